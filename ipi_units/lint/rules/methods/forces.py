"""A system's forces and bias: their beads, weights and time-step levels."""

from __future__ import annotations

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.system_view import SystemView, child_or_default, is_set, items


def check_forces(system: SystemView, report: Report) -> None:
    parent = system.element.find("forces")
    if parent is None or parent.broken or parent.is_incomplete:
        return
    forces, biases = system.forces(), system.forces("ensemble", "bias")
    if not forces and system.motions and not system.has_motion("dummy", "replay"):
        help = "add <force forcefield='NAME'/>"
        report.add(
            Rule.MISSING_FIELD,
            parent.node.place,
            "<forces> lists no force",
            ipi="refuses" if system.dynamics else None,
            help=help,
        )
    for force in forces + biases:
        beads, place = force.attributes.get("nbeads", 0), force.node.attribute_place("nbeads")
        if beads < 0:
            message, help = (
                "a force cannot have a negative number of beads",
                "for all of them, leave nbeads out",
            )
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        elif beads > system.beads > 0 and not system.simulation.is_checkpoint:
            report.add(
                Rule.NO_EFFECT,
                place,
                f"the system has only {counted(system.beads, 'bead')} for this force",
            )
    if forces:
        _check_levels(system, report)
    _check_weights(system, report)


def _check_levels(system: SystemView, report: Report) -> None:
    first, *others = system.forces()
    levels = len(items(first, "mts_weights"))
    for force in others if system.dynamics or system.has_motion("minimize") else ():
        if (own := len(items(force, "mts_weights"))) != levels:
            message = f"this force has weights for {counted(own, 'time-step level')}, and the first for {levels}"
            place, help = (
                child_or_default(force, "mts_weights").node.place,
                "give every force a weight for each level",
            )
            report.add(Rule.WRONG_SIZE, place, message, ipi="refuses", help=help)
            return
    for dynamics in (each for each in system.dynamics if not (each.broken or each.is_incomplete)):
        steps, place = items(dynamics, "nmts") or [1], child_or_default(dynamics, "nmts").node.place
        if len(steps) != levels:
            message = f"<nmts> gives {counted(len(steps), 'time-step level')}, and the forces' <mts_weights> {levels}"
            help = f"write {counted(levels, 'number')} in <nmts>, such as {[1, *[2] * (levels - 1)][:levels]}"
            report.add(Rule.WRONG_SIZE, place, message, ipi="refuses", help=help)
        elif min(steps) < 1:
            report.add(Rule.VALUE_OUT_OF_RANGE, place, "each level takes at least one step")


def _check_weights(system: SystemView, report: Report) -> None:
    ensemble = system.element.find("ensemble")
    if ensemble is None or ensemble.broken:
        return
    biases = system.forces("ensemble", "bias")
    for tag, forces in (("bias_weights", biases), ("hamiltonian_weights", system.forces())):
        if (
            not (field := ensemble.find(tag))
            or not is_set(field)
            or len(field.value) == len(forces)
        ):
            continue
        message = (
            f"<{tag}> has {counted(len(field.value), 'weight')} for {counted(len(forces), 'force')}"
        )
        if len(field.value) < len(forces):
            report.add(
                Rule.WRONG_SIZE, field.node.place, message, ipi="refuses", help="give one for each"
            )
        else:
            report.add(Rule.NO_EFFECT, field.node.place, message, help="remove the others")
    weights = items(ensemble, "bias_weights") or [1] * len(biases)
    for force, weight in zip(biases, weights, strict=False):
        if force.attributes["weight"] not in (1, weight) and not system.simulation.is_checkpoint:
            report.add(
                Rule.SETTING_NOT_APPLIED,
                force.node.attribute_place("weight"),
                f"a bias takes its weight from <bias_weights>, so this one's is {weight:g}",
                help="give it in <bias_weights>, in <ensemble>",
            )
