"""What an input asks of its force clients: its sockets, what they send, and how often.

The checks of clients read the input only through this module.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.clients.description import DEFAULT_SOCKET_PREFIX
from ipi_units.findings.finding import Fix, Place
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.inputs.validation.typed_tree import Element

_DYNAMICS_WITH_A_BAROSTAT = ("npt", "nst", "scnpt")


@dataclass(frozen=True, eq=False)
class InputSocket:
    """A socket on which i-PI listens. A setting that cannot be read is None."""

    element: Element
    place: Place
    mode: str | None
    address: str | None
    port: int | None
    prefix: str | None
    """What i-PI puts before the address of a unix socket, to make its path."""
    batch_size: int | None
    batch_size_place: Place
    wraps_positions: bool
    """True if i-PI moves the atoms into the cell before it sends them."""

    @property
    def is_for_cavity(self) -> bool:
        """Whether the socket keeps photons back, so that a client gets fewer atoms."""
        return self.element.tag == "ffcavphsocket"

    def fix_to_wrap_positions(self) -> Fix | None:
        """Return the unsafe fix that adds pbc='true' to the socket."""
        return NodeEdit(self.element.node, attributes={"pbc": "true"}).fix(safe=False)


@dataclass(frozen=True, eq=False)
class ServedSystem:
    """The atoms of one system that are sent to a force field, as they are at the start."""

    labels: list[str]
    positions: Floats
    """The positions in bohr, with the shape (beads, atoms, 3)."""
    cell: Floats
    """The lattice vectors in bohr, as columns."""
    barostat_tilts_cell: bool
    has_barostat: bool
    has_other_forces: bool
    """True if another force field may be the main one, so that this one may be a wall."""


class Workload(NamedTuple):
    """The work that is left for the clients of one socket."""

    steps: int
    forces: int
    """The least number of force evaluations that those steps take."""
    has_time_limit: bool


def sockets_prefix(simulation: Simulation) -> str | None:
    """Return the prefix that the input gives to its unix sockets, unless it is a placeholder."""
    prefix = simulation.root.node.get("sockets_prefix")
    if prefix is not None and marks_in(prefix, "name"):
        return None
    return str(simulation.root.attributes.get("sockets_prefix", DEFAULT_SOCKET_PREFIX))


def input_sockets(simulation: Simulation, *, prefix: str | None) -> list[InputSocket]:
    """Return the sockets that i-PI opens, if it is told to use this prefix."""
    sockets = []
    for element in simulation.elements("ffsocket", "ffcavphsocket"):
        batch_size_element = element.find("batch_size") or element
        force_fields = _force_fields(element)
        # i-PI does not pass the prefix on to a socket inside another force field.
        is_nested = len(force_fields) > 1
        socket = InputSocket(
            element=element,
            place=element.node.place,
            mode=element.mode,
            address=_address(element),
            port=element.get("port"),
            prefix=DEFAULT_SOCKET_PREFIX if is_nested else prefix,
            batch_size=element.get("batch_size"),
            batch_size_place=batch_size_element.node.place,
            wraps_positions=any(each.attributes.get("pbc", True) for each in force_fields),
        )
        sockets.append(socket)
    return sockets


def served_systems(simulation: Simulation, socket: InputSocket) -> list[ServedSystem]:
    """Return what each system sends through a socket, where that is known."""
    if socket.is_for_cavity:
        return []
    systems = []
    for start in simulation.starts:
        if _forces_from(socket, start):
            atoms = _atoms_sent(socket, start)
            systems.append(served_system(start, _name_in_forces(socket), atoms))
    return systems


def served_system(start: Start, name: str | None, atoms: Integers | None = None) -> ServedSystem:
    """Return what a system sends to the force field of this name. By default it is all atoms."""
    if atoms is None:
        atoms = np.arange(len(start.state.labels))
    return ServedSystem(
        labels=[start.state.labels[atom] for atom in atoms.tolist()],
        positions=start.state.positions[:, atoms],
        cell=start.cell,
        barostat_tilts_cell=_barostat_tilts_cell(start),
        has_barostat=_has_barostat(start),
        has_other_forces=_has_other_forces(start, name),
    )


def workload(simulation: Simulation, socket: InputSocket) -> Workload | None:
    """Return the work that a socket must do, or None if the number of steps cannot be read."""
    total_steps = simulation.root.get("total_steps")
    steps_done = simulation.root.get("step")
    if total_steps is None or steps_done is None:
        return None
    steps = total_steps - steps_done
    forces = 0
    for start in simulation.starts:
        dynamics = _first_in_use(start, "dynamics")
        if dynamics is None:
            continue  # Other kinds of motion may converge early, so their steps are not known.
        for force in _forces_from(socket, start):
            # i-PI also asks for the forces once before the first step.
            forces_per_bead = _evaluations_per_step(force, dynamics) * steps + 1
            forces += _bead_count(force, start) * forces_per_bead
    return Workload(steps, forces, has_time_limit=bool(simulation.root.get("total_time")))


def _address(socket: Element) -> str | None:
    address: str | None = socket.get("address")
    if address is None or marks_in(address, "name"):
        return None
    return address


def _force_fields(socket: Element) -> list[Element]:
    """Return the socket, followed by the force field that holds it, such as a committee."""
    if socket.parent and socket.parent.tag.startswith("ff"):
        return [socket, socket.parent]
    return [socket]


def _name_in_forces(socket: InputSocket) -> str | None:
    """Return the name by which a <force> asks for the socket."""
    outermost = _force_fields(socket.element)[-1]
    name: str | None = outermost.attributes.get("name")
    return name


def _forces_from(socket: InputSocket, start: Start) -> list[Element]:
    """Return the <force> elements of a system that the socket computes."""
    name = _name_in_forces(socket)
    forces = start.element.in_use("force")
    return [force for force in forces if force.attributes.get("forcefield") == name]


def _atoms_sent(socket: InputSocket, start: Start) -> Integers:
    """Return the indices of the atoms that the socket's <activelist> lets through, in order."""
    atoms = np.arange(len(start.state.labels))
    active = socket.element.get("activelist")
    if active is None or len(active) == 0 or active[0] < 0:
        return atoms
    existing = [int(atom) for atom in active if 0 <= atom < len(atoms)]
    return np.array(existing, dtype=atoms.dtype)


