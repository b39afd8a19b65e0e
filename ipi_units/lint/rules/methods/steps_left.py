"""Whether a run has any step left to take."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input


def is_finished(input: InputView) -> bool:
    """Return whether this is a checkpoint as i-PI leaves it after the last step of a run."""
    step = input.root.integer("step")
    if not input.is_checkpoint or not step:
        return False
    return step == input.root.integer("total_steps")


@check_input(reports=[Rule.RUN_FINISHED, Rule.VALUE_OUT_OF_RANGE], whole_run=True, any_release=True)
def check_steps_left(input: InputView, report: Report) -> None:
    """Report a run that i-PI will not start, because <step> has reached <total_steps>."""
    root = input.root
    step = root.integer("step")
    total = root.integer("total_steps")
    if step is None or total is None or step < total:
        return

    total_tag = root.child("total_steps")
    if total_tag is None and root.has_unknown_parts:
        return  # The tag may only be misspelt, which another finding says.
    place = total_tag.place if total_tag else root.place_of("step")
    help = f"write a <total_steps> above {step}; it counts from the start of the first run"

    if is_finished(input):
        message = f"this run has taken all its {total} steps, so i-PI will not start from here"
        report.add(Rule.RUN_FINISHED, place, message, help=f"to go on, {help}")
        return

    if total_tag is None:
        message = f"total_steps is {total} by default, so from step {step} there is nothing to run"
    else:
        message = f"total_steps is {total}, so from step {step} there is nothing to run"
    report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
