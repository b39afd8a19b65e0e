"""Lengths in the wrong unit, as the distances between atoms and the filling of the cell betray them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Change, Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.comment import CELL
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header, RawBlock
from ipi_units.geometry.neighbours import heights
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.physics.spacing import ANGSTROM, CONTACT_RADII, REACH, Atoms, Spacing
from ipi_units.units.elements import masses_of
from ipi_units.units.reconcile import Choice
from ipi_units.units.table import ATOMIC_UNIT

# Bonded atoms stand at 0.77 (N2) to 1.2 (H2, Al) times the sum of their covalent radii.
_TOO_CLOSE, _TOO_FAR = 0.68, 1.45
_SHRUNK = 0.58
_ORDINARY = (0.72, 1.3)
_FEWEST_TO_FILL_A_CELL = 48
_VACUUM = 9.5 * ANGSTROM
_NEAR_ITS_IMAGE = 4.0 * ANGSTROM
_VOLUME_OF_A_LONE_ATOM = 20 * ANGSTROM**3
_MOST_IN_A_MOLECULE = 400
_VOLUME_IN_A_LIQUID = 50 * ANGSTROM**3


@dataclass(eq=False, repr=False)
class Given:
    """Where positions or a cell are written, and so where their unit is reported and changed."""

    name: str
    choice: Choice | None
    place: Place
    element: Element | None = None
    headers: Sequence[Header] = ()
    raw: RawBlock | None = None

    @property
    def related(self) -> tuple[Place, ...]:
        return (self.element.node.place,) if self.element and self.headers else ()

    @property
    def _takes_tags(self) -> bool:
        return bool(self.headers) and self.headers[0].convention is IPI_CONVENTION

    @property
    def _attribute(self) -> str:
        return (
            "cell_units"
            if self.name == CELL and self.element and self.element.tag == "file"
            else "units"
        )

    def row_place(self, atom: int) -> Place:
        return self.raw.row_place(0, atom) if self.raw else self.place

    def is_in(self, factor: float) -> bool:
        return self.choice is not None and abs(self.choice.unit.ipi / factor - 1) < 1e-5

    def reading(self) -> str:
        unit = "bohr" if self.is_in(1) else "angstrom"
        subject = f"this cell is {unit}" if self.name == CELL else f"these positions are {unit}"
        causes = {"none": "no unit is given, so", "format default": "by this format's convention,"}
        return f"{causes.get(self.choice.origin if self.choice else '', 'by the unit given,')} {subject}"

    def advice(self, unit: str) -> str:
        if self._takes_tags and self.choice and self.choice.origin != "attribute":
            tag = f"{self.name}{{{unit}}}"
            return (
                f"add {tag} to this line"
                if self.choice.origin == "none"
                else f"write {tag} in this line"
            )
        return (
            f"give {self._attribute}='{unit}' in the input"
            if self.element
            else f"the numbers seem to be in {unit}"
        )

    def fix(self, unit: str) -> Fix | None:
        changes: list[Change] = []
        tags = [
            next(
                (tag for tag in h.tags.values() if (tag.name == CELL) == (self.name == CELL)), None
            )
            for h in self.headers
        ]
        for header, tag in zip(self.headers, tags, strict=True):
            if tag:
                changes.append(Edit.at(tag.place, f"{tag.name}{{{unit}}}"))
            elif self._takes_tags and not (self.choice and self.choice.origin == "attribute"):
                end = Place(header.place.path, header.place.line, header.place.length + 1)
                changes.append(Edit.at(end, f" {self.name}{{{unit}}}"))
        if self.element and (not changes or self.element.named_unit(self._attribute)):
            changes += NodeEdit(self.element.node, attributes={self._attribute: unit}).edits()
        return Fix.of(changes, safe=False)

    def note(
        self, rule: Rule, evidence: str, unit: str, report: Report, atoms: tuple[int, ...] = ()
    ) -> None:
        message = f"{self.reading()}\n{evidence}"
        report.add(
            rule,
            self.place,
            message,
            help=self.advice(unit),
            fix=self.fix(unit),
            related=self.related,
            atoms=atoms,
        )


def given_by(step: Step, name: str) -> Given:
    if step.file is None:
        return Given(
            name,
            step.measure.choice if step.measure else None,
            step.element.node.text_place(),
            step.element,
        )
    block = (step.file.with_cell if name == CELL else None) or step.file.blocks[0]
    header, choice = block.raw.header, block.cell_unit if name == CELL else block.unit
    place = (header.cell_place if name == CELL else None) or header.place
    return Given(
        name, choice, place, step.element, [each.raw.header for each in step.file.blocks], block.raw
    )


def check_start(start: Start, report: Report) -> None:
    state = start.state
    steps = [step for step in start.steps if "positions" in step.vectors]
    if steps:
        # The first bead is examined, so the finding belongs to the step that has set most of it.
        step = next(
            (each for each in reversed(steps) if each.bead <= 0 and each.index < 0), steps[-1]
        )
        positions, cell = given_by(step, "positions"), given_by(start.cell_step, CELL)
        check_lengths(
            Atoms(state.labels, state.masses, state.positions[max(step.bead, 0)]),
            start.cell,
            positions,
            cell,
            report,
        )


def check_loose_step(step: Step, report: Report) -> None:
    """Where another fault leaves a system without a start, its structure file is still examined."""
    if step.file and "positions" in step.vectors:
        labels = step.file.blocks[-1].raw.labels
        atoms = Atoms(labels, masses_of(labels), step.vectors["positions"][0])
        check_lengths(atoms, None, given_by(step, "positions"), given_by(step, CELL), report)


def check_lengths(
    atoms: Atoms, h: Floats | None, positions: Given, cell: Given, report: Report
) -> None:
    if _check_extxyz(positions, report):
        return
    if atoms.bonded_h2 is not None:
        message = "H2 is i-PI's label for a hydrogen molecule, of 2.016 Da, but this one is bonded as one atom"
        report.add(
            Rule.ABSURD_MASS, positions.row_place(atoms.bonded_h2), message, help="write H, or D"
        )
    alone = atoms.spacing()
    if alone and _check_too_close(atoms, alone, positions, report):
        return
    periodic = alone if h is None else atoms.spacing(h)
    if _check_too_far(atoms, h, periodic, positions, report):
        return
    if h is not None and _check_cell(atoms, h, alone, periodic, positions, cell, report):
        return
    if not atoms.are_coordinates_of_a_model and (contact := atoms.overlap(h)):
        first, second = atoms.pair(contact)
        report.add(
            Rule.ATOMS_OVERLAP,
            positions.row_place(second),
            f"atoms {first} and {second} (counted from 0) are {contact.distance / ANGSTROM:.2g} Å apart"
            + ("" if atoms.overlap(None) else ", across the periodic boundary"),
            help="look for an atom that is listed twice, or on two opposite faces of the cell",
            atoms=(first, second),
            related=positions.related,
        )


def _check_extxyz(positions: Given, report: Report) -> bool:
    element, choice = positions.element, positions.choice
    if not (
        element
        and choice
        and choice.origin == "none"
        and positions.headers
        and positions.headers[0].extxyz
    ):
        return False
    report.add(
        Rule.EXTXYZ_READ_AS_XYZ,
        positions.place,
        "this is ASE's extended xyz, but under mode='xyz' its positions are read as bohr and its Lattice not at all",
        help="use mode='ase'",
        fix=NodeEdit(element.node, attributes={"mode": "ase"}).fix(safe=False),
        related=positions.related,
    )
    return True


def _evidence(atoms: Atoms, spacing: Spacing, unit: str, factor: float) -> str:
    distance = spacing.closest.distance / ANGSTROM
    return (
        f"the shortest {atoms.name(spacing.closest)} distance is {distance:.2f} Å; "
        f"read as {unit} it would be {distance * factor:.2f} Å"
    )


def _check_too_close(atoms: Atoms, spacing: Spacing, positions: Given, report: Report) -> bool:
    if spacing.median >= _TOO_CLOSE or not (
        positions.choice and (positions.is_in(1) or positions.is_in(ANGSTROM))
    ):
        return False
    for unit, size in (("angstrom", ANGSTROM), ("nanometer", 10 * ANGSTROM)):
        factor = size / positions.choice.unit.ipi
        if _ORDINARY[0] <= spacing.median * factor <= _ORDINARY[1]:
            positions.note(
                Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
                _evidence(atoms, spacing, unit, factor),
                unit,
                report,
                atoms.pair(spacing.closest),
            )
            return True
    if (
        positions.is_in(ANGSTROM)
        and spacing.median < _SHRUNK
        and spacing.least * ANGSTROM >= _TOO_CLOSE
    ):
        distance = spacing.closest.distance / ANGSTROM
        message = f"the shortest {atoms.name(spacing.closest)} distance is {distance:.2f} Å, and others are as short"
        help = "angstrom were probably taken for bohr when this file was made: convert again, naming the source's unit"
        report.add(
            Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
            positions.place,
            message,
            help=help,
            related=positions.related,
            atoms=atoms.pair(spacing.closest),
        )
        return True
    return False


def _check_too_far(
    atoms: Atoms, h: Floats | None, periodic: Spacing | None, positions: Given, report: Report
) -> bool:
    # Atoms that have outgrown their cell collide when wrapped into it, which hides how far apart they are.
    outgrown = positions.is_in(ANGSTROM) and periodic is not None and periodic.least < _TOO_CLOSE
    spacing = atoms.spacing(reach=ANGSTROM * REACH) if outgrown else periodic
    # Else a gas of atoms that do not bond, or a stretched diatomic, may be spaced in any way.
    telling = outgrown or sum(element not in CONTACT_RADII for element in atoms.elements) >= 3
    if not (spacing and telling and positions.is_in(ANGSTROM) and spacing.least > 0.9 * _TOO_FAR):
        return False
    if not _TOO_FAR < spacing.median <= _ORDINARY[1] * ANGSTROM:
        return False
    # Hydrogen under pressure is atomic, at any of these distances. Only in pairs does it tell.
    if set(atoms.elements) == {"H"} and atoms.coordination(h, spacing.closest.distance).max() > 1:
        return False
    positions.note(
        Rule.LENGTHS_LOOK_LIKE_BOHR,
        _evidence(atoms, spacing, "bohr", 1 / ANGSTROM),
        ATOMIC_UNIT,
        report,
        atoms.pair(spacing.closest),
    )
    return True


def _would_fill(atoms: Atoms, h: Floats, filled: Floats, alone: Spacing) -> bool:
    """Whether the atoms make a liquid or a crystal in this cell, of which they span the fractions `filled`."""
    # Atoms that have diffused out of the cell still pack it when they are wrapped, which chance never does.
    is_packed = len(atoms.indices) >= max(
        _FEWEST_TO_FILL_A_CELL, abs(np.linalg.det(h)) / _VOLUME_IN_A_LIQUID
    )
    if len(atoms.indices) < 4 or filled.min() < 0.45 or (filled.max() > 1.16 and not is_packed):
        return False

    def is_crowded(spacing: Spacing) -> bool:
        return spacing.least <= 0.85 * alone.least or spacing.least < _TOO_CLOSE

    # A sound liquid is crowded in so small a cell, which a short reach shows at a tenth of the cost.
    if (near := atoms.spacing(h, reach=min(alone.closest.distance, REACH / 4))) and is_crowded(
        near
    ):
        return False
    if not (wrapped := atoms.spacing(h)) or is_crowded(wrapped):
        return False
    if len(atoms.indices) >= _FEWEST_TO_FILL_A_CELL and filled.min() > 0.84:
        return True
    within, across = (atoms.coordination(cell, alone.closest.distance) for cell in (None, h))
    return bool(across.min() == across.max() >= 4 and across.sum() > within.sum())


def _gap_to_images(atoms: Atoms, h: Floats, filled: Floats, alone: Spacing) -> float | None:
    """For a molecule that has a box to itself, and too little room in it. Denser matter is meant to touch."""
    is_lone = (
        alone.median <= _ORDINARY[1]
        and filled.max() < 0.9
        and len(atoms.indices) <= _MOST_IN_A_MOLECULE
    )
    if not is_lone or abs(np.linalg.det(h)) / len(atoms.indices) < _VOLUME_OF_A_LONE_ATOM:
        return None
    shifts = np.array([shift for shift in product((-1, 0, 1), repeat=3) if shift > (0, 0, 0)]) @ h.T
    pairs = atoms.positions[:, None] - atoms.positions
    gap = min(float(np.linalg.norm(pairs + shift, axis=-1).min()) for shift in shifts)
    return gap if gap < _NEAR_ITS_IMAGE else None


def check_reference_cell(start: Start, measures: Mapping[Element, Measure], report: Report) -> None:
    """A barostat's h0 is the cell without strain, so the two are of about one size."""
    for element in start.element.in_use("h0"):
        measure = measures.get(element)
        if (
            not measure
            or not element.parent
            or element.parent.mode != "anisotropic"
            or not measure.value.any()
        ):
            continue
        given = Given(CELL, measure.choice, element.node.text_place(), element)
        ratio = abs(np.linalg.det(measure.value.reshape(3, 3)) / np.linalg.det(start.cell)) ** (
            1 / 3
        )
        for unit, own, factor in (("angstrom", 1, ANGSTROM), (ATOMIC_UNIT, ANGSTROM, 1 / ANGSTROM)):
            if given.is_in(own) and 0.8 < ratio * factor < 1.25:
                evidence = f"it is {ratio:.2f} times as wide as the system's cell, and in {unit} {ratio * factor:.2f} times"
                given.note(Rule.CELL_IN_OTHER_UNIT, evidence, unit, report)


