"""Write frames to a file of any format."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats.ase import ase_format, write_with_ase
from ipi_units.formats.catalogue import FORMATS, format_of_suffix
from ipi_units.formats.output import Output
from ipi_units.formats.xyz.plain_header import read_comment
from ipi_units.frame import (
    DIMENSION_OF,
    Frame,
    Trajectory,
    constants_of,
    origin_of,
    periodicity_of,
    results_of,
    select,
    turn_vectors,
    with_results,
)
from ipi_units.frame.results import turn_results
from ipi_units.geometry.cell import orient, require_volume, without_round_off
from ipi_units.optional_types import Atoms
from ipi_units.text.digits import EXACT_DIGITS, MOST_FAST_DIGITS
from ipi_units.text.files import PathLike
from ipi_units.text.saving import Transaction, require_free
from ipi_units.trajectories.stacking import can_be_stacked, stack_blocks
from ipi_units.units.lammps_styles import Style

# With this many rows at a time, the arrays that format the numbers stay in the processor's cache.
_ROWS_AT_ONCE = 1 << 14
_FEWEST_DIGITS = 2


def write_frames(
    path: PathLike,
    frames: Frame | Atoms | Iterable[Frame | Atoms],
    *,
    format: str | None = None,
    units: str | None = None,
    cell_units: str | None = None,
    digits: int = MOST_FAST_DIGITS,
    lammps_units: str | Style | None = None,
    types: Sequence[str] = (),
    atom_style: str | None = None,
) -> int:
    """Write frames to a file. The file is replaced whole, or not at all.

    Parameters
    ----------
    path : str or path-like
        The target. A suffix such as ".gz" compresses it.
    frames : Frame, Trajectory, ase.Atoms, or an iterable of frames or atoms
        Frames are in atomic units, and ASE's atoms in ASE's. Cells are turned upright, and the
        vectors with them. An energy and a stress go into those of ASE's formats that hold them.
    format : str, optional
        "xyz", "extxyz", "pdb", "pdb-models", "lammps-data", or one of ASE's formats. By default it
        follows the suffix.
    units : str, optional
        The unit of the values in the file. By default xyz is in atomic units and PDB in angstrom.
        Extended xyz and ASE's formats are always in ASE's units.
    cell_units : str, optional
        The unit of the cell in the file. By default it is that of the positions.
    digits : int, optional
        The number of significant digits, from 2 to 17. With 17, every bit is kept, more slowly.
    lammps_units : str or Style, optional
        The unit style, which a LAMMPS data file needs.
    types : sequence of str, optional
        The label of each LAMMPS atom type. By default they are in the order of first appearance.
    atom_style : str, optional
        The atom style of a LAMMPS data file. By default it is "atomic".

    Returns
    -------
    int
        The number of frames that were written.

    Raises
    ------
    IpiUnitsError
        If there are no frames, the format cannot hold them, an option is not valid, or the file
        cannot be written.

    Examples
    --------
    >>> trajectory = ipi_units.read_trajectory("examples/run/run.pos_0.xyz")
    >>> ipi_units.write_frames("in-angstrom.xyz", trajectory, units="angstrom")
    3
    """
    output = Output(
        units, cell_units, digits, lammps_units=lammps_units, types=types, atom_style=atom_style
    )
    upright_blocks = (_validate_and_turn_upright(block) for block in _as_blocks(frames))
    return write_blocks(os.fspath(path), upright_blocks, format, output=output)


def target_format(path: str, format: str | None) -> str:
    """Return the format in which to write a file: the caller's, or else that of its suffix."""
    name = format or format_of_suffix(path)
    if name is not None and name in FORMATS:
        if FORMATS[name].load_writer is None:
            help = "write extxyz or lammps-data"
            raise CallError(f"{name} files are read, not written", Place(path), help=help)
        return name
    try:
        return ase_format(path, name, reading=False)
    except IpiUnitsError as error:
        raise CallError(error.message, error.place, help=error.help) from None


def write_blocks(
    path: str, blocks: Iterable[Trajectory], format: str | None, output: Output
) -> int:
    """Write blocks of frames with upright cells, and return the number of frames."""
    format = target_format(path, format)
    require_free(path, force=True)
    if not _FEWEST_DIGITS <= output.digits <= EXACT_DIGITS:
        raise CallError(f"digits must be from {_FEWEST_DIGITS} to {EXACT_DIGITS}")

    output = replace(output, target=Place(path))
    small_blocks = _SmallBlocks(blocks, Place(path))
    load_writer = FORMATS[format].load_writer if format in FORMATS else None
    with Transaction() as transaction:
        if load_writer is None:
            write_with_ase(transaction.stage(path), small_blocks, format, output=output)
        else:
            write = load_writer()
            with transaction.open(path, compress=True) as stream:
                write(stream, small_blocks, output)
    return small_blocks.frame_count


