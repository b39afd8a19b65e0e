"""Facts that schemas/generate.py has taken from i-PI and ASE."""

import json
import os
from functools import cache
from typing import Any


def text(name: str) -> str:
    """Return the text of a file in this folder."""
    path = os.path.join(os.path.dirname(__file__), name)
    with open(path, encoding="utf-8") as stream:
        return stream.read()


@cache
def load(name: str) -> Any:
    """Return the content of `name.json`. All callers share it, so they must not change it."""
    return json.loads(text(f"{name}.json"))
