"""The structure files that a client names, against ASE's reading of them."""

from pathlib import Path

import ase.io
import pytest
from ase import Atoms

from ipi_units.clients.description import Unknown
from ipi_units.clients.structure_files import read_structure
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files


def read(name):
    return read_structure(Files(), name, beside="client", place=Place("client"))


@pytest.mark.parametrize("name", ["a.xyz", "a.extxyz", "a.pdb", "a.traj", "a.gen"])
@pytest.mark.parametrize("cell", [None, [5, 5, 5]])
def test_the_elements_and_the_periodicity_are_those_that_ase_reads(name, cell):
    positions = [[0, 0, 0], [2, 0, 0], [0, 2, 0]]
    ase.io.write(name, Atoms("HCuO", positions, cell=cell, pbc=cell is not None))
    structure, atoms = read(name), ase.io.read(name)
    assert structure.elements == tuple(atoms.symbols)
    assert structure.periodic == atoms.pbc.all()


def test_periodicity_without_a_lattice_is_not_known():
    ase.io.write("a.xyz", Atoms("H", pbc=True))
    assert read("a.xyz").periodic is None


def test_the_cell_of_ipis_own_xyz_does_not_count():
    Path("a.xyz").write_text("1\n# CELL(abcABC): 5 5 5 90 90 90\nO 0 0 0\n")
    assert read("a.xyz").periodic is False
    assert not ase.io.read("a.xyz").pbc.any()


@pytest.mark.parametrize("text", [None, "", "2\n\nO 0 0 0\n", "1\n\nO 0 0 0\n1\n\nH 0 0 0\n"])
def test_a_file_without_one_list_of_atoms_is_unknown(text):
    if text is not None:
        Path("a.xyz").write_text(text)
    assert isinstance(read("a.xyz"), Unknown)
