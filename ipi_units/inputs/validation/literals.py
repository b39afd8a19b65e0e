"""Read an array of numbers or of words, from the text of an element or from a file."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.scalars import (
    Number,
    parse_number,
    report_number_spelling,
    wrong_type,
)
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.text.rows import numbers_in
from ipi_units.units.spelling import meanings

# An item of an array in any notation. It holds no blank, separator, bracket or quote.
_ITEM = re.compile(r"[^\s,;\[\]()']+")
# An array that seems to be written with decimal commas, such as [1,5, 2,5].
_DECIMAL_COMMAS = r"\s*\[\s*(-?\d+,\d+,\s+){1,99}-?\d+,\d+\s*\]\s*"
# A word with its arguments and its unit, such as kinetic_cv (H) {electronvolt}.
_WORD = r"""(?x)
    (?: [^\s(){}']        # An ordinary character,
      | \s* \([^()]*\)    # or arguments in parentheses,
      | \s* \{[^{}]*\}    # or a unit in braces,
      | [(){}]            # or a bracket that has no partner.
    )+
"""
# What i-PI strips from both ends of an item.
_PADDING = " \n\t'"
# To estimate the size of an array without commas, each item is allowed this many separators.
_SEPARATORS_PER_ITEM = 4
_LONGEST_UNIT = 80


class _BracketedArray(NamedTuple):
    """The items as i-PI splits them, and the text outside the brackets, which it ignores."""

    items: list[str]
    outside: str


def read_numbers(node: Node, kind: str, report: Report) -> Floats:
    """Return the numbers in a node's text, which are of the type "float" or "int"."""
    array = _split_as_ipi_does(node)
    if array is None:
        return _read_other_notation(node, kind, report)
    convert = float if kind == "float" else int
    try:
        numbers = np.array([convert(item.strip(_PADDING)) for item in array.items], dtype=float)
    except (ValueError, OverflowError):
        return _read_other_notation(node, kind, report)

    if kind == "float" and re.fullmatch(_DECIMAL_COMMAS, node.text):
        report.add(
            Rule.WRONG_TYPE,
            node.text_place(),
            f"this is read as {len(numbers)} numbers",
            help="write a decimal comma as a point",
            severity="warning",
        )
    if array.outside.strip():
        _report_text_outside(node, array.outside, report)
    return numbers


def read_words(
    node: Node, report: Report, verdict_without_commas: Callable[[list[str]], Verdict | None] | None
) -> list[str]:
    """Return the words in a node's text.

    With `verdict_without_commas`, blanks separate words as commas do. That function receives the
    items as i-PI splits them, and returns what i-PI does with them.
    """
    array = _split_as_ipi_does(node)
    padded_items = array.items if array else node.text.strip(" \n\t[]").split(",")
    items = [item.strip(_PADDING) for item in padded_items]
    words = items
    if verdict_without_commas:
        words = []
        for item in items:
            words += words_in(item)
    if array and words == items:
        return words

    words = [word for word in words if word]
    verdict: Verdict | None = "refuses"
    if array and verdict_without_commas:
        verdict = verdict_without_commas(items)
    _report_array_syntax(node, f"[{', '.join(words)}]", report, verdict=verdict)
    return words


def words_in(item: str) -> list[str]:
    """Split a text at its blanks, except for those in or before parentheses and braces."""
    return re.findall(_WORD, item)


def read_array_file(files: Files, path: str, *, kind: str, report: Report) -> Floats | list[str]:
    """Return the items of a table with blanks and # comments, as numpy's `loadtxt` reads it."""
    items: list[Any] = []
    width = None
    with open_text(files, path, report) as stream:
        for line_number, line in Lines(stream):
            row, _, _comment = line.partition("#")
            words = row.split()
            if not words:
                continue
            place = Place(path, line_number)
            if width is None:
                width = len(words)
            if len(words) != width:
                message = f"the rows above have {width} items, and this one has {len(words)}"
                raise IpiUnitsError(message, place, Rule.WRONG_SHAPE, ipi="refuses")
            if kind == "str":
                items += words
            else:
                items += numbers_in(row, place, range(width), report=report)
            limits.ARRAY_ITEMS.enforce(len(items), place)
    if kind == "str":
        return items
    return np.array(items, dtype=float)


def wrong_size(node: Node, expected: str, found: int) -> IpiUnitsError:
    """Return the error for an array that has `found` items, and needs what `expected` says."""
    help = None
    if _may_have_decimal_commas(node.text):
        help = "every comma separates two items: write a decimal comma as a point"
    return IpiUnitsError(
        f"<{node.tag}> needs {expected}, and has {found}",
        node.text_place(),
        Rule.WRONG_SHAPE,
        help=help,
        ipi="refuses",
    )


def _may_have_decimal_commas(text: str) -> bool:
    """Return whether a text has no point, and commas both between digits and before blanks."""
    if "." in text:
        return False
    return bool(re.search(r"\d,\d", text) and re.search(r",\s", text))


def _split_as_ipi_does(node: Node) -> _BracketedArray | None:
    """Split what is in the first square brackets at its commas. Return None without brackets."""
    text = node.text
    limits.ARRAY_ITEMS.enforce(text.count(","), node.place)
    opening = text.find("[")
    closing = text.find("]")
    if not 0 <= opening < closing:
        return None
    inside = text[opening + 1 : closing]
    outside = text[:opening] + text[closing + 1 :]
    if not inside.strip(_PADDING):
        return _BracketedArray([], outside)
    return _BracketedArray(inside.split(","), outside)


def _report_text_outside(node: Node, outside: str, report: Report) -> None:
    """Report text outside an array's brackets. It is only a note without a number or a unit."""
    has_number_or_unit = re.search(r"\d", outside) or meanings(outside.strip()[:_LONGEST_UNIT])
    report.add(
        Rule.TEXT_OUTSIDE_ARRAY,
        node.text_place(),
        f"i-PI reads only what is in the first brackets, and passes over {quoted(outside)}",
        severity=None if has_number_or_unit else "note",
    )


def _report_array_syntax(
    node: Node, corrected: str, report: Report, *, verdict: Verdict | None
) -> None:
    message = (
        "i-PI reads an array only as items separated by commas, in one pair of square brackets"
    )
    if verdict != "refuses":
        message += "; it takes what is separated by blanks for one item"
    shortened = quoted(corrected)[1:-1]
    report.add(
        Rule.ARRAY_SYNTAX,
        node.text_place(),
        message,
        ipi=verdict,
        help=f"write {shortened}",
        fix=NodeEdit(node, corrected).fix(),
    )


def _read_other_notation(node: Node, kind: str, report: Report) -> Floats:
    """Read and report an array that is written as numpy, Fortran or a spreadsheet prints it."""
    text = node.text.strip()
    separator_count = sum(text.count(separator) for separator in " \n\t;")
    limits.ARRAY_ITEMS.enforce(separator_count // _SEPARATORS_PER_ITEM, node.place)
    words = _ITEM.findall(text)
    gaps = _ITEM.split(text)[1:-1]
    _refuse_unclear_commas(node, set(gaps))

    numbers = []
    for word in words:
        number = parse_number(kind, word)
        if number is None:
            raise wrong_type(kind, word, node.text_place(word))
        numbers.append(number)

    corrected = _in_notation_of_ipi(numbers, gaps)
    values = np.array([number.value for number in numbers], dtype=float)
    for word, number in zip(words, numbers, strict=True):
        if word != number.spelling:
            # The fix corrects the whole array, so one finding is enough.
            fix = NodeEdit(node, corrected).fix()
            place = node.text_place(word)
            report_number_spelling(word, number.spelling, place=place, fix=fix, report=report)
            return values
    _report_array_syntax(node, corrected, report, verdict="refuses")
    return values


def _refuse_unclear_commas(node: Node, gaps: set[str]) -> None:
    """Raise an error if the gaps between the items suggest decimal commas or an empty item."""
    has_bare_comma = "," in gaps
    has_gap_without_comma = any("," not in gap for gap in gaps)
    if has_bare_comma and has_gap_without_comma and "." not in node.text:
        raise IpiUnitsError(
            "some commas here stand between digits while other items are separated without commas",
            node.text_place(),
            Rule.WRONG_TYPE,
            help="a decimal comma is ambiguous in an array: "
            "write a point, and separate the items by commas",
            ipi="refuses",
        )
    if any(gap.count(",") > 1 for gap in gaps):
        raise IpiUnitsError(
            "this array has an empty item", node.text_place(), Rule.WRONG_TYPE, ipi="refuses"
        )


def _in_notation_of_ipi(numbers: list[Number], gaps: list[str]) -> str:
    """Write an array with commas and brackets. Each gap keeps its blanks, so the layout stays."""
    parts = []
    for index, number in enumerate(numbers):
        if index > 0:
            blanks = re.sub(r"\S", "", gaps[index - 1])
            parts.append("," + blanks)
        parts.append(number.spelling)
    return "[" + "".join(parts) + "]"
