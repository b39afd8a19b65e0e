"""The frames of one bead, which restarts and exchanges may have spread over several files."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.frame import Trajectory
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.runs.finding_files import backups_of
from ipi_units.runs.frames.index import FrameIndex, index_of
from ipi_units.runs.frames.reader import read_frames_at
from ipi_units.runs.records import Records, Selection

# A restart begins from nine digits, and the last digit that a frame has may then differ.
_ROUND_OFF_OF_A_RESTART = 2e-5


class FrameFile(NamedTuple):
    """A trajectory file, and i-PI's name for its format."""

    path: str
    format: str


@dataclass(eq=False, repr=False)
class SystemFrames:
    """All that one system wrote for one bead. There are several files if the format changed."""

    indices: Sequence[FrameIndex]
    context: Context

    @property
    def _starts(self) -> Integers:
        return np.cumsum([0, *(len(index.steps) for index in self.indices)])

    @property
    def records(self) -> Records:
        """The frames of all the files, in the order in which they were written."""
        after_cuts = [
            index.after_cuts + start
            for index, start in zip(self.indices, self._starts, strict=False)
        ]
        steps = np.concatenate([index.steps for index in self.indices])
        return Records(self.indices[0].path, steps, np.concatenate(after_cuts), self._are_alike)

    def blocks(self, positions: Integers, report: Report) -> Iterator[tuple[Integers, Trajectory]]:
        """Yield blocks of the frames at these positions, each with its indices in `positions`."""
        for index, start in zip(self.indices, self._starts, strict=False):
            is_here = (positions >= start) & (positions < start + len(index.steps))
            rows = np.flatnonzero(is_here)
            # A compressed file can be read quickly only forwards.
            rows = rows[np.argsort(positions[rows], kind="stable")]
            done = 0
            for block in read_frames_at(index, positions[rows] - start, self.context, report):
                yield rows[done : done + len(block)], block
                done += len(block)

    def _are_alike(self, one: int, other: int) -> bool:
        blocks = self.blocks(np.array([one, other]), Report())
        first, second = (values for _, block in blocks for values in block.values)
        tolerance = _ROUND_OFF_OF_A_RESTART * np.abs(first).max()
        return bool(np.allclose(first, second, 0, tolerance))


def read_system_frames(
    files: Sequence[FrameFile], quantity: str, context: Context, report: Report
) -> SystemFrames:
    """Find the frames in the first file, which the input names, and in those that continue it."""
    own, *others = (index_of(file.path, file.format, quantity, report) for file in files)
    indices = [own]
    for other in others:
        if not len(other.steps):
            continue
        is_in_order = all(_is_one_after_the_other(other, index) for index in indices)
        if is_in_order and not _may_be_of_earlier_run(other, own):
            indices.append(other)
        elif len(own.steps) and other.steps[0] != own.steps[0]:
            report.add(
                Rule.FILES_OF_ANOTHER_RUN,
                Place(other.path),
                f"this file is not read, as it is not clear whether it continues {own.path}",
                help="if it is of this run, read it with read_trajectory",
            )
    indices.sort(key=lambda index: index.steps[:1].tolist())
    return SystemFrames(indices, context)


def _is_one_after_the_other(one: FrameIndex, other: FrameIndex) -> bool:
    """Return whether one of two files both begins and ends later, as that of a restart does."""
    if not len(one.steps) or not len(other.steps):
        return True
    order_of_starts = np.sign(one.steps[0] - other.steps[0])
    order_of_ends = np.sign(one.steps.max() - other.steps.max())
    return bool(order_of_starts == order_of_ends != 0)


def _may_be_of_earlier_run(other: FrameIndex, own: FrameIndex) -> bool:
    """Return whether a file has the later steps, and yet is older than one that was begun anew."""
    if not len(own.steps) or other.steps[0] < own.steps[0] or not backups_of(own.path):
        return False
    return os.path.getmtime(other.path) < os.path.getmtime(own.path)


class BeadFrames(NamedTuple):
    """The frames of one bead that count. Only sorted replicas have more than one system."""

    systems: Sequence[SystemFrames]
    selection: Selection

    def blocks(self, steps: Integers, report: Report) -> Iterator[tuple[Integers, Trajectory]]:
        """Yield blocks of the frames of these steps, each with its indices in `steps`."""
        chosen = self.selection.part(self.selection.steps.searchsorted(steps))
        for number, system in enumerate(self.systems):
            rows = np.flatnonzero(chosen.files == number)
            for part, block in system.blocks(chosen.positions[rows], report):
                yield rows[part], block
