"""The text of an element or an attribute, as a number, a truth value or an array."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.text.rows import numbers_in
from ipi_units.units.numbers import NUMBER, respell, why_not_a_number
from ipi_units.units.spelling import meanings

_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "tuple": "whole numbers in parentheses, such as (3, 3)",
    "dict": "pairs in braces, such as {name: value, name: value}",
}
_ITEM = re.compile(r"[^\s,;\[\]()']+")
_PAIRS_OF_DIGITS = re.compile(r"\s*\[\s*(-?\d+,\d+,\s+){1,99}-?\d+,\d+\s*\]\s*")
_STRIPPED = " \n\t'"


def _wrong_type(kind: str, text: str, place: Place) -> IpiUnitsError:
    help = why_not_a_number(text) if kind in ("float", "int") else None
    if (measure := re.fullmatch(rf"\s*{NUMBER}\s*(\S+)\s*", text[:200])) and meanings(measure[1]):
        help = f"the unit belongs in an attribute: units='{meanings(measure[1])[0].name}'"
    found = quoted(text) if text.strip() else "nothing"
    return IpiUnitsError(
        f"expected {_EXPECTED[kind]}, found {found}",
        place,
        Rule.WRONG_TYPE,
        help=help,
        ipi="refuses",
    )


def _number(kind: str, word: str) -> tuple[float, str] | None:
    """The number, and a spelling of it that i-PI takes."""
    if (spelling := respell(word)) is None:
        return None
    if kind == "float":
        return float(spelling), spelling
    try:
        whole: int | None = int(spelling)
    except ValueError:
        whole = int(float(spelling)) if float(spelling).is_integer() else None
        spelling = str(whole)
    return None if whole is None or abs(whole) > 1e300 else (whole, spelling)


def _note_spelling(word: str, spelling: str, place: Place, fix: Fix | None, report: Report) -> None:
    message = f"i-PI cannot read the number {quoted(word)}"
    report.add(
        Rule.NUMBER_SPELLING, place, message, ipi="refuses", help=f"write {spelling}", fix=fix
    )


def read_scalar(
    kind: str, text: str, place: Place, fix_with: Callable[[str], Fix | None], report: Report
) -> Any:
    word = text.strip()
    if kind == "str":
        return word
    if kind == "bool" and word.lower() in ("true", "false"):
        return word.lower() == "true"
    if kind in ("float", "int") and (number := _number(kind, word)):
        if number[1] != word:
            _note_spelling(word, number[1], place, fix_with(number[1]), report)
        return number[0]
    if kind == "tuple" and re.fullmatch(r"\(\s*\)", word):
        return ()  # how i-PI writes the shape of a single number
    if kind == "tuple" and re.fullmatch(
        r"[(\[]?(\s*-?\d{1,18}\s*,)*\s*-?\d{1,18}\s*,?\s*[)\]]?", word, re.ASCII
    ):
        sizes = tuple(map(int, re.findall(r"-?\d+", word)))
        if not re.fullmatch(r"\(.*\d\s*\)", word, re.DOTALL):
            plain = f"({', '.join(map(str, sizes))})"
            report.add(
                Rule.ARRAY_SYNTAX,
                place,
                f"i-PI reads a shape only as {plain}",
                ipi="refuses",
                fix=fix_with(plain),
            )
        return sizes
    if kind == "dict" and 0 <= word.find("{") < word.find("}"):
        inside = word[word.find("{") + 1 : word.find("}")]
        pairs = [item.partition(":") for item in inside.split(",")] if inside.strip() else []
        if all(colon for _, colon, _ in pairs):
            if "\xa0" in inside:
                message = "i-PI takes a no-break space here for a part of a name or a value"
                report.add(
                    Rule.STRAY_BLANKS,
                    place,
                    message,
                    ipi="refuses",
                    fix=fix_with(word.replace("\xa0", " ")),
                )
            return {key.strip(): value.strip() for key, _, value in pairs}
    raise _wrong_type(kind, text, place)


def _bracketed(node: Node) -> tuple[list[str], str] | None:
    """The items as i-PI cuts them, and the text that it passes over."""
    text = node.text
    start, end = text.find("["), text.find("]")
    limits.ARRAY_ITEMS.enforce(text.count(","), node.place)
    if not 0 <= start < end:
        return None
    inside = text[start + 1 : end]
    return inside.split(",") if inside.strip(_STRIPPED) else [], text[:start] + text[end + 1 :]


def _note_syntax(
    node: Node, plain: str, report: Report, verdict: Verdict | None = "refuses"
) -> None:
    outcome = "; it takes what is parted by blanks for one item" * (verdict != "refuses")
    report.add(
        Rule.ARRAY_SYNTAX,
        node.text_place(),
        "i-PI reads an array only as items parted by commas, in one pair of square brackets"
        + outcome,
        ipi=verdict,
        help=f"write {quoted(plain)[1:-1]}",
        fix=NodeEdit(node, plain).fix(),
    )


def read_numbers(node: Node, kind: str, report: Report) -> Floats:
    if found := _bracketed(node):
        items, outside = found
        convert = float if kind == "float" else int
        try:
            numbers = np.array([convert(item.strip(_STRIPPED)) for item in items], dtype=float)
        except (ValueError, OverflowError):
            pass
        else:
            if kind == "float" and _PAIRS_OF_DIGITS.fullmatch(node.text):
                message, help = (
                    f"this is read as {len(items)} numbers",
                    "write a decimal comma as a point",
                )
                report.add(
                    Rule.WRONG_TYPE, node.text_place(), message, help=help, severity="warning"
                )
            if outside.strip():
                message = f"i-PI reads only what is in the first brackets, and passes over {quoted(outside)}"
                telling = re.search(r"\d", outside) or meanings(outside.strip()[:80])
                report.add(
                    Rule.TEXT_OUTSIDE_ARRAY,
                    node.text_place(),
                    message,
                    severity=None if telling else "note",
                )
            return numbers
    return _loose_numbers(node, kind, report)


def _loose_numbers(node: Node, kind: str, report: Report) -> Floats:
    """Arrays as numpy, Fortran or a spreadsheet prints them."""
    text = node.text.strip()
    limits.ARRAY_ITEMS.enforce(sum(map(text.count, " \n\t;")) // 4, node.place)
    words, gaps = _ITEM.findall(text), _ITEM.split(text)
    between = set(gaps[1:-1])
    if "," in between and any("," not in gap for gap in between) and "." not in text:
        raise IpiUnitsError(
            "some commas here stand between digits while other items are parted without commas",
            node.text_place(),
            Rule.WRONG_TYPE,
            help="a decimal comma is ambiguous in an array: write a point, and part the items by commas",
            ipi="refuses",
        )
    if any(gap.count(",") > 1 for gap in between):
        raise IpiUnitsError(
            "this array has an empty item", node.text_place(), Rule.WRONG_TYPE, ipi="refuses"
        )
    numbers = []
    for word in words:
        if not (number := _number(kind, word)):
            raise _wrong_type(kind, word, node.text_place(word))
        numbers.append(number)
    # Each gap keeps its blanks, so the layout stays.
    parted = ["," + re.sub(r"\S", "", gap) for gap in gaps[1:-1]] + [""]
    plain = (
        "["
        + "".join(spelling + gap for (_, spelling), gap in zip(numbers, parted, strict=False))
        + "]"
    )
    odd = [
        (word, spelling)
        for word, (_, spelling) in zip(words, numbers, strict=True)
        if word != spelling
    ]
    if odd:
        _note_spelling(*odd[0], node.text_place(odd[0][0]), NodeEdit(node, plain).fix(), report)
    else:
        _note_syntax(node, plain, report)
    return np.array([number for number, _ in numbers], dtype=float)


def read_words(
    node: Node, report: Report, unparted: Callable[[list[str]], Verdict | None] | None
) -> list[str]:
    """With `unparted`, blanks part items too. It tells what i-PI does with the items that it sees instead."""
    found = _bracketed(node)
    items = [
        item.strip(_STRIPPED)
        for item in (found[0] if found else node.text.strip(" \n\t[]").split(","))
    ]
    words = [word for item in items for word in words_in(item)] if unparted else items
    if not found or words != items:
        words = [word for word in words if word]
        _note_syntax(
            node,
            f"[{', '.join(words)}]",
            report,
            unparted(items) if found and unparted else "refuses",
        )
    return words


def words_in(item: str) -> list[str]:
    """Blanks in parentheses and braces part nothing."""
    return re.findall(r"(?:[^\s(){}']|\s*\([^()]*\)|\s*\{[^{}]*\}|[(){}])+", item)


def read_array_file(files: Files, path: str, kind: str, report: Report) -> Floats | list[str]:
    """A table of blank-separated items with # comments, as numpy's `loadtxt` reads it."""
    items: list[Any] = []
    width = 0
    with open_text(files, path, report) as stream:
        for number, line in Lines(stream):
            row, place = line.partition("#")[0], Place(path, number)
            if words := row.split():
                if len(words) != (width := width or len(words)):
                    message = f"the rows above have {width} items, and this one has {len(words)}"
                    raise IpiUnitsError(message, place, Rule.WRONG_SHAPE, ipi="refuses")
                items += words if kind == "str" else numbers_in(row, place, range(width), report)
                limits.ARRAY_ITEMS.enforce(len(items), place)
    return items if kind == "str" else np.array(items, dtype=float)


def wrong_size(node: Node, expected: str, found: int) -> IpiUnitsError:
    comma = re.search(r"\d,\d", node.text) and "." not in node.text and re.search(r",\s", node.text)
    return IpiUnitsError(
        f"<{node.tag}> needs {expected}, and has {found}",
        node.text_place(),
        Rule.WRONG_SHAPE,
        help="every comma parts two items: write a decimal comma as a point" if comma else None,
        ipi="refuses",
    )
