"""`read_run`: finding the outputs of an input, and the object that reads them."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.frame import DIMENSION_OF, Trajectory, as_slice, constants_of, general_name
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.output_files import PER_BEAD, OutputFile, bead_count, output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.runs.finding_files import copies_of, note_further_bead, paths_of
from ipi_units.runs.joined_tables import TableFile, joined_tables
from ipi_units.runs.series import Series
from ipi_units.text.files import Files, PathLike
from ipi_units.trajectories.properties import PropertyTable
from ipi_units.units.elements import masses_of
from ipi_units.units.table import Constants

Frames = int | slice | None

_BY_DIGITS = ("bin", "ase", "xyz", "pdb")
_DEFAULT_ENTRIES = ("time", "step", "conserved", "temperature", "potential", "kinetic_cv")
_DEFAULT_STRIDE = 10


def read_run(
    path: PathLike,
    *,
    system: int = 0,
    workdir: PathLike | None = None,
    constants: Constants = "ipi",
) -> "Run":
    """The outputs of an input or a checkpoint, looked for beside it and then in the current folder, or in `workdir`."""
    files, report, path = Files(workdir), Report(), os.fspath(path)
    files.open(path).close()
    if not is_input(files, path):
        raise IpiUnitsError(
            "a run is read from its input or a checkpoint, and this is neither", Place(path)
        )
    simulation = read_simulation(files, path, report, constants)
    systems, output = simulation.elements("system"), simulation.root.find("output")
    # Other faults do not matter now, and the files that the run began from may be gone.
    if (
        not systems
        or (output and output.broken)
        or not all(bead_count(each, simulation) for each in systems)
    ):
        report.raise_first_error()
    if system not in range(len(systems)):
        raise CallError(
            f"there is no system {system!r}: there are {len(systems)}, counted from 0", Place(path)
        )
    return Run(simulation, system)


def _setting(file: OutputFile, name: str, default: Any) -> Any:
    return file.element.attributes.get(name, default) if file.element else default


class Run:
    """The outputs of one system, in atomic units. `frames` is an index or a slice of the steps that were written."""

    def __init__(self, simulation: Simulation, system: int) -> None:
        element = simulation.elements("system")[system]
        self._context, self._start = simulation.context, simulation.start_of.get(element)
        self._beads, self._report = bead_count(element, simulation), Report()
        files = [file for file in output_files(simulation) if file.system is element]
        self._tables = [file for file in files if file.kind == "properties"]
        vectors = (
            file
            for file in files
            if file.quantity in DIMENSION_OF and not file.quantity.startswith("extras")
        )
        self._trajectories = [
            list(group) for _, group in groupby(vectors, lambda file: file.element)
        ]

    def __repr__(self) -> str:
        held = [
            *["properties"] * bool(self._tables),
            *dict.fromkeys(str(each[0].quantity) for each in self._trajectories),
        ]
        return f"<Run of {self._context.path}, {counted(self._beads, 'bead')}: {', '.join(held) or 'no outputs'}>"

    @cached_property
    def properties(self) -> PropertyTable:
        """All the tables, joined by step."""
        report = Report()
        files = [
            TableFile(
                path,
                file.element.value if file.element else _DEFAULT_ENTRIES,
                _setting(file, "stride", _DEFAULT_STRIDE),
            )
            for file, path in zip(
                self._tables, paths_of(self._tables, self._context, report), strict=True
            )
        ]
        table = joined_tables(files, self._beads, self._context.constants, report)
        table.findings = self._noted(report)
        return table

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What kills and restarts have left in any of the files. This looks through them all."""
        report = Report()
        with report.recovering():
            _ = self.properties
        for files in self._trajectories:
            with report.recovering():
                self._series(files, files, report).shared_steps()
        report.extend(self._report.entries)
        return report.findings

    def beads(self, quantity: str = "positions", frames: Frames = None) -> Floats:
        """(frames, beads, atoms, 3)."""
        files = self._output(
            quantity, "for every bead", lambda each: len(each) == self._beads and each[0].bead == 0
        )
        series = self._series(files, files, report := Report())
        values = series.stack(self._steps(series, frames))
        self._noted(report)
        return values

    def trajectory(
        self, quantity: str = "positions", bead: int = 0, frames: Frames = None
    ) -> Trajectory:
        """One bead's, or a quantity that belongs to no bead."""
        series = self._of_bead(quantity, bead, Report())
        return self._mean(
            series,
            self._steps(series, frames),
            f" Bead: {bead % self._beads}" * (quantity in PER_BEAD),
        )

    def centroid(self, quantity: str = "positions", frames: Frames = None) -> Trajectory:
        """The mean over the beads, in the memory of one. Failing those, i-PI's own centroid serves."""
        series = self._of_centroid(quantity, Report())
        return replace(self._mean(series, self._steps(series, frames), ""), quantity=quantity)

    def _of_bead(self, quantity: str, bead: int, report: Report) -> Series:
        if not -self._beads <= bead < self._beads:
            raise CallError(f"there is no bead {bead}: there are {self._beads}, counted from 0")

        def own(files: list[OutputFile]) -> list[OutputFile]:
            return [file for file in files if file.bead in (None, bead % self._beads)]

        files = self._output(quantity, f"for bead {bead}", own)
        return self._series(own(files), files, report)

    def _of_centroid(self, quantity: str, report: Report) -> Series:
        def is_whole(files: list[OutputFile]) -> bool:
            return files[0].bead is None or len(files) == self._beads

        centroids = [
            name
            for name in DIMENSION_OF
            if name.endswith("_centroid") and general_name(name) == quantity
        ]
        files = self._output(quantity, "for every bead, or for the centroid", is_whole, centroids)
        return self._series(files, files, report)

    def _output(
        self,
        quantity: str,
        whose: str,
        serves: Callable[[list[OutputFile]], object],
        others: Iterable[str] = (),
    ) -> list[OutputFile]:
        """Of the <trajectory> elements that serve, one whose files are there, with the most frames and digits."""
        names = [quantity, *others]
        serving = [
            files for files in self._trajectories if files[0].quantity in names and serves(files)
        ]
        if not serving:
            written = (
                ", ".join(dict.fromkeys(str(files[0].quantity) for files in self._trajectories))
                or "none"
            )
            raise CallError(
                f"this run writes no {quantity} {whose}",
                Place(self._context.path),
                help=f"its trajectories: {written}",
            )

        def rank(files: list[OutputFile]) -> tuple[int, ...]:
            first, format = files[0], _setting(files[0], "format", "xyz")
            order = _BY_DIGITS.index(format) if format in _BY_DIGITS else 0
            return (
                not any(copies_of(file, self._context) for file in files),
                names.index(str(first.quantity)),
                _setting(first, "stride", 1),
                order,
            )

        return min(serving, key=rank)

    def _series(self, wanted: list[OutputFile], files: list[OutputFile], report: Report) -> Series:
        context = self._context
        others = [path for file in files for path in copies_of(file, context)[:1]]
        quantity, format = str(files[0].quantity), str(_setting(files[0], "format", "xyz"))
        note_further_bead(files[-1], self._beads, context, report)
        return Series(
            quantity, format, paths_of(wanted, context, report), others, context.constants, report
        )

    def _steps(self, series: Series, frames: Frames) -> Integers:
        return chosen_steps(series.shared_steps(), frames, Place(series.paths[0]))

    def _mean(self, series: Series, steps: Integers, suffix: str) -> Trajectory:
        block, masses = series.mean(steps, suffix), None
        with suppress(ValueError):  # the files are of other atoms than the input now has
            if self._start and not np.allclose(
                own := self._start.state.masses,
                masses_of(block.labels, constants_of(block)),
                1e-8,
                0,
            ):
                masses = own
        return replace(block, masses=masses, findings=self._noted(series.report))

    def _noted(self, report: Report) -> tuple[Finding, ...]:
        self._report.extend(report.entries)
        return report.findings


def chosen_steps(steps: Integers, frames: Frames, place: Place) -> Integers:
    wanted = slice(None) if frames is None else as_slice(frames)
    if wanted.step is not None and wanted.step < 1:
        raise CallError("a slice of frames runs forwards, with a step of 1 or more")
    if not len(steps):
        raise IpiUnitsError("this output holds no whole frame", place)
    if not len(steps[wanted]):
        raise IpiUnitsError(
            f"of the {counted(len(steps), 'whole frame')} here, none is selected", place
        )
    return steps[wanted]
