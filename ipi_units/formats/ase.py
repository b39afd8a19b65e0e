"""Reading every other structure format, through ASE."""

import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.formats.conventions import ASE_CONVENTION
from ipi_units.formats.raw import POSITIONS_COLUMN, Header, RawBlock, Request
from ipi_units.frame import LABELS_ARRAY, ase_labels, ase_vectors
from ipi_units.text.cut_numbers import last_number_is_cut

if TYPE_CHECKING:
    from ase import Atoms

# ASE takes these names for database servers, or runs what the file holds.
_REFUSED_FORMATS = ("postgresql", "mysql", "py", "bundletrajectory")
_BYTES_OF_LAST_ROWS = 2048


def ase_format(path: str, format: str | None, reading: bool) -> str:
    """ASE's name for the format, which must be one that it can read or write."""
    from ase.io.formats import filetype, ioformats

    try:
        name = format or filetype(absolute(path), read=reading)
    except Exception:  # ASE raises whatever its sniffers do
        name = ""
    known = ioformats.get(name)
    if (
        not known
        or name in _REFUSED_FORMATS
        or not (known.can_read if reading else known.can_write)
    ):
        what = (
            f"cannot {'read' if reading else 'write'} the format '{format}'"
            if format
            else "unknown format"
        )
        raise IpiUnitsError(
            what, Place(path), help="name one of xyz, pdb, extxyz, lammps-data or ASE's formats"
        )
    return name


def needs_more_than_text(path: str) -> bool:
    from ase.io.formats import ioformats

    known = ioformats[ase_format(path, None, reading=True)]
    return known.name != "cif" and bool(
        known.isbinary or not known.acceptsfd
    )  # its reader takes text too


def absolute(path: str) -> str:
    """ASE reads meaning into the start of a relative name, such as `mysql`."""
    return os.path.abspath(path)


def read(path: str, format: str | None, request: Request) -> Iterator[RawBlock]:
    from ase.io import iread

    if not os.path.getsize(path):
        raise IpiUnitsError("the file is empty", Place(path))
    _require_whole_last_number(path)
    images = iread(
        absolute(path), ":", ase_format(path, format, reading=True), do_not_split_by_at_sign=True
    )
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                atoms = next(images, None)
        except Exception as error:  # ASE's readers raise anything
            message = f"ASE cannot read this file: {type(error).__name__}: {str(error)[:200]}"
            raise IpiUnitsError(message, Place(path), Rule.MALFORMED_STRUCTURE) from None
        if atoms is None:
            return
        yield _block(atoms, Place(path), request)


def _require_whole_last_number(path: str) -> None:
    """ASE takes what is left of a number that a killed program did not finish."""
    with open(path, "rb") as stream:
        stream.seek(max(0, os.path.getsize(path) - _BYTES_OF_LAST_ROWS))
        *above, last = stream.read().split(b"\n")
        rows = [last]
        for row in reversed(above[1:][-2:]):
            if len(row.split()) != len(last.split()):
                break
            rows.insert(0, row)
        if not last_number_is_cut(rows):
            return
        stream.seek(0)
        place = Place(path, sum(1 for _ in stream))
    raise IpiUnitsError("the file ends in the middle of its last number", place, Rule.SHORT_FRAME)


def _held_fixed(atoms: "Atoms") -> NDArray[np.bool_]:
    """Return (atoms, 3) flags for the constraints that ASE would write as a move_mask."""
    from ase.constraints import FixAtoms, FixCartesian

    flags = np.zeros((len(atoms), 3), bool)
    for constraint in atoms.constraints:
        if isinstance(constraint, FixAtoms):
            flags[constraint.index] = True
        elif isinstance(constraint, FixCartesian):
            flags[constraint.index] |= constraint.mask
    return flags


def _block(atoms: "Atoms", place: Place, request: Request) -> RawBlock:
    if not len(atoms):
        raise IpiUnitsError("ASE finds no atoms in this file", place, Rule.MALFORMED_STRUCTURE)
    limits.ATOMS.enforce(len(atoms), place)
    header = Header(place, ASE_CONVENTION, cell_place=place, ipi_empty_cell=True)
    header.cell_form = "periodic lattice" if atoms.pbc.all() else "open lattice"
    header.periodic, known = tuple(atoms.pbc.tolist()), ase_vectors(atoms)
    held = {
        *atoms.arrays,
        *getattr(atoms.calc, "results", ()),
        *["constraints"] * bool(atoms.constraints),
    }
    header.unread = tuple(sorted(held - {"numbers", "masses", LABELS_ARRAY, *known}))
    vectors = {"" if name == "positions" else name: values[None] for name, values in known.items()}
    columns = {POSITIONS_COLUMN: atoms.positions}
    for name, values in (getattr(atoms.calc, "results", {}) | atoms.arrays).items():
        if (
            name != "positions"
            and np.shape(values) == (len(atoms), 3)
            and np.asarray(values).dtype.kind == "f"
        ):
            columns[name] = values
    header.vector_columns = tuple(columns)
    if request.quantity and request.column in columns:
        vectors[request.quantity] = np.array(columns[request.column], dtype=float)[None]
        header.unread = tuple(name for name in header.unread if name != request.column)
    cells = atoms.cell.array.T[None].copy()
    block = RawBlock(
        header,
        ase_labels(atoms),
        vectors,
        cells,
        0,
        0,
        None,
        atoms.get_masses(),
        atoms.has("masses"),
    )
    if request.use == "initialize":
        block.held_fixed = _held_fixed(atoms)
    return block
