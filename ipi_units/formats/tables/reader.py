"""Read the rows of one of i-PI's property tables, according to its header."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.tables.bulk import read_fixed_rows
from ipi_units.formats.tables.columns import (
    Column,
    Rows,
    malformed_table,
    parse_column,
    total_width,
)
from ipi_units.text.columns import words_in_lines
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError, ends_mid_row, numbers_in, read_rows

# This matches "# column 1 --> step" and "# cols. 2-4 --> atom_x(0) : The position of an atom."
_HEADING = re.compile(
    r"""
    \s* \# \s* (?: column | cols\. )
    (?: \s+ (?P<first> \d{1,9} ) (?: \s*-\s* (?P<last> \d{1,9} ) )? )?  # older releases omit some
    \s* --> (?P<heading> .* ) $
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ROWS_AT_ONCE = 8192
_ROWS_TO_MEASURE = 3


def read_table(
    lines: Lines, report: Report, *, drop_partial: bool = False, assumed: tuple[Column, ...] = ()
) -> Iterator[Rows]:
    """Yield the rows of a table, many at a time. A table without rows yields one empty part.

    If a run was killed in the middle of a row, the restart's first row follows on the same line.
    With `drop_partial`, only the restart's row is kept, if a row of the usual width follows it. Any
    other wide row is an error. The `assumed` columns serve a file that has no header, because i-PI
    writes none when it starts from a checkpoint.
    """
    columns: tuple[Column, ...] = ()
    words_per_row = 0
    last_row: bytes | None = None
    while True:
        header = _read_header(lines)
        if not header and not columns:
            header = assumed
        if header:
            words_per_row = _words_per_row(lines, header)
            columns = _widen_path_columns(header, words_per_row)

        place = lines.place()
        line = lines.peek()
        if not columns:
            message = "expected i-PI's header, with lines such as '# column 1 --> step'"
            raise malformed_table(message, place)
        width = total_width(columns)
        if line is None:
            break

        for part in read_fixed_rows(lines, width=width, words_per_row=words_per_row):
            last_row = part.last_row
            yield Rows(columns, part.numbers, part.place)
        fast_reader_has_moved_on = lines.number > place.line
        if fast_reader_has_moved_on:
            continue

        count = _count_whole_rows(lines, words_per_row, last_row=last_row, report=report)
        if count:
            last_row = _line_ahead(lines, count - 1)
            _, numbers = read_rows(lines, count, None, range(width))
        else:
            _require_restart_row(lines, len(line.split()), words_per_row, width=width)
            row = _take_restart_row(lines, words_per_row, drop_partial=drop_partial, report=report)
            last_row = row.encode() + b"\n"
            numbers = np.array([numbers_in(row, place, range(width))])
        yield Rows(columns, numbers, place)
    if last_row is None:
        yield Rows(columns, np.empty((0, width)), place)


def _line_ahead(lines: Lines, index: int) -> bytes:
    """Return one of the available lines with its line end. The next line has the index 0."""
    start, end = lines.bounds(index + 1)[-2:]
    return lines.data[start:end]


def _read_header(lines: Lines) -> tuple[Column, ...]:
    """Read the comment lines up to the next row. If they hold two headers, the second counts."""
    columns: list[Column] = []
    while True:
        lines.skip_blank()
        line = lines.peek()
        if line is None or not line.lstrip().startswith("#"):
            return tuple(columns)
        match = _HEADING.match(line)
        if match:
            if match["first"] and int(match["first"]) == 1:
                columns = []
            first = total_width(columns) + 1
            if match["first"] and int(match["first"]) != first:
                raise malformed_table(f"expected the heading of column {first}", lines.place())
            last = int(match["last"] or first)
            column = parse_column(match["heading"], first=first, last=last, place=lines.place())
            columns.append(column)
        lines.skip(1)


def _words_per_row(lines: Lines, columns: tuple[Column, ...]) -> int:
    """Return how many numbers each row must have, from the header and the first few rows.

    Numbers beyond the header's columns are not read, but every row must have them.
    """
    width = total_width(columns)
    whole_lines = lines.available(_ROWS_TO_MEASURE + 1)
    if whole_lines == 0:
        return width
    if lines.unterminated:
        whole_lines -= 1
    line_count = min(whole_lines, _ROWS_TO_MEASURE) or lines.available()
    bounds = lines.bounds(line_count)
    word_counts = []
    for line in lines.data[bounds[0] : bounds[-1]].decode().split("\n"):
        words = line.split()
        if words and not words[0].startswith("#"):
            word_counts.append(len(words))
    return max(width, min(word_counts, default=width))


