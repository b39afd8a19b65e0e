"""Numbers that i-PI parses, and then stops at."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element


def check_ranges(simulation: Simulation, report: Report) -> None:
    for element, message in _out_of_range(simulation):
        report.add(Rule.VALUE_OUT_OF_RANGE, element.node.place, message, ipi="refuses")


def _out_of_range(simulation: Simulation) -> Iterator[tuple[Element, str]]:
    for socket in simulation.elements("ffsocket", "ffcavphsocket"):
        # i-PI has checks of the slots, the latency and the time-out too, but never makes them.
        if (
            socket.mode == "inet"
            and (port := socket.find("port"))
            and not 0 <= (port.value or 0) <= 65535
        ):
            yield port, "a port must lie between 0 and 65535"
        if socket.attributes.get("threaded") is False:
            yield socket, "a socket cannot have threaded='false'"
    for output in simulation.elements("output"):
        seen = set()
        for each in output.children:
            if (name := each.attributes.get("filename")) in seen and name is not None:
                yield each, f"another output has the filename '{name}' too"
            seen.add(name)
            if (stride := each.attributes.get("stride", 1)) < 1:
                yield each, f"the stride cannot be {stride}; to switch an output off, remove it"
    if simulation.root.attributes.get("safe_stride") == 0:
        yield simulation.root, "safe_stride cannot be 0"
    if (seed := simulation.root.find("prng", "seed")) and (seed.value or 0) < -1:
        yield seed, "a seed cannot be below -1, which takes it from the clock"
    for stress in simulation.elements("stress"):
        if stress.value is not None and len(stress.value) != 9:
            yield stress, f"<stress> needs 9 numbers, and has {len(stress.value)}"
