"""Applying steps in order, as i-PI's initialiser does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place, Verdict
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.labels import elements_for, first_place, note_mapped_labels
from ipi_units.geometry import ring_polymer
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.elements import masses_of


def impossible(
    step: Step, message: str, help: str | None = None, ipi: Verdict | None = "refuses"
) -> IpiUnitsError:
    return IpiUnitsError(
        message, step.element.node.place, Rule.IMPOSSIBLE_INITIALIZATION, help=help, ipi=ipi
    )


class State:
    """`nbeads` is that of <initialize>; with a <beads> element the arrays may have another number."""

    def __init__(self, nbeads: int, context: Context) -> None:
        self.nbeads, self._context = nbeads, context
        self.positions = self.momenta = np.zeros((0, 0, 3))
        self.masses = np.zeros(0)
        self.labels: list[str] = []
        self.thermal = False
        self.set_by: dict[str, Step] = {}
        """The last step to set positions, momenta, masses or labels."""
        self._mass_steps: list[Step | None] = []

    def resize(self, beads: int, atoms: int, place: Place) -> None:
        self._context.atoms_times_beads += beads * atoms
        limits.ATOMS_TIMES_BEADS.enforce(self._context.atoms_times_beads, place)
        self.positions, self.momenta = np.zeros((beads, atoms, 3)), np.zeros((beads, atoms, 3))
        self.masses, self.labels, self._mass_steps = np.zeros(atoms), [""] * atoms, [None] * atoms

    def apply(self, step: Step) -> None:
        if "positions" in step.vectors:
            self._set_vectors(step, "positions", step.vectors["positions"])
        if step.masses is not None:
            self._set_masses(step, step.masses)
        if step.labels is not None:
            atoms = self._atoms(step, "labels", len(step.labels))
            self.labels[atoms] = list(step.labels) * (len(self.labels[atoms]) // len(step.labels))
        if step.mode == "thermal":
            self._require_masses(step)
            if step.bead >= 0:
                raise impossible(step, "i-PI cannot draw thermal velocities for one bead")
            self.thermal, self.set_by["momenta"] = True, step
        elif "velocities" in step.vectors:
            self._require_masses(step)
            velocities = step.vectors["velocities"]
            self._check_size(step, velocities)
            masses = self.masses if step.index < 0 else self.masses[step.index : step.index + 1]
            self._set_momenta(step, velocities * masses[:, None])
        elif "momenta" in step.vectors:
            self._set_momenta(step, step.vectors["momenta"])

    def _require_masses(self, step: Step) -> None:
        if "masses" not in self.set_by:
            raise impossible(
                step,
                "velocities need the masses, which come later or not at all",
                "move this element down",
                None,
            )
        self.settle_labels()

    def _set_momenta(self, step: Step, momenta: Floats) -> None:
        # The ring polymer's temperature is proportional to its number of beads.
        scale = np.sqrt(self.nbeads / len(momenta)) if step.element.tag != "p" else 1.0
        self._set_vectors(step, "momenta", momenta * scale)
        self.thermal &= step.bead >= 0 or step.index >= 0

    def _check_size(self, step: Step, vectors: Floats) -> None:
        beads, atoms, _ = self.positions.shape
        if step.index >= atoms or step.bead >= beads:
            what, given, count = (
                ("index", step.index, atoms) if step.index >= atoms else ("bead", step.bead, beads)
            )
            raise impossible(
                step, f"{what}='{given}' is out of range: there are {count}, counted from 0"
            )
        if vectors.shape[1] != (expected := atoms if step.index < 0 else 1):
            manual = step.mode == "manual" and step.bead < 0 and beads > 1
            raise IpiUnitsError(
                f"this gives {vectors.shape[1]} atoms, where {expected} are needed",
                step.element.node.text_place(),
                Rule.ATOM_COUNTS_DIFFER,
                help="without bead=, manual values are divided among all the beads"
                if manual
                else None,
                ipi="refuses",
            )
        if step.bead >= 0 and len(vectors) > 1:
            raise impossible(step, f"one bead takes one frame, and this gives {len(vectors)}")

    def _set_vectors(self, step: Step, name: str, vectors: Floats) -> None:
        if not self.labels:
            if step.index >= 0:
                raise impossible(step, "one atom cannot be set before the number of atoms is known")
            self.resize(self.nbeads, vectors.shape[1], step.element.node.place)
        self._check_size(step, vectors)
        target = self.positions if name == "positions" else self.momenta
        atoms = slice(None) if step.index < 0 else slice(step.index, step.index + 1)
        if step.bead < 0:
            target[:, atoms] = ring_polymer.rescale(vectors, len(target))
        else:
            target[step.bead, atoms] = vectors[0]
        self.set_by[name] = step

    def _atoms(self, step: Step, name: str, count: int) -> slice:
        """The atoms that `count` masses or labels are for. One value serves them all."""
        if not self.labels:
            raise impossible(
                step,
                f"the {name} come before anything that gives the number of atoms",
                "move this element down",
            )
        if step.bead >= 0:
            raise impossible(
                step,
                f"i-PI cannot set the {name} of one bead",
                "for one bead's positions, use <positions>",
            )
        if step.index >= len(self.labels):
            raise impossible(
                step,
                f"index='{step.index}' is out of range: there are {len(self.labels)}, counted from 0",
            )
        if count != 1 and count != (expected := len(self.labels) if step.index < 0 else 1):
            message = f"this gives {count} {name}, where {expected} are needed"
            raise IpiUnitsError(
                message, step.element.node.text_place(), Rule.ATOM_COUNTS_DIFFER, ipi="refuses"
            )
        self.set_by[name] = step
        return slice(None) if step.index < 0 else slice(step.index, step.index + 1)

    def _set_masses(self, step: Step, masses: Floats) -> None:
        atoms, before = self._atoms(step, "masses", len(masses)), self.masses.copy()
        self.masses[atoms] = masses
        self._mass_steps[atoms] = [step] * len(self._mass_steps[atoms])
        if "momenta" in self.set_by:  # the kinetic energy is kept
            known = (before > 0) & (self.masses > 0)
            self.momenta[:, known] *= np.sqrt(self.masses[known] / before[known])[:, None]

    def settle_labels(self) -> None:
        """Give each atom that a file left without a mass its element's, and the element as its label."""
        lacking: dict[Step | None, list[int]] = {}
        for atom in np.flatnonzero(np.isnan(self.masses)).tolist():
            lacking.setdefault(self._mass_steps[atom], []).append(atom)
        for step, atoms in lacking.items():
            if step and step.file and step.masses is not None:
                self._settle(step, atoms, step.file.blocks[-1].raw.labels)

    def _settle(self, step: Step, atoms: list[int], written: Sequence[str]) -> None:
        assert step.file
        assert step.masses is not None
        raw = step.file.blocks[-1].raw
        rows = [atom if len(written) > 1 else 0 for atom in atoms]
        labels, known = {written[row] for row in rows}, elements_for(raw)
        if unknown := labels - set(known):
            label, place = first_place(raw, unknown)
            raise IpiUnitsError(
                f"i-PI has no mass for {quoted(label)}, and it names no one element",
                place,
                Rule.LABEL_WITHOUT_MASS,
                help="write the chemical symbol, or give <masses> before any velocities",
                ipi="refuses",
                related=(step.element.node.place,),
            )
        elements = {label: known[label] for label in labels}
        note_mapped_labels(raw, elements, step.report)
        symbols = [elements[written[row]] for row in rows]
        self.masses[atoms] = step.masses[rows] = masses_of(symbols, self._context.constants)
        own_labels = list(step.labels or written)
        for atom, row, symbol in zip(atoms, rows, symbols, strict=True):
            if self.labels[atom] == written[row]:
                self.labels[atom] = own_labels[row] = symbol
        step.labels = step.labels and own_labels


@dataclass(eq=False, repr=False)
class Start:
    """The state that one system starts from, and the steps that made it."""

    element: Element
    steps: list[Step]
    state: State
    cell: Floats
    cell_step: Step


class Checkpoint(NamedTuple):
    """Another input, of whose first system a step takes parts."""

    file: InputFile
    start: Start
