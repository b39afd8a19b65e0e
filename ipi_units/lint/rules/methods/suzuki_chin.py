"""The finite difference from which i-PI takes the fourth-order force of Suzuki and Chin."""

from __future__ import annotations

import re

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.outputs import entries_of
from ipi_units.lint.rules.outputs.estimators import OF_FOURTH_ORDER_FORCE
from ipi_units.lint.rules.system_view import SystemView, items


def check_finite_differences(system: SystemView, report: Report) -> None:
    """A positive fd_epsilon asks for a forward difference, and a negative one for a centred."""
    if not _needs_fourth_order_force(system):
        return
    for force in system.forces():
        if force.broken or force.is_incomplete:
            continue
        if force.attributes["weight"] == 0 or sum(items(force, "mts_weights")) == 0:
            continue  # i-PI takes no difference of a force that has no weight.

        displacement = force.attributes["fd_epsilon"]
        is_contracted = 0 < force.attributes["nbeads"] < system.beads
        place = force.node.attribute_place("fd_epsilon")
        help = "write a negative number, such as -0.001, for a centred difference"
        if displacement == 0:
            message = "the Suzuki-Chin force is a finite difference, so fd_epsilon cannot be 0"
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        elif displacement > 0 and is_contracted:
            message = "a positive fd_epsilon does not go with a force on fewer beads"
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help=help)


def _needs_fourth_order_force(system: SystemView) -> bool:
    if any(dynamics.mode in ("sc", "scnpt") for dynamics in system.dynamics):
        return True
    for output in system.simulation.elements("properties", "trajectory"):
        if output.value is None:
            continue
        for entry, _ in entries_of(output):
            name = re.split(r"[({]", entry)[0].strip()
            if name in OF_FOURTH_ORDER_FORCE:
                return True
    return False