class _SmallBlocks:
    """Cuts blocks into pieces for a writer, and counts the frames. Having none is an error."""

    def __init__(self, blocks: Iterable[Trajectory], target: Place) -> None:
        self._blocks = blocks
        self._target = target
        self.frame_count = 0

    def __iter__(self) -> Iterator[Trajectory]:
        for block in self._blocks:
            self.frame_count += len(block)
            frames_at_once = max(1, _ROWS_AT_ONCE // len(block.labels))
            for start in range(0, len(block), frames_at_once):
                yield select(block, slice(start, start + frames_at_once))
        if self.frame_count == 0:
            raise IpiUnitsError("there are no frames to write", self._target)


def _as_blocks(frames: Frame | Atoms | Iterable[Frame | Atoms]) -> Iterable[Trajectory]:
    if isinstance(frames, Trajectory):
        return [frames]
    return _gather_into_blocks(_as_frames(frames))


def _as_frames(items: Any) -> Iterator[Frame]:
    """Yield the frames in whatever the caller has passed."""
    # A caller who has ASE's atoms has imported ASE. No other caller should wait for that import.
    is_atoms = "ase" in sys.modules and isinstance(items, sys.modules["ase"].Atoms)
    if is_atoms or isinstance(items, Frame):
        items = [items]
    for item in items:
        if hasattr(item, "get_chemical_symbols"):
            yield Frame.from_ase(item)
        elif isinstance(item, Frame):
            yield item
        else:
            raise CallError(f"expected a Frame or ASE's Atoms, not {type(item).__name__}")


def _gather_into_blocks(frames: Iterable[Frame]) -> Iterator[Trajectory]:
    """Stack consecutive frames of the same kind, which are then written much faster."""
    batch: list[Trajectory] = []
    for frame in frames:
        block = _as_block(frame)
        if batch and not _fits_in_batch(block, batch):
            yield stack_blocks(batch)
            batch = []
        batch.append(block)
    if batch:
        yield stack_blocks(batch)


def _fits_in_batch(block: Trajectory, batch: list[Trajectory]) -> bool:
    if len(batch) * len(block.labels) >= _ROWS_AT_ONCE:
        return False
    return can_be_stacked(batch[0], block) and periodicity_of(batch[0]) == periodicity_of(block)


def _as_block(frame: Frame) -> Trajectory:
    """Return a copy of a frame as a block of one."""
    comments = [_remark_of(frame)]
    origin = origin_of(frame)
    block = Trajectory(
        tuple(frame.labels),
        _stack_of_one(frame.values),
        None if frame.cell is None else _stack_of_one(frame.cell),
        quantity=frame.quantity,
        masses=frame.masses,
        arrays={name: _stack_of_one(values) for name, values in frame.arrays.items()},
        _comments=lambda: comments,
        _constants=constants_of(frame),
        _periodic=periodicity_of(frame),
        _origins=None if origin is None else _stack_of_one(origin),
    )
    results = {name: _stack_of_one(values) for name, values in results_of(frame).items()}
    return with_results(block, results)


def _stack_of_one(values: Floats) -> Floats:
    return np.array(values, dtype=float)[np.newaxis]


def _remark_of(frame: Frame) -> str:
    """Return a frame's comment on one line, without a cell or unit tags, which may be outdated."""
    comment = " ".join(frame.comment.split())
    if "{" not in comment and "CELL" not in comment:
        return comment
    layout = read_comment(comment, Place("the frame's comment"), Report())
    return layout.remarks(comment + "\n")[0]


def _validate_and_turn_upright(block: Trajectory) -> Trajectory:
    """Prepare frames that a caller has built, which may have any shape and any orientation."""
    vectors = {block.quantity: block.values, **block.arrays}
    shape = (len(block), len(block.labels), 3)
    for name, values in vectors.items():
        if not block.labels or name not in DIMENSION_OF or np.shape(values) != shape:
            raise CallError(
                "a frame needs three numbers for each label, "
                "under one of i-PI's names for a quantity"
            )
    if block.cells is None:
        return block
    if np.shape(block.cells) != (len(block), 3, 3):
        raise CallError("a frame's cell is a 3 by 3 matrix")
    require_volume(block.cells, None)
    cells, rotations = orient(without_round_off(block.cells))
    vectors = turn_vectors(vectors, rotations)
    values = vectors.pop(block.quantity)
    upright = replace(block, values=values, cells=cells, arrays=vectors)
    return with_results(upright, turn_results(results_of(block), rotations))
