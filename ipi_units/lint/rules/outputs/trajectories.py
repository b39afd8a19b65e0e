"""The attributes of a <trajectory>: its bead, its format and its type of extras."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.output_files import PER_BEAD
from ipi_units.inputs.validation.ipi_quirks import OUTPUTS, output_name
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.registry import check_each_system, check_input
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.elements import COVALENT_RADII

_DUMMY_ATOM_OF_ASE = "X"


def _trajectories(input: InputView) -> Iterator[tuple[TagView, str]]:
    """Yield each <trajectory> that can be read, and the quantity that it writes."""
    for trajectory in input.tags("trajectory"):
        quantity = output_name(trajectory.text() or "")
        if trajectory.is_readable and quantity in OUTPUTS["trajectories"]:
            yield trajectory, quantity


@check_input(reports=[Rule.NO_EFFECT], whole_run=True)
def check_unused_attributes(input: InputView, report: Report) -> None:
    if input.is_checkpoint:
        return
    for trajectory, quantity in _trajectories(input):
        unused = []
        bead = trajectory.attribute_integer("bead")
        if quantity not in PER_BEAD and bead is not None and bead > 0:
            unused.append("bead")
        if not quantity.startswith("extras") and trajectory.attribute_text("extra_type") != "raw":
            unused.append("extra_type")
        for attribute in unused:
            place = trajectory.attribute_place(attribute)
            message = f"{attribute} has no effect on {quantity}"
            report.add(Rule.NO_EFFECT, place, message, help="remove it")


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_bead_exists(system: SystemView, report: Report) -> None:
    if system.start is None:
        return
    for trajectory, quantity in _trajectories(system.input):
        bead = trajectory.attribute_integer("bead")
        if quantity in PER_BEAD and bead is not None and bead >= system.beads:
            message = f"there is no bead {bead}: there are {system.beads}, counted from 0"
            report.add(Rule.VALUE_OUT_OF_RANGE, trajectory.place, message, ipi="refuses")


@check_each_system(reports=[Rule.OUTPUT_NOT_WRITABLE], whole_run=True)
def check_ase_knows_the_labels(system: SystemView, report: Report) -> None:
    for trajectory, quantity in _trajectories(system.input):
        if trajectory.attribute_text("format") != "ase" or quantity.startswith("extras"):
            continue
        label = _first_label_of_no_element(system)
        if label:
            report.add(
                Rule.OUTPUT_NOT_WRITABLE,
                trajectory.attribute_place("format"),
                f"ASE writes only chemical symbols, and {quoted(label)} is none",
                ipi="refuses",
                help="use format='xyz'",
            )


def _first_label_of_no_element(system: SystemView) -> str | None:
    for label in system.labels:
        if label not in COVALENT_RADII and label != _DUMMY_ATOM_OF_ASE:
            return label
    return None
