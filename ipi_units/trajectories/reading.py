"""`read_frames` and `read_trajectory`."""

import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.rules import Rule
from ipi_units.frame import Frame, Trajectory, place_of, same_kind, stacked
from ipi_units.text.files import PathLike, size_of
from ipi_units.trajectories.source import FrameSource
from ipi_units.units.lammps_styles import Style
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from typing import TypedDict

    from typing_extensions import Unpack

    class Options(TypedDict, total=False):
        format: str | None
        quantity: str | None
        units: str | None
        cell_units: str | None
        cell: ArrayLike | None
        frames: int | slice | None
        drop_partial: bool
        constants: Constants
        lammps_units: str | Style | None
        types: Sequence[str]
        atom_style: str | None
        system: int | None
        column: str | None


_BYTES_A_ROW = 40
"""A little under what i-PI and ASE write, for a first guess at the room that is needed."""


class FrameStream(Generator[Frame, None, None]):
    """A generator that can be asked what it has found."""

    def __init__(self, source: FrameSource) -> None:
        self._source, self._blocks = source, source.blocks()
        self._ahead: list[Trajectory] | None = None
        self._frames = (
            frame for block in chain.from_iterable(self._all_blocks()) for frame in block
        )

    def _all_blocks(self) -> Iterator[Iterable[Trajectory]]:
        yield self._first_block()
        self._ahead = []
        yield self._blocks

    def _first_block(self) -> list[Trajectory]:
        if self._ahead is None:
            self._ahead = list(islice(self._blocks, 1))
        return self._ahead

    @property
    def findings(self) -> tuple[Finding, ...]:
        self._first_block()
        return self._source.findings

    def __iter__(self) -> Generator[Frame, None, None]:
        return self._frames

    def send(self, value: None) -> Frame:
        return self._frames.send(value)

    def throw(self, *arguments: Any) -> Frame:
        self._blocks = iter(())  # which closes the file
        return self._frames.throw(*arguments)


def read_frames(path: PathLike, **options: "Unpack[Options]") -> FrameStream:
    """Yield a file's frames in atomic units, holding only a few in memory at a time.

    The iterator's `findings` are those of the first frame and of all that have been taken.

    format        xyz, extxyz, pdb, chk, lammps-data, lammps-dump or one of ASE's; by default detected
    quantity      what an untagged file holds (positions by default), or which column to read
    units         the unit of the values, reconciled with the file's tag
    cell_units    the same for the cell
    cell          for frames without one: lattice vectors in columns, in atomic units
    frames        an index or a slice
    drop_partial  leave out a last frame that is cut short, in place of raising
    constants     "ipi" or "codata"
    lammps_units  the style of a LAMMPS file, reconciled with its mark
    types         the label of each LAMMPS atom type
    atom_style    that of a LAMMPS data file
    system        which system of a checkpoint or input, from 0; its beads are the frames
    column        the name of the column that holds the quantity, such as REF_forces
    """
    return FrameStream(FrameSource(path, **options))


def read_trajectory(path: PathLike, **options: "Unpack[Options]") -> Trajectory:
    """All the frames, stacked. The options are those of `read_frames`."""
    source = FrameSource(path, **options)
    rows = size_of(os.fspath(path)) // _BYTES_A_ROW if source.frames is None else 0
    return replace(stacked(_of_one_kind(source), rows), findings=source.findings)


def _of_one_kind(source: FrameSource) -> Iterator[Trajectory]:
    first = None
    for block in source.blocks():
        if not same_kind(first := first or block, block):
            raise IpiUnitsError(
                "this frame differs from the first in its atoms or in what it holds, so they cannot be stacked",
                place_of(block),
                Rule.ATOM_COUNTS_DIFFER,
                help="read_frames takes them one by one",
            )
        yield block
    if first is None:
        raise IpiUnitsError("the slice selects no frame", Place(os.fspath(source.path)))
