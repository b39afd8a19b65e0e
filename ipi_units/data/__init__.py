"""Facts taken from i-PI and ASE by schemas/generate.py."""

import json
import os
from functools import cache
from typing import Any


def text(name: str) -> str:
    with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as stream:
        return stream.read()


@cache
def load(name: str) -> Any:
    return json.loads(text(f"{name}.json"))
