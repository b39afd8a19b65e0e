"""Read the frames of a file, one at a time or all at once."""

import os
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from numpy.typing import ArrayLike

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.rules import Rule
from ipi_units.frame import Frame, Trajectory, place_of, results_of, with_results
from ipi_units.text.files import PathLike, size_of
from ipi_units.trajectories.source import FrameSource
from ipi_units.trajectories.stacking import can_be_stacked, stack_blocks
from ipi_units.units.lammps_styles import Style
from ipi_units.units.table import Constants

# This is a little less than i-PI and ASE write. It gives a first guess at the memory needed.
_BYTES_PER_ROW = 40


class FrameStream(Generator[Frame, None, None]):
    """A generator of frames that also has the `findings` of the file."""

    def __init__(self, source: FrameSource) -> None:
        self._source = source
        self._blocks = source.blocks()
        self._has_started = False
        self._waiting_blocks: list[Trajectory] = []
        self._frames = self._generate_frames()

    def _read_first_block(self) -> None:
        if not self._has_started:
            self._waiting_blocks = list(islice(self._blocks, 1))
            self._has_started = True

    def _generate_frames(self) -> Generator[Frame, None, None]:
        self._read_first_block()
        if self._waiting_blocks:
            yield from self._waiting_blocks.pop()
        for block in self._blocks:
            yield from block

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings of the first frame, and of all the frames that have been taken."""
        self._read_first_block()
        return self._source.findings

    def __iter__(self) -> Generator[Frame, None, None]:
        return self._frames

    def send(self, value: None) -> Frame:
        """Return the next frame."""
        return self._frames.send(value)

    def throw(self, *arguments: Any) -> Frame:
        """Raise an exception in the generator. Python's `close` calls this."""
        self._blocks = iter(())  # Dropping the reader closes the file.
        return self._frames.throw(*arguments)


def read_frames(
    path: PathLike,
    *,
    format: str | None = None,
    quantity: str | None = None,
    units: str | None = None,
    cell_units: str | None = None,
    cell: ArrayLike | None = None,
    frames: int | slice | None = None,
    drop_partial: bool = False,
    constants: Constants = "ipi",
    lammps_units: str | Style | None = None,
    types: Sequence[str] = (),
    atom_style: str | None = None,
    system: int | None = None,
    column: str | None = None,
) -> FrameStream:
    """Yield the frames of a file in atomic units, with only a few in memory at a time.

    Parameters
    ----------
    path : str or path-like
        A structure file, a trajectory, a checkpoint or an input. It may be compressed.
    format : str, optional
        "xyz", "extxyz", "pdb", "chk", "lammps-data", "lammps-dump", or one of ASE's formats. By
        default it is detected.
    quantity : str, optional
        What a file with no tag holds (positions by default), or which of its vectors to read.
    units : str, optional
        The unit of the values in the file. It must agree with the file's tag, if there is one.
    cell_units : str, optional
        The same for the cell in the file.
    cell : array_like of shape (3, 3), optional
        A cell for frames that have none, with the lattice vectors in columns, in bohr.
    frames : int or slice, optional
        Which frames to read, counted from 0. A slice must run forwards. By default all are read.
    drop_partial : bool, default False
        Leave out a last frame that is cut short, instead of raising an error.
    constants : {"ipi", "codata"}, default "ipi"
        The set of conversion factors.
    lammps_units : str or Style, optional
        The unit style of a LAMMPS file. It must agree with the style that the file names, if any.
    types : sequence of str, optional
        The label of each LAMMPS atom type, in order.
    atom_style : str, optional
        The atom style of a LAMMPS data file.
    system : int, optional
        Which system of a checkpoint or an input to read, counted from 0. Its beads are the frames.
    column : str, optional
        The name of the column that holds the quantity, such as "REF_forces".

    Returns
    -------
    generator of Frame
        The frames, with upright cells. The generator's `findings` are those of the first frame and
        of all the frames that have been taken.

    Raises
    ------
    UnitMismatchError
        If `units` or `cell_units` contradicts the file.
    IpiUnitsError
        If the file cannot be read or an option is not valid. The file is read as the frames are
        taken, so most errors are raised then.

    Examples
    --------
    >>> for frame in ipi_units.read_frames("examples/run/run.pos_0.xyz", frames=slice(1, None)):
    ...     print(frame.comment, frame.values.shape)
    Step: 1 Bead: 0 (3, 3)
    Step: 2 Bead: 0 (3, 3)
    """
    source = FrameSource(
        path,
        format=format,
        quantity=quantity,
        units=units,
        cell_units=cell_units,
        cell=cell,
        frames=frames,
        drop_partial=drop_partial,
        constants=constants,
        lammps_units=lammps_units,
        types=types,
        atom_style=atom_style,
        system=system,
        column=column,
    )
    return FrameStream(source)


