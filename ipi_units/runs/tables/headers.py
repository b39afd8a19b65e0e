"""The columns of a table, as a header or a list of properties names them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats.tables.columns import Column, columns_for
from ipi_units.formats.tables.reader import read_table
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

Layout = tuple[Column, ...]
"""The properties in a row, from left to right."""


class Slot(NamedTuple):
    """What makes two columns the same: the property, its place in the row, and its unit."""

    name: str
    """The name in a `PropertyTable`, where a name that repeats gets `#2` and so on."""
    start: int
    width: int
    unit_size: float | None


def slots_of(layout: Layout) -> dict[Slot, Column]:
    """Return the columns of a layout, each under its slot."""
    slots = {}
    times_seen: Counter[str] = Counter()
    start = 0
    for column in layout:
        name = column.name
        times_seen[name] += 1
        if times_seen[name] > 1:
            name += f"#{times_seen[name]}"
        unit_size = column.unit.ipi if column.unit else None
        slots[Slot(name, start, column.width, unit_size)] = column
        start += column.width
    return slots


def shared_slots(layouts: Sequence[Layout]) -> dict[Slot, Column]:
    """Return the columns that mean the same in all the layouts."""
    if not layouts:
        return {}
    first, *others = map(slots_of, layouts)
    return {slot: first[slot] for slot in first if all(slot in other for other in others)}


def are_same(one: Layout, other: Layout) -> bool:
    """Return whether two layouts have the same properties in the same order and units."""
    return list(map(_meaning, one)) == list(map(_meaning, other))


def _meaning(column: Column) -> tuple[str, float | None]:
    return column.name.replace(" ", ""), column.unit.ipi if column.unit else None


def describe(layout: Layout) -> str:
    """Return a layout as a list of properties, such as `[step, time{picosecond}]`."""
    headings = [column.heading().replace("{atomic_unit}", "") for column in layout]
    return f"[{', '.join(headings)}]"


def layout_of_entries(entries: Iterable[str], beads: int, place: Place) -> Layout:
    """Return the columns that i-PI writes for the entries of a <properties>."""
    return with_whole_paths(columns_for(entries, beads, place), beads)


def with_whole_paths(layout: Layout, beads: int) -> Layout:
    """Widen the properties that have a vector for every bead. The header gives them one column."""
    columns = []
    for column in layout:
        if column.key.endswith("_path") and column.width == 1:
            column = column._replace(width=3 * beads)
        columns.append(column)
    return tuple(columns)


def layout_in_header(comments: Sequence[str], place: Place) -> Layout:
    """Return the columns that the comment lines at `place` name. There may be none."""
    if not any("-->" in line for line in comments):
        return ()
    files = Files()
    files.put(place.path, "".join(f"{line}\n" for line in comments).encode())
    try:
        with open_text(files, place.path) as stream:
            return next(read_table(Lines(stream), Report())).columns
    except IpiUnitsError as error:
        if error.place:
            error.place = error.place._replace(line=error.place.line + place.line - 1)
        raise


def count_rows(path: str) -> int:
    """Return the number of rows in a table that is not compressed, or 0 if it cannot be read."""
    try:
        with open(path, "rb") as stream:
            return sum(not line.startswith(b"#") for line in stream)
    except OSError:
        return 0


def first_header(path: str) -> Layout:
    """Return the columns that the top of a table names, without reading its rows."""
    comments = []
    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        while lines.available():
            line = lines.take(1)[0]
            if line.strip() and not line.lstrip().startswith("#"):
                break
            comments.append(line)
    return layout_in_header(comments, Place(path))
