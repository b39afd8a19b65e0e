"""Which list of properties wrote each row of a table.

The header names the first list, and the checkpoints name any that a restart had. The width of a
row rules some lists out, and so does its step. The size of its numbers is never used.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.formats.tables.columns import total_width
from ipi_units.runs.checkpoints import Checkpoint, final_checkpoint
from ipi_units.runs.finding_files import backups_of
from ipi_units.runs.tables.headers import (
    Layout,
    are_same,
    count_rows,
    first_header,
    layout_of_entries,
    slots_of,
)
from ipi_units.runs.tables.stretches import Stretch, TableText

_AFTER_EVERY_STEP = 2**62


@dataclass(eq=False)
class Candidate:
    """A list of properties that may have written rows, and the checkpoints that have it."""

    layout: Layout
    checkpoints: list[Checkpoint] = field(default_factory=list)
    is_header: bool = False
    has_own_input: bool = False
    """Whether an input in the folder begins a run with this list."""
    may_be_last: bool = False
    """Whether the list may have held to the end, as the other lists may be of another run."""
    filename: str = ""
    """The attribute `filename` under which the checkpoints have the list."""

    @property
    def steps(self) -> list[int]:
        """The steps at which this list is known to have been set."""
        steps = [checkpoint.step for checkpoint in self.checkpoints]
        if self.is_header:
            steps.append(0)
        if self.may_be_last:
            steps.append(_AFTER_EVERY_STEP)
        return steps

    def fits(self, stretch: Stretch) -> bool:
        """Return whether this list can have written these rows, whatever their steps."""
        if self.is_header and stretch.header and not are_same(self.layout, stretch.header):
            return False  # Several tables have been joined, each with its header.
        width: int = stretch.numbers.shape[1]
        return total_width(self.layout) == width


def lists_in(checkpoints: Sequence[Checkpoint], filename: str, beads: int) -> list[Candidate]:
    """Return the different lists of properties that the checkpoints have for one table."""
    checkpoints_of_entries: dict[tuple[str, ...], list[Checkpoint]] = {}
    for checkpoint in checkpoints:
        entries = checkpoint.outputs[filename].entries
        checkpoints_of_entries.setdefault(entries, []).append(checkpoint)
    candidates: list[Candidate] = []
    for entries, group in checkpoints_of_entries.items():
        with suppress(IpiUnitsError):  # i-PI writes no row for a list with an unknown unit.
            layout = layout_of_entries(entries, beads, Place(group[0].path))
            candidate = _candidate_for(layout, candidates)
            candidate.checkpoints += group
            candidate.filename = filename
    return candidates


def width_of_last_row(lists: Sequence[Candidate], filename: str, path: str) -> int:
    """Return the width of RESTART's list if a restart has ended the table with it, or else 0."""
    for each in lists:
        final = final_checkpoint(each.checkpoints)
        if final is None or os.path.getmtime(final.path) < os.path.getmtime(path):
            continue
        # Without an earlier checkpoint of this list, RESTART may be edited and not yet run.
        last_row_step = final.step - final.step % final.outputs[filename].stride
        if any(0 < step < last_row_step for step in each.steps):
            return total_width(each.layout)
    return 0


def _candidate_for(layout: Layout, candidates: list[Candidate]) -> Candidate:
    """Return the candidate that has this layout. Add one if there is none."""
    for candidate in candidates:
        if are_same(candidate.layout, layout):
            return candidate
    candidates.append(Candidate(layout))
    return candidates[-1]


def candidates_for(
    table: TableText, lists: Sequence[Candidate], *, path: str, named: Checkpoint, stride: int
) -> list[Candidate]:
    """Return the lists that can have written rows of a table, those of its headers first."""
    candidates: list[Candidate] = []
    for header in table.headers:
        _candidate_for(header, candidates).is_header = True
    for each in lists:
        # An input that starts at step 0 appends to no table, but writes a new one with a header.
        checkpoints = [checkpoint for checkpoint in each.checkpoints if checkpoint.step > 0]
        if checkpoints:
            candidate = _candidate_for(each.layout, candidates)
            candidate.checkpoints += checkpoints
            candidate.filename = each.filename
            candidate.has_own_input = len(checkpoints) < len(each.checkpoints)
        elif not table.headers and named in each.checkpoints:
            _candidate_for(each.layout, candidates).checkpoints.append(named)

    if len(table.headers) != 1:
        return candidates
    header_list, *others = candidates
    inputs = []
    for each in lists:
        if are_same(each.layout, header_list.layout):
            inputs += [checkpoint for checkpoint in each.checkpoints if checkpoint.step == 0]
    last_step = _last_step(table, stride)
    for other in others:
        if total_width(other.layout) == total_width(header_list.layout):
            is_explained = _ends_with_old_table(other, path)
            _forget_earlier_run(
                other,
                header_list,
                inputs,
                path=path,
                end=last_step + stride,
                has_old_table=is_explained,
            )
    others = [other for other in others if other.checkpoints]

    kept = [header_list]
    is_unbroken = _is_unbroken(table)
    for other in others:
        can_have_run = _can_have_run(other, header_list, last_step=last_step, stride=stride)
        may_be_undone = _may_be_undone_edit(other, inputs, path=path, last_step=last_step)
        if can_have_run or may_be_undone or not is_unbroken:
            kept.append(other)
    header_list.may_be_last = all(
        _may_be_of_earlier_run(other, inputs, path=path, last_step=last_step) for other in kept[1:]
    )
    return kept


