"""Read the rows of a table, and detect a table that is cut short.

Rows are read with the fast readers of `columns` where they allow it. Otherwise they are read line
by line, so that an error has a line and a column.
"""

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
from ipi_units.text.columns import Columns, read_columns, words_of
from ipi_units.text.lines import Lines
from ipi_units.units.numbers import respell, why_not_a_number

_Part = TypeVar("_Part")

_FEWEST_ROWS_FOR_FAST_READER = 48
_ROWS_AT_ONCE = 16384

# How many of the last rows of a file are compared, to see whether the very last one is cut.
_ROWS_COMPARED_FOR_CUT_ROW = 12
_ROWS_COMPARED_FOR_CUT_NUMBER = 9
# This many rows above the last one suggest that a program wrote them, and not a person.
_FEWEST_ROWS_OF_A_PROGRAM = 10
# A last number with fewer decimals than the others is cut only if those have at least this many.
_FEWEST_DECIMALS_IN_FIRST_FRAME = 4
_FEWEST_DECIMALS_IN_LATER_FRAME = 2


class CutShortError(IpiUnitsError):
    """The file ends in the middle of its last frame or row. Everything before that is whole."""


def word_place(place: Place, line: str, index: int) -> Place:
    """Return the place of the word with this index, in the line that is at `place`."""
    word = list(re.finditer(r"\S+", line))[index]
    return Place(place.path, place.line, column=word.start() + 1, length=len(word[0]))


def odd_number(
    word: str,
    place: Place,
    report: Report | None,
    rule: Rule = Rule.MALFORMED_STRUCTURE,
    *,
    editable: bool = True,
) -> float:
    """Read a word that `float` refuses or takes for infinity, such as Fortran's `1.0D+00`.

    Raise an error under `rule` if it is not a number. Pass a `report` if i-PI would read the word
    too. The finding then has a fix, if the word is `editable`.
    """
    spelling = respell(word)
    if spelling is None:
        message = f"expected a number, found {quoted(word)}"
        raise IpiUnitsError(message, place, rule, help=why_not_a_number(word))
    if overflows(spelling):
        raise overflow_error(quoted(word), place)
    if report is not None:
        fix = Fix.of([Edit.at(place, spelling)]) if editable else None
        report.add(
            Rule.NUMBER_SPELLING,
            place,
            f"i-PI cannot read the number {quoted(word)}",
            ipi="refuses",
            help=f"write {spelling}, and any others alike",
            fix=fix,
            once="spelling",
        )
    return float(spelling)


def numbers_in(
    line: str, place: Place, wanted: Sequence[int], report: Report | None = None
) -> list[float]:
    """Return the numbers in the `wanted` columns of one line."""
    words = line.split()
    # Nearly every line holds plain, finite numbers, so try the quick way first.
    try:
        numbers = [float(words[column]) for column in wanted]
        if math.isfinite(sum(numbers)):
            return numbers
    except (ValueError, IndexError):
        pass

    if len(words) <= max(wanted):
        raise _too_few_columns(line, place, needed=max(wanted) + 1)
    numbers = []
    for column in wanted:
        word = words[column]
        if respell(word) == word and not overflows(word):
            numbers.append(float(word))
        else:
            numbers.append(odd_number(word, word_place(place, line, column), report))
    return numbers


def _too_few_columns(line: str, place: Place, needed: int) -> IpiUnitsError:
    advice = None
    if "," in line or ";" in line:
        advice = "columns are separated by blanks, not by commas or semicolons"
    return IpiUnitsError(
        f"expected {needed} columns, found {len(line.split())}: {quoted(line)}",
        place._replace(length=len(line)),
        Rule.MALFORMED_STRUCTURE,
        help=advice,
    )


def read_rows(
    lines: Lines, count: int, word: int | None, wanted: Sequence[int], report: Report | None = None
) -> tuple[list[str], Floats]:
    """Read `count` rows, which the caller knows to be available.

    Return the labels in column `word`, and the numbers in the `wanted` columns. There are no labels
    if `word` is None.
    """
    labels: list[str] = []
    numbers = np.empty((count, len(wanted)))
    for start in range(0, count, _ROWS_AT_ONCE):
        size = min(count - start, _ROWS_AT_ONCE)
        columns = _try_fast_reader(lines, size, word=word, wanted=wanted)
        if columns is not None:
            numbers[start : start + size] = columns.numbers
            if columns.words is not None:
                labels += words_of(columns.words)
            lines.skip(size)
            continue

        first_line_number = lines.number
        for index, line in enumerate(lines.take(size)):
            place = Place(lines.path, first_line_number + index)
            numbers[start + index] = numbers_in(line, place, wanted, report=report)
            if word is not None:
                labels.append(_label_in(line, place, word))
    return labels, numbers


def _try_fast_reader(
    lines: Lines, count: int, *, word: int | None, wanted: Sequence[int]
) -> Columns | None:
    """Read the next rows all at once, without moving past them. Return None if that cannot be."""
    if count < _FEWEST_ROWS_FOR_FAST_READER:
        return None
    bounds_of_one_frame = lines.bounds(count)[np.newaxis]
    return read_columns(lines.octets, bounds_of_one_frame, word=word, wanted=wanted)


def _label_in(line: str, place: Place, column: int) -> str:
    words = line.split()
    if len(words) <= column:
        message = f"expected a label in column {column + 1}"
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)
    return words[column]


