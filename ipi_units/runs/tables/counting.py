"""The steps of a table that has neither `step` nor `time`, found by counting its rows.

Counting is right up to the first row that a restart has repeated. The checkpoints and the other
outputs show whether there is such a row, and how early it can be.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.runs.checkpoints import Checkpoint, final_checkpoint
from ipi_units.runs.finding_files import backups_of
from ipi_units.runs.records import Records, steps_back
from ipi_units.runs.tables.headers import count_rows


@dataclass(frozen=True)
class RowCounter:
    """Counts the rows of a table in which no row is cut and all have one width."""

    path: str
    filename: str
    checkpoints: Sequence[Checkpoint]
    """The named input and then the others that have this table."""
    other_outputs: Callable[[], Sequence[Records]]
    row_count: int

    def steps_by_checkpoint(self, *, has_header: bool) -> Integers | None:
        """Return the steps if the table has just the rows that its last checkpoint calls for."""
        if not self._saved:
            return None
        start = 0
        if not has_header:
            start = min(each.step for each in self._saved) + 1
        ends = [final_checkpoint(self._saved)]
        highest = max(each.step for each in self._saved)
        ends += [each for each in self._saved if each.origin == "periodic" and each.step == highest]
        for end in filter(None, ends):
            stride = self._stride_of(end)
            # A stride that divides this one has all its steps, so it could only have added rows.
            if any(stride % other for other in self._strides_up_to(end)):
                continue
            first = start + -start % stride
            steps = np.arange(self.row_count) * stride + first
            if 0 <= end.step - int(steps[-1]) < stride:
                return steps
        return None

    def steps_by_other_outputs(self, *, time_goes_back: bool) -> Integers | None:
        """Return the steps from 0 if nothing shows a restart, or another output shows them all."""
        if len(self._strides) > 1:
            return None
        (stride,) = self._strides
        steps = stride * np.arange(self.row_count)
        others = self.other_outputs()
        was_taken_back = any(_shows_a_restart(other, int(steps[-1])) for other in others)
        may_have_restarted = any(
            each.step < steps[-1] and each.origin != "periodic" for each in self._saved
        )
        if not (was_taken_back or may_have_restarted or time_goes_back):
            return steps

        # An output that has every step of this one shows which of them were written twice.
        for other in others:
            interval = np.gcd.reduce(other.steps)
            if len(other.after_cuts) or not interval or stride % interval:
                continue
            own = other.steps[other.steps % stride == 0]
            is_even = np.diff(other.steps).max(initial=0) == interval
            if is_even and len(own) == len(steps) and own[0] == 0:
                return np.asarray(own)
        return None

    def steps_before_any_restart(self) -> Integers:
        """Return the steps of the first rows, up to the earliest step that a restart can have."""
        nothing = np.zeros(0, np.intp)
        if len(self._strides) > 1 or not self._has_every_start():
            return nothing
        (stride,) = self._strides
        if max(each.step for each in self._saved) // stride >= self.row_count:
            return nothing  # Rows are lost, and it is not known where.
        earliest = min(each.step for each in self._saved)
        for other in self.other_outputs():
            if (other.steps[steps_back(other.steps)] <= earliest).any():
                return nothing  # The checkpoint of that restart is gone.
        return np.arange(0, earliest + 1, stride)

    def _has_every_start(self) -> bool:
        """Return whether the checkpoints that restarts began from seem to be in the folder."""
        if any(each.is_backup for each in self._saved):
            return True
        if [each.origin for each in self._saved] != ["final"]:
            return False
        return os.path.getmtime(self._saved[0].path) < os.path.getmtime(self.path)

    def _stride_of(self, checkpoint: Checkpoint) -> int:
        return checkpoint.outputs[self.filename].stride

    @property
    def _strides(self) -> set[int]:
        return set(map(self._stride_of, [self.checkpoints[0], *self._saved]))

    def _strides_up_to(self, end: Checkpoint) -> set[int]:
        """Return the strides, without that of an input which was edited after the run."""
        named = self.checkpoints[0]
        last_change = max(os.path.getmtime(self.path), os.path.getmtime(end.path))
        if named.step == 0 and os.path.getmtime(named.path) > last_change:
            return set(map(self._stride_of, self._saved))
        return self._strides

    @cached_property
    def _saved(self) -> list[Checkpoint]:
        """The checkpoints after step 0 that can be of the run that wrote this table."""
        saved = [each for each in self.checkpoints if each.step > 0]
        left_over = self._of_earlier_runs(saved)
        return [each for each in saved if each not in left_over]

    def _of_earlier_runs(self, saved: Sequence[Checkpoint]) -> list[Checkpoint]:
        """Return the checkpoints that are older than the input and belong to an old table.

        Copying a folder can make any file look old. But an earlier run has also left a table that
        reaches the checkpoint's step, and it has left only one checkpoint of each name.
        """
        old_tables = backups_of(self.path)
        input_times = [os.path.getmtime(each.path) for each in self.checkpoints if each.step == 0]
        if not old_tables or not input_times or min(input_times) > os.path.getmtime(self.path):
            return []
        old_row_count = max(map(count_rows, old_tables))
        of_name = defaultdict(list)
        for each in saved:
            is_from_ipi = each.is_backup or each.origin != "other"
            if is_from_ipi and os.path.getmtime(each.path) < min(input_times):
                name = os.path.basename(each.path).lstrip("#").partition("#")[0]
                of_name[name].append(each)
        left_over = []
        for group in of_name.values():
            are_reached = all(each.step // self._stride_of(each) < old_row_count for each in group)
            if are_reached and len(group) <= len(old_tables):
                left_over += group
        return left_over


def _shows_a_restart(other: Records, last_counted_step: int) -> bool:
    """Return whether an output goes back, or ends earlier than the rows of a table suggest."""
    if len(steps_back(other.steps)) or (other.after_cuts < len(other.steps)).any():
        return True
    if len(other.steps) < 2:
        return False
    next_step = 2 * other.steps[-1] - other.steps[-2]
    return bool(last_counted_step > next_step)
