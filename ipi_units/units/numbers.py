"""Numbers as people and programs write them."""

from __future__ import annotations

import math
import re
import sys

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted

_DASHES = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-"))
# Fortran writes D for E, and leaves the letter out before a three-digit exponent.
_FORTRAN_EXPONENT = re.compile(
    r"(?<=[\d.])[dD](?=[-+]?\d+$)|(?<=\.\d)(?=[-+]\d{3}$)|(?<=\d\d)(?=[-+]\d{3}$)"
)
NUMBER = r"[-+\u2212\u2013]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+\u2212]?\d+)?"


def respell(word: str) -> str | None:
    """A spelling that Python's `float`, and so i-PI, accepts; None if `word` is no number."""
    for spelling in (word, _FORTRAN_EXPONENT.sub("e", word.translate(_DASHES))):
        try:
            float(spelling)
        except ValueError:
            continue
        return spelling
    return None


def why_not_a_number(word: str) -> str | None:
    """Name the likely cause, as help."""
    word = word.strip()[:200]
    if re.fullmatch(r"[-+\u2212]?[\d.]*\d,\d+([eE][-+]?\d+)?", word):
        return "a comma is ambiguous here: write a decimal comma as a point, and leave out thousands separators"
    if word and set(word) == {"*"}:
        return "the program that wrote this overflowed its field"
    if re.search(r"[$?%{@]|^[A-Z_][A-Z_0-9]+$|^__", word):
        return "this looks like a placeholder that a script has yet to fill in"
    return None


def split_measure(text: str) -> tuple[float, str]:
    """Split "300 K" or "0.5fs" into the number and the unit, which may be empty."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*([^,.\s].*?)?\s*", text, re.DOTALL)
    if not match or not (spelling := respell(match[1])):
        raise IpiUnitsError(
            f"expected a number and a unit, such as '300 K', found {quoted(text)}",
            rule=Rule.WRONG_TYPE,
            help=why_not_a_number((text.split() or [""])[0]),
        )
    number = float(spelling)
    if math.isinf(number):
        raise overflow_error(quoted(match[1]))
    return number, match[2] or ""


def overflow_error(subject: str) -> IpiUnitsError:
    return IpiUnitsError(
        f"{subject} is too large: a floating-point number overflows at {sys.float_info.max:.1e}",
        rule=Rule.NOT_FINITE,
    )


def shortest(number: float, digits: int | None = None) -> str:
    """Spell a number exactly, or to `digits` significant figures."""
    return f"{number + 0.0:.{digits}g}" if digits else repr(float(number) + 0.0).removesuffix(".0")
