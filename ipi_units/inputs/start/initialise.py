"""The state that i-PI would start a system from."""

from collections.abc import Callable
from typing import NamedTuple

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.rules import Rule
from ipi_units.geometry.cell import turn
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.ipi_quirks import compare_with_ipi, report_cell_not_upright
from ipi_units.inputs.start.state import Checkpoint, Start, State
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.start.step_sources import beads_steps, file_step, manual_step
from ipi_units.inputs.validation.typed_tree import Element

# Under these modes the values are written in the input. Under the others a file is named.
_MODES_WITHOUT_A_FILE = ("manual", "thermal", "abc", "abcABC")


class Initialisation(NamedTuple):
    """The steps that could be read, and the start that they make, or None after an error."""

    start: Start | None
    steps: list[Step]


class _Parts(NamedTuple):
    """The children of a <system> that decide its starting state."""

    initialize: Element | None
    beads: Element | None
    cell: Element | None


def initialise(
    system: Element, file: InputFile, read_checkpoint: Callable[[str], Checkpoint] | None
) -> Initialisation:
    """Read the steps of a system, and apply them. Errors go to the file's report.

    Without `read_checkpoint`, <initialize> is ignored, as it is in a checkpoint.
    """
    report = file.context.report
    parts = _parts_of(system)
    if read_checkpoint is None:
        parts = parts._replace(initialize=None)

    errors_before = len(report.errors)
    nbeads, steps = _read_steps(parts, file, read_checkpoint)
    has_broken_part = any(part and part.broken for part in parts)

    start = None
    if len(report.errors) == errors_before and not has_broken_part:
        with report.recovering():
            start = _apply_steps(system, steps, file, beads=parts.beads, nbeads=nbeads)
            compare_with_ipi(start, file.context)

    for step in steps:
        if step.measure and start is None:
            report_cell_not_upright(step.measure, step.report)
        _link_findings_to_element(step)
        report.adopt(step.report)
    return Initialisation(start, steps)


def _parts_of(system: Element) -> _Parts:
    if system.tag == "initialize":  # The document is a fragment of an input.
        return _Parts(system, beads=None, cell=None)
    return _Parts(system.find("initialize"), system.find("beads"), system.find("cell"))


def _read_steps(
    parts: _Parts, file: InputFile, read_checkpoint: Callable[[str], Checkpoint] | None
) -> tuple[int, list[Step]]:
    """Return the `nbeads` of <initialize>, or 0 if it is unknown, and the steps in i-PI's order."""
    context = file.context
    report = context.report
    steps: list[Step] = []

    errors_before = len(report.errors)
    with report.recovering():
        nbeads = _bead_count(parts.initialize)
        if parts.beads and not parts.beads.broken:
            steps += beads_steps(parts.beads, file.measures, context)
    if len(report.errors) > errors_before:
        nbeads = 0

    if parts.cell and not parts.cell.broken:
        with report.recovering():
            measure = file.measures.get(parts.cell)
            steps.append(manual_step(parts.cell, measure, context, beads=nbeads))

    if parts.initialize is None or read_checkpoint is None:
        return nbeads, steps
    for element in parts.initialize.children:
        if element.broken or element.tag == "gle":
            continue
        with report.recovering():
            if element.mode not in _MODES_WITHOUT_A_FILE:
                steps.append(file_step(element, context, read_checkpoint))
            elif nbeads:
                measure = file.measures.get(element)
                steps.append(manual_step(element, measure, context, beads=nbeads))
    return nbeads, steps


def _link_findings_to_element(step: Step) -> None:
    """Let each finding in a structure file point also to the element that names the file."""
    node = step.element.node
    for entry in step.report.entries:
        if entry.place.path != node.source.path:
            entry.related += (node.place,)


def _bead_count(initialize: Element | None) -> int:
    """Return the `nbeads` of <initialize>, or 0 if there is none to read."""
    if initialize is None:
        return 0
    if initialize.broken and "nbeads" not in initialize.attributes:
        return 0
    count = initialize.attributes.get("nbeads")
    place = initialize.node.attribute_place("nbeads")
    if count is None:
        message = "<initialize> needs the attribute nbeads"
        raise IpiUnitsError(message, place, Rule.MISSING_FIELD, ipi="refuses")
    if count < 1 and initialize.children:
        message = "there must be at least one bead"
        raise IpiUnitsError(message, place, Rule.VALUE_OUT_OF_RANGE, ipi="refuses")
    limits.BEADS.enforce(count, place)
    return int(count)


