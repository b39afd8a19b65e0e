"""What a mode of dynamics needs, and stops without."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start


def check_needs(simulation: Simulation, report: Report) -> None:
    for start in simulation.starts:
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
