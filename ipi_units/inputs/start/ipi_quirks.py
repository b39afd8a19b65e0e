"""Where i-PI starts a system from something other than what its steps say.

These findings depend on all the steps together, because a later step can replace an earlier one.
"""

from __future__ import annotations

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.comment import CELL
from ipi_units.formats.ipi_quirks import NEGLIGIBLE, ipi_sees_tag, orientation_fault
from ipi_units.formats.xyz.ipi_quirks import LONGEST_XYZ_LABEL
from ipi_units.geometry import cell as geometry
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.start.file_columns import (
    report_ignored_constraints,
    report_positions_taken_for_motion,
)
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.units.spelling import as_ipi_reads
from ipi_units.units.table import UNITS

_RULES_ABOUT_THE_CELL = (
    Rule.CELL_RECORD_SKIPPED,
    Rule.CELL_ROUND_OFF,
    Rule.LEFT_HANDED_CELL,
    Rule.GENERAL_ORIENTATION,
)
_RULES_ABOUT_VECTORS = (
    Rule.SKIPPED_TAG,
    Rule.PDB_COLUMNS,
    Rule.WRONG_COLUMN_READ,
    Rule.FRAMES_NOT_REACHED,
)
# i-PI refuses a cell in <initialize> if the squares below its diagonal add up to more than this.
_IPI_LIMIT_BELOW_DIAGONAL = 1e-20
# Two cells count as the same if they differ by less than this share of the largest entry.
_SAME_CELL_TOLERANCE = 1e-3


def report_cell_not_upright(measure: Measure, report: Report, fix: Fix | None = None) -> None:
    """Report nine numbers in the input that are not an upright cell."""
    cell = measure.cell_as_written
    if cell is None or geometry.is_upright(cell):
        return
    element = measure.element
    rule, fault = orientation_fault(cell)

    ipi_zeroes_lower_part = not element.spec.is_array
    squares_below_diagonal = (np.tril(cell, -1) ** 2).sum()
    refuses_lower_part = (
        not ipi_zeroes_lower_part and squares_below_diagonal > _IPI_LIMIT_BELOW_DIAGONAL
    )
    is_accepted_round_off = rule == Rule.CELL_ROUND_OFF and not refuses_lower_part
    if is_accepted_round_off and (
        ipi_zeroes_lower_part or geometry.below_diagonal(cell) < NEGLIGIBLE
    ):
        return

    has_zero_on_diagonal = np.prod(np.diag(cell)) == 0
    if refuses_lower_part or has_zero_on_diagonal:
        outcome = "i-PI stops"
        verdict = element.verdict("refuses")
    else:
        outcome = f"i-PI takes [{_listed(np.triu(cell).ravel(), digits=6)}] for it"
        verdict = element.verdict("misreads")

    upright_cell = measure.value / measure.unit.ipi
    help = f"write [{_listed(upright_cell, digits=10)}]"
    if measure.rotation is not None:
        help += ", and turn the atoms along"
    place = element.node.text_place()
    report.add(rule, place, f"{fault}; {outcome}", ipi=verdict, help=help, fix=fix)


def _listed(numbers: Floats, *, digits: int, separator: str = ", ") -> str:
    return separator.join(f"{number:.{digits}g}" for number in numbers)


def compare_with_ipi(start: Start, context: Context) -> None:
    """Complete each step's findings, and give a fix to those that have none."""
    for step in start.steps:
        if step.measure:
            report_cell_not_upright(step.measure, step.report)
            _excuse_unit_of_replaced_vectors(step, start, context.report)
        if step.file:
            _excuse_unused_parts(step, start)
            _report_erased_cell(step, start)
            _report_long_labels(step, start)
            report_ignored_constraints(step, start)
            if _vectors_reach_the_start(step, start):
                report_positions_taken_for_motion(step, start)
    _report_overwritten_cell(start, context.report)
    _report_marker_as_cell(start.cell_step)

    turned_steps = [step for step in start.steps if step.rotation is not None]
    if not any(_has_fault_in_cell(step) for step in turned_steps):
        for step in turned_steps:
            if not step.has_own_cell:
                _report_vectors_not_turned(step)
    for step in start.steps:
        _add_missing_fixes(step, turned_steps, context)


def _has_fault_in_cell(step: Step) -> bool:
    """Return whether i-PI misreads or refuses the step's cell."""
    return any(entry.rule in _RULES_ABOUT_THE_CELL and entry.ipi for entry in step.report.entries)


