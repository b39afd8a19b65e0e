"""A file's cells made upright, with a finding wherever i-PI would do otherwise."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.ipi_quirks import NEGLIGIBLE, note_orientation
from ipi_units.formats.raw import RawBlock
from ipi_units.geometry import cell as geometry

_PARTIAL_CELL = "a cell of fewer than three vectors"


def upright_cells(raw: RawBlock, report: Report) -> tuple[Floats | None, Floats | None]:
    """The cells, still in their written unit, and the rotations."""
    header, written = raw.header, raw.cells
    if written is None or header.cell_place is None:
        return None, None
    if (written == written[0]).all():
        written = written[:1]

    record = header.cell_place

    def place_of(flags: NDArray[np.bool_]) -> Place:
        """Where frames come many to a block, each one's cell stands on the line above its rows."""
        line = raw.row_place(int(flags.argmax()), 0).line - 1
        return record._replace(line=line) if raw.lines_a_frame else record

    flat = geometry.is_flat(written)
    if flat.any():
        empty = ~np.nan_to_num(written).any((1, 2))
        if flat.all() and (empty.all() or header.cell_form == "open lattice"):
            header.ipi_empty_cell = True
            if not empty.all() and _PARTIAL_CELL not in header.unread:
                header.unread += (_PARTIAL_CELL,)
            return None, None
        geometry.require_volume(written, place_of(flat))
    cells = written
    if header.cell_form in ("H", "open lattice"):
        cells = geometry.without_round_off(written)
    if header.cell_form == "H" and (rows := geometry.looks_like_rows(cells)).any():
        geometry.require_columns(cells[rows.argmax()], place_of(rows))
    upright, rotations = geometry.orient(cells)
    if header.cell_form == "abcABC":
        note_radians(upright[0], place_of(flat), report)
    elif header.cell_form != "box" and header.ipi_sees_cell:
        odd = geometry.is_left_handed(cells)
        if header.cell_form in ("H", "open lattice"):
            odd = odd | (
                np.abs(upright - written).max((1, 2)) > NEGLIGIBLE * np.abs(written).max((1, 2))
            )
        if odd.any():
            note_orientation(header, written[odd.argmax()], place_of(odd), report)
    frames = len(raw.cells if raw.cells is not None else ())
    return np.broadcast_to(upright, (frames, 3, 3)), rotations


def angles_as_radians(h: Floats) -> Floats | None:
    """The angles in degrees, if those of this cell seem to have been written in radians."""
    angles = geometry.to_parameters(h)[3:]
    return np.degrees(angles) if (angles < np.pi).all() else None


def note_radians(h: Floats, place: Place, report: Report, fix: Fix | None = None) -> None:
    # The cheap test first: this runs for every block of a trajectory.
    if h[1, 1] < 0.06 * h[0, 1] and (degrees := angles_as_radians(h)) is not None:
        report.add(
            Rule.ANGLES_IN_RADIANS,
            place,
            "the cell's angles are read as degrees, which makes it a sliver; they look like radians",
            help=f"in degrees they are {', '.join(f'{angle:.6g}' for angle in degrees)}",
            fix=fix,
            once=None if fix else "radians",
        )


def note_unused_cell(given: Floats, own: Floats, place: Place, report: Report) -> None:
    """Warn that the caller's cell gives way to the frames' own, unless the two are the same."""
    upright, _ = geometry.orient(given)
    if np.abs(own - upright).max() <= geometry.ROUND_OFF * np.abs(upright).max():
        return
    report.add(
        Rule.CELL_OVERWRITTEN,
        place,
        "this cell is kept, and the one given with --cell or cell= is not used",
        help="that option serves only frames that have no cell",
        once="given",
    )
