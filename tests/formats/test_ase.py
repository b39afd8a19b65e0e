import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator
from numpy.testing import assert_allclose
from support.claims import assert_safe_fixes_work, assert_verdict_holds
from support.command import run
from support.inputs import TAGS, WATER, make_input, write, xyz

from ipi_units import Frame, read_frames, write_frames


@pytest.fixture
def atoms():
    generator = np.random.default_rng(0)
    made = Atoms(
        "CHHO", generator.uniform(0, 4, (4, 3)), cell=[[0, 7, 8], [7, 1, 7], [6, 7, 0]], pbc=True
    )
    made.set_momenta(generator.normal(size=(4, 3)))
    made.calc = SinglePointCalculator(made, forces=generator.normal(size=(4, 3)))
    return made


def assert_same_crystal(one, other, error=1e-12):
    assert one.get_chemical_symbols() == other.get_chemical_symbols()
    assert_allclose(one.cell.cellpar(), other.cell.cellpar(), atol=error)
    assert_allclose(one.get_scaled_positions(), other.get_scaled_positions(), atol=error)


def test_to_ase_and_back_with_a_tilted_cell(atoms):
    frame = Frame.from_ase(atoms)
    back = frame.to_ase()
    assert not np.tril(frame.cell, -1).any()
    assert_same_crystal(back, atoms)
    for ours, theirs in (
        (back.get_momenta(), atoms.get_momenta()),
        (back.arrays["forces"], atoms.get_forces()),
    ):
        assert_allclose(back.cell.scaled_positions(ours), atoms.cell.scaled_positions(theirs))


@pytest.mark.parametrize("suffix", ["traj", "cif", "vasp", "extxyz", "gen", "json", "pdb"])
def test_ases_formats_both_ways(atoms, suffix):
    ase.io.write(f"theirs.{suffix}", atoms)
    assert run("convert", f"theirs.{suffix}", "between.xyz").exit_code == 0
    assert run("convert", "between.xyz", f"ours.{suffix}").exit_code == 0
    assert_same_crystal(ase.io.read(f"ours.{suffix}"), atoms, 1e-2 if suffix == "pdb" else 1e-5)


def test_isotopes_keep_their_masses_and_labels():
    write(".", {"a.xyz": xyz(rows=WATER.replace("H ", "D "))})
    write_frames("a.extxyz", read_frames("a.xyz"))
    for atoms in (next(read_frames("a.xyz")).to_ase(), ase.io.read("a.extxyz")):
        assert (atoms.get_chemical_formula(), atoms.get_masses()[1]) == (
            "H2O",
            pytest.approx(2.014, abs=1e-3),
        )
        assert Frame.from_ase(atoms).labels == ["O", "D", "D"]


def test_plugin_acts_only_when_named():
    write(
        ".",
        {"a.xyz": "".join(xyz(f"# CELL(abcABC): {a} 11 12 80 85 95 {TAGS}") for a in (8, 9, 10))},
    )
    atoms = ase.io.read("a.xyz", format="ipi-xyz")
    assert_allclose(atoms.cell.cellpar(), [10, 11, 12, 80, 85, 95], rtol=1e-7)
    assert_allclose(atoms.positions[1], [0.757, 0.586, 0], rtol=1e-7)
    for index, lengths in ((":", [8, 9, 10]), ("::-1", [10, 9, 8]), ("-2:", [9, 10])):
        assert [
            round(each.cell[0, 0]) for each in ase.io.read("a.xyz", index, "ipi-xyz")
        ] == lengths
    assert ase.io.formats.filetype("a.xyz") == "extxyz"
    assert not ase.io.read("a.xyz").cell.any()


def test_plugin_writes(atoms):
    ase.io.write("a.xyz", [atoms] * 2, format="ipi-xyz")
    assert_same_crystal(ase.io.read("a.xyz", 1, format="ipi-xyz"), atoms)


@pytest.mark.parametrize("suffix", ["traj", "db", "res", "cif", "vasp", "gen", "xsf"])
def test_which_formats_ipi_can_take_through_ase(atoms, folder, suffix):
    ase.io.write(f"a.{suffix}", Atoms(atoms.symbols, atoms.positions, cell=atoms.cell, pbc=True))
    path = make_input(folder, f"<file mode='ase'> a.{suffix} </file>")
    assert_verdict_holds(path)
    assert_safe_fixes_work(path)
