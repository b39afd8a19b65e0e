"""A force that names a force field which does not exist."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input


@check_input(reports=[Rule.UNKNOWN_FORCE_FIELD], whole_run=True)
def check_names_of_force_fields(input: InputView, report: Report) -> None:
    known_names = input.written_force_field_names
    for force in input.tags("force"):
        name = force.attribute_text("forcefield")
        if name is None or name in known_names:
            continue
        # A script may yet fill in a name, or a whole force field.
        texts = [input.root.written_text, name, *known_names]
        if marks_in(" ".join(texts), "name"):
            continue
        if name:
            message = f"no force field is named {quoted(name)}"
        else:
            message = "this force names no force field"
        report.add(
            Rule.UNKNOWN_FORCE_FIELD,
            force.attribute_place("forcefield"),
            message,
            ipi="refuses",
            help=did_you_mean(name, known_names) or "add one, such as <ffsocket name='...'>",
        )
