"""The fast reader for tables with fixed columns. docs/fast-readers.md explains the method."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats
from ipi_units.findings.finding import Place
from ipi_units.text.columns import fixed_width
from ipi_units.text.lines import Lines

_FEWEST_ROWS = 48
# This limits the work that is lost when the rows turn out to be unusual.
_MOST_ROWS_IN_FIRST_TRIAL = 32768


class FixedRows(NamedTuple):
    """Consecutive rows that the fast reader has read."""

    numbers: Floats
    place: Place
    last_row: bytes


def read_fixed_rows(lines: Lines, *, width: int, words_per_row: int) -> Iterator[FixedRows]:
    """Yield the first `width` numbers of the next rows, for as long as the rows are equally long.

    The numbers are exactly those of the line-by-line reader, and each row has `words_per_row`
    words. The reader stops before any rows of which that is not certain.
    """

    def convert(rows: Bytes) -> FixedRows | None:
        if len(rows) < _FEWEST_ROWS:
            return None
        columns = fixed_width(rows[None], None, range(width), column_count=words_per_row)
        if columns is None:
            return None
        return FixedRows(columns.numbers, lines.place(), last_row=rows[-1].tobytes())

    rows = _equally_long_lines(lines)
    part = convert(rows)
    if part is None:
        return
    is_rest_of_window = len(rows) == lines.available()
    lines.skip(len(rows))
    yield part
    if not is_rest_of_window:
        return

    # The file probably goes on like this, so the search for line ends is left out.
    row_length = rows.shape[1]
    while True:
        rows = lines.peek_records(row_length)
        part = convert(rows)
        if part is None:
            return
        lines.skip_records(rows, lines_in_each=1)
        yield part


def _equally_long_lines(lines: Lines) -> Bytes:
    """Return the next lines as a matrix of bytes, up to the first line of another length."""
    count = lines.available(2)
    if lines.unterminated:
        count -= 1  # The last line may be cut, so it is left to the line-by-line reader.
    if count < _FEWEST_ROWS:
        return np.empty((0, 0), np.uint8)
    bounds = lines.bounds(min(count, _MOST_ROWS_IN_FIRST_TRIAL))
    lengths = np.diff(bounds)
    differs = lengths != lengths[0]
    count = int(differs.argmax()) if differs.any() else len(lengths)
    return lines.octets[bounds[0] : bounds[count]].reshape(count, -1)
