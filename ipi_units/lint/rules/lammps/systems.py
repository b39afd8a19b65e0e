"""LAMMPS clients held against the systems that they are to serve."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.clients.lammps.script import Command, Script, read_script
from ipi_units.clients.lammps.setup import Setup, follow, whole_number
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.geometry.cell import is_tilted
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.lint.rules.lammps.script import check_script
from ipi_units.lint.rules.lammps.sockets import find_socket
from ipi_units.units.elements import DALTON, element_by_mass, element_of
from ipi_units.units.familiar import show
from ipi_units.units.lammps_styles import style

_FARTHEST = 2.5
"""In cell lengths from the origin: LAMMPS wraps no farther in its first step."""


class Client(NamedTuple):
    script: Script
    setup: Setup
    fix: Command


def check_clients(simulation: Simulation, paths: Sequence[str], copies: int, report: Report) -> None:
    files, by_socket = simulation.context.files, defaultdict(list)
    for path in paths:
        with report.recovering():
            script = read_script(files, path, report)
            setup = follow(script, files, report)
            check_script(script, setup, files, report)
            if setup.ipi and (socket := find_socket(simulation, setup.ipi, report)):
                by_socket[socket].append(Client(script, setup, setup.ipi))
    for socket, clients in by_socket.items():
        served = _served(simulation, socket)
        for start, _ in served if socket.tag == "ffsocket" else ():  # a cavity socket keeps its photons back
            for client in clients:
                _check_system(client, socket, start, report)
        _check_run(simulation, clients, served, copies, report)


def _force_fields(socket: Element) -> list[Element]:
    """The socket, and a committee or the like that holds it."""
    return [socket, socket.parent] if socket.parent and socket.parent.tag.startswith("ff") else [socket]


def _served(simulation: Simulation, socket: Element) -> list[tuple[Start, Element]]:
    name = _force_fields(socket)[-1].attributes.get("name")
    return [
        (start, force)
        for start in simulation.starts
        for force in start.element.in_use("force")
        if force.attributes.get("forcefield") == name
    ]


def _check_system(client: Client, socket: Element, start: Start, report: Report) -> None:
    setup, state = client.setup, start.state
    active, atoms = socket.get("activelist"), np.arange(len(state.labels))
    if active is not None and len(active) and active[0] >= 0:
        atoms = atoms[np.isin(atoms, active)]
    box = (setup.box or client.fix).place
    if setup.atoms is not None and setup.atoms != len(atoms):
        outcome = "the extra ones get no force" if len(atoms) > setup.atoms else "LAMMPS aborts"
        report.add(
            Rule.CLIENT_ATOM_COUNT,
            box,
            f"i-PI sends {len(atoms)} atoms and LAMMPS has {setup.atoms}; {outcome}",
        )
    elif setup.atoms is not None:
        _check_species(client, [state.labels[atom] for atom in atoms.tolist()], report)
    barostat = next((each.mode for each in start.element.in_use("barostat")), None)
    dynamics = next((each.mode for each in start.element.in_use("dynamics")), None)
    will_tilt = dynamics in ("npt", "nst") and barostat in ("flexible", "anisotropic") and not _tilts_are_fixed(start)
    if setup.triclinic is False and (is_tilted(start.cell) or will_tilt):
        cause = "i-PI's cell is tilted" if is_tilted(start.cell) else "i-PI's barostat will tilt the cell"
        help = "add: change_box all triclinic, or a line '0 0 0 xy xz yz' in the data file"
        report.add(
            Rule.ORTHOGONAL_BOX,
            box,
            f"{cause}, and this box is not triclinic: the forces come out wrong",
            help=help,
        )
    if not any(each.attributes.get("pbc", True) for each in _force_fields(socket)) and len(atoms):
        _check_reach(client, socket, np.abs(state.positions[:, atoms] @ np.linalg.inv(start.cell).T).max(0), report)
    if (
        setup.style in ("si", "cgs", "micro")
        and "neighbor" not in setup.latest
        and not client.script.is_uncertain("neighbor")
    ):
        units = style(setup.style)
        if (skin := units.to_atomic(units.skin, "distance")) > 5 * start.cell.max():
            message = (
                f"the default skin of {setup.style} units is {show(skin, 'length')}, many times the cell: LAMMPS stalls"
            )
            report.add(
                Rule.SKIN_TOO_LARGE,
                (setup.units or client.fix).place,
                message,
                help="set it with a neighbor command",
            )


def _tilts_are_fixed(start: Start) -> bool:
    fixed = {word for each in start.element.walk() if each.tag == "hfix" for word in each.value or ()}
    return "offdiagonal" in fixed or {"xy", "xz", "yz"} <= fixed


def _check_species(client: Client, labels: list[str], report: Report) -> None:
    setup, masses = client.setup, client.setup.atom_masses
    if masses is None or setup.style in (None, "lj") or client.script.is_uncertain("mass", "set"):
        return
    daltons = (style(setup.style or "").to_atomic(masses, "mass") / DALTON.codata).tolist()
    by_mass = {mass: element_of(element_by_mass(mass) or "") for mass in set(daltons)}
    by_label = {label: element_of(label) for label in set(labels)}
    # Masses play no part in the exchange, so a script may give dummies; only real ones tell the species.
    if None in (*by_mass.values(), *by_label.values()) or (len(by_mass) == 1 and abs(daltons[0] - 1) < 1e-3):
        return
    wrong = [
        atom for atom, (label, mass) in enumerate(zip(labels, daltons, strict=True)) if by_label[label] != by_mass[mass]
    ]
    if wrong:
        report.add(
            Rule.SPECIES_ORDER,
            (setup.box or client.fix).place,
            f"atom {wrong[0] + 1} is {labels[wrong[0]]} in i-PI, but by its mass {by_mass[daltons[wrong[0]]]} "
            f"in LAMMPS; {len(wrong)} of {len(labels)} atoms differ",
            help="atoms are matched by order alone: make the data file with `ipi-units convert`",
        )


def _check_reach(client: Client, socket: Element, fractions: np.ndarray, report: Report) -> None:
    boundary = client.setup.latest.get("boundary")
    if client.script.is_uncertain("boundary") or (boundary and None in boundary.words):
        return
    kinds = [*(boundary.words if boundary else ()), "p", "p", "p"][:3]
    fix = NodeEdit(socket.node, attributes={"pbc": "true"}).fix(safe=False)
    fixed, periodic = (fractions[:, [letter in (kind or "") for kind in kinds]].max(1, initial=0.0) for letter in "fp")
    if boundary and fixed.max() > 0.5:
        message = f"LAMMPS centres the box on the origin, so atom {fixed.argmax() + 1} is lost beyond a fixed boundary"
        report.add(
            Rule.FIXED_BOUNDARY,
            boundary.place,
            message,
            help="centre the atoms on the origin, or use boundary s or p",
        )
    if periodic.max() > _FARTHEST:
        report.add(
            Rule.ATOM_FAR_OUTSIDE,
            socket.node.place,
            f"atom {periodic.argmax() + 1} starts {periodic.max():.3g} cell lengths from the origin; "
            f"LAMMPS drops an atom beyond {_FARTHEST} for good, without a word",
            help="add pbc='true' to this socket",
            fix=fix,
        )


def _steps_run(runs: list[Command]) -> int | None:
    done = 0
    for run in runs:
        if (steps := whole_number(run.word(0))) is None:
            return None
        done = max(done, steps) if "upto" in run.words else done + steps
    return done


def _beads_of(force: Element, start: Start) -> int:
    beads = len(start.state.positions)
    return int(min(force.attributes.get("nbeads") or beads, beads))


def _evaluations_a_step(force: Element, dynamics: Element) -> int:
    """With multiple time steps, as many as the innermost level at which the force acts takes."""
    weights, steps = force.get("mts_weights"), dynamics.get("nmts")
    if weights is None or steps is None or not np.any(weights):
        return 1
    return max(1, int(np.clip(np.prod(steps[: np.flatnonzero(weights)[-1] + 1]), 1, 1e9)))


def _check_run(
    simulation: Simulation, clients: list[Client], served: list[tuple[Start, Element]], copies: int, report: Report
) -> None:
    if any(client.script.is_uncertain("run") for client in clients):
        return
    for client in clients:
        if not client.setup.runs:
            report.add(
                Rule.RUN_TOO_SHORT,
                client.fix.place,
                "no run follows fix ipi, so LAMMPS never connects",
                severity="error",
            )
            return
    lengths = [_steps_run(client.setup.runs) for client in clients]
    total, done = simulation.root.get("total_steps"), simulation.root.get("step")
    # Other kinds of motion may converge early, so the number of their steps is not known.
    loads = [
        (_beads_of(force, start), _evaluations_a_step(force, dynamics))
        for start, force in served
        for dynamics in start.element.in_use("dynamics")[:1]
    ]
    if None in lengths or total is None or done is None:
        return
    needed = sum(beads * (inner * (total - done) + 1) for beads, inner in loads)
    offered = copies * sum(filter(None, lengths))
    if offered < needed:
        count = copies * len(clients)
        report.add(
            Rule.RUN_TOO_SHORT,
            clients[0].setup.runs[-1].place,
            f"i-PI needs at least {needed} force evaluations for {counted(total - done, 'step')}, and "
            f"{counted(count, 'client')} will give {offered}; then LAMMPS ends and i-PI waits",
            help=f"one client needs run {needed}; if several share the work, say how many with --clients",
            severity="note" if simulation.root.get("total_time") else None,  # the clock may well end the run first
        )
