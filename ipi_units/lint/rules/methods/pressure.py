"""A pressure that the cell never feels, or feels only in part."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import parts_of
from ipi_units.lint.rules.registry import check_each_system

_OPTIMISERS = ("minimize", "neb", "instanton")
_WITHOUT_VIRIAL = ("fflj", "ffdebye", "ffsgdml")


@check_each_system(reports=[Rule.NO_VIRIAL, Rule.NO_EFFECT], whole_run=True)
def check_pressure(system: SystemView, report: Report) -> None:
    """Note a barostat whose force field gives no virial, and a pressure under an optimiser."""
    if system.input.is_checkpoint or not system.is_sure_of("motion"):
        return
    if _has_barostat(system):
        _note_missing_virials(system, report)
    elif system.has_motion(*_OPTIMISERS):
        _note_unused_pressure(system, report)


def _has_barostat(system: SystemView) -> bool:
    applied = [part.tag for part in parts_of(system) if part.is_applied]
    return any(tag.name == "barostat" and tag.is_set() for tag in applied)


def _note_missing_virials(system: SystemView, report: Report) -> None:
    for force_field in system.force_fields:
        # A committee holds force fields of its own.
        for member in force_field.tags(*_WITHOUT_VIRIAL):
            message = f"<{member.name}> gives no virial, so the barostat does not feel its forces"
            help = "use a client that sends the virial, or keep the volume fixed"
            report.add(Rule.NO_VIRIAL, member.place, message, help=help)


def _note_unused_pressure(system: SystemView, report: Report) -> None:
    ensemble = system.tag.child_or_default("ensemble")
    for name in ("pressure", "stress"):
        if ensemble.is_set(name):
            message = f"i-PI's optimisers never change the cell, so <{name}> has no effect"
            help = "remove it; to relax the cell, use dynamics with a barostat"
            report.add(Rule.NO_EFFECT, ensemble.place_of(name), message, help=help)