def _first_in_use(start: Start, tag: str) -> Element | None:
    elements = start.element.in_use(tag)
    return elements[0] if elements else None


def _has_barostat(start: Start) -> bool:
    for dynamics in start.element.in_use("dynamics"):
        barostat = dynamics.find("barostat")
        if dynamics.mode in _DYNAMICS_WITH_A_BAROSTAT and barostat and barostat.mode != "dummy":
            return True
    return False


def _has_other_forces(start: Start, name: str | None) -> bool:
    """Return whether <forces> names a force field besides this one. PLUMED is only a bias."""
    root = start.element.within("simulation") or start.element
    names_of_plumed = [plumed.attributes.get("name") for plumed in root.all("ffplumed")]
    for forces in start.element.all("forces"):
        for force in forces.in_use("force"):
            if force.attributes.get("forcefield") not in (name, *names_of_plumed):
                return True
    return False


def _barostat_tilts_cell(start: Start) -> bool:
    dynamics = _first_in_use(start, "dynamics")
    if dynamics is None or dynamics.mode not in ("npt", "nst"):
        return False
    barostat = _first_in_use(start, "barostat")
    if barostat is None or barostat.mode not in ("flexible", "anisotropic"):
        return False
    fixed: set[str] = set()
    for element in start.element.walk():
        if element.tag == "hfix" and element.value:
            fixed.update(element.value)
    tilts_are_fixed = "offdiagonal" in fixed or fixed.issuperset({"xy", "xz", "yz"})
    return not tilts_are_fixed


def _bead_count(force: Element, start: Start) -> int:
    """Return the number of beads on which a force is computed, which contraction may lower."""
    beads = len(start.state.positions)
    contracted_beads = force.attributes.get("nbeads") or beads
    return int(min(contracted_beads, beads))


def _evaluations_per_step(force: Element, dynamics: Element) -> int:
    """Return how often a force is computed in one step, for one bead.

    With multiple time steps, it is the number of inner steps at the force's innermost level.
    """
    weights = force.get("mts_weights")
    steps_per_level = dynamics.get("nmts")
    if weights is None or steps_per_level is None or not np.any(weights):
        return 1
    innermost_level = np.flatnonzero(weights)[-1]
    inner_steps = np.prod(steps_per_level[: innermost_level + 1])
    return int(np.clip(inner_steps, 1, 1e9))
