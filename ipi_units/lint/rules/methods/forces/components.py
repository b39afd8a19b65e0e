"""Each <force> of a system and of its bias: its beads and its weight."""

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView


def _has_understood_forces(system: SystemView) -> bool:
    forces = system.tag.child("forces")
    return forces is not None and forces.is_understood


def _ensemble_with_weights(system: SystemView) -> TagView | None:
    """Return the <ensemble>, if both it and the forces that its weights are for can be read."""
    ensemble = system.tag.child("ensemble")
    if ensemble is None or not ensemble.is_readable or not _has_understood_forces(system):
        return None
    return ensemble


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_there_is_a_force(system: SystemView, report: Report) -> None:
    if not _has_understood_forces(system) or system.forces:
        return
    if not system.motions or system.has_motion("dummy", "replay"):
        return
    report.add(
        Rule.MISSING_FIELD,
        system.tag.place_of("forces"),
        "<forces> lists no force",
        ipi="refuses" if system.dynamics else None,
        help="add <force forcefield='NAME'/>",
    )


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE, Rule.NO_EFFECT], whole_run=True)
def check_beads_of_forces(system: SystemView, report: Report) -> None:
    if not _has_understood_forces(system):
        return
    for force in system.forces + system.biases:
        beads = force.attribute_integer("nbeads")
        if beads is None:
            continue
        place = force.attribute_place("nbeads")
        if beads < 0:
            message = "a force cannot have a negative number of beads"
            help = "for all of them, leave nbeads out"
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        elif beads > system.beads > 0 and not system.input.is_checkpoint:
            message = f"the system has only {counted(system.beads, 'bead')} for this force"
            report.add(Rule.NO_EFFECT, place, message)


@check_each_system(reports=[Rule.WRONG_SIZE, Rule.NO_EFFECT], whole_run=True)
def check_number_of_weights(system: SystemView, report: Report) -> None:
    ensemble = _ensemble_with_weights(system)
    if ensemble is None:
        return
    force_counts = {"bias_weights": len(system.biases), "hamiltonian_weights": len(system.forces)}
    for name, forces in force_counts.items():
        weights = ensemble.size(name)
        if not weights or weights == forces:
            continue
        place = ensemble.place_of(name)
        message = f"<{name}> has {counted(weights, 'weight')} for {counted(forces, 'force')}"
        if weights < forces:
            report.add(Rule.WRONG_SIZE, place, message, ipi="refuses", help="give one for each")
        else:
            report.add(Rule.NO_EFFECT, place, message, help="remove the others")


@check_each_system(reports=[Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_weight_attribute_of_bias(system: SystemView, report: Report) -> None:
    ensemble = _ensemble_with_weights(system)
    if ensemble is None or system.input.is_checkpoint:
        return
    weights = ensemble.numbers("bias_weights")
    if weights is None or len(weights) == 0:
        weights = np.ones(len(system.biases))
    for force, weight in zip(system.biases, weights, strict=False):
        if force.attribute_number("weight") not in (1, weight):
            report.add(
                Rule.SETTING_NOT_APPLIED,
                force.attribute_place("weight"),
                f"a bias takes its weight from <bias_weights>, so this one's is {weight:g}",
                help="give it in <bias_weights>, in <ensemble>",
            )


@check_each_system(reports=[Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_bias_is_read(system: SystemView, report: Report) -> None:
    if not system.biases or system.dynamics:
        return
    for method in applied_parts(system, "optimizer", "neb_optimizer", "instanton", "vibrations"):
        message = "this method never reads the <bias>"
        report.add(
            Rule.SETTING_NOT_APPLIED, method.place, message, help="move its force to <forces>"
        )
