"""Use ASE to read and write every structure format that is not in the catalogue."""

import os
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from ipi_units.arrays import Flags, Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.output import Output, only_frame, require_ase_units
from ipi_units.formats.raw import FIRST_COLUMN, POSITIONS_COLUMN, Header, RawBlock, Request
from ipi_units.frame import (
    LABELS_ARRAY,
    Frame,
    Trajectory,
    ase_labels,
    ase_results,
    ase_vectors,
    general_name,
)
from ipi_units.frame.results import RESULTS
from ipi_units.optional_types import Atoms
from ipi_units.text.cut_numbers import last_number_is_cut

# ASE takes these names for database servers, or runs what the file holds.
_REFUSED_FORMATS = ("postgresql", "mysql", "py", "bundletrajectory")
_BYTES_OF_LAST_ROWS = 2048
_LONGEST_ERROR_TEXT = 200


def ase_format(path: str, format: str | None, *, reading: bool) -> str:
    """Return ASE's name for a file's format. Raise an error if ASE cannot read or write it."""
    from ase.io.formats import filetype, ioformats

    try:
        name = format or filetype(_path_for_ase(path), read=reading)
    except Exception:  # ASE passes on any error that it meets while it guesses.
        name = ""
    if name in ioformats and name not in _REFUSED_FORMATS:
        is_supported = ioformats[name].can_read if reading else ioformats[name].can_write
        if is_supported:
            return name

    message = "unknown format"
    if format:
        verb = "read" if reading else "write"
        message = f"cannot {verb} the format '{format}'"
    help = "name one of xyz, pdb, extxyz, lammps-data or ASE's formats"
    raise IpiUnitsError(message, Place(path), help=help)


def needs_more_than_text(path: str) -> bool:
    """Return whether ASE cannot read this file from an open text stream."""
    from ase.io.formats import ioformats

    format = ioformats[ase_format(path, None, reading=True)]
    if format.name == "cif":
        return False  # It is listed as binary, but its reader takes text too.
    return bool(format.isbinary or not format.acceptsfd)


def _path_for_ase(path: str) -> str:
    """Return the absolute path, as ASE gives a meaning to a name that starts with `mysql`."""
    return os.path.abspath(path)


def read(path: str, format: str | None, request: Request) -> Iterator[RawBlock]:
    """Yield the frames of a file one by one, in ASE's units."""
    from ase.io import iread

    if not os.path.getsize(path):
        raise IpiUnitsError("the file is empty", Place(path))
    _require_whole_last_number(path)
    format = ase_format(path, format, reading=True)
    images = iread(_path_for_ase(path), ":", format, do_not_split_by_at_sign=True)
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                atoms = next(images, None)
        except Exception as error:  # ASE's readers raise errors of any type.
            reason = str(error)[:_LONGEST_ERROR_TEXT]
            message = f"ASE cannot read this file: {type(error).__name__}: {reason}"
            raise IpiUnitsError(message, Place(path), Rule.MALFORMED_STRUCTURE) from None
        if atoms is None:
            return
        yield _as_block(atoms, Place(path), request)


def _require_whole_last_number(path: str) -> None:
    """Raise an error if a killed program did not finish the last number. ASE would accept it."""
    with open(path, "rb") as stream:
        stream.seek(max(0, os.path.getsize(path) - _BYTES_OF_LAST_ROWS))
        *lines_above, last_row = stream.read().split(b"\n")
        whole_lines_above = lines_above[1:]
        # Up to two rows above the last one show how the file writes its numbers.
        rows = [last_row]
        for row in reversed(whole_lines_above[-2:]):
            if len(row.split()) != len(last_row.split()):
                break
            rows.insert(0, row)
        if not last_number_is_cut(rows):
            return
        stream.seek(0)
        line_count = sum(1 for _ in stream)
    message = "the file ends in the middle of its last number"
    raise IpiUnitsError(message, Place(path, line_count), Rule.SHORT_FRAME)


