"""Reading LAMMPS's text dumps."""

from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.bulk import read_in_batches
from ipi_units.formats.lammps.dump_bulk import pattern_of
from ipi_units.formats.lammps.dump_columns import Layout, layout_of, restricted_boxes
from ipi_units.formats.lammps.snapshot import Snapshot, to_block, whole_numbers
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import (
    CutShortError,
    cut_frame,
    ends_mid_number,
    note_empty_frame,
    note_unended_row,
    numbers_in,
    read_rows,
)
from ipi_units.units.reconcile import Named

_ROWS_OF_ITEM = {
    "units": 1,
    "timestep": 1,
    "time": 1,
    "number of atoms": 1,
    "box bounds": 3,
    "atoms": 0,
}
_Items = dict[str, tuple[list[str], list[str], Place]]


def _read_items(lines: Lines) -> _Items:
    """One frame's items up to ATOMS: for each, the words after its name, its rows and its place."""
    items: _Items = {}
    start = None
    while "atoms" not in items:
        lines.skip_blank()
        line, place = lines.peek(), lines.place()
        start = start or place
        if line is None and not items:
            break
        heading = " ".join((line or "").lower().split())
        name = next(
            (name for name in _ROWS_OF_ITEM if f"{heading} ".startswith(f"item: {name} ")), None
        )
        rows = _ROWS_OF_ITEM[name] if name else 0
        needed = rows + 1 + (name != "atoms")  # a frame with no atoms may end the file
        if lines.available(needed + 1) < needed + (name == "atoms" and lines.unterminated):
            raise CutShortError(
                "the file ends in the middle of its last frame", start, Rule.SHORT_FRAME
            )
        if name is None:
            raise IpiUnitsError(
                f"expected an ITEM line, found {quoted(line or '')}",
                place,
                Rule.MALFORMED_STRUCTURE,
            )
        items[name] = heading.split()[1 + len(name.split()) :], lines.take(rows + 1)[1:], place
    return items


def _numbers(items: _Items, name: str, width: int) -> Floats:
    if name not in items:
        raise IpiUnitsError(
            f"this frame has no ITEM: {name.upper()}", items["atoms"][2], Rule.MALFORMED_STRUCTURE
        )
    _, rows, place = items[name]
    return np.array(
        [
            numbers_in(row, Place(place.path, place.line + i), range(width))
            for i, row in enumerate(rows, 1)
        ]
    )


def _integer(items: _Items, name: str) -> int:
    number = _numbers(items, name, 1)[0]
    return int(
        whole_numbers(number, items[name][2]._replace(line=items[name][2].line + 1), name)[0]
    )


def _box(items: _Items) -> tuple[Floats, Floats]:
    words = items["box bounds"][0] if "box bounds" in items else []
    if "abc" in words:
        rows = _numbers(items, "box bounds", 4)
        return rows[:, :3].T.copy(), rows[:, 3]
    cells, origins = restricted_boxes(
        _numbers(items, "box bounds", 3 if "xy" in words else 2)[None]
    )
    return cells[0], origins[0]


def _read_atoms(lines: Lines, items: _Items, mark: Named | None) -> tuple[Layout, Snapshot]:
    names, _, place = items["atoms"]
    start, count = min(item[2] for item in items.values()), _integer(items, "number of atoms")
    limits.ATOMS.enforce(count, items["number of atoms"][2])
    if count < 1:
        raise IpiUnitsError("the number of atoms is negative", start, Rule.MALFORMED_STRUCTURE)
    # LAMMPS ends every row, but by default writes numbers of any length, in which a cut does not
    # show.
    available = lines.available(count + 1)
    last_row = lines.data[slice(*lines.bounds(count)[-2:])] if available == count else None
    if available < count or (
        lines.unterminated and last_row and len(last_row.split()) < len(names)
    ):
        raise cut_frame(start, available - lines.unterminated, count)
    if ends_mid_number(lines, count):
        raise cut_frame(start, count - 1, count)
    cell, origin = _box(items)
    if not np.isfinite(cell).all():
        raise IpiUnitsError(
            "this box holds a number that is not finite", items["box bounds"][2], Rule.NOT_FINITE
        )
    layout, first = layout_of(names, lines.peek() or "", cell, origin, place), lines.place()
    words, table = read_rows(lines, count, layout.text, layout.wanted)
    columns = dict(zip(layout.numeric, table.T, strict=True))
    found = {
        key: values[0]
        for key, values in layout.vectors(table[None], cell[None], origin[None]).items()
    }
    flags = [word for word in items["box bounds"][0] if len(word) == 2 and set(word) <= set("pfsm")]
    return layout, Snapshot(
        start,
        mark,
        cell,
        origin,
        whole_numbers(columns["id"], first, "an atom ID")
        if "id" in columns
        else np.arange(1, count + 1),
        whole_numbers(columns["type"], first, "a type") if "type" in columns else None,
        found,
        columns.get("mass"),
        words or None,
        tuple(flag == "pp" for flag in flags) if len(flags) == 3 else (True, True, True),
        _integer(items, "timestep") if "timestep" in items else None,
        layout.unread,
    ).settle()


def _frames(lines: Lines, report: Report) -> Iterator[tuple[_Items, Layout, Snapshot]]:
    mark = None
    while items := _read_items(lines):
        if "units" in items:  # written once, for the whole file
            _, (row,), place = items["units"]
            mark = Named(row.strip().lower(), Place(place.path, place.line + 1, 1, len(row)))
        if _integer(items, "number of atoms"):
            yield items, *_read_atoms(lines, items, mark)
        else:
            note_empty_frame(items["number of atoms"][2], report)


def snapshots(lines: Lines, report: Report) -> Iterator[Snapshot]:
    return (snapshot for _, _, snapshot in _frames(lines, report))


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    for items, layout, snapshot in _frames(lines, report):
        yield (block := to_block(snapshot, request, report))
        heads = {name: (words, rows) for name, (words, rows, _) in items.items() if name != "units"}
        if lines.peek() is not None and (
            pattern := pattern_of(heads, layout, snapshot, block, request)
        ):
            yield from read_in_batches(lines, pattern, request.selection)
    if lines.unterminated:
        note_unended_row(lines.place(-1), report, "warning")
