"""The finite difference from which i-PI takes the fourth-order force of Suzuki and Chin."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.validation.ipi_quirks import output_name
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.ring_polymer.beads import is_contracted
from ipi_units.lint.rules.outputs.estimators import OF_FOURTH_ORDER_FORCE
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE, Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_finite_differences(system: SystemView, report: Report) -> None:
    """A positive fd_epsilon asks for a forward difference, and a negative one for a centred."""
    if not _needs_fourth_order_force(system):
        return
    for force in system.forces:
        displacement = force.attribute_number("fd_epsilon")
        if displacement is None or not force.is_understood:
            continue
        if not _has_weight(force):
            continue  # i-PI takes no difference of such a force.

        place = force.attribute_place("fd_epsilon")
        help = "write a negative number, such as -0.001, for a centred difference"
        if displacement == 0:
            message = "the Suzuki-Chin force is a finite difference, so fd_epsilon cannot be 0"
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        elif displacement > 0 and is_contracted(force, system):
            message = "a positive fd_epsilon does not go with a force on fewer beads"
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help=help)


def _has_weight(force: TagView) -> bool:
    weights_of_levels = force.numbers("mts_weights")
    if weights_of_levels is None or sum(weights_of_levels.tolist()) == 0:
        return False
    return force.attribute_number("weight") != 0


def _needs_fourth_order_force(system: SystemView) -> bool:
    if any(dynamics.mode in ("sc", "scnpt") for dynamics in system.dynamics):
        return True
    for output in system.input.tags("properties", "trajectory"):
        for entry, _ in output.output_entries():
            if output_name(entry) in OF_FOURTH_ORDER_FORCE:
                return True
    return False
