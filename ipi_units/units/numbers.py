"""Read and write numbers in the ways that people and programs write them."""

from __future__ import annotations

import math
import re

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.overflow import overflow_error
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted

NUMBER = r"[-+\u2212\u2013]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+\u2212]?\d+)?"
"""A pattern for numbers such as 3, -.5 and 1.0D-3, also with a typographic minus or a dash."""

_DASHES_TO_MINUS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"})
# This matches the position at which Python needs the letter e in a number that Fortran wrote.
_FORTRAN_EXPONENT = r"""(?x)
      (?<=[\d.]) [dD] (?=[-+]?\d+$)     # a D in place of the E, as in 1.5D+00
    | (?<=\.\d) (?=[-+]\d{3}$)          # no letter before three digits, as in 1.5-100
    | (?<=\d\d) (?=[-+]\d{3}$)          # the same after more digits, as in 1.25-100
    """
# This matches 1,5 and 1.000,5e3.
_NUMBER_WITH_COMMA = r"[-+\u2212]?[\d.]*\d,\d+([eE][-+]?\d+)?"
# This is found in $T, {temp}, @T@, TEMPERATURE and __temp__.
_PLACEHOLDER = r"[$?%{@]|^[A-Z_][A-Z_0-9]+$|^__"
_NUMBER_AND_UNIT = rf"(?s)\s*(?P<number>{NUMBER})\s*(?P<unit>[^,.\s].*?)?\s*"
_CHARACTERS_EXAMINED = 200


def respell(word: str) -> str | None:
    """Return a spelling that Python's `float`, and so i-PI, accepts. Return None for no number."""
    if _is_float(word):
        return word
    spelling = re.sub(_FORTRAN_EXPONENT, "e", word.translate(_DASHES_TO_MINUS))
    if _is_float(spelling):
        return spelling
    return None


def _is_float(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def why_not_a_number(word: str) -> str | None:
    """Return help that names the likely reason why a word is not a number, if there is one."""
    word = word.strip()[:_CHARACTERS_EXAMINED]
    if re.fullmatch(_NUMBER_WITH_COMMA, word):
        return (
            "a comma is ambiguous here: "
            "write a decimal comma as a point, and leave out thousands separators"
        )
    if set(word) == {"*"}:
        return "the program that wrote this overflowed its field"
    if re.search(_PLACEHOLDER, word):
        return "this looks like a placeholder that a script has yet to fill in"
    return None


def split_measure(text: str) -> tuple[float, str]:
    """Split "300 K" or "0.5fs" into the number and the unit. The unit may be empty."""
    match = re.fullmatch(_NUMBER_AND_UNIT, text)
    if match is None:
        raise _not_a_measure(text)
    spelling = respell(match["number"])
    if spelling is None:
        raise _not_a_measure(text)
    number = float(spelling)
    if math.isinf(number):
        raise overflow_error(quoted(match["number"]), place=None)
    return number, match["unit"] or ""


def _not_a_measure(text: str) -> IpiUnitsError:
    words = text.split()
    return IpiUnitsError(
        f"expected a number and a unit, such as '300 K', found {quoted(text)}",
        rule=Rule.WRONG_TYPE,
        help=why_not_a_number(words[0]) if words else None,
    )


def shortest(number: float, digits: int | None = None) -> str:
    """Write a number as briefly as possible: exactly, or to `digits` significant figures."""
    # Adding zero turns -0.0 into 0.0.
    number = number + 0.0
    if digits:
        return f"{number:.{digits}g}"
    return repr(float(number)).removesuffix(".0")
