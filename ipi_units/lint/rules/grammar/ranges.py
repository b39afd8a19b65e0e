"""Numbers that i-PI parses, and then stops at."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start

_THERMOSTATS_WITH_TAU = ("langevin", "svr", "pile_l", "pile_g", "nm_gle_g", "ffl")


def check_ranges(simulation: Simulation, report: Report) -> None:
    for element, message in _out_of_range(simulation):
        report.add(Rule.VALUE_OUT_OF_RANGE, element.node.place, message, ipi="refuses")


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