def _widen_path_columns(columns: tuple[Column, ...], words_per_row: int) -> tuple[Column, ...]:
    """Share the spare numbers of a row among the properties that have a value for every bead.

    i-PI's header gives such a property only one column.
    """
    path_columns = [column for column in columns if _is_narrow_path(column)]
    spare = words_per_row - total_width(columns)
    if not path_columns or spare <= 0 or spare % len(path_columns):
        return columns
    path_width = 1 + spare // len(path_columns)
    widened = []
    for column in columns:
        if _is_narrow_path(column):
            column = column._replace(width=path_width)
        widened.append(column)
    return tuple(widened)


def _is_narrow_path(column: Column) -> bool:
    return column.key.endswith("_path") and column.width == 1


def _count_whole_rows(
    lines: Lines, words_per_row: int, *, last_row: bytes | None, report: Report
) -> int:
    """Return how many of the next lines are whole rows."""
    count = lines.available(2)
    if lines.unterminated and count > 1:
        count -= 1  # The last line may be cut, so it is examined on its own.
    elif count == 1 and ends_mid_row(
        lines, 1, earlier=last_row, width=words_per_row, report=report
    ):
        return 0
    count = min(count, _ROWS_AT_ONCE)
    bounds = lines.bounds(count)

    word_counts = words_in_lines(lines.octets, bounds)
    has_comment = lines.data.find(b"#", bounds[0], bounds[-1]) >= 0
    if word_counts is not None and not has_comment:
        other_lines = np.flatnonzero(word_counts != words_per_row)
        return int(other_lines[0]) if len(other_lines) else len(word_counts)

    for index, (start, end) in enumerate(pairwise(bounds.tolist())):
        words = lines.data[start:end].decode().split()
        if len(words) != words_per_row or words[0].startswith("#"):
            return index
    return count


def _require_restart_row(lines: Lines, word_count: int, words_per_row: int, *, width: int) -> None:
    """Raise an error unless the next line can be a cut row that is followed by a whole one."""
    place = lines.place()
    is_last_line = lines.available(2) == 1 and lines.unterminated
    if is_last_line and word_count <= words_per_row:
        help = "--drop-partial keeps the others"
        raise CutShortError("the last row is cut short", place, Rule.SHORT_FRAME, help=help)
    if word_count <= words_per_row:
        message = f"the header names {width} columns, and this row has {word_count}"
        raise malformed_table(message, place)
    # A kill makes one wide row, and the restart goes on with the usual width.
    if word_count > 2 * words_per_row or not _usual_row_follows(lines, words_per_row):
        message = (
            f"this row has {word_count} numbers, not {words_per_row}: "
            "a restart probably changed the list of properties"
        )
        help = (
            "move the rows from here on to a file of their own, with a header that names them; "
            "if a run was killed in this row instead, delete the row"
        )
        raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)


def _usual_row_follows(lines: Lines, words_per_row: int) -> bool:
    """Return whether the line after the next one is a whole row of the usual width."""
    line_count = lines.available(3)
    if line_count < 2 or (line_count == 2 and lines.unterminated):
        return False
    words = _line_ahead(lines, 1).decode().split()
    return len(words) == words_per_row and not words[0].startswith("#")


def _take_restart_row(
    lines: Lines, words_per_row: int, *, drop_partial: bool, report: Report
) -> str:
    """Take a line that holds a cut row and then a restart's row, and return the second."""
    place = lines.place()
    words = lines.take(1)[0].split()
    message = (
        f"this row has {len(words)} numbers, not {words_per_row}: "
        "a run was killed in it, and a restart wrote on"
    )
    if not drop_partial:
        help = "--drop-partial keeps the restart's row"
        raise IpiUnitsError(message, place, Rule.SHORT_FRAME, help=help)
    report.add(Rule.SHORT_FRAME, place, f"{message}; the cut row is left out", severity="warning")
    return " ".join(words[-words_per_row:])
