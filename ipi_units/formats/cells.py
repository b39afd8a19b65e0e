"""A file's cells made upright, with a finding wherever i-PI would do otherwise."""

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.raw import Header, RawBlock
from ipi_units.geometry import cell as geometry
from ipi_units.units.numbers import shortest

_PARTIAL_CELL = "a cell of fewer than three vectors"
NEGLIGIBLE = 1e-10
"""A relative difference from i-PI's numbers that is not worth a finding."""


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
            odd = odd | (np.abs(upright - written).max((1, 2)) > NEGLIGIBLE * np.abs(written).max((1, 2)))
        if odd.any():
            _note_orientation(header, written[odd.argmax()], place_of(odd), report)
    frames = len(raw.cells if raw.cells is not None else ())
    return np.broadcast_to(upright, (frames, 3, 3)), rotations


def orientation_fault(h: Floats) -> tuple[Rule, str]:
    """What keeps a cell from being upright."""
    if geometry.is_left_handed(h):
        return Rule.LEFT_HANDED_CELL, "the cell is left-handed"
    if geometry.is_upright(geometry.without_round_off(h)):
        return Rule.CELL_ROUND_OFF, "the cell has round-off below its diagonal"
    return Rule.GENERAL_ORIENTATION, "the cell is not upper triangular with a positive diagonal"


def _note_orientation(header: Header, h: Floats, place: Place, report: Report) -> None:
    rule, fault = orientation_fault(h)
    if header.cell_form == "GENH":
        outcome = "i-PI makes it right-handed by mirroring the atoms"
    elif header.cell_form == "periodic lattice":
        outcome = f"i-PI takes a volume of {np.linalg.det(h):.6g}"
    else:
        outcome = (
            "i-PI leaves it as it is, and computes as if it were triangular: "
            f"it takes a volume of {np.prod(np.diag(h)):.9g} for {abs(np.linalg.det(h)):.9g}"
        )
    help, fix = "turn the cell upright, and the atoms with it", None
    if header.cell_form in ("H", "GENH"):
        fixed = geometry.right_handed(geometry.without_round_off(h) if header.cell_form == "H" else h)
        form, numbers = ("H", fixed) if geometry.is_upright(fixed) else ("GENH", fixed.T)
        record = f"CELL({form}): {' '.join(map(shortest, numbers.ravel()))}"
        help, fix = f"write {record}", Fix.of([Edit.at(place, record)])
    report.add(rule, place, f"{fault}; {outcome}", ipi="misreads", help=help, fix=fix, once="orientation")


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
