"""The state of a system, to which steps are applied in order as i-PI applies them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place, Verdict
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.geometry import ring_polymer
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.elements import masses_of


def _impossible(
    step: Step, message: str, *, help: str | None = None, ipi: Verdict | None = "refuses"
) -> IpiUnitsError:
    """Return the error for a step that cannot be applied."""
    place = step.element.node.place
    return IpiUnitsError(message, place, Rule.IMPOSSIBLE_INITIALIZATION, help=help, ipi=ipi)


def _out_of_range(
    step: Step, attribute: str, *, value: int, count: int, ipi: Verdict | None = "refuses"
) -> IpiUnitsError:
    message = f"{attribute}='{value}' is out of range: there are {count}, counted from 0"
    return _impossible(step, message, ipi=ipi)


def _wrong_count(step: Step, message: str, *, help: str | None = None) -> IpiUnitsError:
    place = step.element.node.text_place()
    return IpiUnitsError(message, place, Rule.ATOM_COUNTS_DIFFER, help=help, ipi="refuses")


class State:
    """The positions, momenta, masses and labels of a system, in atomic units.

    `positions` and `momenta` have the shape (beads, atoms, 3). `nbeads` is that of <initialize>.
    If the system has a <beads> element, the arrays may have another number of beads.
    """

    def __init__(self, nbeads: int, context: Context) -> None:
        self.nbeads = nbeads
        self.positions = np.zeros((0, 0, 3))
        self.momenta = np.zeros((0, 0, 3))
        self.masses = np.zeros(0)
        self.labels: list[str] = []
        self.thermal = False
        """Whether i-PI draws momenta at random."""
        self.set_by: dict[str, Step] = {}
        """The last step to set "positions", "momenta", "masses" or "labels"."""
        self._context = context
        self._mass_steps: list[Step | None] = []
        """For each atom, the step that set its mass."""

    def resize(self, beads: int, atoms: int, place: Place) -> None:
        """Make empty arrays for this number of beads and atoms."""
        self._context.atoms_times_beads += beads * atoms
        limits.ATOMS_TIMES_BEADS.enforce(self._context.atoms_times_beads, place)
        self.positions = np.zeros((beads, atoms, 3))
        self.momenta = np.zeros((beads, atoms, 3))
        self.masses = np.zeros(atoms)
        self.labels = [""] * atoms
        self._mass_steps = [None] * atoms

    def apply(self, step: Step) -> None:
        """Set everything that the step holds, except its cell."""
        if "positions" in step.vectors:
            self._set_vectors(step, "positions", step.vectors["positions"])
        if step.masses is not None:
            self._set_masses(step, step.masses)
        if step.labels is not None:
            self._set_labels(step, list(step.labels))

        if step.mode == "thermal":
            self._set_thermal(step)
        elif "velocities" in step.vectors:
            self._set_velocities(step, step.vectors["velocities"])
        elif "momenta" in step.vectors:
            self._set_momenta(step, step.vectors["momenta"])

    def _set_thermal(self, step: Step) -> None:
        self._require_masses(step)
        if not step.is_for_all_beads:
            raise _impossible(step, "i-PI cannot draw thermal velocities for one bead")
        self.thermal = True
        self.set_by["momenta"] = step

    def _set_velocities(self, step: Step, velocities: Floats) -> None:
        self._require_masses(step)
        self._require_vectors_fit(step, velocities)
        masses = self.masses[step.atom_slice]
        self._set_momenta(step, velocities * masses[:, None])

    def _require_masses(self, step: Step) -> None:
        if "masses" not in self.set_by:
            message = "velocities need the masses, which come later or not at all"
            raise _impossible(step, message, help="move this element down", ipi=None)
        self.fill_in_missing_masses()

    def _set_momenta(self, step: Step, momenta: Floats) -> None:
        # The ring polymer's temperature is proportional to its number of beads.
        # Only the <p> of <beads> is taken as it is.
        scale = 1.0
        if step.element.tag != "p":
            scale = np.sqrt(self.nbeads / len(momenta))
        self._set_vectors(step, "momenta", momenta * scale)
        if step.is_for_all_beads and step.is_for_all_atoms:
            self.thermal = False

    def _set_vectors(self, step: Step, name: str, vectors: Floats) -> None:
        """Set the "positions" or the "momenta". The first vectors give the number of atoms."""
        if not self.labels:
            if not step.is_for_all_atoms:
                message = "one atom cannot be set before the number of atoms is known"
                raise _impossible(step, message)
            self.resize(self.nbeads, vectors.shape[1], step.element.node.place)
        self._require_vectors_fit(step, vectors)

        target = self.positions if name == "positions" else self.momenta
        if step.is_for_all_beads:
            target[:, step.atom_slice] = ring_polymer.rescale(vectors, len(target))
        else:
            target[step.bead, step.atom_slice] = vectors[0]
        self.set_by[name] = step

    def _require_vectors_fit(self, step: Step, vectors: Floats) -> None:
        """Raise an error unless the vectors fit the beads and atoms that the step is for."""
        bead_count, atom_count, _ = self.positions.shape
        if step.index >= atom_count:
            raise _out_of_range(step, "index", value=step.index, count=atom_count)
        if step.bead >= bead_count:
            raise _out_of_range(step, "bead", value=step.bead, count=bead_count)

        needed = atom_count if step.is_for_all_atoms else 1
        if vectors.shape[1] != needed:
            help = None
            if step.mode == "manual" and step.is_for_all_beads and bead_count > 1:
                help = "without bead=, manual values are divided among all the beads"
            message = f"this gives {vectors.shape[1]} atoms, where {needed} are needed"
            raise _wrong_count(step, message, help=help)
        if not step.is_for_all_beads and len(vectors) > 1:
            raise _impossible(step, f"one bead takes one frame, and this gives {len(vectors)}")

    def _require_values_fit(self, step: Step, name: str, count: int) -> None:
        """Raise an error unless `count` masses or labels fit. One value may serve all atoms."""
        atom_count = len(self.labels)
        if not atom_count:
            message = f"the {name} come before anything that gives the number of atoms"
            raise _impossible(step, message, help="move this element down")
        if not step.is_for_all_beads:
            message = f"i-PI cannot set the {name} of one bead"
            raise _impossible(step, message, help="for one bead's positions, use <positions>")
        if step.index >= atom_count:
            # i-PI does not stop here: it drops the mass or the label without a word.
            raise _out_of_range(step, "index", value=step.index, count=atom_count, ipi=None)
        needed = atom_count if step.is_for_all_atoms else 1
        if count not in (1, needed):
            raise _wrong_count(step, f"this gives {count} {name}, where {needed} are needed")

    def _set_labels(self, step: Step, labels: list[str]) -> None:
        self._require_values_fit(step, "labels", len(labels))
        if len(labels) == 1 and step.is_for_all_atoms:
            labels = labels * len(self.labels)
        self.labels[step.atom_slice] = labels
        self.set_by["labels"] = step

    def _set_masses(self, step: Step, masses: Floats) -> None:
        self._require_values_fit(step, "masses", len(masses))
        self.set_by["masses"] = step
        old_masses = self.masses.copy()
        atoms = step.atom_slice
        self.masses[atoms] = masses
        self._mass_steps[atoms] = [step] * len(self._mass_steps[atoms])
        if "momenta" in self.set_by:
            # i-PI keeps the kinetic energy.
            is_known = (old_masses > 0) & (self.masses > 0)
            mass_ratios = self.masses[is_known] / old_masses[is_known]
            self.momenta[:, is_known] *= np.sqrt(mass_ratios)[:, None]

    def fill_in_missing_masses(self) -> None:
        """Give each atom that a file left without a mass the mass and symbol of its element."""
        atoms_of_step: dict[Step | None, list[int]] = {}
        for atom in np.flatnonzero(np.isnan(self.masses)).tolist():
            atoms_of_step.setdefault(self._mass_steps[atom], []).append(atom)
        for step, atoms in atoms_of_step.items():
            if step:
                self._fill_in_from_file(step, atoms)

    def _fill_in_from_file(self, step: Step, atoms: list[int]) -> None:
        """Set these atoms' masses and labels, both here and in the step that read them."""
        if step.file is None or step.masses is None:
            return
        file_labels = step.file.blocks[-1].raw.labels
        # A file with one row serves all the atoms.
        rows = atoms if len(file_labels) > 1 else [0] * len(atoms)
        symbol_of_label = _chemical_symbols(step, {file_labels[row] for row in rows})
        symbols = [symbol_of_label[file_labels[row]] for row in rows]

        masses = masses_of(symbols, self._context.constants)
        self.masses[atoms] = masses
        step.masses[rows] = masses

        step_labels = list(step.labels or file_labels)
        for atom, row, symbol in zip(atoms, rows, symbols, strict=True):
            if self.labels[atom] == file_labels[row]:
                self.labels[atom] = symbol
                step_labels[row] = symbol
        if step.labels:
            step.labels = step_labels


def _chemical_symbols(step: Step, labels: set[str]) -> dict[str, str]:
    """Return the element that each of these labels in a step's file stands for, and report it."""
    from ipi_units.formats.labels import elements_for, first_place, note_mapped_labels

    assert step.file
    raw = step.file.blocks[-1].raw
    known_symbols = elements_for(raw)
    unknown_labels = labels - set(known_symbols)
    if unknown_labels:
        label, place = first_place(raw, unknown_labels)
        raise IpiUnitsError(
            f"i-PI has no mass for {quoted(label)}, and it names no one element",
            place,
            Rule.LABEL_WITHOUT_MASS,
            help="write the chemical symbol, or give <masses> before any velocities",
            ipi="refuses",
            related=(step.element.node.place,),
        )
    symbols = {label: known_symbols[label] for label in labels}
    note_mapped_labels(raw, symbols, step.report)
    return symbols


@dataclass(eq=False, repr=False)
class Start:
    """The state that one system starts from, and the steps that made it."""

    element: Element
    steps: list[Step]
    state: State
    cell: Floats
    cell_step: Step
    """The last step that gives a cell."""


class Checkpoint(NamedTuple):
    """A checkpoint that a step reads, and the start of its first system."""

    file: InputFile
    start: Start
