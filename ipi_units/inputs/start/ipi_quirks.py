"""Findings that depend on a system's steps together: what reaches the start, and what i-PI does on the way."""

from __future__ import annotations

import numpy as np

from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.comment import CELL
from ipi_units.formats.ipi_quirks import NEGLIGIBLE, ipi_sees_tag, orientation_fault
from ipi_units.formats.labels import first_place
from ipi_units.geometry import cell as geometry
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.start.file_columns import (
    note_ignored_constraints,
    note_positions_taken_for_motion,
)
from ipi_units.inputs.start.plain_form import LONGEST_XYZ_LABEL, steps_fix
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.units.spelling import as_ipi_reads
from ipi_units.units.table import UNITS

_ABOUT_THE_CELL = (
    Rule.CELL_RECORD_SKIPPED,
    Rule.CELL_ROUND_OFF,
    Rule.LEFT_HANDED_CELL,
    Rule.GENERAL_ORIENTATION,
)
_ABOUT_VECTORS = (
    Rule.SKIPPED_TAG,
    Rule.PDB_COLUMNS,
    Rule.WRONG_COLUMN_READ,
    Rule.FRAMES_NOT_REACHED,
)


def note_written_cell(measure: Measure, report: Report, fix: Fix | None = None) -> None:
    """For nine numbers in the input that are not an upright cell."""
    h, element = measure.cell_as_written, measure.element
    if h is None or geometry.is_upright(h):
        return
    rule, fault = orientation_fault(h)
    zeroed = not element.spec.is_array
    refused = not zeroed and (np.tril(h, -1) ** 2).sum() > 1e-20
    if (
        rule == Rule.CELL_ROUND_OFF
        and not refused
        and (zeroed or geometry.below_diagonal(h) < NEGLIGIBLE)
    ):
        return
    refused |= not np.prod(np.diag(h))
    outcome = (
        "i-PI stops"
        if refused
        else f"i-PI takes [{', '.join(f'{n:g}' for n in np.triu(h).ravel())}] for it"
    )
    upright = measure.value / measure.unit.ipi
    report.add(
        rule,
        element.node.text_place(),
        f"{fault}; {outcome}",
        ipi=element.verdict("refuses" if refused else "misreads"),
        help=f"write [{', '.join(f'{n:.10g}' for n in upright)}]"
        + ", and turn the atoms along" * (measure.rotation is not None),
        fix=fix,
    )


def hold_against_ipi(start: Start, context: Context) -> None:
    """Complete each step's findings, and give a fix to those that have none."""
    steps = start.steps
    for step in steps:
        if step.measure:
            note_written_cell(step.measure, step.report)
            _discount_replaced(step, start, context.report)
        if step.file:
            _discount_unused(step, start)
            _note_erased_cell(step, start)
            _note_long_labels(step, start)
            note_ignored_constraints(step, start)
            if _vectors_reach_the_start(step, steps[steps.index(step) + 1 :]):
                note_positions_taken_for_motion(step, start)
    _note_overwritten_cell(start, context.report)
    _note_marker_as_cell(start.cell_step)
    turned = [step for step in steps if step.rotation is not None]
    followers = [step for step in turned if not step.has_own_cell]
    if not any(
        entry.rule in _ABOUT_THE_CELL and entry.ipi
        for step in turned
        for entry in step.report.entries
    ):
        for step in followers:
            _note_unturned(step)
    for step in steps:
        faults = [entry for entry in step.report.entries if entry.ipi]
        if any(not entry.fixes for entry in faults):
            # Vectors that follow another step's rotation must be restated with it, or they would turn twice or never.
            fix = steps_fix(turned if followers and step in turned else [step], context)
            for entry in faults:
                entry.fixes = [fix] if fix else entry.fixes


def _discount_unused(step: Step, start: Start) -> None:
    """What i-PI misreads and then never uses is no fault of this input."""
    position = start.steps.index(step)
    cell_before = any(other.cell is not None for other in start.steps[:position])
    labels_count = step in (start.state.set_by.get("labels"), start.state.set_by.get("masses"))
    vectors_count = _vectors_reach_the_start(step, start.steps[position + 1 :])
    for entry in step.report.entries:
        tag_of_cell = entry.rule == Rule.SKIPPED_TAG and entry.subject == CELL
        skipped_record = entry.rule == Rule.CELL_RECORD_SKIPPED and entry.subject != "partly seen"
        if skipped_record and step is start.cell_step and cell_before and entry.subject == "unseen":
            entry.ipi = "misreads"  # it keeps the earlier cell
        elif (
            skipped_record
            or tag_of_cell
            or (entry.rule in _ABOUT_THE_CELL and entry.ipi == "misreads")
        ):
            if step is not start.cell_step and (
                tag_of_cell or step.rotation is None or not vectors_count
            ):
                entry.make_harmless()
        elif entry.ipi == "misreads" and (
            (entry.rule in _ABOUT_VECTORS and not vectors_count and step.cell is None)
            or (entry.rule == Rule.LABEL_MISREAD and not labels_count)
        ):
            entry.make_harmless()


