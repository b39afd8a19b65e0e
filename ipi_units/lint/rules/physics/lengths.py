"""Positions in the wrong unit, as the distances between the atoms show them."""

from __future__ import annotations

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.physics.cell_sizes import AtomsInCell, check_cell
from ipi_units.lint.rules.physics.length_source import (
    LengthSource,
    cell_of_step,
    positions_of_step,
)
from ipi_units.lint.rules.physics.spacing import (
    ANGSTROM,
    CONTACT_RADII,
    LONGEST_ORDINARY,
    REACH,
    SHORTEST_ORDINARY,
    TOO_CLOSE,
    Atoms,
    Spacing,
)
from ipi_units.lint.rules.registry import check_each_system, check_input
from ipi_units.units.elements import masses_of
from ipi_units.units.table import ATOMIC_UNIT

# Like those in spacing.py, these are distances divided by the sum of the two radii.
_TOO_FAR = 1.45
_SHRUNK = 0.58

_LARGER_UNITS = {"angstrom": ANGSTROM, "nanometer": 10 * ANGSTROM}
_RULES_OF_LENGTHS = [
    Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    Rule.LENGTHS_LOOK_LIKE_BOHR,
    Rule.CELL_IN_OTHER_UNIT,
    Rule.CELL_WITHOUT_UNIT,
    Rule.ATOMS_OVERLAP,
    Rule.ABSURD_MASS,
    Rule.EXTXYZ_READ_AS_XYZ,
]


@check_each_system(reports=_RULES_OF_LENGTHS)
def check_lengths_of_start(system: SystemView, report: Report) -> None:
    """Examine the first bead of the start, unless i-PI itself wrote its positions and cell."""
    start = system.start
    if start is None:
        return
    input = system.input
    has_saved_positions = input.comes_from_ipi(start.state.set_by.get("positions"))
    if has_saved_positions and input.comes_from_ipi(start.cell_step):
        return
    step = _step_of_first_bead(start)
    if step is None:
        return
    bead = max(step.bead, 0)
    atoms = Atoms(start.state.labels, start.state.masses, start.state.positions[bead])
    check_lengths(
        atoms,
        start.cell,
        report,
        positions_source=positions_of_step(step, input),
        cell_source=cell_of_step(start.cell_step, input),
    )


def _step_of_first_bead(start: Start) -> Step | None:
    """Return the last step that sets all positions of the first bead, or else the last of all."""
    steps = [step for step in start.steps if "positions" in step.vectors]
    if not steps:
        return None
    for step in reversed(steps):
        sets_first_bead = step.bead <= 0
        sets_every_atom = step.index < 0
        if sets_first_bead and sets_every_atom:
            return step
    return steps[-1]


@check_input(reports=_RULES_OF_LENGTHS)
def check_lengths_without_start(input: InputView, report: Report) -> None:
    """Examine a structure file even where another fault leaves its system without a start."""
    for step in input.steps_without_start:
        if step.file is None or "positions" not in step.vectors:
            continue
        labels = step.file.blocks[-1].raw.labels
        atoms = Atoms(labels, masses_of(labels), step.vectors["positions"][0])
        check_lengths(
            atoms,
            None,
            report,
            positions_source=positions_of_step(step, input),
            cell_source=cell_of_step(step, input),
        )


def check_lengths(
    atoms: Atoms,
    cell: Floats | None,
    report: Report,
    *,
    positions_source: LengthSource,
    cell_source: LengthSource,
) -> None:
    """Report the first slip of unit that the distances show, as one slip explains the rest."""
    if _report_extxyz_read_as_xyz(positions_source, report):
        return
    if atoms.bonded_h2 is not None:
        report.add(
            Rule.ABSURD_MASS,
            positions_source.row_place(atoms.bonded_h2),
            "H2 is i-PI's label for a hydrogen molecule, of 2.016 Da, "
            "but this one is bonded as one atom",
            help="write H, or D",
        )

    without_images = atoms.spacing()
    if without_images and _report_too_close(atoms, without_images, positions_source, report):
        return
    with_images = without_images if cell is None else atoms.spacing(cell)
    too_wide = _spacing_if_too_wide(atoms, cell, with_images, source=positions_source)
    if too_wide is not None:
        _report_too_far(atoms, too_wide, positions_source, report)
        return
    if cell is not None:
        structure = AtomsInCell(
            atoms=atoms,
            cell=cell,
            without_images=without_images,
            with_images=with_images,
            positions_source=positions_source,
            cell_source=cell_source,
        )
        if check_cell(structure, report):
            return
    _report_overlap(atoms, cell, positions_source, report)


