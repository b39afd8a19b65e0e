"""`write_frames`."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.formats.ase import absolute, ase_format
from ipi_units.formats.catalogue import FORMATS, SUFFIXES, function_at
from ipi_units.formats.xyz.plain_header import read_comment
from ipi_units.formats.xyz.writer import Output, require_ase_units
from ipi_units.frame import (
    DIMENSION_OF,
    Frame,
    Trajectory,
    constants_of,
    general_name,
    is_vector,
    origin_of,
    periodicity_of,
    same_kind,
    select,
    stacked,
)
from ipi_units.geometry.cell import orient, require_volume, turn, without_round_off
from ipi_units.text.digits import EXACT_DIGITS, MOST_FAST_DIGITS
from ipi_units.text.files import PathLike, suffix_of
from ipi_units.text.saving import Transaction, require_free
from ipi_units.trajectories.source import style_of
from ipi_units.units.lammps_styles import Style

if TYPE_CHECKING:
    from ase import Atoms

_ROWS_AT_ONCE = 1 << 14


def target_format(path: str, format: str | None) -> str:
    name = format or SUFFIXES.get(suffix_of(path))
    if name in FORMATS and not FORMATS[name].writer:
        raise CallError(
            "LAMMPS dumps are read, not written", Place(path), help="write a data file, or extxyz"
        )
    try:
        return name if name and name in FORMATS else ase_format(path, name, reading=False)
    except IpiUnitsError as error:
        raise CallError(error.message, error.place, help=error.help) from None


def write_frames(
    path: PathLike,
    frames: "Frame | Atoms | Iterable[Frame | Atoms]",
    *,
    format: str | None = None,
    units: str | None = None,
    cell_units: str | None = None,
    digits: int = MOST_FAST_DIGITS,
    lammps_units: str | Style | None = None,
    types: Sequence[str] = (),
    atom_style: str | None = None,
) -> int:
    """Write frames, a trajectory or ASE's atoms, and return how many. The file is replaced whole or not at all.

    The format, and any compression, follow the name. xyz is in atomic units and PDB in angstrom unless
    `units` says otherwise. 17 `digits` keep every bit, more slowly. A LAMMPS data file needs `lammps_units`.
    """
    output = Output(units, cell_units, digits)
    blocks = [frames] if isinstance(frames, Trajectory) else _batched(_as_frames(frames))
    return write_blocks(
        os.fspath(path), map(_upright, blocks), format, output, lammps_units, types, atom_style
    )


def _as_frames(given: Any) -> Iterator[Frame]:
    # A caller who has ASE's atoms has imported ASE, and no other need pay for that.
    kinds = (Frame, *([sys.modules["ase"].Atoms] if "ase" in sys.modules else []))
    items: Iterable[Any] = [given] if isinstance(given, kinds) else given
    for each in items:
        yield Frame.from_ase(each) if hasattr(each, "get_chemical_symbols") else each


def write_blocks(
    path: str,
    blocks: Iterable[Trajectory],
    format: str | None,
    output: Output,
    lammps_units: str | Style | None,
    types: Sequence[str],
    atom_style: str | None,
) -> int:
    format = target_format(path, format)
    require_free(path, force=True)
    if not 2 <= output.digits <= EXACT_DIGITS:
        raise CallError(f"digits must be from 2 to {EXACT_DIGITS}")
    count = 0

    def pieces() -> Iterator[Trajectory]:
        nonlocal count
        for block in blocks:
            count += len(block)
            yield from _in_pieces(block)
        if not count:
            raise IpiUnitsError("there are no frames to write", Place(path))

    with Transaction() as transaction:
        writer = FORMATS[format].writer if format in FORMATS else None
        if writer is None:
            _write_through_ase(transaction.stage(path), Place(path), pieces(), format, output)
        elif format == "lammps-data":
            frame = _only_frame(chain.from_iterable(pieces()), format)
            if (
                not (units := style_of(lammps_units, constants_of(frame)))
                or output.units
                or output.cell_units
            ):
                raise CallError(
                    "a LAMMPS data file takes a unit style, and no other units",
                    help="give it with --lammps-units",
                )
            with transaction.open(path, compress=True) as stream, refusing_overflow(Place(path)):
                function_at(writer)(
                    stream, frame, units, types, atom_style or "atomic", output.digits
                )
        else:
            with transaction.open(path, compress=True) as stream:
                function_at(writer)(stream, pieces(), output)
    return count


def _in_pieces(block: Trajectory) -> Iterator[Trajectory]:
    """Small enough for the formatter's arrays to stay in the cache."""
    step = max(1, _ROWS_AT_ONCE // len(block.labels))
    return (select(block, slice(start, start + step)) for start in range(0, len(block), step))


def _only_frame(frames: Iterable[Frame], format: str) -> Frame:
    first, *others = islice(frames, 2)
    if others:
        raise IpiUnitsError(
            f"a {format} file holds one frame, and there are more",
            help="choose one, as with --frames -1",
        )
    return first


def _write_through_ase(
    staged: str, target: Place, blocks: Iterable[Trajectory], format: str, output: Output
) -> None:
    from ase.io import write
    from ase.io.formats import ioformats

    def frames() -> Iterator[Frame]:
        for block in blocks:
            require_ase_units(block, output)
            if general_name(block.quantity) != "positions":
                raise IpiUnitsError(
                    f"a {format} file needs positions, and these are {block.quantity}", target
                )
            yield from block

    images = (
        frame.to_ase()
        for frame in ([_only_frame(frames(), format)] if ioformats[format].single else frames())
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Only ASE's own trajectory writer is sure to take frames one by one.
            write(absolute(staged), images if format == "traj" else list(images), format)  # type: ignore[arg-type]
    except (IpiUnitsError, OSError):
        raise
    except Exception as error:  # ASE's writers raise anything
        raise IpiUnitsError(f"ASE cannot write these frames as {format}: {error}", target) from None


def _batched(frames: Iterable[Frame]) -> Iterator[Trajectory]:
    batch: list[Trajectory] = []
    for block in map(_as_block, frames):
        if batch and (
            len(batch) * len(block.labels) >= _ROWS_AT_ONCE
            or not same_kind(batch[0], block)
            or periodicity_of(batch[0]) != periodicity_of(block)
        ):
            yield stacked(batch)
            batch = []
        batch.append(block)
    if batch:
        yield stacked(batch)


def _as_block(frame: Frame) -> Trajectory:
    def stack(values: Floats) -> Floats:
        return np.array(values, dtype=float)[None]

    if not isinstance(frame, Frame):
        raise CallError(f"expected a Frame or ASE's Atoms, not {type(frame).__name__}")
    arrays = {name: stack(values) for name, values in frame.arrays.items()}
    cells = None if frame.cell is None else stack(frame.cell)
    comments = [" ".join(frame.comment.split())]
    if (
        "{" in frame.comment or "CELL" in frame.comment
    ):  # a whole comment line, whose cell and units are stale
        comments = read_comment(comments[0], Place("the frame's comment"), Report()).remarks(
            comments[0] + "\n"
        )
    origin = origin_of(frame)
    return Trajectory(
        tuple(frame.labels),
        stack(frame.values),
        cells,
        frame.quantity,
        frame.masses,
        arrays,
        (),
        lambda: comments,
        constants_of(frame),
        _periodic=periodicity_of(frame),
        _origins=None if origin is None else stack(origin),
    )


def _upright(block: Trajectory) -> Trajectory:
    """Frames that a caller has built may have any shape, and a cell in any orientation."""
    vectors = {block.quantity: block.values, **block.arrays}
    shape = (len(block), len(block.labels), 3)
    if not block.labels or any(
        name not in DIMENSION_OF or np.shape(values) != shape for name, values in vectors.items()
    ):
        raise CallError(
            "a frame needs three numbers for each label, under one of i-PI's names for a quantity"
        )
    if block.cells is None:
        return block
    if np.shape(block.cells) != (len(block), 3, 3):
        raise CallError("a frame's cell is a 3 by 3 matrix")
    require_volume(block.cells, None)
    cells, rotations = orient(without_round_off(block.cells))
    turned = {
        name: turn(values, rotations if is_vector(name) else None)
        for name, values in vectors.items()
    }
    return replace(block, cells=cells, values=turned.pop(block.quantity), arrays=turned)
