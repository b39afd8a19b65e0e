"""Energy, forces and stress in conversions. The judge is EMT, run on the structure as written."""

from dataclasses import replace
from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk
from ase.calculators.emt import EMT
from ase.calculators.singlepoint import SinglePointCalculator
from numpy.testing import assert_allclose
from support.command import run

from ipi_units import Frame, read_frames, read_trajectory, write_frames
from ipi_units.formats.output import Output
from ipi_units.frame import with_results
from ipi_units.trajectories.writing import write_blocks


def with_emt(atoms):
    judge = atoms.copy()
    judge.calc = EMT()
    return judge


def calculated(atoms):
    judge = with_emt(atoms)
    atoms.info["virial"] = -judge.get_stress(voigt=False) * judge.get_volume()
    atoms.calc = SinglePointCalculator(
        atoms,
        energy=judge.get_potential_energy(),
        forces=judge.get_forces(),
        stress=judge.get_stress(),
    )
    return atoms


def alloys(count, seed=0):
    """Strained cells in any orientation. Every other one is left-handed."""
    generator = np.random.default_rng(seed)
    images = []
    for index in range(count):
        atoms = bulk("Cu", a=3.8).repeat((2, 1, 1))
        atoms.symbols[1] = "Au"
        strain = np.eye(3) + generator.normal(0, 0.04, (3, 3))
        rotation, _ = np.linalg.qr(generator.normal(size=(3, 3)))
        atoms.set_cell((-1) ** index * atoms.cell @ strain @ rotation, scale_atoms=True)
        atoms.positions += generator.normal(0, 0.1, (2, 3))
        atoms.positions += generator.integers(-2, 3, (2, 3)) @ atoms.cell
        images.append(calculated(atoms))
    return images


@pytest.fixture(scope="module")
def images():
    return alloys(5)


def convert(*words):
    done = run("convert", *words)
    assert done.exit_code == 0, done.stderr
    return done.stderr


def assert_own_results(atoms):
    judge = with_emt(atoms)
    assert atoms.get_potential_energy() == pytest.approx(judge.get_potential_energy(), abs=1e-5)
    assert_allclose(atoms.get_forces(), judge.get_forces(), atol=1e-5)
    assert_allclose(atoms.get_stress(), judge.get_stress(), atol=1e-6)
    if "virial" in atoms.info:
        virial = -judge.get_stress(voigt=False) * judge.get_volume()
        assert_allclose(atoms.info["virial"], virial, atol=1e-5)


@pytest.mark.parametrize(
    ("source", "target", "frames"),
    [
        ("a.extxyz", "b.extxyz", "1::2"),
        ("a.extxyz", "b.traj", "-2:"),
        ("a.extxyz.gz", "b.db", "2:4"),
        ("a.traj", "b.extxyz", ":2"),
        ("a.db", "b.json", "3:"),
    ],
)
def test_results_are_those_of_the_written_structure(images, source, target, frames):
    ase.io.write(source, images)
    notes = convert(source, target, "--frames", frames, "--wrap")
    written = ase.io.read(target, ":")
    assert len(written) == 2
    for atoms in written:
        assert_own_results(atoms)
        assert ("virial" in atoms.info) == ("db" not in source + target)
    assert ("no place for: virial" in notes) == (target == "b.db")
    assert ("no place" in notes) == (target == "b.db")


def test_the_fast_reader_gives_each_frame_its_own(images, small_pieces):
    ase.io.write("a.extxyz", images * 100)
    convert("a.extxyz", "b.extxyz", "--frames", "3::7")
    expected = (images * 100)[3::7]
    for ours, theirs in zip(ase.io.read("b.extxyz", ":"), expected, strict=True):
        assert ours.get_potential_energy() == pytest.approx(theirs.get_potential_energy())
        pressure = theirs.get_stress()[:3].sum()
        assert ours.get_stress()[:3].sum() == pytest.approx(pressure)


def test_six_components_are_in_the_order_of_ase(images):
    atoms = images[1].copy()
    atoms.calc = SinglePointCalculator(atoms, **images[1].calc.results)
    atoms.info["six"] = atoms.calc.results.pop("stress")
    ase.io.write("a.extxyz", atoms)
    Path("a.extxyz").write_text(Path("a.extxyz").read_text().replace("six=", "stress="))
    convert("a.extxyz", "b.extxyz")
    assert_own_results(ase.io.read("b.extxyz"))


