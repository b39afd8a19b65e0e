"""Whether a run has any step left to take."""

from __future__ import annotations

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.simulation import Simulation


def is_finished(simulation: Simulation) -> bool:
    """Whether this is a checkpoint as i-PI leaves it after the last step of a run."""
    step = simulation.root.get("step")
    if not simulation.is_checkpoint or not step:
        return False
    return bool(step == simulation.root.get("total_steps"))


def check_steps_left(simulation: Simulation, report: Report) -> None:
    """Report a run that i-PI will not start, because <step> has reached <total_steps>."""
    root = simulation.root
    step = root.get("step")
    total = root.get("total_steps")
    if step is None or total is None or step < total:
        return

    field = root.find("total_steps")
    if field is None and root.is_incomplete:
        return  # The tag may only be misspelt, which another finding says.
    place = (field or root.find("step") or root).node.place
    help = f"write a <total_steps> above {step}; it counts from the start of the first run"

    if is_finished(simulation):
        message = f"this run has taken all its {total} steps, so i-PI will not start from here"
        report.add(Rule.RUN_FINISHED, place, message, help=f"to go on, {help}")
        return

    if field is None:
        message = f"total_steps is {total} by default, so from step {step} there is nothing to run"
    else:
        message = f"total_steps is {total}, so from step {step} there is nothing to run"
    report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
