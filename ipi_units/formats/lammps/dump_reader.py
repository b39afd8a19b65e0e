"""Read LAMMPS's text dumps."""

from collections.abc import Iterator

import numpy as np

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.bulk import read_in_batches
from ipi_units.formats.lammps.conversion import to_block
from ipi_units.formats.lammps.dump_bulk import DumpFrame, FastDumpReader, can_be_template
from ipi_units.formats.lammps.dump_columns import layout_of
from ipi_units.formats.lammps.dump_items import (
    Item,
    Items,
    box_of,
    box_rows,
    integer_of,
    periodic_axes,
    read_items,
)
from ipi_units.formats.lammps.snapshot import (
    Snapshot,
    WrittenRows,
    locating_overflow,
    malformed,
    whole_numbers,
)
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import (
    cut_frame,
    ends_mid_number,
    note_empty_frame,
    note_unended_row,
    read_rows,
)
from ipi_units.units.reconcile import Named


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """Yield the frames of a dump. Each frame is a template for reading those like it at once."""
    for frame in _read_frames(lines, report):
        block = to_block(frame.snapshot, request, report)
        yield block
        if lines.peek() is not None and can_be_template(frame):
            fast_reader = FastDumpReader(frame, block, request)
            yield from read_in_batches(lines, fast_reader, request.selection)
    if lines.unterminated:
        note_unended_row(lines.place(-1), report, severity="warning")


def snapshots(lines: Lines, report: Report) -> Iterator[Snapshot]:
    """Yield the frames of a dump in the units of the file."""
    for frame in _read_frames(lines, report):
        yield frame.snapshot


def _read_frames(lines: Lines, report: Report) -> Iterator[DumpFrame]:
    mark = None
    while True:
        items = read_items(lines)
        if not items:
            return
        if "units" in items:  # LAMMPS writes this item once, for the whole file.
            mark = _unit_style_in(items["units"])
        if integer_of(items, "number of atoms") == 0:
            note_empty_frame(items["number of atoms"].place, report)
        else:
            yield _read_atoms(lines, items, mark)


def _unit_style_in(item: Item) -> Named:
    (row,) = item.rows
    place = Place(item.place.path, item.place.line + 1, column=1, length=len(row))
    return Named(row.strip().lower(), place)


def _read_atoms(lines: Lines, items: Items, mark: Named | None) -> DumpFrame:
    """Read the rows that follow the items, and make a frame of both."""
    start = min(item.place for item in items.values())
    names = items["atoms"].words
    count = integer_of(items, "number of atoms")
    limits.ATOMS.enforce(count, items["number of atoms"].place)
    if count < 1:
        raise malformed("the number of atoms is negative", start)
    _require_whole_rows(lines, count, width=len(names), start=start)

    box = box_rows(items)
    first_row = lines.place()
    with locating_overflow([box]):
        cell, origin = box_of(box.numbers)
        if not np.isfinite(cell).all():
            message = "this box holds a number that is not finite"
            raise IpiUnitsError(message, items["box bounds"].place, Rule.NOT_FINITE)
        sample = lines.peek() or ""
        layout = layout_of(names, sample, cell=cell, origin=origin, place=items["atoms"].place)

    labels, table = read_rows(lines, count, layout.label_column, layout.wanted)
    written = [box, WrittenRows(table, first_row)]
    with locating_overflow(written):
        vectors = layout.vectors(table[None], cell[None], origin[None])

    columns = dict(zip(layout.numeric, table.T, strict=True))
    ids = np.arange(1, count + 1)
    if "id" in columns:
        ids = whole_numbers(columns["id"], first_row, "an atom ID")
    types = None
    if "type" in columns:
        types = whole_numbers(columns["type"], first_row, "a type")

    snapshot = Snapshot(
        place=start,
        mark=mark,
        cell=cell,
        origin=origin,
        ids=ids,
        types=types,
        vectors={quantity: frames[0] for quantity, frames in vectors.items()},
        written=written,
        masses=columns.get("mass"),
        names=labels or None,
        periodic=periodic_axes(items),
        step=integer_of(items, "timestep") if "timestep" in items else None,
        unread=layout.unread,
    )
    snapshot.arrange_as_lammps()
    return DumpFrame(items, layout, snapshot)


def _require_whole_rows(lines: Lines, count: int, *, width: int, start: Place) -> None:
    """Raise an error if the file ends in the next `count` rows.

    By default LAMMPS writes numbers of any length, so a cut in the very last one may not show.
    """
    available = lines.available(count + 1)
    if available < count:
        whole_rows = available - 1 if lines.unterminated else available
        raise cut_frame(start, whole_rows, count)
    if available == count and lines.unterminated:
        row_start, row_end = lines.bounds(count)[-2:]
        lacks_columns = len(lines.data[row_start:row_end].split()) < width
        if lacks_columns or ends_mid_number(lines, count):
            raise cut_frame(start, count - 1, count)