def ends_mid_row(
    lines: Lines, count: int, *, earlier: bytes | None, width: int, report: Report
) -> bool:
    """Return whether the next `count` rows end the file in the middle of a row.

    A killed run leaves such a file. A missing line end alone does not show it, because people leave
    that out too. The last row must also have fewer columns than the rows above it, or fewer
    decimals than all their numbers have.

    `earlier` holds rows of an earlier frame, if there is one. `width` is the number of columns that
    a row needs.
    """
    if lines.available(count + 1) > count or not lines.unterminated:
        return False
    text = _text_of_last_rows(lines, count, most=_ROWS_COMPARED_FOR_CUT_ROW)
    if earlier:
        text = earlier + text
    *rows_above, last_row = [row.split() for row in _split_rows(text)]
    if not last_row or not all(rows_above):
        return False

    # A program writes all its rows alike. A person often does not.
    is_from_program = earlier is not None or len(rows_above) >= _FEWEST_ROWS_OF_A_PROGRAM
    if _has_fewest_columns(last_row, rows_above) and (is_from_program or len(last_row) < width):
        return True
    if ends_mid_number(lines, count):
        return True
    if not is_from_program:
        return False

    decimal_counts = _decimals_near_last_number(rows_above, last_row)
    if len(decimal_counts) == 1:
        usual_decimals = decimal_counts.pop()
        return _lacks_decimals(last_row[-1], usual_decimals, is_first_frame=not earlier)
    if earlier and len(decimal_counts) > 1:
        note_unended_row(lines.place(count - 1), report, severity="note")
    return False


def _has_fewest_columns(last_row: list[bytes], rows_above: list[list[bytes]]) -> bool:
    """Return whether there are rows above the last one, and each of them has more columns."""
    if not rows_above:
        return False
    return len(last_row) < min(len(row) for row in rows_above)


def _lacks_decimals(number: bytes, usual_decimals: int, *, is_first_frame: bool) -> bool:
    """Return whether a number is shorter than its neighbours, if they are long enough to tell."""
    fewest = _FEWEST_DECIMALS_IN_FIRST_FRAME if is_first_frame else _FEWEST_DECIMALS_IN_LATER_FRAME
    return usual_decimals >= fewest and _decimals_of(number) < usual_decimals


def _decimals_near_last_number(rows_above: list[list[bytes]], last_row: list[bytes]) -> set[int]:
    """Return the counts of decimals that occur above the last number, or else beside it too."""
    neighbours = [row[-1] for row in rows_above]
    if len(neighbours) < 2:
        from ipi_units.text.cut_numbers import numbers_before_last

        neighbours += numbers_before_last(last_row)
    return {_decimals_of(word) for word in neighbours}


def _decimals_of(word: bytes) -> int:
    """Count the characters after the point. An exponent counts too."""
    _, _, decimals = word.partition(b".")
    return len(decimals)


def ends_mid_number(lines: Lines, count: int) -> bool:
    """Return whether the next `count` rows end the file with a number that is visibly cut."""
    if lines.available(count + 1) != count or not lines.unterminated:
        return False
    from ipi_units.text.cut_numbers import last_number_is_cut

    text = _text_of_last_rows(lines, count, most=_ROWS_COMPARED_FOR_CUT_NUMBER)
    return last_number_is_cut(_split_rows(text))


def _text_of_last_rows(lines: Lines, count: int, most: int) -> bytes:
    """Return up to `most` rows from the end of the next `count` rows."""
    bounds = lines.bounds(count)[-(most + 1) :]
    return lines.data[bounds[0] : bounds[-1]]


def _split_rows(text: bytes) -> list[bytes]:
    """Split text in which every row ends in LF."""
    return text.split(b"\n")[:-1]


def note_unended_row(place: Place, report: Report, severity: Severity) -> None:
    """Report a last row without a line end, whose numbers vary too much for a cut to show."""
    message = (
        "this row has no line end; "
        "if the run was killed while writing it, its last number may be cut short"
    )
    report.add(Rule.SHORT_FRAME, place, message, severity=severity)


def note_empty_frame(place: Place, report: Report) -> None:
    """Report, once for a file, that frames without atoms are left out."""
    message = "frames with no atoms, as this one, are left out"
    report.add(Rule.SHORT_FRAME, place, message, severity="note", once="empty")


def short_frame(place: Place, found: int, promised: int) -> IpiUnitsError:
    """Return the error for a frame that has fewer rows than its header says."""
    message = f"this frame announces {promised} atoms, but has only {found} whole rows"
    return IpiUnitsError(message, place, Rule.SHORT_FRAME)


def cut_frame(place: Place, found: int, promised: int) -> CutShortError:
    """Return the error for a file that ends inside its last frame."""
    return CutShortError(
        f"the last frame announces {promised} atoms, but the file ends after {found} whole rows",
        place,
        Rule.SHORT_FRAME,
        help=(
            "if a run was killed while writing, "
            "`convert --drop-partial` keeps the frames before this one"
        ),
    )


def until_cut(parts: Iterable[_Part], *, drop_partial: bool, report: Report) -> Iterator[_Part]:
    """Yield the parts of a file, such as its frames.

    With `drop_partial`, an end that is cut short is only a warning, if a whole part came before it.
    """
    has_whole_part = False
    try:
        for part in parts:
            has_whole_part = True
            yield part
    except CutShortError as error:
        if not drop_partial or not has_whole_part or error.place is None:
            raise
        message = f"{error.message}; it is left out"
        report.add(Rule.SHORT_FRAME, error.place, message, severity="warning")
