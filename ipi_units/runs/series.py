"""The files of one <trajectory>, held together step by step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.frame import Trajectory
from ipi_units.runs.step_index import StepIndex, index_of, note_repeats
from ipi_units.runs.step_reader import read_steps
from ipi_units.units.table import Constants


@dataclass
class Series:
    """`paths` are the files to read; `others` only limit the steps to those that all share."""

    quantity: str
    format: str
    paths: Sequence[str]
    others: Sequence[str]
    constants: Constants
    report: Report
    most_kept: int = 100_000
    """Frames whose places are remembered. Past that a file is searched again, so that memory stays that of one."""
    _kept: dict[str, StepIndex] = field(default_factory=dict)

    def _index(self, path: str) -> StepIndex:
        index = self._kept.get(path) or index_of(path, self.format, self.report)
        if path in self.paths and (
            not self._kept or (len(self._kept) + 1) * len(index.steps) <= self.most_kept
        ):
            self._kept[path] = index
        return index

    def shared_steps(self) -> Integers:
        counts, repeats, shared = {}, {}, None
        for path in dict.fromkeys([*self.paths, *self.others]):
            index = self._index(path)
            steps, counts[path], repeats[path] = index.steps, len(index.steps), index.repeats
            shared = (
                steps
                if shared is None or np.array_equal(shared, steps)
                else np.intersect1d(shared, steps, True)
            )
        assert shared is not None
        most_repeated = max(repeats, key=repeats.__getitem__)
        note_repeats(repeats[most_repeated], Place(most_repeated), self.report)
        if (most := max(counts.values())) > len(shared):
            shortest = min(counts, key=counts.__getitem__)
            message = f"this file has {counted(counts[shortest], 'whole frame')} and another bead's {most}"
            message += f"; only the {len(shared)} steps that all share are taken"
            self.report.add(
                Rule.SHORT_FRAME, Place(shortest), message, severity="warning", once="ends"
            )
        return shared

    def blocks(self, steps: Integers) -> Iterator[tuple[int, slice, Trajectory]]:
        """File after file: its number, which of the steps a block holds, and the block."""
        atoms = None
        for number, path in enumerate(self.paths):
            done = 0
            for block in read_steps(
                self._index(path), steps, self.quantity, self.constants, self.report
            ):
                if len(block.labels) != (atoms := atoms or len(block.labels)):
                    message = f"this file has {len(block.labels)} atoms, and {self.paths[0]} begins with {atoms}"
                    raise IpiUnitsError(message, Place(path), Rule.ATOM_COUNTS_DIFFER)
                yield number, slice(done, done := done + len(block)), block

    def stack(self, steps: Integers) -> Floats:
        values = None
        for number, frames, block in self.blocks(steps):
            values = (
                np.empty((len(steps), len(self.paths), len(block.labels), 3))
                if values is None
                else values
            )
            values[frames, number] = block.values
        assert values is not None
        return values

    def mean(self, steps: Integers, suffix: str) -> Trajectory:
        """`suffix` follows the step in each comment."""
        first, cells = None, np.empty((len(steps), 3, 3))
        for number, frames, block in self.blocks(steps):
            if first is None:
                first, total = block, np.zeros((len(steps), len(block.labels), 3))
            total[frames] += block.values
            if number == 0 and block.cells is not None:
                cells[frames] = block.cells
        assert first is not None
        total /= len(self.paths)
        return replace(
            first,
            values=total,
            cells=None if first.cells is None else cells,
            arrays={},
            _comments=lambda: [f"Step: {step}{suffix}" for step in steps.tolist()],
        )
