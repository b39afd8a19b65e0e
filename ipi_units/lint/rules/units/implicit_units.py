"""On request: every dimensioned value and structure file names its unit."""

from __future__ import annotations

from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.formats.comment import CELL
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header
from ipi_units.inputs.grammar.specs import WALL_CLOCK_TAGS
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.units.table import ATOMIC_UNIT

_NOT_WHAT_IPI_SAYS = ("mts_weights", "charge_array", "values")
"""i-PI files these weights, charges and angles under a dimension."""


def _looks_like_a_slip(places: list[Place], report: Report) -> bool:
    """Naming the unit would silence the warning."""
    lines = {place[:2] for place in places}
    suspicious = (
        each
        for each in report.entries
        if each.rule.code[0] == "P" or each.rule is Rule.CELL_WITHOUT_UNIT
    )
    return any(entry.place[:2] in lines and entry.severity != "note" for entry in suspicious)


def check_implicit_units(simulation: Simulation, report: Report) -> None:
    for element, measure in simulation.measures.items() if not simulation.is_checkpoint else ():
        is_bare = (
            not measure.choice.named
            and measure.unit.ipi_name
            and element.tag not in _NOT_WHAT_IPI_SAYS
        )
        if is_bare and element.used and len(measure.value) and element.tag not in WALL_CLOCK_TAGS:
            place = element.node.text_place()
            is_doubted = any(
                each.place == place and each.rule.code[0] == "P" for each in report.entries
            )
            fix = (
                None
                if is_doubted
                else NodeEdit(element.node, attributes={"units": ATOMIC_UNIT}).fix()
            )
            message = f"<{element.tag}> names no unit, and is in atomic units"
            report.add(
                Rule.IMPLICIT_UNIT, place, message, help=f"write units='{ATOMIC_UNIT}'", fix=fix
            )
    for step in (step for start in simulation.starts for step in start.steps if step.file):
        _check_step(step, report)


def _unnamed(block: Block, has_values: bool, has_cell: bool) -> list[str]:
    choices = {
        block.frames.quantity: block.unit if has_values else None,
        CELL: block.cell_unit if has_cell else None,
    }
    return [name for name, choice in choices.items() if choice and choice.origin == "none"]


def _check_step(step: Step, report: Report) -> None:
    """The fix goes into the input, which leaves the file as it is for any other."""
    assert step.file
    block, element = step.file.blocks[0], step.element
    names = _unnamed(
        block, bool(step.vectors), step.cell is not None and block.raw.cells is not None
    )
    if not names:
        return
    attributes = {
        "cell_units" if name == CELL and element.tag == "file" else "units": ATOMIC_UNIT
        for name in names
    }
    is_doubted = _looks_like_a_slip([block.raw.header.place], report)
    report.add(
        Rule.IMPLICIT_UNIT,
        element.node.place,
        f"nothing names the unit of this file's {' and '.join(names)}, so it is the atomic unit",
        help="write " + " ".join(f"{name}='{ATOMIC_UNIT}'" for name in attributes),
        fix=None if is_doubted else NodeEdit(element.node, attributes=attributes).fix(),
    )


def check_lone_file(first: Block, headers: list[Header], report: Report) -> None:
    if not (names := _unnamed(first, True, first.raw.cells is not None)):
        return
    tags, place = "".join(f" {name}{{{ATOMIC_UNIT}}}" for name in names), first.raw.header.place
    ends = (
        each.place
        for each in headers
        if not set(names) & set(each.tags) and each.convention is IPI_CONVENTION
    )
    edits = [Edit.at(Place(end.path, end.line, end.length + 1), tags) for end in ends]
    message = f"this line names no unit for the {' and '.join(names)}, so it is the atomic unit"
    fix = None if _looks_like_a_slip([place], report) else Fix.of(edits)
    report.add(Rule.IMPLICIT_UNIT, place, message, help=f"add{tags}", fix=fix)
