"""Turn the cells of a file upright, and report where i-PI would do something else."""

from __future__ import annotations

import numpy as np

from ipi_units.arrays import Flags, Floats
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.ipi_quirks import NEGLIGIBLE, report_orientation
from ipi_units.formats.raw import Header, RawBlock
from ipi_units.geometry import cell as geometry

_PARTIAL_CELL = "a cell of fewer than three vectors"
# i-PI uses a cell in one of these forms as it is written, and does not turn it.
_FORMS_USED_AS_WRITTEN = ("H", "open lattice")
# This is a little more than the tangent of 3.14 degrees, the largest angle that can be radians.
_TANGENT_OF_SLIVER = 0.06


def upright_cells(raw: RawBlock, report: Report) -> tuple[Floats | None, Floats | None]:
    """Return the upright cells, in their written unit, and the rotations that made them so."""
    header = raw.header
    if raw.cells is None:
        return None, None
    assert header.cell_place, "a reader that gives cells must also give Header.cell_place"
    written = raw.cells
    if (written == written[0]).all():
        written = written[:1]  # A cell that does not change is examined only once.

    is_flat = geometry.is_flat(written)
    if is_flat.all() and _accept_missing_cell(written, header):
        return None, None
    if is_flat.any():
        geometry.require_volume(written, _place_of_first(is_flat, raw))

    cells = written
    if header.cell_form in _FORMS_USED_AS_WRITTEN:
        cells = geometry.without_round_off(written)
    if header.cell_form == "H":
        _require_vectors_in_columns(cells, raw)

    upright, rotations = geometry.orient(cells)
    if header.cell_form == "abcABC":
        note_radians(upright[0], _place_of_cell(0, raw), report)
    elif _ipi_reads_a_matrix(header):
        is_misread = geometry.is_left_handed(cells)
        if header.cell_form in _FORMS_USED_AS_WRITTEN:
            is_misread = is_misread | _differ(upright, written)
        if is_misread.any():
            place = _place_of_first(is_misread, raw)
            report_orientation(header, written[is_misread.argmax()], place, report=report)
    return np.broadcast_to(upright, (len(raw.cells), 3, 3)), rotations


def _require_vectors_in_columns(cells: Floats, raw: RawBlock) -> None:
    """Raise an error at the first cell that seems to have its lattice vectors in rows."""
    has_rows = geometry.looks_like_rows(cells)
    if has_rows.any():
        geometry.require_columns(cells[has_rows.argmax()], _place_of_first(has_rows, raw))


def _ipi_reads_a_matrix(header: Header) -> bool:
    """Return whether i-PI takes the cell from nine numbers, which may point in any direction."""
    if header.cell_form in ("abcABC", "box"):
        return False
    return header.ipi_sees_cell and header.convention.is_read_by_ipi


def _accept_missing_cell(flat_cells: Floats, header: Header) -> bool:
    """Return whether cells with no volume mean that there is no cell, and note it in the header."""
    is_empty = not np.nan_to_num(flat_cells).any()
    if not is_empty and header.cell_form != "open lattice":
        return False
    header.ipi_empty_cell = True
    if not is_empty and _PARTIAL_CELL not in header.unread:
        header.unread += (_PARTIAL_CELL,)
    return True


def _differ(upright: Floats, written: Floats) -> Flags:
    """Return for each frame whether turning its cell upright has changed it noticeably."""
    largest_change = np.abs(upright - written).max(axis=(1, 2))
    largest_element = np.abs(written).max(axis=(1, 2))
    return np.asarray(largest_change > NEGLIGIBLE * largest_element)


def _place_of_first(is_faulty: Flags, raw: RawBlock) -> Place:
    return _place_of_cell(int(is_faulty.argmax()), raw)


def _place_of_cell(frame: int, raw: RawBlock) -> Place:
    """Return where a frame's cell is written. In a block of many, that is just above its rows."""
    place = raw.header.cell_place or raw.header.place
    if not raw.lines_a_frame:
        return place
    return place._replace(line=raw.row_place(frame, 0).line - 1)


def angles_as_radians(h: Floats) -> Floats | None:
    """Return the angles of the cell `h` in degrees, if they seem to be written in radians."""
    angles = geometry.to_parameters(h)[3:]
    if (angles < np.pi).all():
        return np.degrees(angles)
    return None


def note_radians(h: Floats, place: Place, report: Report, fix: Fix | None = None) -> None:
    """Report the cell `h` if its angles seem to be written in radians."""
    # The cheap test comes first, because this runs for every block of a trajectory.
    is_sliver = h[1, 1] < _TANGENT_OF_SLIVER * h[0, 1]
    if not is_sliver:
        return
    degrees = angles_as_radians(h)
    if degrees is None:
        return
    angles = ", ".join(f"{angle:.6g}" for angle in degrees)
    report.add(
        Rule.ANGLES_IN_RADIANS,
        place,
        "the cell's angles are read as degrees, which makes it a sliver; they look like radians",
        help=f"in degrees they are {angles}",
        fix=fix,
        once=None if fix else "radians",
    )


def report_unused_cell(
    callers_cell: Floats, own_cells: Floats, place: Place, *, report: Report
) -> None:
    """Warn that the frames keep their own cell and not the caller's, if the two differ."""
    upright, _ = geometry.orient(callers_cell)
    if np.abs(own_cells - upright).max() <= geometry.ROUND_OFF * np.abs(upright).max():
        return
    report.add(
        Rule.CELL_OVERWRITTEN,
        place,
        "this cell is kept, and the one given with --cell or cell= is not used",
        help="that option serves only frames that have no cell",
        once="given",
    )
