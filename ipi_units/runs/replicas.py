"""Replica exchange: which system's file holds an ensemble at each step.

Each system keeps its atoms and its files, and the ensembles move between the systems. After every
exchange i-PI adds a row to its swap file, with the step and the ensemble that each system now has.

A restart appends to the swap file and to the outputs, and marks its beginning in neither. So the
places where the steps go back in an output are matched with those in the swap file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.runs.checkpoints import Checkpoint, final_checkpoint
from ipi_units.runs.records import Records, Selection, distinct, joined, last_written, steps_back
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

_UNKNOWN = -1
_MOST_DIGITS = 18


class _Swaps(NamedTuple):
    """From each of `steps` on, the ensemble is in the system that `holders` names."""

    steps: Integers
    holders: Integers

    def part(self, rows: slice | Integers) -> "_Swaps":
        return _Swaps(self.steps[rows], self.holders[rows])

    def followed_by(self, later: "_Swaps") -> "_Swaps":
        """Return these swaps up to the first of the later ones, and then those."""
        if not len(later.steps):
            return self
        kept = self.steps < later.steps[0]
        return _Swaps(
            np.concatenate([self.steps[kept], later.steps]),
            np.concatenate([self.holders[kept], later.holders]),
        )

    def holders_at(self, steps: Integers) -> Integers:
        rows = self.steps.searchsorted(steps, side="right") - 1
        return np.where(rows < 0, _UNKNOWN, self.holders[rows])


def _one_swap(step: int, holder: int) -> _Swaps:
    return _Swaps(np.array([step]), np.array([holder]))


class _Restart(NamedTuple):
    """A place in an output where a restart has written steps that the run had passed."""

    position: int
    """The position of the restart's first record."""
    earliest: int
    latest: int
    """The step of the checkpoint is between `earliest` and `latest`, both included."""
    furthest: int
    """The last step that the run can have reached before the restart."""
    repeats_the_run: bool
    """Whether the restart wrote the same numbers again, and so made the same exchanges."""