def _discount_replaced(step: Step, start: Start, report: Report) -> None:
    """An ignored unit does no harm on manual vectors that a later step replaces."""
    if step.vectors and not _vectors_reach_the_start(
        step, start.steps[start.steps.index(step) + 1 :]
    ):
        for entry in report.entries:
            if (
                entry.rule == Rule.IGNORED_UNITS
                and entry.place == step.element.node.attribute_place("units")
            ):
                entry.make_harmless()


def _vectors_reach_the_start(step: Step, later: list[Step]) -> bool:
    def sets(each: Step) -> set[str]:
        return {name if name == "positions" else "momenta" for name in each.vectors}

    whole = [each for each in later if each.bead < 0 and each.index < 0]
    drawn = {"momenta" for each in whole if each.mode == "thermal"}
    return bool(sets(step).difference(drawn, *map(sets, whole)))


def _note_erased_cell(step: Step, start: Start) -> None:
    """i-PI takes a <file>'s cell from its last frame, even if that has none."""
    assert step.file
    last = step.file.blocks[-1]
    header = last.raw.header
    if (
        (
            last.frames.cells is not None
            and (step.cell is not None or not header.cell_is_placeholder)
        )
        or step.element.tag != "file"
        or start.steps.index(step) < start.steps.index(start.cell_step)
    ):
        return
    unit = as_ipi_reads(ipi_sees_tag(header.ipi_comment or "", CELL) or "", "length")
    if header.cell_is_placeholder:
        outcome = "the tiny cube that the file has for none"
    elif header.ipi_empty_cell:
        outcome = "a cell with no volume"
    elif unit and unit.ipi != 1:
        outcome = f"its marker for no cell in {unit.name}, lengths of {-unit.ipi:.6g} bohr"
    elif step is start.cell_step:
        outcome = "no cell from this file"
    else:
        return
    alone = not any(other.cell is not None for other in start.steps if other is not step)
    refused = (header.ipi_empty_cell and header.cell_form != "abcABC") or (
        alone and not (unit and unit.ipi != 1)
    )
    step.report.add(
        Rule.CELL_ERASED,
        header.place,
        f"this frame has no cell, and in place of the one given earlier i-PI takes {outcome}",
        ipi="refuses" if refused else "misreads",
        help="give the cell in every frame, or after this file",
    )


def _note_marker_as_cell(step: Step) -> None:
    block = step.file.with_cell if step.file else None
    if block is None or not block.raw.header.cell_is_marker:
        return
    step.report.add(
        Rule.NO_CELL,
        block.raw.header.cell_place or block.raw.header.place,
        "this is i-PI's marker for no cell, and i-PI takes it for a tiny cube with a negative volume",
        help="unless neither the forces nor the outputs use the cell, give a <cell> below this file",
        severity="note",
    )


def _note_long_labels(step: Step, start: Start) -> None:
    assert step.file
    long = {label for label in step.labels or () if len(label) > LONGEST_XYZ_LABEL}
    if long and step.mode == "xyz" and start.state.set_by.get("labels") is step:
        label, place = first_place(step.file.blocks[-1].raw, long)
        message = f"i-PI cuts the label '{label}' to '{label[:LONGEST_XYZ_LABEL]}'"
        step.report.add(
            Rule.LABEL_MISREAD,
            place,
            message,
            ipi="misreads",
            help="shorten it, or give <labels>",
            once="long",
        )


def _note_overwritten_cell(start: Start, report: Report) -> None:
    if start.cell_step.element.tag != "file":
        return
    angstrom = UNITS["length"]["angstrom"].ipi
    for step in start.steps:
        if (
            step.cell is not None
            and step.element.tag == "cell"
            and np.abs(step.cell - start.cell).max() > 1e-3 * start.cell.max()
        ):
            old, new = (
                " x ".join(f"{n / angstrom:.5g}" for n in np.linalg.norm(h, axis=0))
                for h in (step.cell, start.cell)
            )
            later = start.cell_step.element.node
            report.add(
                Rule.CELL_OVERWRITTEN,
                step.element.node.place,
                f"this cell ({old} Å) is replaced by the one in {later.text.strip()} ({new} Å), "
                f"on line {later.place.line}",
                help="move <cell> below <file> if it is the one to use, else remove it",
            )


def _note_unturned(step: Step) -> None:
    (name, vectors), *_ = step.vectors.items()
    assert step.rotation is not None
    written = vectors @ step.rotation
    if np.abs(written - vectors).max() > NEGLIGIBLE * np.abs(vectors).max():
        atom = int(np.abs(written - vectors)[0].sum(1).argmax())
        theirs, ours = (", ".join(f"{n:.5g}" for n in each[0, atom]) for each in (written, vectors))
        step.report.add(
            Rule.VECTORS_NOT_TURNED,
            step.element.node.place,
            f"i-PI turns the cell upright but not these {name}: it takes ({theirs}) for ({ours})",
            ipi="misreads",
            help="give them in the upright cell's frame, or in a file with the same cell",
        )
