"""What the force fields of a run mean for the energies and the virials that it writes.

i-PI adds the components of <forces> with the same weights for the energy, the forces and the
virial. A <bias>, the springs and the Suzuki-Chin term are in none of the three.
"""

from contextlib import suppress
from math import isclose
from typing import NamedTuple

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.inputs.loading import read_simulation
from ipi_units.inputs.output_files import bead_count
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.runs.results.found_run import FoundRun

# These subtract their <offset> from every energy. Some of the others ignore it.
_SUBTRACT_OFFSET = ("ffsocket", "ffdirect")
_GIVE_NO_VIRIAL = ("fflj", "ffdebye", "ffsgdml")
# These motions store energies and forces of their own making in place of the force field's.
_SET_THEIR_OWN_FORCES = ("instanton", "string")
_ROUND_OFF_OF_A_CHECKPOINT = 1e-8


class Obstacle(NamedTuple):
    """Why a number that the run writes is not that of one structure, and what would help."""

    reason: str
    help: str
    place: Place


class Component(NamedTuple):
    """One <force> that counts, and its force field if the input has that."""

    force: Element
    field: Element | None
    weight: float


class Potential:
    """The force components of one system, as one input or checkpoint has them."""

    def __init__(self, simulation: Simulation, system: Element) -> None:
        self._simulation = simulation
        self._system = system
        self.components = _components_of(simulation, system)

    @property
    def obstacle_to_forces(self) -> Obstacle | None:
        """Why the forces and the energy of a bead are not those at its positions, if so."""
        beads = bead_count(self._system, self._simulation)
        for force, _, _ in self.components:
            contracted = force.attributes.get("nbeads", 0)
            if 0 < contracted < beads:
                reason = f"a force is computed on {contracted} of {beads} beads, and interpolated"
                return Obstacle(reason, "replay the positions without nbeads", force.node.place)
        for motion in self._system.in_use("motion"):
            if motion.mode in _SET_THEIR_OWN_FORCES:
                reason = f"the motion '{motion.mode}' may interpolate or leave out forces"
                return Obstacle(reason, "replay the positions to compute them", motion.node.place)
        for band in self._system.in_use("neb_optimizer"):
            if band.get("use_climb") or band.get("stage") == "climb":
                reason = "i-PI writes a projected gradient as the force of a climbing image"
                return Obstacle(reason, "replay the positions to compute them", band.node.place)
        return None

    @property
    def obstacle_to_energy(self) -> Obstacle | None:
        """Why the offset in the energies is not known, if so."""
        for _, field, _ in self.components:
            if field is None:
                continue
            for element in field.walk():
                is_known = element is field and field.tag in _SUBTRACT_OFFSET
                if not is_known and self._offset_of(element):
                    reason = f"it is not certain how i-PI applied the offset of <{element.tag}>"
                    return Obstacle(reason, "run without <offset>", element.node.place)
        return None

    @property
    def obstacle_to_stress(self) -> Obstacle | None:
        """Why the virial is not that of the whole potential, if so."""
        for _, field, _ in self.components:
            if field is not None and field.tag in _GIVE_NO_VIRIAL:
                reason = f"<{field.tag}> computes no virial"
                return Obstacle(reason, "use a force field that computes one", field.node.place)
        return None

    @property
    def offset(self) -> float:
        """What i-PI has subtracted from the energy of each bead, in hartree."""
        total = 0.0
        for _, field, weight in self.components:
            if field is not None:
                total += weight * self._offset_of(field)
        return total

    def has_offset_of(self, other: "Potential") -> bool:
        """Return whether another input of the run shifts the energies as this one does."""
        return isclose(self.offset, other.offset, rel_tol=_ROUND_OFF_OF_A_CHECKPOINT)

    def _offset_of(self, field: Element) -> float:
        offset = field.find("offset")
        if offset is None or offset.value is None:
            return 0.0
        measure = self._simulation.measures.get(offset)
        factor = measure.unit.factor(self._simulation.context.constants) if measure else 1.0
        return float(offset.value) * factor


def _components_of(simulation: Simulation, system: Element) -> list[Component]:
    fields = {
        child.attributes.get("name"): child
        for child in simulation.root.children
        if child.tag.startswith("ff")
    }
    forces = system.find("forces")
    components = []
    for force in forces.children if forces else []:
        weight = float(force.attributes.get("weight", 1.0))
        level_weights = force.get("mts_weights")
        if level_weights is not None and np.size(level_weights):
            weight *= float(np.sum(level_weights))
        if weight != 0:
            field = fields.get(force.attributes.get("forcefield"))
            components.append(Component(force, field, weight))
    return components


def potentials_of_run(run: FoundRun) -> list[Potential]:
    """Return the potential of the named input, and then those that a restart may have had."""
    outputs, simulation, system = run
    history = outputs.history
    systems = simulation.elements("system")
    potentials = [Potential(simulation, systems[system])]
    if history.is_sorted:
        # The forces stay with a system, and an ensemble visits all the systems.
        potentials += [Potential(simulation, each) for each in systems]

    context = simulation.context
    for checkpoint in history.checkpoints[1:]:
        is_first_input = checkpoint.step == 0 and history.named.step > 0
        if not (is_first_input or checkpoint.may_be_start or checkpoint.origin == "final"):
            continue
        with suppress(IpiUnitsError, IndexError):
            other = read_simulation(context.files, checkpoint.path, Report(), context.constants)
            potentials.append(Potential(other, other.elements("system")[system]))
    return potentials
