"""The standard's PDB files."""

import numpy as np
import pytest
from support.inputs import CRYST1, PDB, pdb_atom, write

from ipi_units import from_atomic, read_frames


def read(text, **options):
    write(".", {"a.pdb": text})
    return list(read_frames("a.pdb", **options))


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ([" CA ", " CA "], "C C"),
        ([" CA ", "CA  ", " NE ", " HG "], "C Ca N H"),
        ([" OH2", " H1 ", " H2 "], "O H H"),
        (["HG21", "1HB ", " CD1", " C13"], "H H C C"),
        ([" CL ", " FE ", " O  "], "Cl Fe O"),
        ([" H2 ", " O18", " D  "], "H2 O18 D"),
        (["Na  ", "O   "], "Na O"),
    ],
)
def test_the_alignment_of_a_name_decides_its_element(names, labels):
    atoms = "".join(pdb_atom(name, 3 * index, 0) for index, name in enumerate(names))
    assert list(read(CRYST1 + atoms)[0].labels) == labels.split()


def test_an_ion_is_named_as_its_residue():
    assert list(read(CRYST1 + pdb_atom(" NA ", 0, 0).replace("HOH", " NA"))[0].labels) == ["Na"]


def test_the_unit_cube_is_no_cell():
    text = PDB.replace("10.000", " 1.000")
    assert read(text)[0].cell is None
    assert np.array_equal(read(text, cell=20 * np.eye(3))[0].cell, 20 * np.eye(3))


@pytest.mark.parametrize(
    "layout", ["MODEL\nAC\nENDMDL", "C\nMODEL\nA\nENDMDL", "C\nA", "A\nC\nEND"]
)
def test_each_frame_gets_its_own_cell(layout):
    frame = (
        layout.replace("AC", "A\nC")
        .replace("A", pdb_atom(" O", 1, 2).rstrip("\n"))
        .replace("C\n", CRYST1)
    )
    frames = read("".join(frame.replace("10.000", edge) + "\n" for edge in ("11.000", "12.000")))
    assert [from_atomic(frame.cell[0, 0], "angstrom") for frame in frames] == pytest.approx(
        [11, 12]
    )
