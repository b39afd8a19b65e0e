"""The positions, box, vectors, energy and stress of a run as one trajectory, for `convert`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import CallError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats.blocks import Progress
from ipi_units.frame import Trajectory, with_results
from ipi_units.runs.frames.series import Frames, Series, chosen_steps
from ipi_units.runs.results.found_run import FoundRun
from ipi_units.runs.results.potential import Potential, potentials_of_run
from ipi_units.runs.results.training import TrainingLabels, report_doubtful_forces

_ROWS_AT_ONCE = 1 << 17
_MOST_PLACES_KEPT = 300_000


class Movie:
    """The frames of one bead, or of the centroid if `bead` is None."""

    def __init__(
        self,
        run: FoundRun,
        *,
        bead: int | None,
        frames: Frames,
        with_vectors: bool,
        with_labels: bool,
    ) -> None:
        self._run = run
        self.outputs = run.outputs
        self.bead = bead
        self.report = Report()
        self.notes: list[str] = []
        """What the user should know, and no rule covers."""
        self.series = {"positions": self._series("positions")}
        self._add_vectors()
        if not with_vectors and self.vectors:
            self.notes.append(f"the target has no place for: {', '.join(self.vectors)}")
            self.series = {"positions": self.series["positions"]}
        self.steps = chosen_steps(self._shared_steps(), frames, self.series["positions"].place)
        self.results: dict[str, Floats] = {}
        """The energy and the stress at each of `steps`, if any frame has them."""
        if with_labels:
            self._add_labels()

    @property
    def vectors(self) -> list[str]:
        """The quantities that go with the positions."""
        return [name for name in self.series if name != "positions"]

    def _series(self, quantity: str) -> Series:
        if self.bead is None:
            series = self.outputs.of_centroid(quantity, self.report)
        else:
            series = self.outputs.of_bead(quantity, self.bead, self.report)
        series.most_kept = _MOST_PLACES_KEPT
        return series

    def _add_vectors(self) -> None:
        for quantity in ("velocities", "momenta", "forces"):
            if quantity == "momenta" and "velocities" in self.series:
                continue
            with suppress(CallError):  # The run does not write it.
                self.series[quantity] = self._series(quantity)

    @cached_property
    def _potentials(self) -> list[Potential]:
        return potentials_of_run(self._run)

    def _add_labels(self) -> None:
        is_for_training = "forces" in self.series or self.bead is not None
        if self.outputs.beads > 1 and not is_for_training:
            return
        labels = TrainingLabels(
            self._run,
            self._potentials,
            positions=self.series["positions"],
            steps=self.steps,
            bead=self.bead,
        )
        self.results = labels.results
        if self.results:
            self.report.extend(labels.table_report.entries)
            self._note_what_the_energy_is()
        if is_for_training:
            self.report.extend(labels.missing.entries)
        if is_for_training and "forces" not in self.series:
            self.report.add(
                Rule.TRAINING_LABEL_MISSING,
                self._run.place,
                f"the frames get no forces: the run writes none for bead {self.bead}",
                help="add <trajectory filename='for'> forces </trajectory>",
                once="forces",
            )

    def _note_what_the_energy_is(self) -> None:
        potential = self._potentials[0]
        if potential.offset and "energy" in self.results:
            self.notes.append("the <offset> that i-PI subtracted is added to the energies again")
        weights = [component.weight for component in potential.components]
        if weights != [1]:
            self.notes.append("energy, forces and stress are the weighted sum over <forces>")

    def report_doubtful_forces(self) -> None:
        """Warn if the forces are not those at the positions."""
        report_doubtful_forces(self._run, self._potentials, bead=self.bead, report=self.report)

    def _shared_steps(self) -> Integers:
        each_steps = [chosen_steps(each.steps, None, each.place) for each in self.series.values()]
        shared: Integers = reduce(np.intersect1d, each_steps)
        # Forces from before a restart do not belong to positions from after it.
        abandoned = self.series["positions"].abandoned_steps
        for name in self.vectors:
            mixed = np.setxor1d(abandoned, self.series[name].abandoned_steps)
            shared = shared[~np.isin(shared, mixed)]
        left_out = len(each_steps[0]) - len(shared)
        if left_out:
            names = ", ".join(self.series)
            self.notes.append(f"left out {counted(left_out, 'step')} that not all of {names} have")
        return shared

    def blocks(self, progress: Progress | None = None) -> Iterator[Trajectory]:
        """Yield the frames of `steps` in blocks. `progress` is told how many are done."""
        done = 0
        size = 1
        while done < len(self.steps):
            steps = self.steps[done : done + size]
            arrays = {name: self._values(name, steps) for name in self.vectors}
            start = 0
            for block in self.series["positions"].means(steps):
                own = {name: values[start : start + len(block)] for name, values in arrays.items()}
                rows = slice(done + start, done + start + len(block))
                results = {name: values[rows] for name, values in self.results.items()}
                yield with_results(replace(block, quantity="positions", arrays=own), results)
                start += len(block)
                size = max(1, _ROWS_AT_ONCE // len(block.labels))
            done += len(steps)
            if progress:
                progress(done)

    def _values(self, quantity: str, steps: Integers) -> np.ndarray:
        return np.concatenate([part.values for part in self.series[quantity].means(steps)])
