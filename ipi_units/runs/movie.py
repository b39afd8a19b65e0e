"""`convert --run`: positions, box, velocities and forces of a run in one file."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.formats.blocks import Progress
from ipi_units.frame import Trajectory
from ipi_units.runs.outputs import Frames, Run, chosen_steps
from ipi_units.runs.series import Series

_ROWS_AT_ONCE = 1 << 17
_MOST_KEPT = 300_000


@dataclass
class Movie:
    """Of one bead, or with None of the centroid."""

    run: Run
    bead: int | None
    frames: Frames
    with_vectors: bool
    report: Report = field(default_factory=Report)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.series = {"positions": self._series("positions")}
        for quantity in ("velocities", "momenta", "forces"):
            if quantity != "momenta" or "velocities" not in self.series:
                with suppress(CallError):  # the run does not write it
                    self.series[quantity] = self._series(quantity)
        if not self.with_vectors and len(self.series) > 1:
            self.notes.append(f"the target has no place for: {', '.join(list(self.series)[1:])}")
            self.series = {"positions": self.series["positions"]}
        steps = [series.shared_steps() for series in self.series.values()]
        for series, own in zip(self.series.values(), steps, strict=True):
            chosen_steps(own, None, Place(series.paths[0]))
        shared = reduce(np.intersect1d, steps)
        if len(shared) < len(steps[0]):
            self.notes.append(
                f"left out {counted(len(steps[0]) - len(shared), 'step')} that not all of {', '.join(self.series)} have"
            )
        self.steps = chosen_steps(shared, self.frames, Place(self.series["positions"].paths[0]))

    def _series(self, quantity: str) -> Series:
        run, report = self.run, self.report
        series = (
            run._of_centroid(quantity, report)
            if self.bead is None
            else run._of_bead(quantity, self.bead, report)
        )
        return replace(series, most_kept=_MOST_KEPT)

    def blocks(self, progress: Progress | None = None) -> Iterator[Trajectory]:
        """`progress` is told the number of frames."""
        done, size = 0, 1
        while done < len(self.steps):
            steps, suffix = (
                self.steps[done : done + size],
                "" if self.bead is None else f" Bead: {self.bead}",
            )
            parts = {
                name: self.run._mean(series, steps, suffix) for name, series in self.series.items()
            }
            block = parts.pop("positions")
            yield replace(
                block,
                quantity="positions",
                arrays={name: part.values for name, part in parts.items()},
            )
            done, size = done + len(steps), max(1, _ROWS_AT_ONCE // len(block.labels))
            if progress:
                progress(done)
