"""Faults of barostats that the table of modes cannot state."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts, name_with_mode, understood_parts
from ipi_units.lint.rules.registry import check_each_system

_DIAGONAL_COMPONENTS = ("xx", "yy", "zz")
_COMPONENTS = (*_DIAGONAL_COMPONENTS, "xy", "xz", "yz", "yx", "zx", "zy", "offdiagonal")


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_fixed_diagonal_at_constant_volume(system: SystemView, report: Report) -> None:
    for barostat, _ in understood_parts(system, "barostat"):
        if barostat.mode != "flexible" or not barostat.flag("vol_constraint"):
            continue
        fixed_components = barostat.words("hfix") or []
        if any(component in _DIAGONAL_COMPONENTS for component in fixed_components):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                barostat.place_of("hfix"),
                "a diagonal component cannot be fixed while <vol_constraint> keeps the volume",
                ipi="refuses",
                help="remove one",
            )


@check_each_system(reports=[Rule.UNKNOWN_OPTION], whole_run=True)
def check_names_of_fixed_components(system: SystemView, report: Report) -> None:
    for barostat, _ in understood_parts(system, "barostat"):
        if barostat.mode not in ("flexible", "anisotropic"):
            continue
        hfix = barostat.child_or_default("hfix")
        for word in hfix.words() or []:
            if word not in _COMPONENTS:
                report.add(
                    Rule.UNKNOWN_OPTION,
                    hfix.text_place(word),
                    f"{quoted(word)} is no component of the cell",
                    ipi="refuses",
                    help=did_you_mean(word, _COMPONENTS),
                )


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_anisotropic_barostat_has_a_stress(system: SystemView, report: Report) -> None:
    ensemble = system.tag.child("ensemble")
    if ensemble is None or not ensemble.certainly_lacks("stress"):
        return
    for barostat, _ in understood_parts(system, "barostat"):
        dynamics = barostat.parent
        if barostat.mode == "anisotropic" and dynamics is not None and dynamics.mode == "npt":
            message = f"{name_with_mode(barostat)} works from a <stress>, and there is none"
            help = "use mode='flexible' for npt"
            report.add(Rule.MISSING_FIELD, barostat.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_barostat_with_zero_tau(system: SystemView, report: Report) -> None:
    for barostat, is_applied in understood_parts(system, "barostat"):
        cell_has_mass = barostat.mode not in ("dummy", "stochastic-rescaling")
        if is_applied and cell_has_mass and barostat.number("tau") == 0:
            message = "with a <tau> of 0 the cell has no mass, and the results are NaN"
            help = "give it a time, such as 200 fs"
            report.add(Rule.VALUE_OUT_OF_RANGE, barostat.place_of("tau"), message, help=help)


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_barostat_at_zero_temperature(system: SystemView, report: Report) -> None:
    if system.temperature != 0:
        return
    for barostat in applied_parts(system, "barostat"):
        if barostat.mode in ("isotropic", "flexible", "anisotropic"):
            message = "at a temperature of 0 the cell has no mass, and the results are NaN"
            report.add(Rule.VALUE_OUT_OF_RANGE, barostat.place, message, help="give a temperature")