def _add_missing_fixes(step: Step, turned_steps: list[Step], context: Context) -> None:
    """If one of a step's faults has no fix, fix them all by rewriting the step."""
    faults = [entry for entry in step.report.entries if entry.ipi]
    if all(entry.fixes for entry in faults):
        return
    from ipi_units.inputs.start.plain_form import steps_fix

    # Vectors that follow another step's rotation must be rewritten together with that step.
    # Otherwise they would be turned twice, or never.
    rotation_is_shared = any(not other.has_own_cell for other in turned_steps)
    if rotation_is_shared and step in turned_steps:
        fix = steps_fix(turned_steps, context)
    else:
        fix = steps_fix([step], context)
    if fix:
        for entry in faults:
            entry.fixes = [fix]


def _excuse_unused_parts(step: Step, start: Start) -> None:
    """Mark as harmless what i-PI misreads in a file and then never uses."""
    earlier_steps = start.steps[: start.steps.index(step)]
    replaces_a_cell = step is start.cell_step and any(
        earlier.cell is not None for earlier in earlier_steps
    )
    for entry in step.report.entries:
        is_unseen_cell = entry.rule == Rule.CELL_RECORD_SKIPPED and entry.subject == "unseen"
        if is_unseen_cell and replaces_a_cell:
            entry.ipi = "misreads"  # i-PI keeps the earlier cell.
        elif _is_about_an_unused_part(entry, step, start):
            entry.make_harmless()


def _is_about_an_unused_part(entry: Entry, step: Step, start: Start) -> bool:
    """Return whether a finding is about a cell, vectors or labels that the start does not use."""
    cell_is_used = step is start.cell_step
    if entry.rule == Rule.SKIPPED_TAG and entry.subject == CELL:
        return not cell_is_used

    is_misread = entry.ipi == "misreads"
    is_skipped_cell = entry.rule == Rule.CELL_RECORD_SKIPPED and entry.subject != "partly seen"
    if is_skipped_cell or (is_misread and entry.rule in _RULES_ABOUT_THE_CELL):
        cell_turns_used_vectors = step.rotation is not None and _vectors_reach_the_start(
            step, start
        )
        return not cell_is_used and not cell_turns_used_vectors
    if is_misread and entry.rule in _RULES_ABOUT_VECTORS:
        return step.cell is None and not _vectors_reach_the_start(step, start)
    if is_misread and entry.rule == Rule.LABEL_MISREAD:
        set_by = start.state.set_by
        return step not in (set_by.get("labels"), set_by.get("masses"))
    return False


def _excuse_unit_of_replaced_vectors(step: Step, start: Start, report: Report) -> None:
    """Mark an ignored unit as harmless if it is on manual vectors that a later step replaces."""
    if not step.vectors or _vectors_reach_the_start(step, start):
        return
    place = step.element.node.attribute_place("units")
    for entry in report.entries:
        if entry.rule == Rule.IGNORED_UNITS and entry.place == place:
            entry.make_harmless()


def _vectors_reach_the_start(step: Step, start: Start) -> bool:
    """Return whether the step has vectors that no later step replaces completely."""
    remaining = _arrays_set_by(step)
    for later in start.steps[start.steps.index(step) + 1 :]:
        if later.is_for_all_beads and later.is_for_all_atoms:
            remaining -= _arrays_set_by(later)
            if later.mode == "thermal":
                remaining.discard("momenta")
    return bool(remaining)


def _arrays_set_by(step: Step) -> set[str]:
    """Return which of "positions" and "momenta" the step's vectors go into."""
    return {"positions" if name == "positions" else "momenta" for name in step.vectors}


