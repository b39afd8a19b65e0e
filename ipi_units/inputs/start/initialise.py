"""The state that i-PI would start a system from."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.rules import Rule
from ipi_units.geometry.cell import turn
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.ipi_quirks import hold_against_ipi, note_written_cell
from ipi_units.inputs.start.state import Checkpoint, Start, State
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.start.step_sources import beads_steps, file_step, manual_step
from ipi_units.inputs.validation.typed_tree import Element

_IN_THE_INPUT = ("manual", "thermal", "abc", "abcABC")


def initialise(
    system: Element,
    file: InputFile,
    read_checkpoint: Callable[[str], Checkpoint] | None,
    steps: list[Step],
) -> Start | None:
    """None if the system has no reading; `steps` gains those that have one.

    Without `read_checkpoint`, <initialize> is left aside, as in a checkpoint.
    """
    report = file.context.report
    plan = system if system.tag == "initialize" else system.find("initialize")
    plan = plan if read_checkpoint else None
    beads, own_cell = (
        (None, None) if system is plan else (system.find("beads"), system.find("cell"))
    )
    errors = len(report.errors)
    with report.recovering():
        nbeads = _bead_count(plan)
        if beads and not beads.broken:
            steps += beads_steps(beads, file.measures, file.context)
    if len(report.errors) > errors:
        nbeads = 0
    for element in [*([own_cell] if own_cell else []), *(plan.children if plan else [])]:
        with report.recovering():
            if element.broken or element.tag == "gle":
                continue
            if element is not own_cell and element.mode not in _IN_THE_INPUT and read_checkpoint:
                steps.append(file_step(element, file.context, read_checkpoint))
            elif nbeads or element is own_cell:
                steps.append(manual_step(element, file.measures.get(element), nbeads, file.context))
    start = None
    if len(report.errors) == errors and not any(
        part and part.broken for part in (plan, beads, own_cell)
    ):
        with report.recovering():
            start = _apply(system, beads, nbeads, steps, file)
            hold_against_ipi(start, file.context)
    for step in steps:
        if step.measure and start is None:
            note_written_cell(step.measure, step.report)
        for entry in step.report.entries:
            entry.related += (
                (step.element.node.place,)
                if entry.place.path != step.element.node.source.path
                else ()
            )
        report.adopt(step.report)
    return start


def _bead_count(plan: Element | None) -> int:
    if plan is None or (plan.broken and "nbeads" not in plan.attributes):
        return 0
    count, place = plan.attributes.get("nbeads"), plan.node.attribute_place("nbeads")
    if count is None:
        raise IpiUnitsError(
            "<initialize> needs the attribute nbeads", place, Rule.MISSING_FIELD, ipi="refuses"
        )
    if count < 1 and plan.children:
        raise IpiUnitsError(
            "there must be at least one bead", place, Rule.VALUE_OUT_OF_RANGE, ipi="refuses"
        )
    limits.BEADS.enforce(count, place)
    return int(count)


def _apply(
    system: Element, beads: Element | None, nbeads: int, steps: list[Step], file: InputFile
) -> Start:
    _set_placeholders_aside(steps)
    _turn_followers(steps)
    state, place = State(nbeads, file.context), system.node.place
    if beads and min(beads.attributes["nbeads"], beads.attributes["natoms"]) > 0:
        state.resize(beads.attributes["nbeads"], beads.attributes["natoms"], beads.node.place)
    for step in steps:
        with refusing_overflow(step.element.node.place):
            state.apply(step)
    if not state.labels:
        message, help = "nothing gives this system's atoms", "add a <file> to <initialize>"
        raise IpiUnitsError(
            message, place, Rule.IMPOSSIBLE_INITIALIZATION, help=help, ipi="refuses"
        )
    state.settle_labels()
    for name, missing in (
        ("masses", ~(state.masses > 0)),
        ("labels", np.array(state.labels) == ""),
    ):
        if missing.any():
            setter = state.set_by.get(name)
            lacking = "positive mass" if name == "masses" else "label"
            message = f"atom {missing.argmax()} (counted from 0) is left without a {lacking}"
            where = setter.element.node.place if setter else place
            raise IpiUnitsError(message, where, Rule.IMPOSSIBLE_INITIALIZATION, ipi="refuses")
    cell_step = next((step for step in reversed(steps) if step.cell is not None), None)
    if cell_step is None or cell_step.cell is None:
        raise _no_cell(system, steps)
    return Start(system, steps, state, cell_step.cell, cell_step)


def _set_placeholders_aside(steps: list[Step]) -> None:
    """A PDB file's unit cube and i-PI's `-1 1 1` say that there is no cell.

    Only where nothing else gives one are they taken, as i-PI does.
    """
    placeholders = [
        step for step in steps if step.file and step.file.blocks[-1].raw.header.cell_is_placeholder
    ]
    if any(step.cell is not None for step in steps if step not in placeholders):
        for step in placeholders:
            step.cell = step.own_cell = None


def _turn_followers(steps: list[Step]) -> None:
    """Vectors with no cell of their own turn with the system's cell or, if that needs no turn, with its positions."""
    leaders = [step for step in steps if "positions" in step.vectors and step.has_own_cell][-1:]
    leaders += [step for step in steps if step.cell is not None][-1:]
    rotation = next(
        (step.rotation for step in reversed(leaders) if step.rotation is not None), None
    )
    for step in steps:
        if rotation is not None and step.vectors and not step.has_own_cell:
            step.rotation = rotation
            step.vectors = {name: turn(vectors, rotation) for name, vectors in step.vectors.items()}
            if step.measure:
                step.measure.value = next(iter(step.vectors.values())).ravel()


def _no_cell(system: Element, steps: list[Step]) -> IpiUnitsError:
    help = "add <cell mode='abc' units='angstrom'> [a, b, c] </cell> to <initialize>, or a CELL record to the xyz file"
    files = [step for step in steps if step.file and step.element.tag == "file"]
    if any(step.file and step.file.blocks[-1].raw.header.extxyz for step in files):
        help = "mode='xyz' does not read a Lattice: use mode='ase'"
    # A unit for the cell scales i-PI's marker for a missing one, which it then takes for a cell.
    units = (
        block.cell_unit
        for step in steps
        if step.file and step.mode == "xyz"
        for block in step.file.blocks
    )
    scaled = any(choice and choice.unit.ipi != 1 for choice in units)
    return IpiUnitsError(
        "nothing gives this system a cell",
        (files[-1].element if files else system).node.place,
        Rule.NO_CELL,
        help=help,
        ipi=None if scaled else "refuses",
    )
