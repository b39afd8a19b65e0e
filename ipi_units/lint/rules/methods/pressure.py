"""A pressure that the cell never feels, or feels only in part."""

from __future__ import annotations

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.methods.mode_table_check import parts_of
from ipi_units.lint.rules.system_view import SystemView, is_set

_OPTIMISERS = ("minimize", "neb", "instanton")
_WITHOUT_VIRIAL = ("fflj", "ffdebye", "ffsgdml")


def check_pressure(system: SystemView, report: Report) -> None:
    """Note a load under an optimiser, and a barostat whose force field gives no virial."""
    if system.simulation.is_checkpoint or not system.is_sure_of("motion"):
        return
    if _has_barostat(system):
        _note_missing_virials(system, report)
    elif system.has_motion(*_OPTIMISERS):
        _note_idle_load(system, report)


def _has_barostat(system: SystemView) -> bool:
    applied = [part.element for part in parts_of(system) if part.is_applied]
    return any(element.tag == "barostat" and is_set(element) for element in applied)


def _note_missing_virials(system: SystemView, report: Report) -> None:
    for force_field in system.force_fields():
        # A committee holds force fields of its own.
        for member in force_field.in_use(*_WITHOUT_VIRIAL):
            message = f"<{member.tag}> gives no virial, so the barostat does not feel its forces"
            help = "use a client that sends the virial, or keep the volume fixed"
            report.add(Rule.NO_VIRIAL, member.node.place, message, help=help)


def _note_idle_load(system: SystemView, report: Report) -> None:
    for tag in ("pressure", "stress"):
        load = system.element.find("ensemble", tag)
        if load and is_set(load):
            message = f"i-PI's optimisers never change the cell, so <{tag}> has no effect"
            help = "remove it; to relax the cell, use dynamics with a barostat"
            report.add(Rule.NO_EFFECT, load.node.place, message, help=help)
