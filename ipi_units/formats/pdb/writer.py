"""Writing PDB files: in the dialect that i-PI reads too, or as the standard's models."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.comment import defused
from ipi_units.formats.xyz.writer import Output, tags_of
from ipi_units.frame import Trajectory, constants_of, general_name, place_of
from ipi_units.geometry.cell import to_parameters
from ipi_units.units.elements import element_of

# i-PI cuts coordinates one column late, so only seven of a field's eight characters reach both kinds of reader.
_RANGE_FOR_IPI, _RANGE = (-99.999, 999.999), (-999.999, 9999.999)


def write_pdb(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    for block in blocks:
        if block.cells is None:
            raise _refusal(
                block, "i-PI needs a cell in it, and there is none", "give one with --cell"
            )
        for head, atoms in _frames(block, output, _RANGE_FOR_IPI):
            stream.write(f"{head}{atoms}END\n".encode())


def write_pdb_models(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    """With no END after the last, which ASE would take for one more frame."""
    count = 0
    for block in blocks:
        if any(unit.name != "angstrom" for unit in output.choose(block, "angstrom")):
            raise CallError("the standard's PDB files are in angstrom")
        for head, atoms in _frames(block, output, _RANGE):
            count += 1
            stream.write(f"{head}MODEL {count:8d}\n{atoms}ENDMDL\n".encode())


def _refusal(
    block: Trajectory, problem: str, help: str = "write xyz or extxyz instead"
) -> IpiUnitsError:
    return IpiUnitsError(f"cannot write PDB: {problem}", place_of(block), help=help)


def _frames(
    block: Trajectory, output: Output, bounds: tuple[float, float]
) -> Iterator[tuple[str, str]]:
    """Each frame's title and cell, and its atoms."""
    if general_name(block.quantity) != "positions":
        raise _refusal(block, f"it holds positions only, and these are {block.quantity}")
    if wide := [label for label in set(block.labels) if len(label) > 4 or not label.isascii()]:
        raise _refusal(block, f"the label '{wide[0]}' does not fit the four columns for a name")
    unit, cell_unit = output.choose(block, "angstrom")
    with refusing_overflow(place_of(block)):
        values = block.values / unit.factor(constants_of(block))
    if not (fits := (values > bounds[0] - 0.0005) & (values < bounds[1] + 0.0005)).all():
        problem = f"the coordinate {values[~fits][0]:g} does not fit its columns, which take {bounds[0]} to {bounds[1]}"
        raise _refusal(block, problem)
    rows = "".join(
        f"ATOM  {serial % 100000:5d} {_name(label)} MOL A   1    %8.3f%8.3f%8.3f  1.00  0.00          "
        f"{(element_of(label) or '').upper():>2}\n"
        for serial, label in enumerate(block.labels, 1)
    )
    tags = tags_of(block, unit, cell_unit).replace(block.quantity, "positions", 1)
    for index, (frame, remark) in enumerate(zip(values, block.comments, strict=True)):
        head = f"TITLE     {tags} {defused(remark)}".rstrip() + "\n"
        if block.cells is not None:
            a, b, c, alpha, beta, gamma = sizes = to_parameters(
                block.cells[index] / cell_unit.factor(constants_of(block))
            )
            if not (np.all(sizes[:3] < 9999.9995) and np.all(sizes >= 0.005)):
                raise _refusal(
                    block, f"the cell lengths {a:g}, {b:g} and {c:g} do not fit their columns"
                )
            head += f"CRYST1{a:9.3f}{b:9.3f}{c:9.3f}{alpha:7.2f}{beta:7.2f}{gamma:7.2f} P 1           1\n"
        yield head, rows % tuple(frame.ravel().tolist())


def _name(label: str) -> str:
    """The standard starts a one-letter element in the second column."""
    return (f" {label:<3}" if len(label) == 1 else f"{label:<4}").replace("%", "%%")
