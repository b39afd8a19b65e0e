"""Any file that holds frames, as blocks of them: a structure file, a checkpoint or an input."""

import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import did_you_mean
from ipi_units.formats.blocks import Progress, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.cells import note_unused_cell
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.last_frames import first_and_last
from ipi_units.formats.raw import Request
from ipi_units.formats.selection import Selection
from ipi_units.formats.xyz.extended_header import quantity_of_column
from ipi_units.frame import DIMENSION_OF, Trajectory, as_slice, select
from ipi_units.geometry.cell import (
    is_no_cell_marker,
    orient,
    require_volume,
    turn,
    without_round_off,
)
from ipi_units.text.files import Files, PathLike
from ipi_units.text.rows import CutShortError, until_cut
from ipi_units.trajectories.account import Account
from ipi_units.units.elements import masses_of
from ipi_units.units.lammps_styles import Style, style
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants


@dataclass
class FrameSource:
    """The options are those of `read_frames`."""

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
    report: Report = field(default_factory=Report)
    unread: dict[str, None] = field(default_factory=dict)

    named_files: set[str] = field(default_factory=set)
    account: Account = field(default_factory=Account)

    @cached_property
    def detected_format(self) -> str | None:
        return self.format or detect_format(Files(), os.fspath(self.path))

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that is known so far."""
        return (*self.report.findings, *self.account.findings(self.unread))

    def blocks(self, progress: Progress | None = None) -> Iterator[Trajectory]:
        frames = slice(None) if self.frames is None else as_slice(self.frames)
        if frames.step is not None and frames.step < 1:
            raise CallError("a slice of frames runs forwards, with a step of 1 or more")
        return self._sliced(frames.start or 0, frames.stop, frames.step or 1, progress)

    def _sliced(
        self, start: int, stop: int | None, step: int, progress: Progress | None
    ) -> Iterator[Trajectory]:
        if (
            start < 0
            and (stop is None or stop < 0)
            and (last := self._from_the_end(-start)) is not None
        ):
            selection = Selection(0, None if stop is None else max(0, stop - start), step)
            yield from filter(None, (_selected(block, selection) for block in last))
            return
        if (
            start < 0 or (stop or 0) < 0
        ):  # a first pass counts the frames, and converts next to none
            counting = Selection(sys.maxsize)
            deque(self._selected_blocks(Files(), counting, self.report, None), 0)
            start, stop, _ = slice(start, stop).indices(counting.passed)
        yield from self._selected_blocks(
            Files(), Selection(start, stop, step), self.report, progress
        )

    def _from_the_end(self, count: int) -> list[Trajectory] | None:
        """The last frames, read with the first and without those between. None where they cannot be found so."""
        path, files, report = os.fspath(self.path), Files(), Report()
        if not (excerpt := first_and_last(path, self.detected_format, count + 1)):
            return None
        files.put(path, excerpt.text)
        try:
            blocks = list(self._selected_blocks(files, Selection(1), report, None))
        except CutShortError as error:
            error.place = error.place and excerpt.in_the_file(error.place)
            raise
        except IpiUnitsError:  # reading from the start will tell what is wrong, and where
            return None
        if (spare := sum(map(len, blocks)) - count) < 0:
            return None
        self.report.extend(
            replace(entry, place=excerpt.in_the_file(entry.place), fixes=[])
            for entry in report.entries
        )
        selection = Selection(spare)
        return [
            replace(part, _place=Place(path))
            for block in blocks
            if (part := _selected(block, selection))
        ]

    def _selected_blocks(
        self, files: Files, selection: Selection, report: Report, progress: Progress | None
    ) -> Iterator[Trajectory]:
        path, format = os.fspath(self.path), self.detected_format
        if self.quantity is not None and self.quantity not in DIMENSION_OF:
            raise CallError(
                f"unknown quantity '{self.quantity}'",
                help=did_you_mean(self.quantity, DIMENSION_OF),
            )
        if format == "properties":
            raise IpiUnitsError("this is a table of properties, which holds no frames", Place(path))
        if format in ("input", "chk"):
            yield from filter(None, [_selected(self._beads(files, path), selection)])
            return
        blocks = read_blocks(
            files, path, format, replace(self._request(), selection=selection), report, progress
        )
        for block in map(Relabeller(report), until_cut(blocks, self.drop_partial, report)):
            self.unread |= dict.fromkeys(block.raw.header.unread)
            self.account.follow(block)
            if (
                frames := block.frames
                if block.raw.is_selected
                else _selected(block.frames, selection)
            ):
                yield frames
            if selection.is_done:
                return

    def _request(self) -> Request:
        cell = None
        if self.cell is not None:
            cell = np.array(self.cell, dtype=float)
            if cell.shape != (3, 3):
                raise CallError("a cell is a 3 by 3 matrix with lattice vectors in columns")
            require_volume(cell, None)
            cell = without_round_off(cell)
        units, cell_units = (
            Named(text) if text else None for text in (self.units, self.cell_units)
        )
        quantity = self.quantity
        if self.column and not quantity:
            quantity = quantity_of_column(self.column)
            if quantity is None:
                message = f"the name of the column '{self.column}' does not say what it holds"
                raise CallError(message, help="give that too, with --quantity or quantity=")
        return Request(
            quantity,
            units,
            cell_units,
            self.constants,
            cell=cell,
            style=style_of(self.lammps_units, self.constants),
            types=self.types,
            atom_style=self.atom_style,
            column=self.column,
        )

    def _beads(self, files: Files, path: str) -> Trajectory:
        """The beads of a system, as frames."""
        from ipi_units.inputs.loading import read_simulation

        if self.units or self.cell_units:
            raise CallError("an input or a checkpoint names its own units", Place(path))
        if self.column:
            raise CallError(
                "an input or a checkpoint has no columns",
                Place(path),
                help="give only the quantity",
            )
        simulation = read_simulation(files, path, self.report, self.constants)
        starts, self.named_files = simulation.starts, simulation.context.named_files
        self.report.raise_first_error()
        if not 0 <= (self.system or 0) < len(starts) or (self.system is None and len(starts) > 1):
            raise CallError(
                f"this file holds {len(starts)} systems",
                Place(path),
                help="choose one with --system, from 0",
            )
        start = starts[self.system or 0]
        state, quantity = start.state, self.quantity or "positions"
        vectors = {"positions": state.positions}
        if not state.thermal:
            vectors |= {
                "momenta": state.momenta,
                "velocities": state.momenta / state.masses[:, None],
            }
        if quantity not in vectors:
            raise IpiUnitsError(f"this file gives no {quantity}", Place(path))
        cell = None if is_no_cell_marker(start.cell.ravel()) else start.cell
        given = self._request().cell
        if given is not None and cell is not None:
            note_unused_cell(given, cell, start.cell_step.element.node.place, self.report)
        elif given is not None:
            cell, rotation = orient(given)
            vectors = {name: turn(values, rotation) for name, values in vectors.items()}
        moving = quantity == "positions" and not state.thermal and state.momenta.any()
        usual = np.allclose(
            state.masses, masses_of(state.labels, self.constants), rtol=1e-8, atol=0
        )
        return Trajectory(
            tuple(state.labels),
            vectors[quantity],
            None if cell is None else np.tile(cell, (len(state.positions), 1, 1)),
            quantity,
            None if usual else state.masses,
            {"momenta": vectors["momenta"]} if moving else {},
            _comments=lambda: [f"Bead: {bead}" for bead in range(len(state.positions))],
            _constants=self.constants,
            _place=start.element.node.place,
        )


def style_of(given: str | Style | None, constants: Constants) -> Style | None:
    return style(given, constants=constants) if isinstance(given, str) else given


def _selected(block: Trajectory, selection: Selection) -> Trajectory:
    """It may be empty."""
    chosen = selection.among(len(block))
    selection.passed += len(block)
    return block if chosen == slice(0, len(block), 1) else select(block, chosen)