@pytest.mark.parametrize("read", [read_frames, read_trajectory])
@pytest.mark.parametrize("target", ["b.extxyz", "b.traj"])
def test_a_frame_without_results_gets_none(images, read, target):
    bare = images[0].copy()
    bare.info = {}
    bare.calc = SinglePointCalculator(bare, forces=images[0].get_forces())
    ase.io.write("a.extxyz", [bare, images[1], bare])
    write_frames(target, read("a.extxyz"))
    first, second, third = ase.io.read(target, ":")
    assert set(first.calc.results) == set(third.calc.results) == {"forces"}
    assert_own_results(second)


def test_the_user_is_told_what_the_target_cannot_hold(images):
    ase.io.write("a.traj", [Atoms("CuAu", images[0].positions, cell=np.eye(3) * 9), images[0]])
    ase.io.write("a.extxyz", images[0])
    assert "forces, energy, stress, virial" in convert("a.traj", "b.cif")
    assert "forces, energy, stress, virial" in convert("a.traj", "b.xyz")
    assert "no place for: forces, virial, stress\n" in convert("a.extxyz", "c.xyz")
    assert "ASE will take it to be in eV" in convert("c.xyz", "c.extxyz")


@pytest.mark.parametrize(
    ("keys", "options", "reason"),
    [
        ("", ["--source-units", "bohr"], "not in ASE's units"),
        ("", ["--cell", "5 5 5 angstrom"], "the cell that you gave"),
        ('Lattice="3 0 0 0 3 0 0 0 0" pbc="T T F"', [], "fewer than three vectors"),
    ],
)
def test_results_that_would_be_wrong_are_left_out(keys, options, reason):
    comment = f'{keys} Properties=species:S:1:pos:R:3 energy=-1.5 stress="1 0 0 0 1 0 0 0 1"'
    Path("a.extxyz").write_text(f"1\n{comment}\nCu 0 0 0\n")
    notes = convert("a.extxyz", "b.extxyz", *options)
    assert "left out energy, stress" in notes
    assert reason in notes
    assert ase.io.read("b.extxyz").calc is None


def test_a_damaged_stress_is_named_and_quoted_text_is_no_result():
    comment = 'Properties=species:S:1:pos:R:3 stress="1 2" energy=-2 note="the energy=5 of it"'
    Path("a.extxyz").write_text(f"1\n{comment}\nCu 0 0 0\n")
    assert "left out stress" in convert("a.extxyz", "b.extxyz")
    assert ase.io.read("b.extxyz").calc.results == {"energy": -2.0}


def test_joined_files_keep_the_results_of_the_first(images):
    write_frames("a.extxyz", images[:2])
    positions = read_trajectory("a.extxyz")
    write_frames("v.xyz", replace(positions, quantity="velocities", arrays={}, _comments=None))
    convert("a.extxyz", "b.traj", "--with", "v.xyz")
    assert_own_results(ase.io.read("b.traj"))


def test_atoms_that_have_moved_do_not_keep_their_results(images):
    moved = with_emt(images[0])
    moved.get_potential_energy()
    moved.positions[0] += 0.1
    assert Frame.from_ase(moved).to_ase().calc is None
    frame = Frame.from_ase(images[0])
    assert frame.to_ase().get_potential_energy() == pytest.approx(images[0].calc.results["energy"])
    assert replace(frame, values=frame.values * 2).to_ase().calc is None


@pytest.mark.parametrize("target", ["b.extxyz", "b.traj", "b.db"])
def test_a_writer_takes_results_in_atomic_units(images, target):
    write_frames("a.xyz", images[:2])
    stress = np.array([[1.0, 6, 5], [6, 2, 4], [5, 4, 3]]) * ase.units.Bohr**3 / ase.units.Hartree
    results = {"energy": np.array([np.nan, 2.0]), "stress": np.array([stress, stress * np.nan])}
    write_blocks(target, [with_results(read_trajectory("a.xyz"), results)], None, Output())
    first, second = ase.io.read(target, ":")
    assert first.calc.results == {"stress": pytest.approx([1, 2, 3, 4, 5, 6])}
    assert second.calc.results == {"energy": pytest.approx(2 * ase.units.Hartree)}