@dataclass(frozen=True, eq=False, repr=False)
class Exchanges:
    """The moves of one ensemble between the systems."""

    path: str
    ensemble: int
    swaps: _Swaps
    """The rows of the swap file, in the order in which they were written."""
    checkpoints: Sequence[Checkpoint]

    def select(self, files: Sequence[Records], stride: int, report: Report) -> Selection:
        """Return the ensemble's own records, from the files of one output of all the systems.

        `stride` is the largest that the output has had.
        """
        claims = []
        written = []
        for system, records in enumerate(files):
            last = last_written(records, file=system)
            holders = self._holders(records, stride)[last.positions]
            claims.append(last.part(np.flatnonzero(holders == system)))
            written.append(last.steps)
        claimed = joined(claims)
        _, first_claims, counts = np.unique(claimed.steps, return_index=True, return_counts=True)
        selection = claimed.part(first_claims[counts == 1])

        lost = np.setdiff1d(distinct(np.concatenate(written)), selection.steps, assume_unique=True)
        if len(lost):
            report.add(
                Rule.STEPS_MISSING,
                Place(files[0].path),
                f"{counted(len(lost), 'step')} of this ensemble, from step {lost[0]}, left out: "
                f"the file that held it lacks them, or {self.path} does not show which file it was",
                help="keep the swap file and all the checkpoints of the run beside its outputs",
                once="replicas",
            )
        return selection

    def _holders(self, records: Records, stride: int) -> Integers:
        """Return the system that held the ensemble when each record was written."""
        steps = records.steps
        holders = np.full(len(steps), _UNKNOWN)
        if not len(steps):
            return holders
        history = self._beginning(int(steps[0]))
        unused = self.swaps
        start = 0
        restarts = self._restarts(records, stride)
        saved_steps = [checkpoint.step for checkpoint in self.checkpoints]
        for index, restart in enumerate(restarts):
            part = slice(start, restart.position)
            before, unused = _split_at(restart, unused, later=restarts[index + 1 :])
            history, holders[part] = _follow(history, before, steps[part], saved_steps)
            history = history.followed_by(self._resumption(restart, history))
            start = restart.position
        history, holders[start:] = _follow(history, unused, steps[start:], saved_steps)

        holders[self._follows_hidden_restart(steps)] = _UNKNOWN
        if self._contradicts_final_checkpoint(history, int(steps[-1]), stride):
            holders[steps >= history.steps[-1]] = _UNKNOWN
        return holders

    def _beginning(self, first_step: int) -> _Swaps:
        """Return where the ensemble is at a file's first record, if no exchange comes before."""
        earlier = [each for each in self.checkpoints if each.step < max(first_step, 1)]
        start = max((each.step for each in earlier), default=0)
        holders = {self._holder_in(each) for each in earlier if each.step == start}
        if first_step == 0:
            return _one_swap(0, _only(holders or {self.ensemble}))
        # The run began in another folder, and what it exchanged there is not in this swap file.
        if start == 0:
            return _one_swap(0, _UNKNOWN)
        return _one_swap(start, _only(holders))

    def _holder_in(self, checkpoint: Checkpoint) -> int:
        if not checkpoint.ensembles:
            return self.ensemble
        if self.ensemble not in checkpoint.ensembles:
            return _UNKNOWN
        return checkpoint.ensembles.index(self.ensemble)

    def _restarts(self, records: Records, stride: int) -> list[_Restart]:
        steps = records.steps
        restarts = []
        for position in np.union1d(steps_back(steps), records.after_cuts).tolist():
            if not 0 < position < len(steps):
                continue
            first = int(steps[position])
            possible = range(first - stride, first)
            saved = [each.step for each in self.checkpoints if each.step in possible]
            furthest = int(steps[position - 1]) + stride
            if position not in records.after_cuts:
                furthest -= 1
            restart = _Restart(
                position,
                earliest=min(saved, default=possible[0]),
                latest=max(saved, default=possible[-1]),
                furthest=furthest,
                repeats_the_run=_repeats_the_run(records, position),
            )
            restarts.append(restart)
        return restarts

    def _resumption(self, restart: _Restart, history: _Swaps) -> _Swaps:
        """Return where the ensemble is when a restart begins."""
        possible = np.arange(restart.earliest, restart.latest + 1)
        holders = history.holders_at(possible)
        if restart.repeats_the_run:
            return _one_swap(restart.latest, int(holders[-1]))
        in_checkpoints = {
            self._holder_in(each)
            for each in self.checkpoints
            if restart.earliest <= each.step <= restart.latest
        }
        return _one_swap(restart.earliest, _only(in_checkpoints or set(holders.tolist())))

    def _follows_hidden_restart(self, steps: Integers) -> np.ndarray:
        """Return for each record whether its last exchange may have been undone by a restart.

        A restart that goes back less than a stride may show in no file but the checkpoints: one
        was started from, and another was written a little later.
        """
        is_doubtful = np.zeros(len(steps), bool)
        swap_steps = self.swaps.steps
        visible_restarts = swap_steps[steps_back(swap_steps)]
        for start in {each.step for each in self.checkpoints if each.may_be_start}:
            next_record = steps[steps > start].min(initial=np.iinfo(np.intp).max)
            reached = max(each.step for each in self.checkpoints if each.step < next_record)
            is_between = (swap_steps > start) & (swap_steps <= reached)
            if is_between.any() and not np.isin(visible_restarts, swap_steps[is_between]).any():
                next_swap = swap_steps[swap_steps > reached].min(initial=np.iinfo(np.intp).max)
                is_doubtful |= (steps > start) & (steps < next_swap)
        return is_doubtful

    def _contradicts_final_checkpoint(self, history: _Swaps, last_step: int, stride: int) -> bool:
        """Return whether RESTART shows that rows are missing at the end of the swap file."""
        final = final_checkpoint(self.checkpoints)
        if final is None or not last_step <= final.step < last_step + stride:
            return False
        return bool(history.holders_at(np.array([final.step]))[0] != self._holder_in(final))


def _only(holders: set[int]) -> int:
    """Return the system on which all the evidence agrees, if it does."""
    return next(iter(holders)) if len(holders) == 1 else _UNKNOWN


def _repeats_the_run(records: Records, position: int) -> bool:
    """Return whether the last step that was written both before and after a restart is alike."""
    later_restarts = steps_back(records.steps[position:])
    end = position + later_restarts[0] if len(later_restarts) else len(records.steps)
    later = records.steps[position:end]
    repeated = np.flatnonzero(np.isin(later, records.steps[:position]))
    if not len(repeated):
        return False
    new = position + int(repeated[-1])
    old = int(np.flatnonzero(records.steps[:position] == records.steps[new])[-1])
    return records.are_alike(old, new)


