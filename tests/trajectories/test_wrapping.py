"""`convert --wrap`, judged by ASE."""

from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase import Atoms
from numpy.testing import assert_allclose
from support.command import run
from support.inputs import CELL, xyz

from ipi_units import read_trajectory


@pytest.mark.parametrize("pbc", [(1, 1, 1), (1, 0, 1), (0, 0, 0)])
def test_atoms_move_along_periodic_directions_only(pbc):
    generator = np.random.default_rng(0)
    images = []
    for _ in range(4):
        cell = generator.normal(0, 5, (3, 3))
        images.append(Atoms("H9", generator.normal(0, 30, (9, 3)), cell=cell, pbc=pbc))
    ase.io.write("a.extxyz", images)
    assert run("convert", "a.extxyz", "plain.extxyz").exit_code == 0
    done = run("convert", "a.extxyz", "wrapped.extxyz", "--wrap")
    assert ("not periodic" in done.stderr) == (0 in pbc)
    expected = [atoms.get_positions(wrap=True) for atoms in ase.io.read("plain.extxyz", ":")]
    wrapped = [atoms.positions for atoms in ase.io.read("wrapped.extxyz", ":")]
    assert_allclose(wrapped, expected, atol=1e-9)


@pytest.mark.parametrize(("target", "x"), [("b.data", -3), ("b.extxyz", 7)])
def test_the_cell_starts_where_the_target_says(target, x):
    box = "".join(f"-5 5 {axis}lo {axis}hi\n" for axis in "xyz")
    atoms = "Masses\n\n1 1.008\n\nAtoms # atomic\n\n1 1 17 1 1\n"
    Path("a.data").write_text(f"title\n\n1 atoms\n1 atom types\n{box}\n{atoms}")
    assert run("convert", "a.data", target, "--wrap", "--lammps-units", "metal").exit_code == 0
    written = read_trajectory(target, lammps_units="metal")[0].to_ase()
    assert_allclose(written.positions, [[x, 1, 1]], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (xyz("# positions{angstrom}"), "needs a cell"),
        (xyz(f"{CELL} forces{{ase}} cell{{angstrom}}"), "these are forces"),
        ("# column 1 --> step\n0\n", "this is a table"),
    ],
)
def test_what_cannot_be_wrapped_is_an_error(text, said):
    Path("a").write_text(text)
    done = run("convert", "a", "b.xyz", "--wrap")
    assert done.exit_code == 2
    assert said in done.stderr
    assert not Path("b.xyz").exists()
