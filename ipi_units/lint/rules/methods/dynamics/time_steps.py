"""The time step, and the levels of multiple time stepping."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView


@check_each_system(reports=[Rule.NOTHING_MOVES], whole_run=True)
def check_zero_time_step(system: SystemView, report: Report) -> None:
    for dynamics in applied_parts(system, "dynamics", "driven_dynamics"):
        if dynamics.number("timestep") == 0:
            place = dynamics.place_of("timestep")
            message = "with a time step of 0 no atom moves"
            report.add(Rule.NOTHING_MOVES, place, message, help="give it a time")


@check_each_system(reports=[Rule.WRONG_SIZE, Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_time_step_levels(system: SystemView, report: Report) -> None:
    """Report forces and an <nmts> that do not all have the same number of levels."""
    if not system.forces or not system.tag.child_or_default("forces").is_understood:
        return
    if not system.dynamics and not system.has_motion("minimize"):
        return
    first_force, *other_forces = system.forces
    levels = _count_levels(first_force)
    for force in other_forces:
        own_levels = _count_levels(force)
        if own_levels != levels:
            report.add(
                Rule.WRONG_SIZE,
                force.place_of("mts_weights"),
                f"this force has weights for {counted(own_levels, 'time-step level')}, "
                f"and the first for {levels}",
                ipi="refuses",
                help="give every force a weight for each level",
            )
            return
    for dynamics in system.dynamics:
        if dynamics.is_understood:
            _check_steps_per_level(dynamics, levels, report)


def _count_levels(force: TagView) -> int:
    return force.size("mts_weights") or 0


def _check_steps_per_level(dynamics: TagView, levels: int, report: Report) -> None:
    steps_per_level = dynamics.integers("nmts") or [1]
    place = dynamics.place_of("nmts")
    if len(steps_per_level) != levels:
        example = [1 if level == 0 else 2 for level in range(levels)]
        report.add(
            Rule.WRONG_SIZE,
            place,
            f"<nmts> gives {counted(len(steps_per_level), 'time-step level')}, "
            f"and the forces' <mts_weights> {levels}",
            ipi="refuses",
            help=f"write {counted(levels, 'number')} in <nmts>, such as {example}",
        )
    elif min(steps_per_level) < 1:
        report.add(Rule.VALUE_OUT_OF_RANGE, place, "each level takes at least one step")