def read_trajectory(
    path: PathLike,
    *,
    format: str | None = None,
    quantity: str | None = None,
    units: str | None = None,
    cell_units: str | None = None,
    cell: ArrayLike | None = None,
    frames: int | slice | None = None,
    drop_partial: bool = False,
    constants: Constants = "ipi",
    lammps_units: str | Style | None = None,
    types: Sequence[str] = (),
    atom_style: str | None = None,
    system: int | None = None,
    column: str | None = None,
) -> Trajectory:
    """Read the frames of a file into stacked arrays, in atomic units.

    Parameters
    ----------
    path : str or path-like
        A structure file, a trajectory, a checkpoint or an input. It may be compressed.
    format : str, optional
        "xyz", "extxyz", "pdb", "chk", "lammps-data", "lammps-dump", or one of ASE's formats. By
        default it is detected.
    quantity : str, optional
        What a file with no tag holds (positions by default), or which of its vectors to read.
    units : str, optional
        The unit of the values in the file. It must agree with the file's tag, if there is one.
    cell_units : str, optional
        The same for the cell in the file.
    cell : array_like of shape (3, 3), optional
        A cell for frames that have none, with the lattice vectors in columns, in bohr.
    frames : int or slice, optional
        Which frames to read, counted from 0. A slice must run forwards. By default all are read.
    drop_partial : bool, default False
        Leave out a last frame that is cut short, instead of raising an error.
    constants : {"ipi", "codata"}, default "ipi"
        The set of conversion factors.
    lammps_units : str or Style, optional
        The unit style of a LAMMPS file. It must agree with the style that the file names, if any.
    types : sequence of str, optional
        The label of each LAMMPS atom type, in order.
    atom_style : str, optional
        The atom style of a LAMMPS data file.
    system : int, optional
        Which system of a checkpoint or an input to read, counted from 0. Its beads are the frames.
    column : str, optional
        The name of the column that holds the quantity, such as "REF_forces".

    Returns
    -------
    Trajectory
        The frames, with upright cells, and the findings of the file.

    Raises
    ------
    UnitMismatchError
        If `units` or `cell_units` contradicts the file.
    IpiUnitsError
        If the file cannot be read, an option is not valid, no frame is selected, or the frames do
        not all have the same atoms.

    Examples
    --------
    >>> water = ipi_units.read_trajectory("examples/structures/water.xyz", units="angstrom")
    >>> water.values.shape
    (1, 3, 3)
    >>> water.values[0, 1].round(3)
    array([1.431, 1.107, 0.   ])
    """
    source = FrameSource(
        path,
        format=format,
        quantity=quantity,
        units=units,
        cell_units=cell_units,
        cell=cell,
        frames=frames,
        drop_partial=drop_partial,
        constants=constants,
        lammps_units=lammps_units,
        types=types,
        atom_style=atom_style,
        system=system,
        column=column,
    )
    rows_expected = 0
    if frames is None:
        rows_expected = size_of(os.fspath(path)) // _BYTES_PER_ROW
    trajectory = stack_blocks(_blocks_to_stack(source), rows_expected=rows_expected)
    return with_results(replace(trajectory, findings=source.findings), results_of(trajectory))


def _blocks_to_stack(source: FrameSource) -> Iterator[Trajectory]:
    """Yield the blocks of a file. Raise an error if there are none or they cannot be stacked."""
    first = None
    for block in source.blocks():
        if first is None:
            first = block
        if not can_be_stacked(first, block):
            raise IpiUnitsError(
                "this frame differs from the first in its atoms or in what it holds, "
                "so they cannot be stacked",
                place_of(block),
                Rule.ATOM_COUNTS_DIFFER,
                help="read_frames takes them one by one",
            )
        yield block
    if first is None:
        raise IpiUnitsError("the slice selects no frame", Place(os.fspath(source.path)))
