"""Faults that lie between an input's parts, at which i-PI stops after it has parsed them."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start

_THERMOSTATS_WITH_TAU = ("langevin", "svr", "pile_l", "pile_g", "nm_gle_g", "ffl")


def check_grammar(simulation: Simulation, report: Report) -> None:
    if simulation.root.tag == "simulation":
        _check_force_fields(simulation, report)
    for element, message in _out_of_range(simulation):
        report.add(Rule.VALUE_OUT_OF_RANGE, element.node.place, message, ipi="refuses")
    for start in simulation.starts if simulation.root.tag == "simulation" else ():
        for dynamics in start.element.in_use("dynamics"):
            for need in _unmet_needs(dynamics, start):
                message = f"dynamics of mode '{dynamics.mode}' needs {need}"
                report.add(Rule.MISSING_FIELD, dynamics.node.place, message, ipi="refuses")


def _unmet_needs(dynamics: Element, start: Start) -> Iterator[str]:
    ensemble, barostat = start.element.find("ensemble"), dynamics.find("barostat")
    if dynamics.broken or (ensemble and ensemble.broken):
        return
    fields = {"nvt": ["temperature"], "nvt-cc": ["temperature"], "npt": ["temperature", "pressure"]}
    fields |= {"nst": ["temperature", "stress"], "nve": ["temperature"] * (len(start.state.positions) > 1)}
    for tag in fields.get(dynamics.mode or "", ()):
        field = ensemble.find(tag) if ensemble else None
        if field is None or (tag == "temperature" and field.value < 0):
            yield f"a <{tag}> in <ensemble>" + " that is not negative" * (field is not None)
    if dynamics.mode == "npt" and (barostat is None or barostat.mode == "dummy"):
        yield "a <barostat> with a mode"
    if dynamics.mode == "nst" and (barostat is None or barostat.mode != "anisotropic"):
        yield "<barostat mode='anisotropic'>"


def _check_force_fields(simulation: Simulation, report: Report) -> None:
    # Nodes, so that a force field under a tag of another release still counts as named.
    names = [
        name
        for node in simulation.root.node.children
        for key in node.attributes
        if key.lower() == "name" and (name := node.get(key))
    ]
    for force in simulation.elements("force"):
        if (name := force.attributes.get("forcefield")) is not None and name not in names:
            report.add(
                Rule.UNKNOWN_FORCE_FIELD,
                force.node.attribute_place("forcefield"),
                f"no force field is named {quoted(name)}" if name else "this force names no force field",
                ipi="refuses",
                help=did_you_mean(name, names) or "add one, such as <ffsocket name='...'>",
            )


def _out_of_range(simulation: Simulation) -> Iterator[tuple[Element, str]]:
    for thermostat in simulation.elements("thermostat"):
        if thermostat.mode in _THERMOSTATS_WITH_TAU and not thermostat.broken and thermostat.get("tau") <= 0:
            yield (
                thermostat.find("tau") or thermostat,
                f"a {thermostat.mode} thermostat needs a positive <tau>",
            )
    for socket in simulation.elements("ffsocket", "ffcavphsocket"):
        # i-PI has checks of the slots, the latency and the time-out too, but never makes them.
        if socket.mode == "inet" and (port := socket.find("port")) and not 0 <= (port.value or 0) <= 65535:
            yield port, "a port must lie between 0 and 65535"
        if socket.attributes.get("threaded") is False:
            yield socket, "a socket cannot have threaded='false'"
    for output in simulation.elements("output"):
        seen = set()
        for each in output.children:
            if (name := each.attributes.get("filename")) in seen and name is not None:
                yield each, f"another output has the filename '{name}' too"
            seen.add(name)
            if (stride := each.attributes.get("stride", 1)) < (each.tag == "trajectory"):
                yield each, f"the stride cannot be {stride}"
    for stress in simulation.elements("stress"):
        if stress.value is not None and len(stress.value) != 9:
            yield stress, f"<stress> needs 9 numbers, and has {len(stress.value)}"
    trajectories = simulation.elements("trajectory")
    for start in simulation.starts:
        yield from _beyond_the_system(trajectories, start)
    # A checkpoint that a finished run has left is no fault; it has no <initialize>.
    if simulation.root.tag == "simulation" and simulation.elements("initialize"):
        done, total = simulation.root.get("step"), simulation.root.get("total_steps")
        if done is not None and total is not None and total <= done:
            yield (
                simulation.root.find("total_steps") or simulation.root,
                f"total_steps is {total}, so from step {done} there is nothing to run",
            )


def _beyond_the_system(trajectories: list[Element], start: Start) -> Iterator[tuple[Element, str]]:
    beads, atoms, _ = start.state.positions.shape
    for trajectory in trajectories:
        if (bead := trajectory.attributes.get("bead", -1)) >= beads:
            yield trajectory, f"there is no bead {bead}: there are {beads}, counted from 0"
    for each in start.element.in_use("fixatoms"):
        if each.value is not None and each.value.max(initial=0) >= atoms:
            yield each, f"there is no atom {each.value.max():.0f}: there are {atoms}, counted from 0"
