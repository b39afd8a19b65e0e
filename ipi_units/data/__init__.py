"""Facts taken from i-PI and ASE by schemas/generate.py."""

import json
import os
from functools import cache
from typing import Any


@cache
def load(name: str) -> Any:
    with open(os.path.join(os.path.dirname(__file__), f"{name}.json"), encoding="utf-8") as stream:
        return json.load(stream)
