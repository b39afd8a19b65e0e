"""Tables that fit the terminal without splitting a word or a number."""

import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from textwrap import wrap

from ipi_units.cli.terminal import paint, plain, say, width_of

_GAP = "  "


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Where the columns cannot stand side by side, those with the longest words get a line above their row."""
    table, width = (
        [list(headings), *([plain(cell) for cell in row] for row in rows)],
        width_of(sys.stdout),
    )
    longest = [
        max(len(word) for cell in column for word in cell.split(" "))
        for column in zip(*table, strict=True)
    ]
    beside = list(range(len(headings)))
    while width and len(beside) > 1 and _total([longest[index] for index in beside]) > width:
        beside.remove(max(beside, key=longest.__getitem__))
    widths = [max(len(row[index]) for row in table) for index in beside]
    while (
        width
        and _total(widths) > width
        and (spare := [room - longest[i] for room, i in zip(widths, beside, strict=True)])
        and max(spare)
    ):
        widths[spare.index(max(spare))] -= 1
    above = None
    for row in table:
        if (
            lifted := "  ".join(cell for index, cell in enumerate(row) if index not in beside)
        ) not in ("", above):
            say(above := lifted)
        cells = (
            wrap(row[index], room, break_on_hyphens=False)
            for index, room in zip(beside, widths, strict=True)
        )
        for parts in zip_longest(*cells, fillvalue=""):
            line = _GAP.join(map(str.ljust, parts, widths)).rstrip()
            print(paint(line, sys.stdout) if row is table[0] else line)
        if row is table[0]:
            print(
                ("─" if "utf" in (sys.stdout.encoding or "utf").lower() else "-") * _total(widths)
            )


def _total(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)
