"""Read a text as one value: a word, a number, a truth value, a shape or a dictionary."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.units.numbers import NUMBER, respell, why_not_a_number
from ipi_units.units.spelling import meanings

FixMaker = Callable[[str], Fix | None]
"""A function that returns the fix which puts a new text in place of the one being read."""

_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "tuple": "whole numbers in parentheses, such as (3, 3)",
    "dict": "pairs in braces, such as {name: value, name: value}",
}
# A whole number must still fit in a float.
_LARGEST_WHOLE_NUMBER = 1e300
# A number and one word after it, such as 0.5 fs. Only the start of a long text is tried.
_NUMBER_AND_WORD = rf"\s*{NUMBER}\s*(\S+)\s*"
_LONGEST_NUMBER_AND_WORD = 200
# (), which is how i-PI writes the shape of a single number.
_EMPTY_SHAPE = r"\(\s*\)"
# A shape as people write it, such as (3, 3), [3, 3], (9,) or 9.
_SHAPE = r"[(\[]?(\s*-?\d{1,18}\s*,)*\s*-?\d{1,18}\s*,?\s*[)\]]?"
# A shape as i-PI needs it, in parentheses and with no comma at the end.
_SHAPE_FOR_IPI = r"\(.*\d\s*\)"
_NO_BREAK_SPACE = "\xa0"


class Number(NamedTuple):
    """A number, and a spelling of it that i-PI reads."""

    value: float
    spelling: str


def read_scalar(kind: str, text: str, *, place: Place, fix_with: FixMaker, report: Report) -> Any:
    """Return the value of a text as the type `kind`. Raise IpiUnitsError if it is not one."""
    word = text.strip()
    value: Any = None
    if kind == "str":
        value = word
    elif kind == "bool":
        value = {"true": True, "false": False}.get(word.lower())
    elif kind in ("float", "int"):
        value = _read_number(kind, word, place=place, fix_with=fix_with, report=report)
    elif kind == "tuple":
        value = _read_shape(word, place=place, fix_with=fix_with, report=report)
    elif kind == "dict":
        value = _read_pairs(word, place=place, fix_with=fix_with, report=report)
    if value is None:
        raise wrong_type(kind, text, place)
    return value


def parse_number(kind: str, word: str) -> Number | None:
    """Return the "float" or "int" that a word spells, or None if it spells no such number."""
    spelling = respell(word)
    if spelling is None:
        return None
    if kind == "float":
        return Number(float(spelling), spelling)
    try:
        whole = int(spelling)
    except ValueError:
        # A whole number may be written as a float, such as 1e3 or 10.0.
        if not float(spelling).is_integer():
            return None
        whole = int(float(spelling))
        spelling = str(whole)
    if abs(whole) > _LARGEST_WHOLE_NUMBER:
        return None
    return Number(whole, spelling)


def wrong_type(kind: str, text: str, place: Place) -> IpiUnitsError:
    """Return the error for a text that is not of the type `kind`."""
    help = None
    if kind in ("float", "int"):
        help = why_not_a_number(text)
    number_and_word = re.fullmatch(_NUMBER_AND_WORD, text[:_LONGEST_NUMBER_AND_WORD])
    if number_and_word and meanings(number_and_word[1]):
        help = "only a field that has a dimension takes a unit, and then in the attribute units"
        if kind == "int":
            help = "this is a count, which has no unit"
    written = quoted(text) if text.strip() else "nothing"
    return IpiUnitsError(
        f"expected {_EXPECTED[kind]}, found {written}",
        place,
        Rule.WRONG_TYPE,
        help=help,
        ipi="refuses",
    )


def report_number_spelling(
    word: str, spelling: str, *, place: Place, fix: Fix | None, report: Report
) -> None:
    """Report a number that i-PI reads only in another spelling."""
    report.add(
        Rule.NUMBER_SPELLING,
        place,
        f"i-PI cannot read the number {quoted(word)}",
        ipi="refuses",
        help=f"write {spelling}",
        fix=fix,
    )


def _read_number(
    kind: str, word: str, *, place: Place, fix_with: FixMaker, report: Report
) -> float | None:
    number = parse_number(kind, word)
    if number is None:
        return None
    if number.spelling != word:
        fix = fix_with(number.spelling)
        report_number_spelling(word, number.spelling, place=place, fix=fix, report=report)
    return number.value


def _read_shape(
    text: str, *, place: Place, fix_with: FixMaker, report: Report
) -> tuple[int, ...] | None:
    if re.fullmatch(_EMPTY_SHAPE, text):
        return ()
    if not re.fullmatch(_SHAPE, text, re.ASCII):
        return None
    sizes = tuple(int(size) for size in re.findall(r"-?\d+", text))
    if not re.fullmatch(_SHAPE_FOR_IPI, text, re.DOTALL):
        inside = ", ".join(str(size) for size in sizes)
        corrected = f"({inside})"
        message = f"i-PI reads a shape only as {corrected}"
        report.add(Rule.ARRAY_SYNTAX, place, message, ipi="refuses", fix=fix_with(corrected))
    return sizes


def _read_pairs(
    text: str, *, place: Place, fix_with: FixMaker, report: Report
) -> dict[str, str] | None:
    """Return the pairs in `{name: value, name: value}`, or None if the text has another form."""
    opening = text.find("{")
    closing = text.find("}")
    if not 0 <= opening < closing:
        return None
    inside = text[opening + 1 : closing]
    pairs = {}
    if inside.strip():
        for item in inside.split(","):
            name, colon, value = item.partition(":")
            if not colon:
                return None
            pairs[name.strip()] = value.strip()
    if _NO_BREAK_SPACE in inside:
        report.add(
            Rule.STRAY_BLANKS,
            place,
            "i-PI takes a no-break space here for a part of a name or a value",
            ipi="refuses",
            fix=fix_with(text.replace(_NO_BREAK_SPACE, " ")),
        )
    return pairs