def _as_block(atoms: Atoms, place: Place, request: Request) -> RawBlock:
    if not len(atoms):
        raise IpiUnitsError("ASE finds no atoms in this file", place, Rule.MALFORMED_STRUCTURE)
    limits.ATOMS.enforce(len(atoms), place)

    known_vectors = ase_vectors(atoms)
    vectors = {}
    for name, values in known_vectors.items():
        key = FIRST_COLUMN if name == "positions" else name
        vectors[key] = values[np.newaxis]
    unread = _names_in(atoms) - {"numbers", "masses", LABELS_ARRAY, *known_vectors}
    columns = _vector_columns(atoms)
    if request.quantity and request.column in columns:
        vectors[request.quantity] = np.array(columns[request.column], dtype=float)[np.newaxis]
        unread.discard(request.column)

    header = Header(
        place,
        ASE_CONVENTION,
        cell_form="periodic lattice" if atoms.pbc.all() else "open lattice",
        cell_place=place,
        ipi_empty_cell=True,
        periodic=tuple(atoms.pbc.tolist()),
        unread=tuple(sorted(unread)),
        vector_columns=tuple(columns),
    )
    block = RawBlock(
        header,
        ase_labels(atoms),
        vectors,
        cells=atoms.cell.array.T[np.newaxis].copy(),
        first_row=0,
        lines_a_frame=0,
        masses=atoms.get_masses(),
        masses_are_own=atoms.has("masses"),
    )
    if request.use == "alone":
        block.results = {name: value[np.newaxis] for name, value in ase_results(atoms).items()}
    if request.use == "initialize":
        block.held_fixed = _fixed_coordinates(atoms)
    return block


def _names_in(atoms: Atoms) -> set[str]:
    """Return the names of all the arrays and results that the atoms carry."""
    names = {*atoms.arrays, *getattr(atoms.calc, "results", ())}
    # People keep the values for a training set under names such as REF_energy.
    names.update(key for key in atoms.info if str(key).lower().endswith(tuple(RESULTS)))
    if atoms.constraints:
        names.add("constraints")
    return names


def _vector_columns(atoms: Atoms) -> dict[str, Floats]:
    """Return every array of three real numbers for each atom, by its name in extended xyz."""
    columns = {POSITIONS_COLUMN: atoms.positions}
    arrays = getattr(atoms.calc, "results", {}) | atoms.arrays
    for name, values in arrays.items():
        if name == "positions" or np.shape(values) != (len(atoms), 3):
            continue
        if np.asarray(values).dtype.kind == "f":
            columns[name] = values
    return columns


def _fixed_coordinates(atoms: Atoms) -> Flags:
    """Return (atoms, 3) flags for the constraints that ASE would write as a move_mask."""
    from ase.constraints import FixAtoms, FixCartesian

    is_fixed = np.zeros((len(atoms), 3), dtype=bool)
    for constraint in atoms.constraints:
        if isinstance(constraint, FixAtoms):
            is_fixed[constraint.index] = True
        elif isinstance(constraint, FixCartesian):
            is_fixed[constraint.index] |= constraint.mask
    return is_fixed


def write_with_ase(path: str, blocks: Iterable[Trajectory], format: str, *, output: Output) -> None:
    """Write frames in one of ASE's formats. ASE's writers need a path, not an open file."""
    from ase.io import write
    from ase.io.formats import ioformats

    frames: Iterable[Frame] = _frames_to_write(blocks, format, output)
    if ioformats[format].single:
        frames = [only_frame(frames, format)]
    images: Iterable[Atoms] = (_atoms_to_write(frame) for frame in frames)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Only ASE's own trajectory writer is sure to take frames one by one.
            if format != "traj":
                images = list(images)
            write(_path_for_ase(path), images, format)  # type: ignore[arg-type]
    except (IpiUnitsError, OSError):
        raise
    except Exception as error:  # ASE's writers raise errors of any type.
        message = f"ASE cannot write these frames as {format}: {error}"
        raise IpiUnitsError(message, output.target) from None


def _atoms_to_write(frame: Frame) -> Atoms:
    """Return a frame as atoms, with the forces in a calculator, where ASE's writers look."""
    from ase.calculators.singlepoint import SinglePointCalculator

    atoms = frame.to_ase()
    if "forces" in atoms.arrays:
        results = getattr(atoms.calc, "results", {})
        atoms.calc = SinglePointCalculator(atoms, forces=atoms.arrays.pop("forces"), **results)
    return atoms


def _frames_to_write(blocks: Iterable[Trajectory], format: str, output: Output) -> Iterator[Frame]:
    for block in blocks:
        require_ase_units(block, output)
        if general_name(block.quantity) != "positions":
            message = f"a {format} file needs positions, and these are {block.quantity}"
            raise IpiUnitsError(message, output.target)
        yield from block
