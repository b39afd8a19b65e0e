"""On request: every value with a dimension, and every structure file, names its unit."""

from __future__ import annotations

from collections.abc import Sequence

from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.formats.comment import CELL
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header
from ipi_units.inputs.grammar.special_fields import TAGS_WITH_A_WRONG_DIMENSION, WALL_CLOCK_TAGS
from ipi_units.inputs.start.step import Step
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.physics.length_source import end_of_comment_line
from ipi_units.lint.rules.registry import check_each_system, check_input
from ipi_units.units.table import ATOMIC_UNIT

# The fixes here write "atomic_unit". That would silence a warning that the number looks as if it
# were in another unit, so no fix is offered beside such a warning.


@check_input(reports=[Rule.IMPLICIT_UNIT], after_others=True)
def check_units_of_values(input: InputView, report: Report) -> None:
    if input.is_checkpoint:
        return
    absurd_places = {
        finding.place for finding in input.other_findings if finding.rule.code.startswith("P")
    }
    for tag, quantity in input.quantities.items():
        if quantity.names_unit or not quantity.unit.ipi_name or len(quantity.value) == 0:
            continue
        if tag.name in TAGS_WITH_A_WRONG_DIMENSION or tag.name in WALL_CLOCK_TAGS:
            continue
        fix = None
        if tag.text_place() not in absurd_places:
            fix = tag.fix_with_attributes({"units": ATOMIC_UNIT}, safe=True)
        report.add(
            Rule.IMPLICIT_UNIT,
            tag.text_place(),
            f"<{tag.name}> names no unit, and is in atomic units",
            help=f"write units='{ATOMIC_UNIT}'",
            fix=fix,
        )


@check_each_system(reports=[Rule.IMPLICIT_UNIT], after_others=True)
def check_units_of_files(system: SystemView, report: Report) -> None:
    if system.start is None:
        return
    for step in system.start.steps:
        _check_file_of_step(step, system.input, report)


def _check_file_of_step(step: Step, input: InputView, report: Report) -> None:
    """The fix goes into the input, so that the file stays as it is for any other input."""
    if step.file is None:
        return
    block = step.file.blocks[0]
    names = _names_without_unit(
        block, reads_values=bool(step.vectors), reads_cell=step.cell is not None
    )
    if not names:
        return
    tag = input.tag_of(step)
    attributes = {}
    for name in names:
        if name == CELL and tag.name == "file":
            attributes["cell_units"] = ATOMIC_UNIT
        else:
            attributes["units"] = ATOMIC_UNIT
    fix = None
    if not _is_suspected_slip(block.raw.header.place, input.other_findings):
        fix = tag.fix_with_attributes(attributes, safe=True)
    report.add(
        Rule.IMPLICIT_UNIT,
        tag.place,
        f"nothing names the unit of this file's {' and '.join(names)}, so it is the atomic unit",
        help="write " + " ".join(f"{attribute}='{ATOMIC_UNIT}'" for attribute in attributes),
        fix=fix,
    )


def check_lone_file(first: Block, headers: list[Header], report: Report) -> None:
    """Check a structure file that no input names. The fix tags the comment line of each frame."""
    names = _names_without_unit(first, reads_values=True, reads_cell=True)
    if not names:
        return
    tags = "".join(f" {name}{{{ATOMIC_UNIT}}}" for name in names)
    edits = []
    for header in headers:
        has_such_tag = any(name in header.tags for name in names)
        if header.convention is IPI_CONVENTION and not has_such_tag:
            edits.append(Edit.at(end_of_comment_line(header), tags))
    place = first.raw.header.place
    fix = None
    if not _is_suspected_slip(place, report.entries):
        fix = Fix.of(edits)
    message = f"this line names no unit for the {' and '.join(names)}, so it is the atomic unit"
    report.add(Rule.IMPLICIT_UNIT, place, message, help=f"add{tags}", fix=fix)


def _names_without_unit(block: Block, *, reads_values: bool, reads_cell: bool) -> list[str]:
    """Return which of the file's quantity and its cell are read, and have no unit named."""
    names = []
    if reads_values and block.unit is not None and block.unit.origin == "none":
        names.append(block.frames.quantity)
    has_cell = reads_cell and block.raw.cells is not None
    if has_cell and block.cell_unit is not None and block.cell_unit.origin == "none":
        names.append(CELL)
    return names


def _is_suspected_slip(place: Place, findings: Sequence[Entry]) -> bool:
    """Return whether a warning on the same line suspects a slip of unit."""
    for finding in findings:
        is_about_unit = finding.rule.code.startswith("P") or finding.rule is Rule.CELL_WITHOUT_UNIT
        is_on_line = finding.place.path == place.path and finding.place.line == place.line
        if is_about_unit and is_on_line and finding.severity != "note":
            return True
    return False
