"""Read a value as the user writes it: numbers with a unit after them, or a list of words."""

from __future__ import annotations

import ast
import math
import os
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import quoted
from ipi_units.inputs.validation.scalars import parse_number
from ipi_units.units.numbers import NUMBER, why_not_a_number

# A number, but not the 1 that starts a unit such as 1/bar, and what parts it from the next.
_NUMBER_IN_ROW = re.compile(rf"(?!1\s*/)(?P<number>{NUMBER})(?P<separator>\s*,\s*|\s*)")
# An array in brackets, and what follows it.
_IN_BRACKETS = re.compile(r"(?P<array>\[.*\])(?P<unit>[^\[\]]*)", re.DOTALL)
_ITEM = re.compile(r"[^\s,\[\]]+")
# One number with a decimal comma or a thousands separator, such as 1,5.
_COMMA_IN_NUMBER = re.compile(r"[-+]?\d+,\d+(?![\d.,])")
# XML has no way to write these characters.
_FORBIDDEN_CHARACTER = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXPECTED = {"float": "a number", "int": "a whole number"}


class Literal(NamedTuple):
    """Numbers in a spelling that i-PI reads, and the unit that follows them."""

    words: list[str]
    unit_text: str
    shape: tuple[int, ...] | None = None
    """It is known only if the user wrote brackets inside brackets."""
    has_brackets: bool = False


def as_text(value: object) -> str:
    """Return a value from Python as the text that a user of the command would write."""
    text = _written_out(value).strip()
    forbidden = _FORBIDDEN_CHARACTER.search(text)
    if forbidden:
        raise CallError(f"an input cannot hold the character {forbidden[0]!a}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _written_out(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float):
        return str(value)
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_written_out(item) for item in value) + "]"
    if isinstance(value, Mapping):
        pairs = [f"{key}: {_parameter(item)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    raise CallError(f"a value is text, a number or a list, and not {type(value).__name__}")


def _parameter(value: object) -> str:
    # The drivers get these as text, and compare them with Python's spelling.
    if isinstance(value, bool):
        return str(value)
    return _written_out(value)


def starts_with_number(text: str) -> bool:
    return text.startswith("[") or _NUMBER_IN_ROW.match(text) is not None


def read_literal(text: str, kind: str) -> Literal:
    """Split a text such as `0.5 fs`, `1 2 3` or `[[1, 0], [0, 1]] bar`.

    `kind` is "float" or "int".
    """
    in_brackets = _IN_BRACKETS.fullmatch(text)
    if in_brackets:
        array = in_brackets["array"]
        words = [_number(word, kind) for word in _ITEM.findall(array)]
        return Literal(words, in_brackets["unit"].strip(), _shape_of(array), has_brackets=True)

    comma_in_number = _COMMA_IN_NUMBER.match(text)
    if comma_in_number and kind == "float":
        raise _not_a_number(comma_in_number[0], kind)
    words = []
    position = 0
    while True:
        match = _NUMBER_IN_ROW.match(text, position)
        if match is None:
            break
        words.append(_number(match["number"], kind))
        position = match.end()
        if not match["separator"]:
            break
    unit_text = text[position:]
    if not words or unit_text.startswith((".", "+", "-", "_")):
        raise _not_a_number(text, kind)
    return Literal(words, unit_text)


def _number(word: str, kind: str) -> str:
    number = parse_number(kind, word) if re.fullmatch(NUMBER, word) else None
    if number is None or not math.isfinite(number.value):
        raise _not_a_number(word, kind)
    return number.spelling


def _not_a_number(text: str, kind: str) -> CallError:
    found = quoted(text) if text else "nothing"
    return CallError(f"expected {_EXPECTED[kind]}, found {found}", help=why_not_a_number(text))


def _shape_of(array: str) -> tuple[int, ...] | None:
    """Return the shape of an array with brackets inside brackets, and None for a flat one."""
    with_commas = re.sub(r"(?<=[0\]])\s+(?=[0\[])", ",", _ITEM.sub("0", array))
    try:
        shape = np.shape(ast.literal_eval(with_commas))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        raise CallError(
            f"{quoted(array)} is not an array",
            help="write one such as [1, 2, 3], or [[1, 2], [3, 4]] with rows of equal length",
        ) from None
    return shape if len(shape) > 1 else None


def read_list(text: str) -> list[str]:
    """Return the words in a text such as `[O, H, H]`. The brackets may be left out."""
    inside = text
    if text.startswith("[") and text.endswith("]"):
        inside = text[1:-1]
    if "[" in inside or "]" in inside:
        raise CallError(f"{quoted(text)} is not a list", help="write one such as [O, H, H]")
    if not inside.strip():
        return []
    return [word.strip() for word in inside.split(",")]
