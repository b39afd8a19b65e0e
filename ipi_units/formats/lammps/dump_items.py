"""Read the items that stand above the atoms in a frame of a LAMMPS dump."""

from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.lammps.snapshot import WrittenRows, malformed, place_below, whole_numbers
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError, numbers_in

# The rows of the atoms are read apart from their item.
_ROWS_OF_ITEM = {
    "units": 1,
    "timestep": 1,
    "time": 1,
    "number of atoms": 1,
    "box bounds": 3,
    "atoms": 0,
}


class Item(NamedTuple):
    """A line such as `ITEM: BOX BOUNDS pp pp pp`, with the rows below it."""

    words: list[str]
    """The words after the item's name, in lower case."""
    rows: list[str]
    place: Place


Items = dict[str, Item]
"""The items of one frame in the order of the file, by their names in lower case."""


def read_items(lines: Lines) -> Items:
    """Read one frame's items, up to the line `ITEM: ATOMS`. There are none at the file's end."""
    items: Items = {}
    lines.skip_blank()
    if lines.peek() is None:
        return items
    frame_start = lines.place()
    while "atoms" not in items:
        lines.skip_blank()
        line = lines.peek() or ""
        place = lines.place()
        name, words = _split_heading(line)
        if _ends_in_item(lines, name):
            message = "the file ends in the middle of its last frame"
            raise CutShortError(message, frame_start, Rule.SHORT_FRAME)
        if name is None:
            raise malformed(f"expected an ITEM line, found {quoted(line)}", place)
        lines.skip(1)
        items[name] = Item(words, rows=lines.take(_ROWS_OF_ITEM[name]), place=place)
    return items


def _split_heading(line: str) -> tuple[str | None, list[str]]:
    """Return the name of the item, or None if the line has none, and the words after the name."""
    words = line.lower().split()
    for name in _ROWS_OF_ITEM:
        heading = ["item:", *name.split()]
        if words[: len(heading)] == heading:
            return name, words[len(heading) :]
    return None, []


def _ends_in_item(lines: Lines, name: str | None) -> bool:
    """Return whether the file ends in the next item, or where another item must follow it."""
    if name == "atoms":
        # A frame without atoms may end the file, if this line is whole.
        return lines.available(2) == 1 and lines.unterminated
    line_count = 1
    if name is not None:
        line_count += _ROWS_OF_ITEM[name]
    return lines.available(line_count + 2) <= line_count


def _numbers_of(items: Items, name: str, *, width: int) -> WrittenRows:
    if name not in items:
        raise malformed(f"this frame has no ITEM: {name.upper()}", items["atoms"].place)
    first_row = place_below(items[name].place, 1)
    numbers = []
    for index, row in enumerate(items[name].rows):
        numbers.append(numbers_in(row, place_below(first_row, index), range(width)))
    return WrittenRows(np.array(numbers), first_row)


def integer_of(items: Items, name: str) -> int:
    """Return the one whole number of an item such as "timestep"."""
    numbers, place = _numbers_of(items, name, width=1)
    return int(whole_numbers(numbers[0], place, name)[0])


def box_width(items: Items) -> int:
    """Return how many numbers each row of the box has."""
    words = items["box bounds"].words if "box bounds" in items else []
    if "abc" in words:
        return 4  # a lattice vector, and one coordinate of the origin
    if "xy" in words:
        return 3  # two bounds and a tilt
    return 2


def box_rows(items: Items) -> WrittenRows:
    """Return the three rows of the box."""
    return _numbers_of(items, "box bounds", width=box_width(items))


def box_of(rows: Floats) -> tuple[Floats, Floats]:
    """Return the cell and its origin, from the three rows of a box of any kind."""
    is_general = rows.shape[1] == 4
    if is_general:
        return rows[:, :3].T.copy(), rows[:, 3]
    cells, origins = restricted_boxes(rows[None])
    return cells[0], origins[0]


def restricted_boxes(rows: Floats) -> tuple[Floats, Floats]:
    """Return the cells and origins for rows of shape (frames, 3, 2), or (frames, 3, 3) with tilts.

    The rows give the bounds of an orthogonal box that encloses the tilted one.
    """
    zeros = np.zeros(len(rows))
    xy = xz = yz = zeros
    if rows.shape[2] == 3:
        xy, xz, yz = rows[..., 2].T

    # The tilts shift the corners of the box by these distances.
    x_shifts = np.array([zeros, xy, xz, xy + xz])
    y_shifts = np.array([zeros, yz])
    low = rows[..., 0] - np.array([x_shifts.min(axis=0), y_shifts.min(axis=0), zeros]).T
    high = rows[..., 1] - np.array([x_shifts.max(axis=0), y_shifts.max(axis=0), zeros]).T

    cells = np.zeros((len(rows), 3, 3))
    cells[:, [0, 1, 2], [0, 1, 2]] = high - low
    cells[:, 0, 1] = xy
    cells[:, 0, 2] = xz
    cells[:, 1, 2] = yz
    return cells, low


def periodic_axes(items: Items) -> tuple[bool, ...]:
    """Return whether each axis is periodic, from boundary flags such as `pp pp ff`."""
    flags = []
    for word in items["box bounds"].words:
        if len(word) == 2 and set(word) <= set("pfsm"):
            flags.append(word)
    if len(flags) != 3:
        return (True, True, True)
    return tuple(flag == "pp" for flag in flags)
