"""Read blocks of frames from any file that holds them: a structure, a checkpoint or an input."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import did_you_mean
from ipi_units.formats.blocks import Progress, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.last_frames import first_and_last
from ipi_units.formats.output import style_of
from ipi_units.formats.raw import Request
from ipi_units.formats.selection import Selection
from ipi_units.formats.xyz.extended_header import quantity_of_column
from ipi_units.frame import DIMENSION_OF, Trajectory, as_slice, results_of, select, with_results
from ipi_units.geometry.cell import require_volume, without_round_off
from ipi_units.text.files import Files, PathLike
from ipi_units.text.rows import CutShortError, until_cut
from ipi_units.trajectories.conversion_log import ConversionLog
from ipi_units.trajectories.results import attach_results
from ipi_units.units.lammps_styles import Style
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants


@dataclass
class FrameSource:
    """A file with the options of `read_frames`, and what has been learnt while reading it."""

    path: PathLike
    format: str | None = None
    quantity: str | None = None
    units: str | None = None
    cell_units: str | None = None
    cell: ArrayLike | None = None
    frames: int | slice | None = None
    drop_partial: bool = False
    constants: Constants = "ipi"
    lammps_units: str | Style | None = None
    types: Sequence[str] = ()
    atom_style: str | None = None
    system: int | None = None
    column: str | None = None
    ipi_version: str | None = None
    """The release of i-PI that wrote the file, whose unit `ase` is then corrected."""

    report: Report = field(default_factory=Report)
    unread: dict[str, None] = field(default_factory=dict)
    """Its keys name what the file holds and a frame has no room for, in the order found."""
    named_files: set[str] = field(default_factory=set)
    """The other files that were read, if this one is an input."""
    log: ConversionLog = field(default_factory=ConversionLog)

    @cached_property
    def detected_format(self) -> str | None:
        """The caller's format, or else the one that the file shows. None leaves it to ASE."""
        return self.format or detect_format(Files(), os.fspath(self.path))

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All the findings so far."""
        return (*self.report.findings, *self.log.findings(self.unread))

    def blocks(self, progress: Progress | None = None) -> Iterator[Trajectory]:
        """Return an iterator over the chosen frames, in blocks that are never empty."""
        frames = slice(None) if self.frames is None else as_slice(self.frames)
        if frames.step is not None and frames.step < 1:
            raise CallError("a slice of frames runs forwards, with a step of 1 or more")
        return self._read_slice(frames, progress)

    def _read_slice(self, frames: slice, progress: Progress | None) -> Iterator[Trajectory]:
        start = frames.start or 0
        stop = frames.stop
        step = frames.step or 1
        stop_is_from_end = stop is not None and stop < 0

        if start < 0 and (stop is None or stop_is_from_end):
            last_blocks = self._read_last_frames(-start)
            if last_blocks is not None:
                count = None if stop is None else max(0, stop - start)
                yield from _select_from(last_blocks, Selection(0, count, step))
                return
        if start < 0 or stop_is_from_end:
            start, stop, _ = slice(start, stop).indices(self._count_frames())
        selection = Selection(start, stop, step)
        yield from self._read_selection(Files(), selection, self.report, progress=progress)

    def _count_frames(self) -> int:
        """Count the frames with a selection that wants none, so that almost none is converted."""
        selection = Selection(start=sys.maxsize)
        for _ in self._read_selection(Files(), selection, self.report):
            pass
        return selection.passed

    def _read_last_frames(self, count: int) -> list[Trajectory] | None:
        """Return the last frames without reading the middle of the file, or None if that fails."""
        path = os.fspath(self.path)
        # One more frame is taken, as the very last may be cut short and then be left out.
        excerpt = first_and_last(path, self.detected_format, count + 1)
        if excerpt is None:
            return None
        files = Files()
        files.put(path, excerpt.text)
        excerpt_report = Report()
        try:
            blocks = list(self._read_selection(files, Selection(start=1), excerpt_report))
        except CutShortError as error:
            if error.place:
                error.place = excerpt.place_in_file(error.place)
            raise
        except IpiUnitsError:
            return None  # Reading from the start will show what is wrong, and where.

        spare_frames = sum(len(block) for block in blocks) - count
        if spare_frames < 0:
            return None
        for entry in excerpt_report.entries:
            place = excerpt.place_in_file(entry.place)
            self.report.extend([replace(entry, place=place, fixes=[])])
        last_blocks = _select_from(blocks, Selection(start=spare_frames))
        # The line numbers of the excerpt are not those of the file.
        return [
            with_results(replace(block, _place=Place(path)), results_of(block))
            for block in last_blocks
        ]

    def _read_selection(
        self,
        files: Files,
        selection: Selection,
        report: Report,
        *,
        progress: Progress | None = None,
    ) -> Iterator[Trajectory]:
        path = os.fspath(self.path)
        format = self.detected_format
        if self.quantity is not None and self.quantity not in DIMENSION_OF:
            help = did_you_mean(self.quantity, DIMENSION_OF)
            raise CallError(f"unknown quantity '{self.quantity}'", help=help)
        if format == "properties":
            raise IpiUnitsError("this is a table of properties, which holds no frames", Place(path))
        if format in ("input", "chk"):
            yield from _select_from([self._read_beads(files, path)], selection)
            return

        request = self._request(selection)
        blocks = read_blocks(files, path, format, request=request, report=report, progress=progress)
        blocks = until_cut(blocks, drop_partial=self.drop_partial, report=report)
        if self.ipi_version:
            # This is slow to import.
            from ipi_units.trajectories.old_ase_units import correct_blocks

            blocks = correct_blocks(blocks, self.ipi_version, report)
        blocks = map(Relabeller(report), blocks)
        for block in attach_results(blocks, log=self.log):
            for name in block.raw.header.unread:
                if name not in results_of(block.frames):
                    self.unread[name] = None
            self.log.record(block)
            if not block.raw.is_selected:
                yield from _select_from([block.frames], selection)
            elif len(block.frames):
                yield block.frames
            if selection.is_done:
                return

    def _request(self, selection: Selection) -> Request:
        cell = self._validated_cell()
        return Request(
            quantity=self._wanted_quantity(),
            units=Named(self.units) if self.units else None,
            cell_units=Named(self.cell_units) if self.cell_units else None,
            constants=self.constants,
            cell=cell,
            style=style_of(self.lammps_units, self.constants),
            types=self.types,
            atom_style=self.atom_style,
            selection=selection,
            column=self.column,
        )

    def _validated_cell(self) -> Floats | None:
        if self.cell is None:
            return None
        cell = np.array(self.cell, dtype=float)
        if cell.shape != (3, 3):
            raise CallError("a cell is a 3 by 3 matrix with lattice vectors in columns")
        require_volume(cell, None)
        return without_round_off(cell)

    def _wanted_quantity(self) -> str | None:
        if self.quantity or not self.column:
            return self.quantity
        quantity = quantity_of_column(self.column)
        if quantity is None:
            message = f"the name of the column '{self.column}' does not say what it holds"
            raise CallError(message, help="give that too, with --quantity or quantity=")
        return quantity

    def _read_beads(self, files: Files, path: str) -> Trajectory:
        """Return the beads of one system of an input or a checkpoint, as frames."""
        # These are slow to import, and other files do not need them.
        from ipi_units.inputs.loading import read_simulation
        from ipi_units.trajectories.beads import beads_as_frames, choose_system, vectors_of

        place = Place(path)
        if self.units or self.cell_units:
            raise CallError("an input or a checkpoint names its own units", place)
        if self.column:
            help = "give only the quantity"
            raise CallError("an input or a checkpoint has no columns", place, help=help)
        simulation = read_simulation(files, path, self.report, self.constants, self.ipi_version)
        self.named_files = simulation.context.named_files
        self.report.raise_first_error()

        start = choose_system(simulation.starts, self.system, place)
        quantity = self.quantity or "positions"
        if quantity not in vectors_of(start):
            raise IpiUnitsError(f"this file gives no {quantity}", place)
        return beads_as_frames(start, quantity, self._request(Selection()), report=self.report)


def _select_from(blocks: Iterable[Trajectory], selection: Selection) -> Iterator[Trajectory]:
    """Yield the wanted frames of each block that has any, and count all frames as passed."""
    for block in blocks:
        wanted = selection.among(len(block))
        selection.passed += len(block)
        if wanted != slice(0, len(block), 1):
            block = select(block, wanted)
        if len(block):
            yield block
