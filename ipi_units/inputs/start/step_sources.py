"""Reading what each child of <initialize>, and a system's own <beads> and <cell>, contributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.start import structure_file
from ipi_units.inputs.start.file_mode import plain_mode
from ipi_units.inputs.start.state import Checkpoint
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.fields import required_file
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.elements import masses_of
from ipi_units.units.spelling import meanings
from ipi_units.units.table import ATOMIC_UNIT

VECTOR_TAGS = {
    "positions": "positions",
    "velocities": "velocities",
    "momenta": "momenta",
    "q": "positions",
    "p": "momenta",
}
_NOT_FROM_A_CHECKPOINT = ("initial-cell", "velocities", "momenta")


def _unparted_labels(items: list[str]) -> Verdict:
    """One label serves all the atoms; any other number but theirs stops i-PI."""
    return "misreads" if len(items) == 1 else "refuses"


def manual_step(element: Element, measure: Measure | None, beads: int, context: Context) -> Step:
    """A step whose values are written in the input. `beads` is how many its vectors are for."""
    step = Step(element, element.mode or "manual", Report(context.report.fixing), measure=measure)
    node = element.node
    if measure is None:
        if element.tag == "names":
            step.labels = element.value or None
        elif element.tag == "labels":
            bare = "[" not in node.text and len(node.text.split()) == 1
            step.labels = (
                [element.value]
                if bare
                else literals.read_words(node, context.report, _unparted_labels)
            )
        return step
    if not np.isfinite(measure.value).all():
        raise IpiUnitsError(
            f"<{element.tag}> holds a number that is not finite", node.text_place(), Rule.NOT_FINITE
        )
    if step.mode == "thermal" or (element.spec.is_array and not len(measure.value)):
        return step
    if element.tag in VECTOR_TAGS:
        beads = 1 if step.bead >= 0 else beads
        if len(measure.value) % (3 * beads) or not len(measure.value):
            raise literals.wrong_size(
                node, f"3 numbers for each atom of each of {beads} beads", len(measure.value)
            )
        step.vectors[VECTOR_TAGS[element.tag]] = measure.value.reshape(beads, -1, 3)
    elif element.tag in ("masses", "m"):
        step.masses = measure.value
    elif measure.value.any():
        step.cell = step.own_cell = measure.value.reshape(3, 3)
        step.rotation = measure.rotation
    return step


def beads_steps(
    beads: Element, measures: Mapping[Element, Measure], context: Context
) -> list[Step]:
    count, atoms = beads.attributes["nbeads"], beads.attributes["natoms"]
    limits.BEADS.enforce(count, beads.node.attribute_place("nbeads"))
    limits.ATOMS.enforce(atoms, beads.node.attribute_place("natoms"))
    steps = []
    for tag in ("q", "m", "names", "p"):
        if (field := beads.find(tag)) and len(field.value):
            shape = (count, 3 * atoms) if tag in VECTOR_TAGS else (atoms,)
            if min(shape) < 1 or len(field.value) != np.prod(shape):
                raise literals.wrong_size(
                    field.node,
                    f"{np.prod(shape)} items for the natoms and nbeads of <beads>",
                    len(field.value),
                )
            written = field.attributes["shape"]
            if written != shape and not (
                written in ((0,), shape[-1:]) and len(field.value) == shape[-1]
            ):
                text = f"({', '.join(map(str, shape))})"
                fix = NodeEdit(field.node, attributes={"shape": text}).fix()
                context.report.add(
                    Rule.WRONG_SHAPE,
                    field.node.place,
                    f"i-PI needs shape='{text}' here",
                    ipi="refuses",
                    fix=fix,
                )
            steps.append(manual_step(field, measures.get(field), count, context))
    return steps


def file_step(
    element: Element, context: Context, read_checkpoint: Callable[[str], Checkpoint]
) -> Step:
    path, mode = required_file(element, context), element.mode or "chk"
    if proper := plain_mode(element, path, context):
        mode = proper
    step = Step(element, mode, Report(context.report.fixing))
    if mode == "chk":
        _note_unit_on_checkpoint(element, context.report)
        _take_checkpoint(step, read_checkpoint(path))
        return step
    try:
        step.file = structure_file.load(element, mode, path, context, step.report)
    except IpiUnitsError:
        context.report.adopt(step.report)
        raise
    role, last, with_cell = element.spec.role, step.file.blocks[-1], step.file.with_cell
    if role in VECTOR_TAGS or role == "file":
        step.vectors[last.frames.quantity] = step.file.values
    if role in ("file", "masses"):
        step.masses = (
            masses_of(last.raw.labels, context.constants) if last.masses is None else last.masses
        )
    if role in ("file", "labels"):
        step.labels = last.raw.labels
    if with_cell and with_cell.frames.cells is not None:
        step.own_cell = with_cell.frames.cells[-1]
        step.rotation = None if with_cell.rotations is None else with_cell.rotations[-1]
        step.cell = step.own_cell if role in ("file", "initial-cell") else None
    return step


def _note_unit_on_checkpoint(element: Element, report: Report) -> None:
    if not (named := element.named_unit()) or not named.text or not named.place:
        return
    message, help = (
        "a checkpoint names its own units, and i-PI refuses units= beside it",
        "remove the attribute",
    )
    if not any(unit.name == ATOMIC_UNIT for unit in meanings(named.text)):
        raise IpiUnitsError(message, named.place, Rule.UNIT_NOT_IN_FILE, help=help, ipi="refuses")
    fix = NodeEdit(element.node, attributes={"units": None}).fix()
    report.add(Rule.UNIT_NOT_IN_FILE, named.place, message, ipi="refuses", help=help, fix=fix)


def _take_checkpoint(step: Step, checkpoint: Checkpoint) -> None:
    start, role = checkpoint.start, step.element.spec.role
    state = start.state
    step.checkpoint, step.own_cell, step.rotation = (
        checkpoint.file,
        start.cell,
        start.cell_step.rotation,
    )
    source = state.set_by.get("positions")
    step.checkpoint_is_ipis = source is not None and checkpoint.file.was_written_by_ipi(
        source.element
    )
    if role in ("file", "positions"):
        step.vectors["positions"] = state.positions
    if role in ("file", "momenta"):
        step.vectors["momenta"] = state.momenta
    if role in ("file", "masses"):
        step.masses = state.masses
    if role in ("file", "labels"):
        step.labels = state.labels
    if role in ("file", "initial-cell"):
        step.cell = start.cell
    if role == "velocities":
        step.vectors["velocities"] = state.momenta / state.masses[:, None]
    if role in _NOT_FROM_A_CHECKPOINT:
        step.report.add(
            Rule.UNKNOWN_OPTION,
            step.element.node.attribute_place("mode"),
            f"i-PI lists the mode 'chk' for <{step.element.tag}>, and stops at it",
            ipi="refuses",
            help="take the whole state with <file mode='chk'>",
        )
