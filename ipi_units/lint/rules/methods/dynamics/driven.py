"""Dynamics that an electric field drives: the field and the Born effective charges."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts
from ipi_units.lint.rules.registry import check_each_system


@check_each_system(reports=[Rule.MISSING_FIELD, Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_born_charges_are_read(system: SystemView, report: Report) -> None:
    for dynamics in applied_parts(system, "driven_dynamics"):
        charges = dynamics.child_or_default("bec")
        if charges.mode != "none":
            continue
        if "[" in charges.written_text:
            message = "without a mode these charges are not read, and the results are NaN"
            report.add(Rule.SETTING_NOT_APPLIED, charges.place, message, help="write mode='manual'")
        else:
            message = "driven dynamics needs the Born charges"
            help = "add <bec> with mode='manual', 'file' or 'driver'"
            report.add(Rule.MISSING_FIELD, charges.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_driver_sends_born_charges(system: SystemView, report: Report) -> None:
    for dynamics in applied_parts(system, "driven_dynamics"):
        charges = dynamics.child_or_default("bec")
        kinds_of_force_field = {force_field.name for force_field in system.force_fields}
        if charges.mode == "driver" and kinds_of_force_field == {"fflj"}:
            message = "<fflj> sends no Born charges"
            help = "give them with mode='manual' or 'file'"
            report.add(Rule.INCOMPATIBLE_SETTINGS, charges.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.WRONG_SIZE], whole_run=True)
def check_amplitude_of_field(system: SystemView, report: Report) -> None:
    for dynamics in applied_parts(system, "driven_dynamics"):
        field = dynamics.child_or_default("efield")
        if field.is_set("amp") and field.size("amp") != 3:
            message = "the field's <amp> needs three numbers"
            report.add(Rule.WRONG_SIZE, field.place, message, ipi="refuses", help="write [x, y, z]")
