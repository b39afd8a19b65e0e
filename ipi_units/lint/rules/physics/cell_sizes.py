"""Cells in the wrong unit, as the way in which the atoms fill them shows."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.comment import CELL
from ipi_units.geometry.neighbours import heights
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.physics.length_source import LengthSource
from ipi_units.lint.rules.physics.spacing import (
    ANGSTROM,
    LONGEST_ORDINARY,
    REACH,
    TOO_CLOSE,
    Atoms,
    Spacing,
)
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.reconcile import Choice, Origin
from ipi_units.units.table import ATOMIC_UNIT

_CROWDED = 0.85
"""Images crowd the atoms if they come closer than this part of the atoms' own spacing."""
_FEWEST_TO_FILL_A_CELL = 48
_MOST_IN_A_MOLECULE = 400
_VACUUM = 9.5 * ANGSTROM
_NEAR_ITS_IMAGE = 4.0 * ANGSTROM
_VOLUME_OF_A_LONE_ATOM = 20 * ANGSTROM**3
_VOLUME_IN_A_LIQUID = 50 * ANGSTROM**3


@dataclass(eq=False, repr=False, kw_only=True)
class AtomsInCell:
    """A structure with a cell, and what has been measured of it already."""

    atoms: Atoms
    cell: Floats
    without_images: Spacing | None
    with_images: Spacing | None
    positions_source: LengthSource
    cell_source: LengthSource

    @cached_property
    def spans(self) -> Floats:
        """The part of each lattice vector over which the atoms are spread."""
        if self.atoms.count == 0:
            return np.zeros(3)
        fractional = self.atoms.positions @ np.linalg.inv(self.cell).T
        return np.asarray(np.ptp(fractional, axis=0))

    @property
    def is_crowded(self) -> bool:
        """Whether periodic images come too close to a quarter of the atoms or more."""
        if self.with_images is None:
            return False
        limit = TOO_CLOSE
        if self.without_images is not None:
            limit = min(limit, _CROWDED * self.without_images.lower_quartile)
        return bool(self.with_images.lower_quartile < limit)


def check_cell(structure: AtomsInCell, report: Report) -> bool:
    """Report a cell that does not suit its atoms. Return whether the cell is surely at fault."""
    for report_fault in (_report_unit_cube, _report_crowded, _report_empty, _report_tight_box):
        if report_fault(structure, report):
            return True
    _report_cell_without_unit(structure, report)
    return False


def _report_unit_cube(structure: AtomsInCell, report: Report) -> bool:
    source = structure.cell_source
    if source.raw is None or not source.is_in_angstrom or structure.without_images is None:
        return False
    if not np.allclose(structure.cell, np.eye(3) * ANGSTROM):
        return False
    report.add(
        Rule.ATOMS_OVERLAP,
        source.place,
        "a cell of 1 x 1 x 1 Å is how a PDB file says that it has none, "
        "but i-PI takes it as it stands",
        help="give the real cell",
        related=source.related,
    )
    return True


def _report_crowded(structure: AtomsInCell, report: Report) -> bool:
    """Report a cell in bohr that is too small, and would hold the atoms if it were in angstrom."""
    spacing = structure.with_images
    if spacing is None or not structure.is_crowded or not structure.cell_source.is_in_bohr:
        return False
    in_larger_cell = structure.atoms.spacing(structure.cell * ANGSTROM)
    if in_larger_cell is None or in_larger_cell.lower_quartile < TOO_CLOSE:
        return False
    closest = spacing.closest.distance / ANGSTROM
    structure.cell_source.report_other_unit(
        Rule.CELL_IN_OTHER_UNIT,
        report,
        evidence=f"wrapped into it, atoms come as close as {closest:.2f} Å; "
        "in angstrom it would hold them",
        unit="angstrom",
        atoms=structure.atoms.pair(spacing.closest),
    )
    return True


def _report_empty(structure: AtomsInCell, report: Report) -> bool:
    """Report a cell in angstrom that the atoms would fill exactly if it were in bohr."""
    if structure.without_images is None or not structure.cell_source.is_in_angstrom:
        return False
    would_fill = _would_fill(
        structure.atoms,
        structure.cell / ANGSTROM,
        spans=structure.spans * ANGSTROM,
        without_images=structure.without_images,
    )
    if not would_fill:
        return False
    structure.cell_source.report_other_unit(
        Rule.CELL_IN_OTHER_UNIT,
        report,
        evidence="the atoms leave most of it empty, and would fit it exactly if it were in bohr",
        unit=ATOMIC_UNIT,
    )
    return True


def _would_fill(atoms: Atoms, cell: Floats, *, spans: Floats, without_images: Spacing) -> bool:
    """Return whether the atoms would make a liquid or a crystal in this cell."""
    if atoms.count < 4 or spans.min() < 0.45:
        return False
    # The atoms of a liquid may have diffused out of the cell. They still pack it when they are
    # wrapped, which does not happen by chance.
    atoms_of_a_liquid = abs(np.linalg.det(cell)) / _VOLUME_IN_A_LIQUID
    is_dense = atoms.count >= max(_FEWEST_TO_FILL_A_CELL, atoms_of_a_liquid)
    if spans.max() > 1.16 and not is_dense:
        return False

    # A sound liquid is crowded in so small a cell. A short search shows it at a tenth of the cost.
    bond = without_images.closest.distance
    nearby = atoms.spacing(cell, reach=min(bond, REACH / 4))
    if nearby is not None and _images_collide(nearby, without_images):
        return False
    with_images = atoms.spacing(cell)
    if with_images is None or _images_collide(with_images, without_images):
        return False

    if atoms.count >= _FEWEST_TO_FILL_A_CELL and spans.min() > 0.84:
        return True
    # In a crystal, the images give every atom the same number of neighbours.
    own_neighbours = atoms.coordination(None, bond)
    all_neighbours = atoms.coordination(cell, bond)
    is_regular = all_neighbours.min() == all_neighbours.max() >= 4
    return bool(is_regular and all_neighbours.sum() > own_neighbours.sum())