def _check_cell(
    atoms: Atoms,
    h: Floats,
    alone: Spacing | None,
    periodic: Spacing | None,
    positions: Given,
    cell: Given,
    report: Report,
) -> bool:
    if cell.raw and cell.is_in(ANGSTROM) and alone and np.allclose(h, np.eye(3) * ANGSTROM):
        message = "a cell of 1 x 1 x 1 Å is how a PDB file says that it has none, but i-PI takes it as it stands"
        report.add(
            Rule.ATOMS_OVERLAP, cell.place, message, help="give the real cell", related=cell.related
        )
        return True
    filled = (
        np.ptp(atoms.positions @ np.linalg.inv(h).T, axis=0) if len(atoms.indices) else np.zeros(3)
    )
    crowded = periodic and periodic.lower_quartile < min(
        _TOO_CLOSE, 0.85 * alone.lower_quartile if alone else np.inf
    )
    if (
        crowded
        and periodic
        and cell.is_in(1)
        and (wider := atoms.spacing(h * ANGSTROM))
        and wider.lower_quartile >= _TOO_CLOSE
    ):
        closest = periodic.closest.distance / ANGSTROM
        evidence = f"wrapped into it, atoms come as close as {closest:.2f} Å; in angstrom it would hold them"
        cell.note(
            Rule.CELL_IN_OTHER_UNIT, evidence, "angstrom", report, atoms.pair(periodic.closest)
        )
        return True
    if (
        alone
        and cell.is_in(ANGSTROM)
        and _would_fill(atoms, h / ANGSTROM, filled * ANGSTROM, alone)
    ):
        evidence = "the atoms leave most of it empty, and would fit it exactly if it were in bohr"
        cell.note(Rule.CELL_IN_OTHER_UNIT, evidence, ATOMIC_UNIT, report)
        return True
    if (
        alone
        and cell.choice
        and cell.choice.origin == "none"
        and positions.is_in(ANGSTROM)
        and not cell.headers
    ):
        gap = _gap_to_images(atoms, h, filled, alone)
        if gap is not None:
            evidence = f"the molecule then comes within {gap / ANGSTROM:.1f} Å of its own images"
            cell.note(Rule.CELL_IN_OTHER_UNIT, evidence, "angstrom", report)
            return True
    # In bohr, a cell that the atoms fill without crowding is right, and one that leaves them in vacuum does no harm.
    confirmed = len(atoms.indices) >= 8 and not crowded and (filled > 0.6).sum() >= 2
    confirmed = confirmed or (heights(h) * (1 - filled)).min() > _VACUUM
    # A cell in bohr in the input itself is a common habit, so only one in the positions' own file is remarked on.
    in_one_file = cell.headers and cell.place.path == positions.place.path
    if (
        in_one_file
        and cell.choice
        and cell.choice.origin == "none"
        and not positions.is_in(1)
        and positions.choice
    ):
        unit = positions.choice.unit
        lengths = " x ".join(f"{length / ANGSTROM:.4g}" for length in np.linalg.norm(h, axis=0))
        report.add(
            Rule.CELL_WITHOUT_UNIT,
            cell.place,
            f"the positions are in {unit.name}, but that does not reach the cell, which is read as bohr: {lengths} Å",
            help=f"{cell.advice(unit.name)}, or atomic_unit if that is meant",
            fix=None if confirmed else cell.fix(unit.name),
            severity="note" if confirmed else None,
            related=cell.related,
        )
    return False
