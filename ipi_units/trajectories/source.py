"""Any file that holds frames, as blocks of them: a structure file, a checkpoint or an input."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import did_you_mean
from ipi_units.formats.blocks import Progress, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import Request
from ipi_units.frame import DIMENSION_OF, Trajectory, as_slice, select
from ipi_units.geometry.cell import require_volume, without_round_off
from ipi_units.text.files import Files, PathLike
from ipi_units.text.rows import until_cut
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
        blocks = self._all_blocks(progress)
        if self.frames is None:
            return blocks
        frames = as_slice(self.frames)
        start, stop, step = frames.start or 0, frames.stop, frames.step
        if step is not None and step < 1:
            raise CallError("a slice of frames runs forwards, with a step of 1 or more")
        if start < 0 or (stop or 0) < 0:  # counting from the end takes a first pass
            start, stop, _ = frames.indices(sum(map(len, self._all_blocks(None))))
        return _sliced(blocks, start, stop, step or 1)

    def _all_blocks(self, progress: Progress | None) -> Iterator[Trajectory]:
        files, path = Files(), os.fspath(self.path)
        format = self.detected_format
        if self.quantity is not None and self.quantity not in DIMENSION_OF:
            raise CallError(f"unknown quantity '{self.quantity}'", help=did_you_mean(self.quantity, DIMENSION_OF))
        if format == "properties":
            raise IpiUnitsError("this is a table of properties, which holds no frames", Place(path))
        if format in ("input", "chk"):
            yield self._beads(files, path)
            return
        blocks = read_blocks(files, path, format, self._request(), self.report, progress)
        for block in map(Relabeller(self.report), until_cut(blocks, self.drop_partial, self.report)):
            self.unread |= dict.fromkeys(block.raw.header.unread)
            self.account.follow(block)
            yield block.frames

    def _request(self) -> Request:
        cell = None
        if self.cell is not None:
            cell = np.array(self.cell, dtype=float)
            if cell.shape != (3, 3):
                raise CallError("a cell is a 3 by 3 matrix with lattice vectors in columns")
            require_volume(cell, None)
            cell = without_round_off(cell)
        units, cell_units = (Named(text) if text else None for text in (self.units, self.cell_units))
        return Request(
            self.quantity,
            units,
            cell_units,
            self.constants,
            cell=cell,
            style=style_of(self.lammps_units, self.constants),
            types=self.types,
            atom_style=self.atom_style,
        )

    def _beads(self, files: Files, path: str) -> Trajectory:
        """The beads of a system, as frames."""
        from ipi_units.inputs.loading import read_simulation

        if self.units or self.cell_units:
            raise CallError("an input or a checkpoint names its own units", Place(path))
        simulation = read_simulation(files, path, self.report, self.constants)
        starts, self.named_files = simulation.starts, simulation.context.named_files
        self.report.raise_first_error()
        if not 0 <= (self.system or 0) < len(starts) or (self.system is None and len(starts) > 1):
            raise CallError(
                f"this file holds {len(starts)} systems", Place(path), help="choose one with --system, from 0"
            )
        start = starts[self.system or 0]
        state, quantity = start.state, self.quantity or "positions"
        vectors = {"positions": state.positions}
        if not state.thermal:
            vectors |= {"momenta": state.momenta, "velocities": state.momenta / state.masses[:, None]}
        if quantity not in vectors:
            raise IpiUnitsError(f"this file gives no {quantity}", Place(path))
        moving = quantity == "positions" and not state.thermal and state.momenta.any()
        usual = np.allclose(state.masses, masses_of(state.labels, self.constants), rtol=1e-8, atol=0)
        return Trajectory(
            tuple(state.labels),
            vectors[quantity],
            np.tile(start.cell, (len(state.positions), 1, 1)),
            quantity,
            None if usual else state.masses,
            {"momenta": state.momenta} if moving else {},
            _comments=lambda: [f"Bead: {bead}" for bead in range(len(state.positions))],
            _constants=self.constants,
            _place=start.element.node.place,
        )


def style_of(given: str | Style | None, constants: Constants) -> Style | None:
    return style(given, constants=constants) if isinstance(given, str) else given


def _sliced(blocks: Iterable[Trajectory], start: int, stop: int | None, step: int) -> Iterator[Trajectory]:
    passed = 0
    for block in blocks:
        first = start - passed if start >= passed else (start - passed) % step
        if len(part := select(block, slice(first, None if stop is None else stop - passed, step))):
            yield part
        passed += len(block)
        if stop is not None and passed >= stop:
            return
