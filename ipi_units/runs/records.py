"""The rows or frames of one file, and which of them count after kills and restarts.

A row of a table and a frame of a trajectory are both called a record here. A restart appends to
the files, so the steps of the records go back wherever a run was taken back to a checkpoint.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted


class Records(NamedTuple):
    """The whole records of a file, in the order in which they were written."""

    path: str
    steps: Integers
    after_cuts: Integers
    """The positions of the records that follow an unfinished one."""
    are_alike: Callable[[int, int], bool]
    """Return whether the records at two positions hold the same numbers, apart from round-off."""


class Selection(NamedTuple):
    """The record that counts for each step. It may be in any of several files."""

    steps: Integers
    """The steps, in rising order."""
    files: Integers
    """For each step, the index of its file."""
    positions: Integers
    """For each step, the position of its record in that file."""

    def part(self, indices: Integers) -> "Selection":
        """Return the entries at these indices."""
        return Selection(self.steps[indices], self.files[indices], self.positions[indices])


def joined(selections: list[Selection]) -> Selection:
    """Return several selections one after another. The steps are not sorted."""
    return Selection(*(np.concatenate(arrays) for arrays in zip(*selections, strict=True)))


def last_of_each(steps: Integers) -> Integers:
    """Return the position of the last occurrence of each step, in the order of the steps."""
    if (np.diff(steps) > 0).all():
        return np.arange(len(steps))
    _, positions_from_the_end = np.unique(steps[::-1], return_index=True)
    return np.asarray(len(steps) - 1 - positions_from_the_end)


def distinct(steps: Integers) -> Integers:
    """Return the different steps in rising order. For rising steps it is faster than np.unique."""
    return steps[last_of_each(steps)]


def last_written(records: Records, file: int = 0) -> Selection:
    """Return the records of one file that count: of those with the same step, the last."""
    positions = last_of_each(records.steps)
    return Selection(records.steps[positions], np.full(len(positions), file), positions)


def steps_back(steps: Integers) -> Integers:
    """Return the positions at which the step does not rise, because a restart has begun."""
    return np.flatnonzero(np.diff(steps) <= 0) + 1


def abandoned_steps(files: Sequence[Records], selection: Selection) -> Integers:
    """Return the selected steps whose records a later restart went back past, and did not replace.

    Two outputs are of the same atoms at a step only if it is abandoned in both or in neither.
    """
    is_abandoned = np.zeros(len(selection.steps), bool)
    for index, records in enumerate(files):
        lowest_from_here = np.minimum.accumulate(records.steps[::-1])[::-1]
        is_own = selection.files == index
        is_abandoned[is_own] = (lowest_from_here < records.steps)[selection.positions[is_own]]
    return selection.steps[is_abandoned]


def report_history(records: Records, report: Report) -> None:
    """Report the steps that a file has twice, and those that it lacks."""
    place = Place(records.path)
    repeats = len(records.steps) - len(last_of_each(records.steps))
    if repeats:
        message = f"a restart wrote {counted(repeats, 'step')} again; the later ones are taken"
        report.add(Rule.REPEATED_STEPS, place, message)

    # Where a restart changes the stride, the interval is shorter than the two strides together.
    intervals = np.diff(records.steps)
    before, middle, after = intervals[:-2], intervals[1:-1], intervals[2:]
    is_gap = (before > 0) & (after > 0) & (middle >= before + after)
    for position in np.flatnonzero(is_gap) + 1:
        last, following = records.steps[position : position + 2]
        is_filled_later = ((records.steps > last) & (records.steps < following)).any()
        if not is_filled_later:
            report.add(
                Rule.STEPS_MISSING,
                place,
                f"this file has nothing between steps {last} and {following}",
                help="a kill may have lost them; do not take the steps to be evenly spaced",
            )
            return
