"""Write PDB files, in the dialect that i-PI reads or as the standard's models."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.comment import defused
from ipi_units.formats.output import Output, tags_of, units_for_tags
from ipi_units.frame import Trajectory, constants_of, general_name, place_of
from ipi_units.geometry.cell import to_parameters
from ipi_units.units.elements import element_of


class _Range(NamedTuple):
    """The coordinates that fit their columns."""

    lowest: float
    highest: float


_STANDARD_RANGE = _Range(-999.999, 9999.999)
# i-PI reads coordinates one column late. So only seven of a field's eight characters reach both
# i-PI and other readers.
_RANGE_FOR_IPI = _Range(-99.999, 999.999)
_HALF_OF_LAST_DIGIT = 0.0005
_LONGEST_CELL_LENGTH = 9999.9995
_SMALLEST_CELL_PARAMETER = 0.005
_NAME_WIDTH = 4
_SERIAL_LIMIT = 100_000


def write_pdb(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """Write frames as i-PI reads them: each has a cell and ends with END."""
    for block in blocks:
        if block.cells is None:
            problem = "i-PI needs a cell in it, and there is none"
            raise _cannot_write(block, problem, help="give one with --cell")
        for header, atoms in _frame_texts(block, output, _RANGE_FOR_IPI):
            stream.write(f"{header}{atoms}END\n".encode())


def write_pdb_models(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """Write each frame as a MODEL. No END follows, because ASE would take it for another frame."""
    model = 0
    for block in blocks:
        unit, cell_unit = units_for_tags(block, output, default="angstrom")
        if unit.name != "angstrom" or cell_unit.name != "angstrom":
            raise CallError("the standard's PDB files are in angstrom")
        for header, atoms in _frame_texts(block, output, _STANDARD_RANGE):
            model += 1
            stream.write(f"{header}MODEL {model:8d}\n{atoms}ENDMDL\n".encode())


def _cannot_write(
    block: Trajectory, problem: str, *, help: str = "write xyz or extxyz instead"
) -> IpiUnitsError:
    return IpiUnitsError(f"cannot write PDB: {problem}", place_of(block), help=help)


def _frame_texts(block: Trajectory, output: Output, allowed: _Range) -> Iterator[tuple[str, str]]:
    """Yield two texts for each frame: its TITLE and CRYST1 records, and its ATOM records."""
    if general_name(block.quantity) != "positions":
        raise _cannot_write(block, f"it holds positions only, and these are {block.quantity}")
    _require_labels_fit(block)
    constants = constants_of(block)
    unit, cell_unit = units_for_tags(block, output, default="angstrom")
    with refusing_overflow(place_of(block)):
        positions = block.values / unit.factor(constants)
    _require_positions_fit(block, positions, allowed)

    template = _atoms_template(block.labels)
    tags = tags_of(block, unit, cell_unit).replace(block.quantity, "positions", 1)
    for index, remark in enumerate(block.comments):
        header = f"TITLE     {tags} {defused(remark)}".rstrip() + "\n"
        if block.cells is not None:
            header += _cell_record(block, block.cells[index] / cell_unit.factor(constants))
        yield header, template % tuple(positions[index].ravel().tolist())


def _require_labels_fit(block: Trajectory) -> None:
    for label in set(block.labels):
        if len(label) > _NAME_WIDTH or not label.isascii():
            problem = f"the label '{label}' does not fit the four columns for a name"
            raise _cannot_write(block, problem)


def _require_positions_fit(block: Trajectory, positions: Floats, allowed: _Range) -> None:
    is_high_enough = positions > allowed.lowest - _HALF_OF_LAST_DIGIT
    is_low_enough = positions < allowed.highest + _HALF_OF_LAST_DIGIT
    fits = is_high_enough & is_low_enough
    if not fits.all():
        problem = (
            f"the coordinate {positions[~fits][0]:g} does not fit its columns, "
            f"which take {allowed.lowest} to {allowed.highest}"
        )
        raise _cannot_write(block, problem)


def _cell_record(block: Trajectory, cell: Floats) -> str:
    parameters = to_parameters(cell)
    a, b, c, alpha, beta, gamma = parameters
    is_small_enough = np.all(parameters[:3] < _LONGEST_CELL_LENGTH)
    is_large_enough = np.all(parameters >= _SMALLEST_CELL_PARAMETER)
    if not (is_small_enough and is_large_enough):
        problem = f"the cell lengths {a:g}, {b:g} and {c:g} do not fit their columns"
        raise _cannot_write(block, problem)
    return f"CRYST1{a:9.3f}{b:9.3f}{c:9.3f}{alpha:7.2f}{beta:7.2f}{gamma:7.2f} P 1           1\n"


def _atoms_template(labels: Sequence[str]) -> str:
    """Return the ATOM records of a frame, with a `%` field in place of each coordinate."""
    records = []
    for serial, label in enumerate(labels, start=1):
        # The standard starts a one-letter element in the second column of the name.
        name = " " + label if len(label) == 1 else label
        name = name.ljust(_NAME_WIDTH).replace("%", "%%")
        element = (element_of(label) or "").upper()
        records.append(
            f"ATOM  {serial % _SERIAL_LIMIT:5d} {name} MOL A   1    "
            f"%8.3f%8.3f%8.3f  1.00  0.00          {element:>2}\n"
        )
    return "".join(records)