def _images_collide(with_images: Spacing, without_images: Spacing) -> bool:
    return with_images.least <= _CROWDED * without_images.least or with_images.least < TOO_CLOSE


def _report_tight_box(structure: AtomsInCell, report: Report) -> bool:
    """Report a cell with no unit in the input, if a lone molecule nearly touches its images."""
    source = structure.cell_source
    is_bare_in_input = source.origin == "none" and not source.headers
    if not is_bare_in_input or not structure.positions_source.is_in_angstrom:
        return False
    if not _is_lone_molecule(structure):
        return False
    gap = _gap_to_images(structure.atoms.positions, structure.cell)
    if gap >= _NEAR_ITS_IMAGE:
        return False
    source.report_other_unit(
        Rule.CELL_IN_OTHER_UNIT,
        report,
        evidence=f"the molecule then comes within {gap / ANGSTROM:.1f} Å of its own images",
        unit="angstrom",
    )
    return True


def _is_lone_molecule(structure: AtomsInCell) -> bool:
    """Return whether one molecule has the box to itself. Denser matter is meant to touch."""
    spacing = structure.without_images
    if spacing is None or spacing.median > LONGEST_ORDINARY:
        return False
    if structure.spans.max() >= 0.9 or structure.atoms.count > _MOST_IN_A_MOLECULE:
        return False
    volume_per_atom = abs(np.linalg.det(structure.cell)) / structure.atoms.count
    return bool(volume_per_atom >= _VOLUME_OF_A_LONE_ATOM)


def _gap_to_images(positions: Floats, cell: Floats) -> float:
    """Return the shortest distance from an atom to an atom of a neighbouring cell."""
    # Opposite neighbours give the same distances, so half of the 26 cells are enough.
    neighbours = [shift for shift in product((-1, 0, 1), repeat=3) if shift > (0, 0, 0)]
    translations = np.array(neighbours) @ cell.T
    separations = positions[:, None] - positions
    gaps = [np.linalg.norm(separations + shift, axis=-1).min() for shift in translations]
    return float(min(gaps))


def _report_cell_without_unit(structure: AtomsInCell, report: Report) -> None:
    """Report a comment line that gives a unit to the positions, and none to the cell."""
    source = structure.cell_source
    positions = structure.positions_source
    # A cell in bohr in the input itself is a common habit, and draws no remark.
    is_in_same_file = bool(source.headers) and source.place.path == positions.place.path
    if not is_in_same_file or source.origin != "none":
        return
    if positions.choice is None or positions.is_in_bohr:
        return

    unit = positions.choice.unit.name
    lengths = np.linalg.norm(structure.cell, axis=0) / ANGSTROM
    size = " x ".join(f"{length:.4g}" for length in lengths)
    message = (
        f"the positions are in {unit}, but that does not reach the cell, "
        f"which is read as bohr: {size} Å"
    )
    help = f"{source.advice(unit)}, or atomic_unit if that is meant"
    rule = Rule.CELL_WITHOUT_UNIT
    if _suits_its_atoms(structure):
        report.add(rule, source.place, message, help=help, severity="note", related=source.related)
    else:
        fix = source.fix(unit)
        report.add(rule, source.place, message, help=help, fix=fix, related=source.related)


def _suits_its_atoms(structure: AtomsInCell) -> bool:
    """Return whether the atoms fill the cell without crowding, or have vacuum on every side."""
    is_spread_out = (structure.spans > 0.6).sum() >= 2
    if structure.atoms.count >= 8 and is_spread_out and not structure.is_crowded:
        return True
    empty_heights = heights(structure.cell) * (1 - structure.spans)
    return bool(empty_heights.min() > _VACUUM)


@check_each_system(reports=[Rule.CELL_IN_OTHER_UNIT])
def check_reference_cell(system: SystemView, report: Report) -> None:
    """A barostat's <h0> is the cell without strain, so the two are of about the same size."""
    if system.start is None or system.input.is_checkpoint:
        return
    for reference in system.tag.tags("h0"):
        if reference.parent is not None and reference.parent.mode == "anisotropic":
            _compare_reference_cell(reference, system.start.cell, report)


def _compare_reference_cell(reference: TagView, cell: Floats, report: Report) -> None:
    quantity = reference.quantity()
    if quantity is None or not quantity.value.any():
        return
    origin: Origin = "attribute" if quantity.names_unit else "none"
    source = LengthSource(
        name=CELL,
        choice=Choice(quantity.unit, origin),
        place=reference.text_place(),
        tag=reference,
    )
    if source.is_in_bohr:
        other_unit = "angstrom"
        factor = ANGSTROM
    elif source.is_in_angstrom:
        other_unit = ATOMIC_UNIT
        factor = 1 / ANGSTROM
    else:
        return
    volume_ratio = abs(np.linalg.det(quantity.value.reshape(3, 3)) / np.linalg.det(cell))
    ratio = volume_ratio ** (1 / 3)
    if 0.8 < ratio * factor < 1.25:
        source.report_other_unit(
            Rule.CELL_IN_OTHER_UNIT,
            report,
            evidence=f"it is {ratio:.2f} times as wide as the system's cell, "
            f"and in {other_unit} {ratio * factor:.2f} times",
            unit=other_unit,
        )
