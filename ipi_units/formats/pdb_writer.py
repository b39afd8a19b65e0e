"""Writing PDB files that both i-PI and the standard's readers take."""

from typing import BinaryIO

import numpy as np

from ipi_units.cell import to_parameters
from ipi_units.errors import IpiUnitsError
from ipi_units.formats.xyz_writer import Output, tags_of
from ipi_units.frame import Trajectory
from ipi_units.units.elements import COVALENT_RADII

# i-PI cuts coordinates one column late, so only seven of a field's eight characters reach both kinds of reader.
_LOWEST, _HIGHEST = -99.9995, 999.9995


def write_pdb(stream: BinaryIO, block: Trajectory, output: Output) -> None:
    def refuse(problem: str, help: str = "write xyz or extxyz instead") -> IpiUnitsError:
        return IpiUnitsError(f"cannot write PDB: {problem}", block._place, help=help)

    if block.dimension != "length":
        raise refuse(f"it holds positions only, and these are {block.quantity}")
    if block.cells is None:
        raise refuse("i-PI needs a cell in it, and there is none", "give one with --cell")
    if wide := [label for label in set(block.labels) if len(label) > 4 or not label.isascii()]:
        raise refuse(f"the label '{wide[0]}' does not fit the four columns for a name")
    unit, cell_unit = output.choose(block, "angstrom")
    values = block.values / unit.factor(block._constants)
    if not (fits := (values > _LOWEST) & (values < _HIGHEST)).all():
        raise refuse(f"the coordinate {values[~fits][0]:g} does not fit its columns, which take -99.999 to 999.999")
    rows = "".join(
        f"ATOM  {serial % 100000:5d} {_name(label)} MOL A   1    %8.3f%8.3f%8.3f  1.00  0.00          "
        f"{label.upper() if label in COVALENT_RADII else '':>2}\n"
        for serial, label in enumerate(block.labels, 1)
    )
    tags = tags_of(block, unit, cell_unit).replace(block.quantity, "positions", 1)
    for frame, cell, remark in zip(values, block.cells, block.comments, strict=True):
        a, b, c, alpha, beta, gamma = parameters = to_parameters(cell / cell_unit.factor(block._constants))
        if not (np.all(parameters[:3] < 9999.9995) and np.all(parameters >= 0.005)):
            raise refuse(f"the cell lengths {a:g}, {b:g} and {c:g} do not fit their columns")
        head = f"TITLE     {tags} {remark}".rstrip()
        head += f"\nCRYST1{a:9.3f}{b:9.3f}{c:9.3f}{alpha:7.2f}{beta:7.2f}{gamma:7.2f} P 1           1\n"
        stream.write((head + rows % tuple(frame.ravel().tolist()) + "END\n").encode())


def _name(label: str) -> str:
    """The standard starts a one-letter element in the second column."""
    return (f" {label:<3}" if len(label) == 1 else f"{label:<4}").replace("%", "%%")