def _apply_steps(
    system: Element, steps: list[Step], file: InputFile, *, beads: Element | None, nbeads: int
) -> Start:
    """Return the start that the steps make. Raise an error if it is not complete."""
    _drop_placeholder_cells(steps)
    _turn_vectors_without_a_cell(steps)

    state = State(nbeads, file.context)
    if beads:
        bead_count = beads.attributes["nbeads"]
        atom_count = beads.attributes["natoms"]
        if bead_count > 0 and atom_count > 0:
            state.resize(bead_count, atom_count, beads.node.place)
    for step in steps:
        with refusing_overflow(step.element.node.place):
            state.apply(step)

    if not state.labels:
        raise IpiUnitsError(
            "nothing gives this system's atoms",
            system.node.place,
            Rule.IMPOSSIBLE_INITIALIZATION,
            help="add a <file> to <initialize>",
            ipi="refuses",
        )
    state.fill_in_missing_masses()
    _require_masses_and_labels(system, state)

    for step in reversed(steps):
        if step.cell is not None:
            return Start(system, steps, state, cell=step.cell, cell_step=step)
    raise _no_cell_error(system, steps)


def _require_masses_and_labels(system: Element, state: State) -> None:
    lacks_mass = ~(state.masses > 0)  # This is true for NaN too.
    if lacks_mass.any():
        message = f"atom {lacks_mass.argmax()} (counted from 0) is left without a positive mass"
        last_step = state.set_by.get("masses")
    elif "" in state.labels:
        message = f"atom {state.labels.index('')} (counted from 0) is left without a label"
        last_step = state.set_by.get("labels")
    else:
        return
    element = last_step.element if last_step else system
    raise IpiUnitsError(message, element.node.place, Rule.IMPOSSIBLE_INITIALIZATION, ipi="refuses")


def _drop_placeholder_cells(steps: list[Step]) -> None:
    """Drop a PDB file's unit cube and i-PI's `-1 1 1`, which say that there is no cell.

    They are kept only if nothing else gives a cell, because i-PI then uses them.
    """
    placeholders = []
    has_real_cell = False
    for step in steps:
        if step.file and step.file.blocks[-1].raw.header.cell_is_placeholder:
            placeholders.append(step)
        elif step.cell is not None:
            has_real_cell = True
    if has_real_cell:
        for step in placeholders:
            step.cell = None
            step.own_cell = None


def _turn_vectors_without_a_cell(steps: list[Step]) -> None:
    """Turn the vectors that have no cell of their own together with the rest of the system."""
    rotation = _rotation_of_the_system(steps)
    if rotation is None:
        return
    for step in steps:
        if not step.vectors or step.has_own_cell:
            continue
        step.rotation = rotation
        step.vectors = {name: turn(vectors, rotation) for name, vectors in step.vectors.items()}
        if step.measure:
            step.measure.value = step.vectors[step.main_quantity].ravel()


def _rotation_of_the_system(steps: list[Step]) -> Floats | None:
    """Return the rotation of the system's cell or, if that needs none, that of its positions."""
    cell_rotation = None
    positions_rotation = None
    for step in steps:
        if step.cell is not None:
            cell_rotation = step.rotation
        if "positions" in step.vectors and step.has_own_cell:
            positions_rotation = step.rotation
    if cell_rotation is not None:
        return cell_rotation
    return positions_rotation


def _no_cell_error(system: Element, steps: list[Step]) -> IpiUnitsError:
    help = (
        "add <cell mode='abc' units='angstrom'> [a, b, c] </cell> to <initialize>, "
        "or a CELL record to the xyz file"
    )
    place = system.node.place
    for step in steps:
        if step.file and step.element.tag == "file":
            place = step.element.node.place
            if step.file.blocks[-1].raw.header.extxyz:
                help = "mode='xyz' does not read a Lattice: use mode='ase'"
    ipi_runs = any(_scales_the_no_cell_marker(step) for step in steps)
    return IpiUnitsError(
        "nothing gives this system a cell",
        place,
        Rule.NO_CELL,
        help=help,
        ipi=None if ipi_runs else "refuses",
    )


def _scales_the_no_cell_marker(step: Step) -> bool:
    """Return whether a unit scales i-PI's marker for no cell, which i-PI then takes for a cell."""
    if not step.file or step.mode != "xyz":
        return False
    return any(block.cell_unit and block.cell_unit.unit.ipi != 1 for block in step.file.blocks)
