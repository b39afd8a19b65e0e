"""Reading a table's rows with care: in bulk where they allow it, else one by one, with places."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.overflow import overflow_error, overflows
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.findings.wording import quoted
from ipi_units.text.columns import read_columns, words_of
from ipi_units.text.cut_numbers import last_number_is_cut
from ipi_units.text.lines import Lines
from ipi_units.units.numbers import respell, why_not_a_number

_Part = TypeVar("_Part")
_FEWEST_FOR_BULK = 48
_ROWS_AS_EVIDENCE = 10
_ROWS_AT_ONCE = 1 << 14


def word_place(place: Place, line: str, index: int) -> Place:
    word = list(re.finditer(r"\S+", line))[index]
    return Place(place.path, place.line, word.start() + 1, len(word[0]))


def odd_number(
    word: str,
    place: Place,
    report: Report | None,
    rule: Rule = Rule.MALFORMED_STRUCTURE,
    editable: bool = True,
) -> float:
    """A number that `float` refused, or that overflows. Give a `report` if i-PI would meet it."""
    spelling = respell(word)
    if spelling is None:
        raise IpiUnitsError(
            f"expected a number, found {quoted(word)}", place, rule, help=why_not_a_number(word)
        )
    if overflows(spelling):
        raise overflow_error(quoted(word), place)
    if report is not None:
        report.add(
            Rule.NUMBER_SPELLING,
            place,
            f"i-PI cannot read the number {quoted(word)}",
            ipi="refuses",
            help=f"write {spelling}, and any others alike",
            fix=Fix.of([Edit.at(place, spelling)]) if editable else None,
            once="spelling",
        )
    return float(spelling)


def numbers_in(
    line: str, place: Place, wanted: Sequence[int], report: Report | None = None
) -> list[float]:
    words = line.split()
    try:
        numbers = [float(words[index]) for index in wanted]
        if math.isfinite(sum(numbers)):
            return numbers
    except (ValueError, IndexError):
        pass
    if len(words) <= max(wanted):
        separated = any(mark in line for mark in ",;")
        raise IpiUnitsError(
            f"expected {max(wanted) + 1} columns, found {len(words)}: {quoted(line)}",
            place._replace(length=len(line)),
            Rule.MALFORMED_STRUCTURE,
            help="columns are parted by blanks, not by commas or semicolons" if separated else None,
        )
    return [
        float(words[index])
        if respell(words[index]) == words[index] and not overflows(words[index])
        else odd_number(words[index], word_place(place, line, index), report)
        for index in wanted
    ]


def read_rows(
    lines: Lines, count: int, word: int | None, wanted: Sequence[int], report: Report | None = None
) -> tuple[list[str], Floats]:
    """Take `count` rows, which the caller knows to be there: the text column and the `wanted` numbers."""
    words: list[str] = []
    numbers = np.empty((count, len(wanted)))
    for start in range(0, count, _ROWS_AT_ONCE):
        size = min(count - start, _ROWS_AT_ONCE)
        bulk = size >= _FEWEST_FOR_BULK and read_columns(
            lines.octets, lines.bounds(size)[None], word, wanted
        )
        if bulk:
            numbers[start : start + size] = bulk.numbers
            words += [] if bulk.words is None else words_of(bulk.words)
            lines.skip(size)
            continue
        first = lines.number
        for index, line in enumerate(lines.take(size)):
            place = Place(lines.path, first + index)
            numbers[start + index] = numbers_in(line, place, wanted, report)
            if word is not None:
                if len(parts := line.split()) <= word:
                    raise IpiUnitsError(
                        f"expected a label in column {word + 1}", place, Rule.MALFORMED_STRUCTURE
                    )
                words.append(parts[word])
    return words, numbers


def ends_mid_row(
    lines: Lines, count: int, earlier: bytes | None, width: int, report: Report
) -> bool:
    """Whether the next `count` rows end the file in the middle of a row, as a killed run leaves it.

    A missing line end alone is no sign of that, as people leave it out. The last row must also stop short of
    the rows above it and of an `earlier` frame's, in its columns or in the decimals that all their numbers have.
    """
    if lines.available(count + 1) > count or not lines.unterminated:
        return False
    bounds = lines.bounds(count)[-13:]
    *rows, last = (
        row.split()
        for row in ((earlier or b"") + lines.data[bounds[0] : bounds[-1]]).split(b"\n")[:-1]
    )
    if not last or not all(rows):
        return False
    by_a_program = earlier is not None or len(rows) >= _ROWS_AS_EVIDENCE
    if rows and len(last) < min(map(len, rows)) and (by_a_program or len(last) < width):
        return True
    if ends_mid_number(lines, count):
        return True
    models = [row[-1] for row in rows] + [word for word in last[-3:-1] if b"." in word] * (
        len(rows) < 2
    )
    decimals = {len(word.partition(b".")[2]) for word in models}
    if len(decimals) == 1 and by_a_program and min(decimals) >= (2 if earlier else 4):
        return len(last[-1].partition(b".")[2]) < min(decimals)
    if earlier and len(decimals) > 1:
        note_unended_row(lines.place(count - 1), report, "note")
    return False


def ends_mid_number(lines: Lines, count: int) -> bool:
    """Return whether the next `count` rows end the file, and their form shows its last number to
    be cut.
    """
    if lines.available(count + 1) != count or not lines.unterminated:
        return False
    bounds = lines.bounds(count)[-_ROWS_AS_EVIDENCE:]
    return last_number_is_cut(lines.data[bounds[0] : bounds[-1]].split(b"\n")[:-1])


def note_unended_row(place: Place, report: Report, severity: Severity) -> None:
    """For numbers of any length, in which a cut does not show."""
    message = "this row has no line end; if the run was killed while writing it, its last number may be cut short"
    report.add(Rule.SHORT_FRAME, place, message, severity=severity)


def note_empty_frame(place: Place, report: Report) -> None:
    report.add(
        Rule.SHORT_FRAME,
        place,
        "frames with no atoms, as this one, are left out",
        severity="note",
        once="empty",
    )


def short_frame(place: Place, found: int, promised: int) -> IpiUnitsError:
    return IpiUnitsError(
        f"this frame announces {promised} atoms, but has only {found} whole rows",
        place,
        Rule.SHORT_FRAME,
    )


def cut_frame(place: Place, found: int, promised: int) -> CutShortError:
    return CutShortError(
        f"the last frame announces {promised} atoms, but the file ends after {found} whole rows",
        place,
        Rule.SHORT_FRAME,
        help="if a run was killed while writing, `convert --drop-partial` keeps the frames before this one",
    )


class CutShortError(IpiUnitsError):
    """The file ends in the middle of its last frame or row; all before it is whole."""


def until_cut(parts: Iterable[_Part], drop_partial: bool, report: Report) -> Iterator[_Part]:
    """With `drop_partial`, an end that is cut short is only a warning, provided that something came before it."""
    found = False
    try:
        for part in parts:
            found = True
            yield part
    except CutShortError as error:
        if not (drop_partial and found and error.place):
            raise
        report.add(
            Rule.SHORT_FRAME, error.place, f"{error.message}; it is left out", severity="warning"
        )
