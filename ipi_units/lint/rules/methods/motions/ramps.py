"""Ramps of the temperature and of the pressure."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts
from ipi_units.lint.rules.registry import check_each_system

_START_OF_RAMP = {"t_ramp": "t_start", "p_ramp": "p_start"}


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_logarithmic_ramp_from_zero(system: SystemView, report: Report) -> None:
    for ramp in applied_parts(system, *_START_OF_RAMP):
        start = ramp.number(_START_OF_RAMP[ramp.name])
        steps = ramp.integer("total_steps") or 0
        if ramp.flag("logscale") and start == 0 and steps > 1:
            report.add(
                Rule.VALUE_OUT_OF_RANGE,
                ramp.place_of("logscale"),
                "a logarithmic ramp cannot start from 0",
                ipi="refuses",
                help="start above 0, or write false",
            )
