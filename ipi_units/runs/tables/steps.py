"""The step of each row of a table: from its `step`, from its `time`, or by counting the rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.runs.checkpoints import Checkpoint, final_checkpoint
from ipi_units.runs.records import Records
from ipi_units.runs.tables.counting import RowCounter
from ipi_units.runs.tables.periods import periods_of

NO_STEP = -1

_FORMAT = re.compile(r"%[-+ #0]*\d*(?:\.(?P<digits>\d{1,3}))?(?P<kind>[eEfFgG])")
_DEFAULT_DIGITS = 6
_LARGEST_STEP = 2.0**53
# Each restart rounds the time and the time step to the digits of its checkpoint.
_ROUNDINGS_ALLOWED = 4
_ROUND_OFF_OF_A_LONG_SUM = 1e-9


class Clocks(NamedTuple):
    """What the rows of a table say about when they were written. NaN stands for nothing."""

    steps: Floats
    times: Floats
    """The times as they are written."""
    time_units: Floats
    """The size of the unit of each time."""
    is_from_step_0: bool
    """Whether the first row is that of step 0, as it is under a header."""
    is_unbroken: bool
    """Whether no row is cut, and all have one width."""
    is_from_restart: bool = False
    """Whether the first row is that of a restart, as it is without a header."""


class _Pace(NamedTuple):
    """A time step and a stride, with a step and its time."""

    step: int
    time: float
    timestep: float
    stride: int

    def steps_at(self, times: Floats) -> Floats:
        return self.step + (times - self.time) / self.timestep


@dataclass(frozen=True)
class StepFinder:
    """Finds the steps of one table's rows."""

    filename: str
    checkpoints: Sequence[Checkpoint]
    """The named input and then the others that have this table."""
    other_outputs: Callable[[], Sequence[Records]]
    """Return the records of the run's outputs that do say their steps."""
    path: str

    def steps_of(self, clocks: Clocks) -> Integers:
        """Return the step of each row, or NO_STEP where it is not certain."""
        steps = self._written_steps(clocks.steps)
        lacks_step = np.isnan(clocks.steps)
        if not lacks_step.any():
            return steps
        steps[lacks_step] = self._steps_by_time(clocks)[lacks_step]
        if (steps == NO_STEP).any() and lacks_step.all():
            counted_steps = self._steps_by_counting(clocks)
            if counted_steps is not None:
                return counted_steps
        return steps

    @property
    def strides(self) -> set[int]:
        """The strides of the named input and of the checkpoints."""
        named, *others = self.checkpoints
        relevant = [named, *(each for each in others if each.step > 0)]
        return {each.outputs[self.filename].stride for each in relevant}

    def _last_digit(self, values: Floats) -> Floats:
        """Return the size of the last digit that the coarsest `floatformat` gives each value."""
        with np.errstate(divide="ignore", invalid="ignore"):
            first_digit = 10 ** np.floor(np.log10(np.abs(values)))
        sizes = np.zeros(len(values))
        for floatformat in {each.floatformat for each in self.checkpoints}:
            match = _FORMAT.search(floatformat)
            if match is None:
                continue
            decimals = int(match["digits"] or _DEFAULT_DIGITS)
            if match["kind"] in "gG":
                decimals -= 1
            scale = 1.0 if match["kind"] in "fF" else first_digit
            sizes = np.fmax(sizes, scale * 10.0**-decimals)
        return sizes

    # From the column `step`.

    def _written_steps(self, written: Floats) -> Integers:
        is_step = (written >= 0) & (written < _LARGEST_STEP) & (written == np.rint(written))
        steps = np.where(is_step, written, NO_STEP).astype(np.intp)
        last_digit = np.rint(self._last_digit(np.maximum(steps, 0).astype(float)))
        last_digit = np.maximum(last_digit, 1)
        is_rounded = np.zeros(len(steps), bool)
        for stride in self.strides:
            is_rounded |= stride % last_digit != 0
        if not is_rounded.any():
            return steps

        exact_steps = np.where(is_rounded, NO_STEP, steps)
        for rows in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(steps) < 0) + 1):
            if is_rounded[rows].any() and is_step[rows].all():
                errors = np.where(is_rounded[rows], last_digit[rows] / 2, 0)
                unrounded = self._unrounded(steps[rows], errors)
                if unrounded is not None:
                    exact_steps[rows] = unrounded
        return exact_steps

    def _unrounded(self, rounded: Integers, errors: Floats) -> Integers | None:
        """Return the only evenly spaced steps that round to these, or None if there are none."""
        if len(self.strides) > 1:
            return None
        (stride,) = self.strides
        offsets = stride * np.arange(len(rounded))
        lowest = int(np.ceil((rounded - errors - offsets).max() / stride))
        highest = int(np.floor((rounded + errors - offsets).min() / stride))
        if lowest != highest:
            return None
        steps = lowest * stride + offsets
        # A restart may have repeated a few rows, too few to show in the rounded steps.
        final = final_checkpoint(self.checkpoints)
        if final and steps[-1] - 2 * errors[-1] <= final.step < steps[-1]:
            return None
        return steps

    # From the column `time`.

    def _steps_by_time(self, clocks: Clocks) -> Integers:
        times = clocks.times * clocks.time_units
        errors = self._last_digit(clocks.times) * clocks.time_units
        paces = self._paces()
        fits = [self._fitting_steps(pace, times, errors) for pace in paces]
        steps = _agreed_steps(fits, len(times))

        # With half the time step and twice the stride, the rows are as far apart as before.
        if (steps == NO_STEP).any() and fits and (np.diff(times) > 0).all():
            on_pace = [self._steps_of_checkpoints_on(pace) for pace in paces]
            periods = periods_of(on_pace, np.unique([0, *np.concatenate(on_pace)]))
            for fit, period in zip(fits, periods, strict=True):
                fit[~period.includes(fit)] = NO_STEP
            steps = np.where(steps == NO_STEP, _agreed_steps(fits, len(times)), steps)

        if clocks.is_from_step_0 and steps[0] > 0:
            return np.full(len(times), NO_STEP)
        return steps

    def _paces(self) -> list[_Pace]:
        paces: list[_Pace] = []
        for each in self.checkpoints:
            pace = _Pace(each.step, each.time, each.timestep, each.outputs[self.filename].stride)
            if not 0 < pace.timestep < np.inf:
                continue
            is_known = any(
                known.stride == pace.stride
                and np.isclose(known.timestep, pace.timestep, 1e-7, 0)
                and self._is_on(known, each)
                for known in paces
            )
            if not is_known:
                paces.append(pace)
        return paces

    def _doubt(self, pace: _Pace, times: Floats) -> Floats:
        """Return by how many steps the rounding in the checkpoints can move these times."""
        last_digit = self._last_digit(np.array([pace.timestep]))[0]
        relative = _ROUNDINGS_ALLOWED * last_digit / pace.timestep + _ROUND_OFF_OF_A_LONG_SUM
        return np.asarray(relative * (np.abs(times) + abs(pace.time)) / pace.timestep)

    def _is_on(self, pace: _Pace, checkpoint: Checkpoint) -> bool:
        time = np.array([checkpoint.time])
        return bool(abs(pace.steps_at(time) - checkpoint.step)[0] <= self._doubt(pace, time)[0])

    def _steps_of_checkpoints_on(self, pace: _Pace) -> list[int]:
        return [pace.step, *(each.step for each in self.checkpoints if self._is_on(pace, each))]

    def _fitting_steps(self, pace: _Pace, times: Floats, errors: Floats) -> Integers:
        """Return the steps of the rows that fit a pace together with one of their neighbours."""
        estimates = pace.steps_at(times)
        nearest = np.rint(estimates / pace.stride) * pace.stride
        doubts = self._doubt(pace, times) + errors / pace.timestep
        fits = (np.abs(estimates - nearest) <= doubts) & (doubts < pace.stride / 2)
        fits &= (nearest >= 0) & (nearest < _LARGEST_STEP)
        steps = np.where(fits, nearest, NO_STEP).astype(np.intp)
        is_pair = fits[:-1] & fits[1:] & (np.diff(steps) == pace.stride)
        has_neighbour = np.append(is_pair, False) | np.append(False, is_pair)
        return np.where(has_neighbour, steps, NO_STEP)

    # By counting.

    def _steps_by_counting(self, clocks: Clocks) -> Integers | None:
        """Return the steps of the rows before which it is certain that none is missing or spare."""
        if not clocks.is_unbroken or not (clocks.is_from_step_0 or clocks.is_from_restart):
            return None
        row_count = len(clocks.steps)
        counter = RowCounter(
            self.path,
            self.filename,
            checkpoints=self.checkpoints,
            other_outputs=self.other_outputs,
            row_count=row_count,
        )
        time_goes_back = bool((np.diff(clocks.times) < 0).any())
        steps = None
        if not time_goes_back:
            steps = counter.steps_by_checkpoint(has_header=clocks.is_from_step_0)
        if steps is not None or clocks.is_from_restart:
            return steps
        steps = counter.steps_by_other_outputs(time_goes_back=time_goes_back)
        if steps is not None or not np.isnan(clocks.times).all():
            return steps
        first_steps = counter.steps_before_any_restart()
        return np.append(first_steps, np.full(row_count - len(first_steps), NO_STEP))


def _agreed_steps(fits: Sequence[Integers], row_count: int) -> Integers:
    """Return for each row the step that it has at every pace that it fits."""
    steps = np.full(row_count, NO_STEP)
    is_disputed = np.zeros(row_count, bool)
    for fit in fits:
        is_disputed |= (fit != NO_STEP) & (steps != NO_STEP) & (fit != steps)
        steps = np.maximum(steps, fit)
    return np.where(is_disputed, NO_STEP, steps)
