"""Faults of thermostats that the table of modes cannot state."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts, name_with_mode, understood_parts
from ipi_units.lint.rules.registry import check_each_system

_FLIPS = ("soft", "hard", "rescale", "none")
# By the mode of a barostat, the flips of a fast-forward Langevin thermostat that fail on its cell.
_FAILING_FLIPS = {
    "isotropic": ("rescale",),
    "sc-isotropic": ("rescale",),
    "flexible": ("rescale", "soft"),
    "anisotropic": ("rescale", "soft"),
}


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_flip_of_cell(system: SystemView, report: Report) -> None:
    for thermostat, is_applied in understood_parts(system, "thermostat"):
        barostat = thermostat.enclosing("barostat")
        if not is_applied or thermostat.mode != "ffl" or barostat is None:
            continue
        flip = thermostat.text("flip")
        if flip in _FAILING_FLIPS.get(barostat.mode or "", ()):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                thermostat.place,
                f"the flip '{flip}' cannot act on the cell of {name_with_mode(barostat)}",
                ipi="refuses",
                help="use mode='langevin'",
            )


@check_each_system(reports=[Rule.UNKNOWN_OPTION], whole_run=True)
def check_kind_of_flip(system: SystemView, report: Report) -> None:
    for thermostat, _ in understood_parts(system, "thermostat"):
        flip = thermostat.text("flip")
        if thermostat.mode == "ffl" and flip is not None and flip not in _FLIPS:
            report.add(
                Rule.UNKNOWN_OPTION,
                thermostat.child_or_default("flip").text_place(),
                f"{quoted(flip)} is no kind of flip",
                ipi="refuses",
                help=did_you_mean(flip, _FLIPS),
            )


@check_each_system(reports=[Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_thermostat_of_dynamics_without_mode(system: SystemView, report: Report) -> None:
    for dynamics in applied_parts(system, "dynamics"):
        if not dynamics.writes_attribute("mode") and dynamics.is_set("thermostat"):
            report.add(
                Rule.SETTING_NOT_APPLIED,
                dynamics.place_of("thermostat"),
                "with no mode the dynamics is nve, and never reads this thermostat",
                help="write <dynamics mode='nvt'>, or mode='nve' if that is meant",
            )


@check_each_system(reports=[Rule.HARMFUL_DEFAULT], whole_run=True)
def check_cl_thermostat_has_a_time(system: SystemView, report: Report) -> None:
    for thermostat in applied_parts(system, "thermostat"):
        if thermostat.mode != "cl":
            continue
        times = [thermostat.number(name) for name in ("tau", "intau", "idtau")]
        if not any(times):
            message = "this thermostat has no time, so nothing keeps the temperature"
            help = "add <tau units='femtosecond'>"
            report.add(Rule.HARMFUL_DEFAULT, thermostat.place, message, help=help)


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_pile_lambda(system: SystemView, report: Report) -> None:
    if system.beads <= 1:
        return
    for thermostat in applied_parts(system, "thermostat"):
        pile_lambda = thermostat.number("pile_lambda")
        if thermostat.mode in ("pile_l", "pile_g") and pile_lambda is not None and pile_lambda < 0:
            report.add(
                Rule.VALUE_OUT_OF_RANGE,
                thermostat.place_of("pile_lambda"),
                "with a negative <pile_lambda> the results are NaN",
                help="give a positive number, such as 0.5",
            )
