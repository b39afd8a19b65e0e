"""For which steps a setting can have held, judging by the checkpoints that have it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.runs.records import distinct, steps_back


class Period(NamedTuple):
    """The steps after `start`, up to and including `end`."""

    start: float
    end: float

    def includes(self, steps: Integers) -> np.ndarray:
        return np.asarray((steps > self.start) & (steps <= self.end))


def periods_of(settings: Sequence[Sequence[int]], row_steps: Integers) -> list[Period]:
    """Return the longest period that each setting can have had.

    For each setting, `settings` has the steps of the checkpoints that show it. A setting can have
    begun at any step after the last checkpoint of another, and have lasted until the next one.
    `row_steps` are the steps of the table's rows, in the order in which they were written.
    """
    distinct_steps = distinct(row_steps)
    repeats = _repeated_periods(row_steps, distinct_steps)
    moments = []
    for steps in settings:
        moments.append(sorted({_moment_of(step, distinct_steps, repeats) for step in steps}))

    periods = []
    for index, own in enumerate(moments):
        starts = [-math.inf]
        ends = [math.inf]
        for other in moments[:index] + moments[index + 1 :]:
            starts += [moment.start for moment in other if moment < own[0]]
            ends += [moment.end for moment in other if moment > own[-1]]
            # A checkpoint and its edited copy show the very step at which the setting changed.
            if other[0] < other[-1] == own[0]:
                starts.append(own[0].start)
            if own[-1] == other[0] < other[-1]:
                ends.append(own[-1].end)
        periods.append(Period(max(starts), min(ends)))
    return periods


def _repeated_periods(row_steps: Integers, distinct_steps: Integers) -> list[Period]:
    """Return the periods that were run more than once. Those that touch are merged."""
    periods = []
    for position in steps_back(row_steps):
        start = _last_row_up_to(int(row_steps[position]) - 1, distinct_steps)
        periods.append(Period(start, int(row_steps[:position].max())))
    merged: list[Period] = []
    for period in sorted(periods):
        if merged and period.start <= merged[-1].end:
            merged[-1] = Period(merged[-1].start, max(period.end, merged[-1].end))
        else:
            merged.append(period)
    return merged


def _moment_of(step: int, distinct_steps: Integers, repeats: Sequence[Period]) -> Period:
    """Return when a checkpoint was written, as closely as the rows can show it.

    The steps of two checkpoints do not say which is the later if both lie between the same two
    rows, or in a period that was run twice.
    """
    row_step = _last_row_up_to(step, distinct_steps)
    for period in repeats:
        if period.start <= row_step <= period.end:
            return period
    return Period(row_step, row_step)


def _last_row_up_to(step: int, distinct_steps: Integers) -> int:
    count = int(distinct_steps.searchsorted(step, side="right"))
    return int(distinct_steps[count - 1]) if count else -1
