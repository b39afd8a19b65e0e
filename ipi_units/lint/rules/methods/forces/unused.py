"""Force fields that no force uses."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input


@check_input(reports=[Rule.NO_EFFECT, Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_force_fields_are_used(input: InputView, report: Report) -> None:
    if input.is_checkpoint or not _are_all_forces_known(input):
        return
    used = set()
    for system in input.systems:
        used.update(system.force_fields)

    for force_field in input.root.children():
        if not force_field.name.startswith("ff") or force_field in used:
            continue
        last_of_name = input.force_fields.get(force_field.attribute_text("name") or "")
        if last_of_name == force_field:
            message = "no force names this force field"
            help = "add a <force> for it, or remove it"
            report.add(Rule.NO_EFFECT, force_field.place, message, help=help)
        elif last_of_name is not None:
            report.add(
                Rule.SETTING_NOT_APPLIED,
                force_field.place,
                f"the force field on line {last_of_name.place.line} has this name too, "
                "and replaces this one",
                help="give each its own name",
            )


def _are_all_forces_known(input: InputView) -> bool:
    """Return whether it is certain which force field each force is meant to use."""
    if not input.systems:
        return False
    for system in input.systems:
        if not system.tag.is_readable or not system.is_sure_of("forces", "ensemble"):
            return False
    # A name that is not found may be a misspelling of the force field that seems unused.
    names = [force.attribute_text("forcefield") for force in input.tags("force")]
    return all(name in input.force_fields for name in names)