def _forget_earlier_run(
    other: Candidate,
    header: Candidate,
    inputs: Sequence[Checkpoint],
    *,
    path: str,
    end: int,
    has_old_table: bool,
) -> None:
    """Take from a list the checkpoints that an earlier run has left in the folder.

    They are older than the input. Copying a folder can make any file look so, and therefore the
    contents of the files must agree: the earlier run's table is there, or the checkpoint is past
    the end of this table, or i-PI has saved the header's list at a later step.
    """
    # An input that was saved after the table does not show when the run began.
    inputs = [each for each in inputs if os.path.getmtime(each.path) < os.path.getmtime(path)]
    own_steps = [each.step for each in header.checkpoints if each.origin != "other"]
    confirmed = max(own_steps, default=0)
    # A restart from one of these may have undone an edit.
    last_start = max((each.step for each in header.checkpoints if each.may_be_start), default=0)
    kept = []
    for checkpoint in other.checkpoints:
        is_overtaken = last_start < checkpoint.step < confirmed
        contents_agree = has_old_table or checkpoint.step >= end or is_overtaken
        if not (contents_agree and _is_older(checkpoint, inputs)):
            kept.append(checkpoint)
    other.checkpoints = kept


def _may_be_of_earlier_run(
    other: Candidate, inputs: Sequence[Checkpoint], *, path: str, last_step: int
) -> bool:
    """Return whether there is a sign, but no proof, that a list belongs to an earlier run."""
    if max(other.steps) >= last_step:
        return False
    if all(_is_older(checkpoint, inputs) for checkpoint in other.checkpoints):
        return True
    return other.has_own_input or bool(_old_tables(other, path))


def _is_older(checkpoint: Checkpoint, inputs: Sequence[Checkpoint]) -> bool:
    """Return whether a checkpoint was written before all the inputs that can have begun the run."""
    start = min((os.path.getmtime(each.path) for each in inputs), default=0)
    return os.path.getmtime(checkpoint.path) < start


def _old_tables(other: Candidate, path: str) -> list[str]:
    """Return the tables of earlier runs that i-PI has kept, and that began with this list."""
    tables = []
    for old_table in backups_of(path):
        with suppress(IpiUnitsError):
            if are_same(first_header(old_table), other.layout):
                tables.append(old_table)
    return tables


def _ends_with_old_table(other: Candidate, path: str) -> bool:
    """Return whether the checkpoints of a list are those that the run of an old table has left.

    Otherwise a restart of the present run may have gone back to the earlier run's list.
    """
    row_counts = [count_rows(old_table) for old_table in _old_tables(other, path)]
    for each in other.checkpoints:
        rows_needed = each.step // each.outputs[other.filename].stride + 1
        if rows_needed > max(row_counts, default=0):
            return False
        if each.origin == "final":
            starts = [
                start.step for start in other.checkpoints if start.is_backup and start.may_be_start
            ]
            if rows_needed not in row_counts or each.step in starts:
                return False
    return True


def _steps_by_header(table: TableText) -> Floats | None:
    """Return the steps of the rows that are as wide as the header, if it has the column `step`."""
    (header,) = table.headers
    for slot in slots_of(header):
        if slot.name == "step":
            columns = [
                stretch.numbers[:, slot.start]
                for stretch in table.stretches
                if stretch.numbers.shape[1] == total_width(header)
            ]
            return np.concatenate([np.zeros(0), *columns])
    return None


def _last_step(table: TableText, stride: int) -> int:
    """Return the highest step of a table when it is read by its header."""
    steps = _steps_by_header(table)
    if steps is None:
        row_count = sum(len(stretch.numbers) for stretch in table.stretches)
        return (row_count - 1) * stride
    return int(steps[np.isfinite(steps)].max(initial=0))


def _is_unbroken(table: TableText) -> bool:
    """Return whether a table shows no restart when it is read by its header."""
    if len(table.stretches) != 1:
        return False
    if table.stretches[0].numbers.shape[1] != total_width(table.headers[0]):
        return False
    steps = _steps_by_header(table)
    return steps is None or bool(np.isfinite(steps).all() and (np.diff(steps) > 0).all())


def _can_have_run(other: Candidate, header: Candidate, *, last_step: int, stride: int) -> bool:
    """Return whether a list that is not the header's can have written rows of an unbroken table.

    It cannot if its checkpoints have not been run yet, or are left from an earlier run in the same
    folder. i-PI's latest checkpoint then still has the header's list.
    """
    end = last_step + stride
    own_steps = [each.step for each in header.checkpoints if each.origin != "other"]
    confirmed = max((step for step in own_steps if step < end), default=0)
    # To come back to the header's list, a restart must have begun from one of these files.
    returns = [each.step for each in header.checkpoints if each.origin == "other"]
    for checkpoint in other.checkpoints:
        if checkpoint.origin != "other" and checkpoint.step < end:
            return True
        if confirmed < last_step and checkpoint.step >= confirmed:
            return True
        if any(checkpoint.step <= step < last_step for step in returns):
            return True
    return False


def _may_be_undone_edit(
    other: Candidate, inputs: Sequence[Checkpoint], *, path: str, last_step: int
) -> bool:
    """Return whether a list may have run, after which a person gave RESTART the old list again.

    The backup of RESTART then looks like one that a shorter, earlier run has left. But such a run
    has also left a backup of its table, or else its files are older than the input of this run.
    """
    backups = [
        each
        for each in other.checkpoints
        if os.path.basename(each.path).startswith("#") and each.step < last_step
    ]
    if not backups or _old_tables(other, path):
        return False
    input_time = max((os.path.getmtime(each.path) for each in inputs), default=0)
    return any(os.path.getmtime(each.path) >= input_time for each in backups)
