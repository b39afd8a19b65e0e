"""Tables that fit the terminal without splitting a word or a number."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from textwrap import wrap

from ipi_units.cli.output.terminal import bold, printable, say, width_of

_GAP = "  "


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, most_columns: int | None = None
) -> None:
    """Print a table, in no more than `most_columns` columns of text.

    If the terminal is too narrow for all columns, those with the longest words are taken out.
    Their text is printed on a line above its row, whenever it changes.
    """
    table = [list(headings)]
    for row in rows:
        table.append([printable(cell) for cell in row])
    widths = _column_widths(table, width_of(sys.stdout, at_most=most_columns))

    last_line_above = ""
    for row_number, row in enumerate(table):
        cells_above = [cell for column, cell in enumerate(row) if column not in widths]
        line_above = _GAP.join(cells_above)
        if line_above and line_above != last_line_above:
            say(line_above)
            last_line_above = line_above
        lines = _lines_of_row(row, widths)
        if row_number == 0:
            lines = [bold(line, sys.stdout) for line in lines]
            lines.append(_horizontal_line(_total_width(widths)))
        for line in lines:
            print(line)


def _column_widths(table: Sequence[Sequence[str]], room: int | None) -> dict[int, int]:
    """Return the width of each column, by its number. Columns that are taken out have none."""
    widths = {}
    least_widths = {}
    for column, cells in enumerate(zip(*table, strict=True)):
        words = " ".join(cells).split(" ")
        widths[column] = max(len(cell) for cell in cells)
        least_widths[column] = max(len(word) for word in words)
    if room is None:
        return widths

    while len(widths) > 1 and _total_width(least_widths) > room:
        widest_column = _key_of_largest(least_widths)
        del widths[widest_column]
        del least_widths[widest_column]

    while _total_width(widths) > room and widths != least_widths:
        spare_room = {column: widths[column] - least_widths[column] for column in widths}
        widths[_key_of_largest(spare_room)] -= 1
    return widths


def _key_of_largest(sizes: Mapping[int, int]) -> int:
    return max(sizes, key=lambda column: sizes[column])


def _total_width(widths: Mapping[int, int]) -> int:
    return sum(widths.values()) + len(_GAP) * (len(widths) - 1)


def _lines_of_row(row: Sequence[str], widths: Mapping[int, int]) -> list[str]:
    """Wrap each cell to the width of its column, and put the cells side by side."""
    wrapped_cells = []
    for column, width in widths.items():
        wrapped_cells.append(wrap(row[column], width, break_on_hyphens=False))
    lines = []
    for pieces in zip_longest(*wrapped_cells, fillvalue=""):
        padded = [piece.ljust(width) for piece, width in zip(pieces, widths.values(), strict=True)]
        lines.append(_GAP.join(padded).rstrip())
    return lines


def _horizontal_line(width: int) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    if "utf" in encoding.lower():
        return "─" * width
    return "-" * width
