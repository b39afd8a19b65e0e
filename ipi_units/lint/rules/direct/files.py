"""The check of each <ffdirect>. What compares a template is loaded only if there is one."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.clients.potentials import POTENTIALS, Potential
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView

_SIGNS_OF_NO_PLAIN_PATH = ("*", "://")


@check_input(
    reports=[
        Rule.MISSING_TEMPLATE,
        Rule.MISSING_MODEL,
        Rule.CLIENT_ATOMS_DIFFER,
        Rule.CLIENT_ATOM_ORDER,
        Rule.CLIENT_BOUNDARIES,
        Rule.NOT_COMPARED,
    ],
    whole_run=True,
)
def check_files_of_potentials(input: InputView, report: Report) -> None:
    """Check that each potential has its files, and that its template fits the systems."""
    for force_field in input.tags("ffdirect"):
        parameters = force_field.dictionary("parameters")
        if not parameters or not force_field.child_or_default("parameters").is_understood:
            continue
        potential = POTENTIALS.get(force_field.text("pes") or "")
        if potential is not None:
            _check_model(force_field, potential, input, report=report)
        if "template" in parameters:
            from ipi_units.lint.rules.clients.templates import check_template

            check_template(force_field, potential, input, report=report)


def _check_model(
    force_field: TagView, potential: Potential, input: InputView, *, report: Report
) -> None:
    parameters = force_field.dictionary("parameters") or {}
    name = parameters.get(potential.model or "")
    if not name or any(sign in name for sign in _SIGNS_OF_NO_PLAIN_PATH):
        return
    file_name = f"{name}/{potential.file_in_model}" if potential.file_in_model else name
    if input.locate(file_name):
        return
    report.add(
        Rule.MISSING_MODEL,
        force_field.child_or_default("parameters").text_place(name),
        f"there is no model {quoted(name)}",
        help="fetch or train it before the run, or i-PI stops",
    )
