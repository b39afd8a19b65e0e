"""Sum rules, which take the motions of the whole system out of a Hessian."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import count_fixed_coordinates
from ipi_units.lint.rules.methods.parts import applied_parts, understood_methods
from ipi_units.lint.rules.methods.ring_polymer.instantons import optimiser_of
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_TAG_OF_SUM_RULE = {
    "vibrations": "asr",
    "normalmodes": "asr",
    "scp": "asr",
    "instanton": "hessian_asr",
}

# An optimiser leaves a linear molecule slightly bent. These allow about 1.5 degrees in CO2.
_OFF_THE_LINE_IN_BOHR = 0.02
_OFF_THE_LINE_BY_LENGTH = 0.01


@check_each_system(reports=[Rule.FEATURE_DOES_NOT_RUN], whole_run=True)
def check_linear_sum_rule(system: SystemView, report: Report) -> None:
    for vibrations in applied_parts(system, "vibrations"):
        if vibrations.text("asr") == "lin":
            place = vibrations.place_of("asr")
            message = "i-PI lists the sum rule 'lin', and stops at it after the last displacement"
            report.add(Rule.FEATURE_DOES_NOT_RUN, place, message, help="write none")


@check_each_system(
    reports=[Rule.SUM_RULE_DOES_NOT_HOLD, Rule.INCOMPATIBLE_SETTINGS], whole_run=True
)
def check_sum_rules(system: SystemView, report: Report) -> None:
    """Report a sum rule that removes motions which this system does not have."""
    if system.start is None:
        return
    for method in understood_methods(system, *_TAG_OF_SUM_RULE):
        sum_rule = method.child(_TAG_OF_SUM_RULE[method.name])
        if sum_rule is None or sum_rule.text() not in ("poly", "crystal"):
            continue

        has_fixed_atoms = count_fixed_coordinates(method) > 0
        # An instanton applies the rule only under nichols, and drops it when atoms are fixed.
        if method.name == "instanton" and (has_fixed_atoms or optimiser_of(method) != "nichols"):
            continue
        if method.name == "vibrations" and method.mode == "fd" and has_fixed_atoms:
            _report_fixed_atoms(sum_rule, report)
        elif sum_rule.text() == "poly":
            _check_rotations(sum_rule, system.start.state.positions, report)


def _report_fixed_atoms(sum_rule: TagView, report: Report) -> None:
    message = (
        f"the sum rule '{sum_rule.text()}' is for a system that is free to move, "
        "so with fixed atoms it shifts the frequencies"
    )
    report.add(Rule.SUM_RULE_DOES_NOT_HOLD, sum_rule.place, message, help="write none")


def _check_rotations(sum_rule: TagView, positions: Floats, report: Report) -> None:
    """The rule 'poly' removes three rotations, and a linear molecule has only two."""
    points = positions.reshape(-1, 3)
    if not _is_linear(points):
        return

    # On an axis, the third rotation is exactly zero, and i-PI divides by its length.
    # Elsewhere round-off decides. The beads of an instanton may yet be spread off the axis.
    axes_in_use = np.count_nonzero(points.any(axis=0))
    is_sure_to_stop = axes_in_use <= 1 and len(positions) == 1

    if positions.shape[1] == 1:
        cause = "the sum rule 'poly' removes three rotations, and one atom has none"
        help = "write none"
    else:
        cause = "the sum rule 'poly' removes three rotations, and a linear molecule has two"
        help = "write crystal, which removes only the translations, or none"
    if is_sure_to_stop:
        message = f"{cause}, so i-PI stops when it applies the rule"
        report.add(Rule.INCOMPATIBLE_SETTINGS, sum_rule.place, message, help=help)
    else:
        message = f"{cause}, so i-PI may stop, or remove a vibration"
        report.add(Rule.SUM_RULE_DOES_NOT_HOLD, sum_rule.place, message, help=help)


def _is_linear(points: Floats) -> bool:
    """Return whether all the points lie on the line through the two that are at its ends."""
    with np.errstate(all="ignore"):
        one_end = _farthest(points, origin=points[0])
        line = _farthest(points, origin=one_end) - one_end
        length = float(np.linalg.norm(line))
        if length == 0:
            return True
        distances = np.linalg.norm(np.cross(points - one_end, line / length), axis=1)
    tolerance = min(_OFF_THE_LINE_IN_BOHR, _OFF_THE_LINE_BY_LENGTH * length)
    return bool(distances.max() < tolerance)


def _farthest(points: Floats, origin: Floats) -> Floats:
    distances = np.linalg.norm(points - origin, axis=1)
    farthest: Floats = points[distances.argmax()]
    return farthest
