"""Reading a step from a child of <initialize>, or from the <beads> or <cell> of a system."""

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
from ipi_units.inputs.start.file_mode import correct_mode
from ipi_units.inputs.start.state import Checkpoint
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.fields import required_file
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.elements import masses_of
from ipi_units.units.spelling import meanings
from ipi_units.units.table import ATOMIC_UNIT

_QUANTITY_OF_VECTOR_TAG = {
    "positions": "positions",
    "velocities": "velocities",
    "momenta": "momenta",
    "q": "positions",
    "p": "momenta",
}
# i-PI lists mode='chk' for the elements with these roles, but stops when it meets it.
_NOT_FROM_A_CHECKPOINT = ("initial-cell", "velocities", "momenta")


def manual_step(element: Element, measure: Measure | None, context: Context, *, beads: int) -> Step:
    """Return a step whose values are written in the input. Its vectors are for `beads` beads."""
    report = Report(fixing=context.report.fixing)
    step = Step(element, element.mode or "manual", report, measure=measure)
    if measure is None:
        step.labels = _manual_labels(element, context.report)
        return step

    numbers = measure.value
    if not np.isfinite(numbers).all():
        message = f"<{element.tag}> holds a number that is not finite"
        raise IpiUnitsError(message, element.node.text_place(), Rule.NOT_FINITE)
    is_empty_array = element.spec.is_array and len(numbers) == 0
    if step.mode == "thermal" or is_empty_array:
        return step

    if element.tag in _QUANTITY_OF_VECTOR_TAG:
        frame_count = beads if step.is_for_all_beads else 1
        if len(numbers) % (3 * frame_count) != 0 or len(numbers) == 0:
            expected = f"3 numbers for each atom of each of {frame_count} beads"
            raise literals.wrong_size(element.node, expected, len(numbers))
        quantity = _QUANTITY_OF_VECTOR_TAG[element.tag]
        step.vectors[quantity] = numbers.reshape(frame_count, -1, 3)
    elif element.tag in ("masses", "m"):
        step.masses = numbers
    elif numbers.any():
        step.cell = numbers.reshape(3, 3)
        step.own_cell = step.cell
        step.rotation = measure.rotation
    return step


def _manual_labels(element: Element, report: Report) -> list[str] | None:
    """Return the labels that <names> or <labels> holds, or None for any other element."""
    if element.tag == "names":
        return element.value or None
    if element.tag != "labels":
        return None
    text = element.node.text
    is_one_bare_word = "[" not in text and len(text.split()) == 1
    if is_one_bare_word:
        return [element.value]
    return literals.read_words(element.node, report, _verdict_on_labels_without_commas)


def _verdict_on_labels_without_commas(labels: list[str]) -> Verdict:
    """Return what i-PI does. It gives one label to all atoms, and stops at another wrong count."""
    return "misreads" if len(labels) == 1 else "refuses"


def beads_steps(
    beads: Element, measures: Mapping[Element, Measure], context: Context
) -> list[Step]:
    """Return a step for each field of <beads> that is not empty."""
    bead_count = beads.attributes["nbeads"]
    atom_count = beads.attributes["natoms"]
    limits.BEADS.enforce(bead_count, beads.node.attribute_place("nbeads"))
    limits.ATOMS.enforce(atom_count, beads.node.attribute_place("natoms"))
    steps = []
    for tag in ("q", "m", "names", "p"):
        field = beads.find(tag)
        if field is None or len(field.value) == 0:
            continue
        if tag in _QUANTITY_OF_VECTOR_TAG:
            _check_shape(field, (bead_count, 3 * atom_count), context.report)
        else:
            _check_shape(field, (atom_count,), context.report)
        steps.append(manual_step(field, measures.get(field), context, beads=bead_count))
    return steps


def _check_shape(field: Element, shape: tuple[int, ...], report: Report) -> None:
    """Raise an error for the wrong number of items, and report a wrong `shape` attribute."""
    item_count = len(field.value)
    if min(shape) < 1 or item_count != np.prod(shape):
        expected = f"{np.prod(shape)} items for the natoms and nbeads of <beads>"
        raise literals.wrong_size(field.node, expected, item_count)

    written_shape = field.attributes["shape"]
    if written_shape == shape:
        return
    # One row may be written flat, or with no shape, which the grammar gives as (0,).
    row_length = shape[-1]
    if item_count == row_length and written_shape in ((0,), (row_length,)):
        return
    sizes = ", ".join(str(size) for size in shape)
    report.add(
        Rule.WRONG_SHAPE,
        field.node.place,
        f"i-PI needs shape='({sizes})' here",
        ipi="refuses",
        fix=NodeEdit(field.node, attributes={"shape": f"({sizes})"}).fix(),
    )


def file_step(
    element: Element, context: Context, read_checkpoint: Callable[[str], Checkpoint]
) -> Step:
    """Return a step whose values are in a structure file or a checkpoint."""
    path = required_file(element, context)
    mode = correct_mode(element, path, context) or element.mode or "chk"
    step = Step(element, mode, Report(fixing=context.report.fixing))
    if mode == "chk":
        _report_unit_on_checkpoint(element, context.report)
        _take_from_checkpoint(step, read_checkpoint(path))
        return step
    try:
        file = structure_file.load(element, path, context, mode=mode, report=step.report)
    except IpiUnitsError:
        context.report.adopt(step.report)
        raise
    _take_from_structure_file(step, file, context)
    return step


def _take_from_structure_file(
    step: Step, file: structure_file.StructureFile, context: Context
) -> None:
    """Put into the step those parts of the file that its element asks for."""
    step.file = file
    role = step.element.spec.role
    last_block = file.blocks[-1]
    if role == "file" or role in _QUANTITY_OF_VECTOR_TAG:
        step.vectors[last_block.frames.quantity] = file.values
    if role in ("file", "masses"):
        step.masses = last_block.masses
        if step.masses is None:
            step.masses = masses_of(last_block.raw.labels, context.constants)
    if role in ("file", "labels"):
        step.labels = last_block.raw.labels

    cell_block = file.with_cell
    if cell_block is None or cell_block.frames.cells is None:
        return
    step.own_cell = cell_block.frames.cells[-1]
    if cell_block.rotations is not None:
        step.rotation = cell_block.rotations[-1]
    if role in ("file", "initial-cell"):
        step.cell = step.own_cell


def _report_unit_on_checkpoint(element: Element, report: Report) -> None:
    """Report `units` beside mode='chk'. Only atomic units can be removed without harm."""
    named = element.named_unit()
    if not named or not named.text or not named.place:
        return
    message = "a checkpoint names its own units, and i-PI refuses units= beside it"
    help = "remove the attribute"
    is_atomic = any(unit.name == ATOMIC_UNIT for unit in meanings(named.text))
    if not is_atomic:
        raise IpiUnitsError(message, named.place, Rule.UNIT_NOT_IN_FILE, help=help, ipi="refuses")
    fix = NodeEdit(element.node, attributes={"units": None}).fix()
    report.add(Rule.UNIT_NOT_IN_FILE, named.place, message, ipi="refuses", help=help, fix=fix)


def _take_from_checkpoint(step: Step, checkpoint: Checkpoint) -> None:
    """Put into the step those parts of the checkpoint that its element asks for."""
    start = checkpoint.start
    state = start.state
    step.checkpoint = checkpoint.file
    step.own_cell = start.cell
    step.rotation = start.cell_step.rotation
    positions_step = state.set_by.get("positions")
    if positions_step is not None:
        step.checkpoint_is_ipis = checkpoint.file.was_written_by_ipi(positions_step.element)

    role = step.element.spec.role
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
