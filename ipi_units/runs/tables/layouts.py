"""Which list of properties wrote each row of a table.

The header names the first list, and the checkpoints name any that a restart had. The width of a
row rules some lists out, and so does its step. The size of its numbers is never used.
"""

import glob
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.formats.tables.columns import total_width
from ipi_units.runs.checkpoints import Checkpoint
from ipi_units.runs.tables.headers import (
    Layout,
    are_same,
    first_header,
    layout_of_entries,
    slots_of,
)
from ipi_units.runs.tables.stretches import Stretch, TableText


@dataclass(eq=False)
class Candidate:
    """A list of properties that may have written rows, and the checkpoints that have it."""

    layout: Layout
    checkpoints: list[Checkpoint] = field(default_factory=list)
    is_header: bool = False

    @property
    def steps(self) -> list[int]:
        """The steps at which this list is known to have been set."""
        steps = [checkpoint.step for checkpoint in self.checkpoints]
        if self.is_header:
            steps.append(0)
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
            _candidate_for(layout, candidates).checkpoints += group
    return candidates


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
            _candidate_for(each.layout, candidates).checkpoints += checkpoints
        elif not table.headers and named in each.checkpoints:
            _candidate_for(each.layout, candidates).checkpoints.append(named)

    last_step = _last_step_if_unbroken(table, stride)
    if last_step is None:
        return candidates
    header_list, *others = candidates
    inputs = []
    for each in lists:
        if are_same(each.layout, header_list.layout):
            inputs += [checkpoint for checkpoint in each.checkpoints if checkpoint.step == 0]
    kept = [header_list]
    for other in others:
        can_have_run = _can_have_run(other, header_list, last_step=last_step, stride=stride)
        if can_have_run or _may_be_undone_edit(other, inputs, path=path, last_step=last_step):
            kept.append(other)
    return kept


def _last_step_if_unbroken(table: TableText, stride: int) -> int | None:
    """Return the last step of a table that shows no restart when it is read by its header."""
    if len(table.stretches) != 1 or len(table.headers) != 1:
        return None
    numbers = table.stretches[0].numbers
    if numbers.shape[1] != total_width(table.headers[0]):
        return None
    for slot in slots_of(table.headers[0]):
        if slot.name == "step":
            steps = numbers[:, slot.start]
            is_unbroken = np.isfinite(steps).all() and (np.diff(steps) > 0).all()
            return int(steps[-1]) if is_unbroken else None
    return (len(numbers) - 1) * stride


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
    if not backups:
        return False
    folder, name = os.path.split(path)
    for old_table in glob.glob(glob.escape(os.path.join(folder, f"#{name}#")) + "*#"):
        with suppress(IpiUnitsError):
            if are_same(first_header(old_table), other.layout):
                return False
    input_time = max((os.path.getmtime(each.path) for each in inputs), default=0)
    return any(os.path.getmtime(each.path) >= input_time for each in backups)