def _report_extxyz_read_as_xyz(source: LengthSource, report: Report) -> bool:
    """Report an extended xyz file that the input reads as plain xyz. Return whether it is one."""
    if source.tag is None or source.origin != "none":
        return False
    if not source.headers or not source.headers[0].extxyz:
        return False
    report.add(
        Rule.EXTXYZ_READ_AS_XYZ,
        source.place,
        "this is ASE's extended xyz, but under mode='xyz' its positions are read as bohr "
        "and its Lattice not at all",
        help="use mode='ase'",
        fix=source.tag.fix_with_attributes({"mode": "ase"}, safe=False),
        related=source.related,
    )
    return True


def _shortest_distance(atoms: Atoms, spacing: Spacing) -> str:
    distance = spacing.closest.distance / ANGSTROM
    return f"the shortest {atoms.name(spacing.closest)} distance is {distance:.2f} Å"


def _evidence(atoms: Atoms, spacing: Spacing, *, unit: str, factor: float) -> str:
    """Say what the shortest distance is, and what it would be in a unit `factor` times as large."""
    other = spacing.closest.distance / ANGSTROM * factor
    return f"{_shortest_distance(atoms, spacing)}; read as {unit} it would be {other:.2f} Å"


def _report_too_close(atoms: Atoms, spacing: Spacing, source: LengthSource, report: Report) -> bool:
    """Report atoms that are too close, if a larger unit explains it. Return whether one does."""
    if spacing.median >= TOO_CLOSE or source.choice is None:
        return False
    if not source.is_in_bohr and not source.is_in_angstrom:
        return False
    closest_atoms = atoms.pair(spacing.closest)
    for unit, size in _LARGER_UNITS.items():
        factor = size / source.choice.unit.ipi
        if SHORTEST_ORDINARY <= spacing.median * factor <= LONGEST_ORDINARY:
            source.report_other_unit(
                Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
                report,
                evidence=_evidence(atoms, spacing, unit=unit, factor=factor),
                unit=unit,
                atoms=closest_atoms,
            )
            return True

    # A file in angstrom may have been made from numbers that were wrongly taken for bohr.
    fits_when_enlarged = spacing.least * ANGSTROM >= TOO_CLOSE
    if source.is_in_angstrom and spacing.median < _SHRUNK and fits_when_enlarged:
        report.add(
            Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
            source.place,
            f"{_shortest_distance(atoms, spacing)}, and others are as short",
            help="angstrom were probably taken for bohr when this file was made: "
            "convert again, naming the source's unit",
            related=source.related,
            atoms=closest_atoms,
        )
        return True
    return False


def _spacing_if_too_wide(
    atoms: Atoms, cell: Floats | None, with_images: Spacing | None, *, source: LengthSource
) -> Spacing | None:
    """Return the spacing if it shows that numbers in bohr are read as angstrom, or else None."""
    if not source.is_in_angstrom or with_images is None:
        return None
    if with_images.least < TOO_CLOSE:
        # Atoms that have outgrown their cell collide with images, which hides how far apart
        # they are.
        spacing = atoms.spacing(reach=ANGSTROM * REACH)
    elif sum(element not in CONTACT_RADII for element in atoms.elements) >= 3:
        spacing = with_images
    else:
        # A gas of atoms that do not bond, or a stretched diatomic, may have any spacing.
        return None

    if spacing is None or spacing.least <= 0.9 * _TOO_FAR:
        return None
    if not _TOO_FAR < spacing.median <= LONGEST_ORDINARY * ANGSTROM:
        return None
    # Hydrogen under pressure is atomic, at any of these distances. Only molecules show the slip.
    is_pure_hydrogen = set(atoms.elements) == {"H"}
    if is_pure_hydrogen and atoms.coordination(cell, spacing.closest.distance).max() > 1:
        return None
    return spacing


def _report_too_far(atoms: Atoms, spacing: Spacing, source: LengthSource, report: Report) -> None:
    source.report_other_unit(
        Rule.LENGTHS_LOOK_LIKE_BOHR,
        report,
        evidence=_evidence(atoms, spacing, unit="bohr", factor=1 / ANGSTROM),
        unit=ATOMIC_UNIT,
        atoms=atoms.pair(spacing.closest),
    )


def _report_overlap(
    atoms: Atoms, cell: Floats | None, source: LengthSource, report: Report
) -> None:
    if atoms.are_coordinates_of_a_model:
        return
    contact = atoms.overlap(cell)
    if contact is None:
        return
    first, second = atoms.pair(contact)
    distance = contact.distance / ANGSTROM
    message = f"atoms {first} and {second} (counted from 0) are {distance:.2g} Å apart"
    if atoms.overlap(None) is None:
        message += ", across the periodic boundary"
    report.add(
        Rule.ATOMS_OVERLAP,
        source.row_place(second),
        message,
        help="look for an atom that is listed twice, or on two opposite faces of the cell",
        atoms=(first, second),
        related=source.related,
    )
