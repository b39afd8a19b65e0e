"""Positions never stand in for another quantity."""

import ase.io
import numpy as np
import pytest
from ase.constraints import FixAtoms, FixCartesian
from support.command import run
from support.inputs import CRYST1, DATA, PDB_ATOMS, initialize, make_input, write, xyz
from support.real_ipi import run_ipi

from ipi_units import IpiUnitsError, check, read_trajectory, to_atomic

POSITIONS = np.array([[0, 0, 0], [0.757, 0.586, 0], [-0.757, 0.586, 0]])
SMALL = np.array([[0.001, 0, 0], [0.01, 0.002, 0], [0, 0.01, 0.003]])
START = "<file mode='ase'> a.extxyz </file>"


def save(name, positions=POSITIONS, frames=1, constraint=None, **arrays):
    atoms = ase.Atoms("OHH", positions, cell=[10, 10, 10], pbc=True, constraint=constraint)
    atoms.arrays |= arrays
    options = {}
    if constraint:  # ASE 3.23 writes the mask only if it is asked to.
        options["columns"] = ["symbols", "positions", "move_mask"]
    ase.io.write(name, [atoms] * frames, **options)


@pytest.mark.parametrize(
    ("quantity", "column", "dimension"),
    [("forces", "REF_forces", "force"), ("velocities", "vel", "velocity")],
)
def test_a_column_of_another_name_must_be_chosen(quantity, column, dimension):
    save("a.extxyz", frames=30, **{column: SMALL})
    refused = run("convert", "a.extxyz", "b.xyz", "--quantity", quantity)
    assert refused.exit_code == 1
    assert f"pos, {column}" in refused.stderr
    assert (
        run("convert", "a.extxyz", "b.xyz", "--quantity", quantity, "--column", column).exit_code
        == 0
    )
    frames = read_trajectory("b.xyz")
    assert (frames.quantity, len(frames)) == (quantity, 30)
    assert np.allclose(frames.values, to_atomic(SMALL, "ase", dimension), atol=0)


def test_the_chosen_column_wins_over_one_of_the_quantitys_name():
    save("a.extxyz", forces=5 * SMALL, REF_forces=SMALL)
    frames = read_trajectory(
        "a.extxyz", quantity="forces", column="REF_forces", units="atomic_unit"
    )
    assert np.array_equal(frames.values[0], SMALL)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "vel"}, "does not say"),
        ({"column": "v", "quantity": "velocities"}, "no column 'v'"),
    ],
)
def test_a_column_that_cannot_be_taken(options, message):
    save("a.extxyz", vel=SMALL)
    with pytest.raises(IpiUnitsError, match=message):
        read_trajectory("a.extxyz", **options)


@pytest.mark.parametrize("name", ["a.extxyz", "a.traj", "a.pdb", "wide.xyz"])
def test_positions_are_forces_only_on_request(name):
    save("a.extxyz")
    save("a.traj")
    write(
        ".",
        {
            "a.pdb": CRYST1 + PDB_ATOMS,
            "wide.xyz": xyz("", "O 0 0 0 1 2 3\nH 0.757 0.586 0 4 5 6\n"),
        },
    )
    with pytest.raises(IpiUnitsError, match="has no forces"):
        read_trajectory(name, quantity="forces")
    assert (
        read_trajectory(name, quantity="forces", column="pos", units="atomic_unit").values[0, 1, 0]
        == 0.757
    )


def test_numbers_that_cannot_be_positions_are_taken():
    save("a.extxyz", SMALL)
    assert np.allclose(
        read_trajectory("a.extxyz", quantity="velocities").values,
        to_atomic(SMALL, "ase", "velocity"),
    )


def test_the_velocities_of_a_lammps_file():
    write(".", {"a.data": DATA + "\nVelocities\n\n1 1 0 0\n2 2 0 0\n3 3 0 0\n"})
    frames = read_trajectory("a.data", quantity="velocities", lammps_units="metal")
    assert np.allclose(frames.values[0, :, 0], to_atomic([1, 2, 3], "angstrom/ps"), atol=0)


@pytest.mark.parametrize("tag", ["velocities", "momenta"])
@pytest.mark.parametrize(
    ("numbers", "warns"), [(POSITIONS, True), (POSITIONS + 0.1, True), (SMALL, False)]
)
def test_a_start_that_takes_positions_for_motion(folder, tag, numbers, warns):
    save("a.extxyz")
    save("v.extxyz", numbers)
    path = make_input(folder, initialize(START, f"<{tag} mode='ase'> v.extxyz </{tag}>"))
    assert ("S110" in [each.code for each in check([path])]) == warns


@pytest.mark.parametrize(
    ("constraint", "fixed", "is_noted"),
    [
        (FixAtoms([1]), "", True),
        (FixAtoms([1]), "<fixatoms> [2] </fixatoms>", True),
        (FixAtoms([1]), "<fixatoms> [1, 2] </fixatoms>", False),
        (FixCartesian([1], [True, False, False]), "<fixatoms_dof> [4] </fixatoms_dof>", True),
        (FixCartesian([1], [True, False, False]), "<fixatoms_dof> [3] </fixatoms_dof>", False),
    ],
)
def test_a_note_says_when_ipi_moves_what_the_file_holds_fixed(folder, constraint, fixed, is_noted):
    if isinstance(constraint, FixCartesian) and ase.__version__.startswith("3.23"):
        pytest.skip("ASE 3.23 writes all the other atoms as fixed too")
    save("a.extxyz", constraint=constraint)
    path = make_input(folder, initialize(START))
    path.write_text(path.read_text().replace("<fixcom>", fixed + "<fixcom>"))
    reading = run_ipi(path)
    assert (
        reading.final[0].positions[0, 1, 0] != reading.systems[0].positions[0, 1, 0]
    ) == is_noted
    assert [each.severity for each in check([path]) if "move_mask" in each.message] == [
        "note"
    ] * is_noted