def _report_erased_cell(step: Step, start: Start) -> None:
    """Report a <file> whose last frame has no cell, as i-PI takes the cell from there anyway."""
    assert step.file
    last_block = step.file.blocks[-1]
    header = last_block.raw.header
    is_dropped_placeholder = header.cell_is_placeholder and step.cell is None
    if last_block.frames.cells is not None and not is_dropped_placeholder:
        return
    cell_comes_later = start.steps.index(step) < start.steps.index(start.cell_step)
    if step.element.tag != "file" or cell_comes_later:
        return

    unit_name = ipi_sees_tag(header.ipi_comment or "", CELL)
    unit = as_ipi_reads(unit_name or "", "length")
    scales_marker = unit is not None and unit.ipi != 1
    if header.cell_is_placeholder:
        outcome = "the tiny cube that the file has for none"
    elif header.ipi_empty_cell:
        outcome = "a cell with no volume"
    elif unit and scales_marker:
        outcome = f"its marker for no cell in {unit.name}, lengths of {-unit.ipi:.6g} bohr"
    elif step is start.cell_step:
        outcome = "no cell from this file"
    else:
        return

    has_other_cell = any(other.cell is not None for other in start.steps if other is not step)
    refuses_empty_cell = header.ipi_empty_cell and header.cell_form != "abcABC"
    is_left_without_cell = not has_other_cell and not scales_marker
    step.report.add(
        Rule.CELL_ERASED,
        header.place,
        f"this frame has no cell, and in place of the one given earlier i-PI takes {outcome}",
        ipi="refuses" if refuses_empty_cell or is_left_without_cell else "misreads",
        help="give the cell in every frame, or after this file",
    )


def _report_marker_as_cell(step: Step) -> None:
    """Report that the system's cell is i-PI's marker for no cell."""
    if step.file is None or step.file.with_cell is None:
        return
    header = step.file.with_cell.raw.header
    if not header.cell_is_marker:
        return
    step.report.add(
        Rule.NO_CELL,
        header.cell_place or header.place,
        "this is i-PI's marker for no cell, "
        "and i-PI takes it for a tiny cube with a negative volume",
        help="unless neither the forces nor the outputs use the cell, "
        "give a <cell> below this file",
        severity="note",
    )


def _report_long_labels(step: Step, start: Start) -> None:
    """Report the first label in an xyz file that i-PI cuts short."""
    assert step.file
    if not step.labels or step.mode != "xyz" or start.state.set_by.get("labels") is not step:
        return
    long_labels = {label for label in step.labels if len(label) > LONGEST_XYZ_LABEL}
    if not long_labels:
        return
    from ipi_units.formats.labels import first_place

    label, place = first_place(step.file.blocks[-1].raw, long_labels)
    step.report.add(
        Rule.LABEL_MISREAD,
        place,
        f"i-PI cuts the label '{label}' to '{label[:LONGEST_XYZ_LABEL]}'",
        ipi="misreads",
        help="shorten it, or give <labels>",
        once="long",
    )


def _report_overwritten_cell(start: Start, report: Report) -> None:
    """Report each <cell> that a later <file> replaces with a different cell."""
    if start.cell_step.element.tag != "file":
        return
    file_node = start.cell_step.element.node
    for step in start.steps:
        if step.cell is None or step.element.tag != "cell":
            continue
        difference = np.abs(step.cell - start.cell).max()
        if difference > _SAME_CELL_TOLERANCE * start.cell.max():
            report.add(
                Rule.CELL_OVERWRITTEN,
                step.element.node.place,
                f"this cell ({_size_of(step.cell)}) is replaced by the one in "
                f"{file_node.text.strip()} ({_size_of(start.cell)}), "
                f"on line {file_node.place.line}",
                help="move <cell> below <file> if it is the one to use, else remove it",
            )


def _size_of(cell: Floats) -> str:
    """Return the lengths of a cell as text, such as "10 x 10 x 12 Å"."""
    lengths = np.linalg.norm(cell, axis=0) / UNITS["length"]["angstrom"].ipi
    return _listed(lengths, digits=5, separator=" x ") + " Å"


def _report_vectors_not_turned(step: Step) -> None:
    """Report vectors that we turn with another step's cell, and that i-PI leaves as written."""
    assert step.rotation is not None
    name = step.main_quantity
    turned = step.vectors[name]
    written = turned @ step.rotation
    differences = np.abs(written - turned)
    if differences.max() > NEGLIGIBLE * np.abs(turned).max():
        worst_atom = int(differences[0].sum(axis=1).argmax())
        ipi_vector = _listed(written[0, worst_atom], digits=5)
        right_vector = _listed(turned[0, worst_atom], digits=5)
        step.report.add(
            Rule.VECTORS_NOT_TURNED,
            step.element.node.place,
            f"i-PI turns the cell upright but not these {name}: "
            f"it takes ({ipi_vector}) for ({right_vector})",
            ipi="misreads",
            help="give them in the upright cell's frame, or in a file with the same cell",
        )