def _split_at(
    restart: _Restart, swaps: _Swaps, *, later: Sequence[_Restart]
) -> tuple[_Swaps, _Swaps]:
    """Return the rows of the swap file that are from before a restart, and those from after it."""
    end = len(swaps.steps)
    for position in steps_back(swaps.steps).tolist():
        last, first = swaps.steps[position - 1 : position + 1]
        fits_a_later_restart = any(each.earliest < first <= each.furthest for each in later)
        if first > restart.furthest or (last > restart.furthest and fits_a_later_restart):
            end = position
            break
        if first > restart.earliest:
            return swaps.part(slice(position)), swaps.part(slice(position, None))

    # The steps of the swap file do not go back here. So a row for one of the steps that were run
    # twice may be from either time.
    first_doubtful = int(np.count_nonzero(swaps.steps[:end] <= restart.earliest))
    first_later = int(np.count_nonzero(swaps.steps[:end] <= restart.furthest))
    first_later = max(first_later, first_doubtful)
    if not restart.repeats_the_run:
        swaps = _Swaps(swaps.steps, swaps.holders.copy())
        swaps.holders[first_doubtful:first_later] = _UNKNOWN
    return swaps.part(slice(first_later)), swaps.part(slice(first_doubtful, None))


def _follow(
    history: _Swaps, swaps: _Swaps, steps: Integers, saved_steps: Sequence[int]
) -> tuple[_Swaps, Integers]:
    """Add swaps to the history. Return it, and the holder at each of some rising steps.

    The swap file may go back where the output does not, as it has no stride. A step that was then
    run twice has a holder only if that was the same both times.
    """
    is_doubtful = np.zeros(len(steps), bool)
    parts = np.split(np.arange(len(swaps.steps)), steps_back(swaps.steps))
    history = history.followed_by(swaps.part(parts[0]))
    for rows in parts[1:]:
        earlier = history
        history = history.followed_by(swaps.part(rows))
        differs = earlier.holders_at(steps) != history.holders_at(steps)
        is_doubtful |= differs & (steps <= earlier.steps[-1])
        # The restart did not repeat the exchanges between its checkpoint and its own first one.
        first = swaps.steps[rows[0]]
        checkpoint = max((step for step in saved_steps if step < first), default=0)
        undone = earlier.steps[(earlier.steps > checkpoint) & (earlier.steps < first)]
        if len(undone):
            is_doubtful |= (steps >= undone[0]) & (steps < first)
    return history, np.where(is_doubtful, _UNKNOWN, history.holders_at(steps))


def read_exchanges(
    path: str, *, ensemble: int, systems: int, checkpoints: Sequence[Checkpoint]
) -> Exchanges:
    """Read from a swap file where one ensemble went."""
    rows = []
    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        for number, line in lines:
            # A restart writes on in the line that a kill has cut.
            rows.append((number, line.split()[-systems - 1 :]))
        if lines.unterminated:
            rows.pop()

    steps = []
    holders = []
    every_ensemble = sorted(str(index) for index in range(systems))
    for number, words in rows:
        if not words:
            continue
        step, *ensembles = words
        if sorted(ensembles) != every_ensemble or not step.isdecimal() or len(step) > _MOST_DIGITS:
            raise IpiUnitsError(
                f"expected a step and the numbers of the input's {systems} replicas",
                Place(path, number),
                Rule.FILES_OF_ANOTHER_RUN,
                help="read the run from the input that wrote this file",
            )
        # The swap file counts the steps from 0, and the outputs count those that are complete.
        steps.append(int(step) + 1)
        holders.append(ensembles.index(str(ensemble)))
    swaps = _Swaps(np.array(steps, np.intp), np.array(holders, np.intp))
    if systems == 2:
        # Each exchange moves both ensembles. If one seems not to, a restart undid the one before.
        was_undone = (np.diff(swaps.holders) == 0) & (np.diff(swaps.steps) > 0)
        swaps.holders[:-1][was_undone] = _UNKNOWN
    return Exchanges(path, ensemble, swaps, checkpoints)
