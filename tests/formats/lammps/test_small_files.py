"""Type labels, spheres, the types of written files, and small files with one fault each."""

import json
from pathlib import Path

import ase.io
import numpy as np
import pytest
from support.command import run
from support.inputs import DATA

from ipi_units import Frame, IpiUnitsError, from_atomic, lammps, read_trajectory, write_frames

METAL = lammps.style("metal", constants="ipi")
HEADER = DATA.partition("Masses")[0]
MASSES = "Masses\n\n1 15.999\n2 1.008\n\n"
SPHERES = "1 1 2.0 3.0 0 0 0\n2 2 0.0 5.0 1 0 0\n3 2 1.0 6.0 2 0 0\n"
# The second sphere has no diameter, so its density is its mass.
MASSES_OF_SPHERES = [4 * np.pi, 5, np.pi]
HYBRID_SPHERES = "1 1 0 0 0 2.0 3.0 7\n2 2 1 0 0 0.0 5.0 7\n3 2 2 0 0 1.0 6.0 7\n"
BOX = "ITEM: BOX BOUNDS pp pp pp\n0 10\n0 10\n0 10\n"


def dump(columns="id type x y z", rows="1 1 0 0 0\n2 2 1 0 0\n"):
    count = rows.count("\n")
    return f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{count}\n{BOX}ITEM: ATOMS {columns}\n{rows}"


def read(text, **options):
    name = "a.dump" if text.startswith("ITEM") else "a.data"
    Path(name).write_text(text)
    return read_trajectory(name, **{"lammps_units": "metal"} | options)


def test_type_labels_stand_for_types_and_name_the_atoms():
    labels = "Atom Type Labels\n\n1 O\n2\tD # heavy\n\nMasses\n\nO 15.999\nD 1.008\n\n"
    frames = read(f"{HEADER}{labels}Atoms\n\n1 D 0 0 0\n2 O 1 0 0\n3 2 2 0 0\n")
    assert list(frames.labels) == ["D", "O", "D"]
    assert METAL.from_atomic(frames.masses, "mass") == pytest.approx([1.008, 15.999, 1.008])


@pytest.mark.parametrize(
    ("style", "sections"),
    [
        ("sphere", f"Atoms\n\n{SPHERES}"),
        ("sphere", "Atoms\n\n" + SPHERES.replace("\n", " 0 0 0\n")),
        # LAMMPS wants a Masses section here, and does not use it.
        ("hybrid sphere molecular", f"{MASSES}Atoms\n\n{HYBRID_SPHERES}"),
    ],
)
def test_a_sphere_weighs_its_density_times_its_volume(style, sections):
    frames = read(HEADER + sections, atom_style=style, types=["O", "H"])
    assert METAL.from_atomic(frames.masses, "mass") == pytest.approx(MASSES_OF_SPHERES)
    assert METAL.from_atomic(frames.values[0, :, 0], "distance") == pytest.approx([0, 1, 2])


def test_the_masses_of_types_are_not_given_to_ellipsoids():
    text = f"{HEADER}{MASSES}Atoms\n\n1 1 0 0 0 0 3.0 7\n2 2 1 0 0 0 5.0 7\n3 2 2 0 0 0 6.0 7\n"
    assert read(text, atom_style="hybrid ellipsoid molecular", types=["O", "H"]).masses is None


def test_seven_columns_below_masses_are_the_style_full():
    frames = read(f"{HEADER}{MASSES}Atoms\n\n1 1 1 -0.8 1 2 3\n2 1 2 0.4 2 2 3\n3 1 2 0.4 3 2 3\n")
    atoms = ase.io.read("a.data", format="lammps-data", atom_style="full")
    assert list(frames.labels) == atoms.get_chemical_symbols()
    assert from_atomic(frames.values[0], "angstrom") == pytest.approx(atoms.positions)


def test_missing_bounds_are_the_default_of_lammps():
    frames = read(DATA.replace("0 10 ylo yhi\n", ""))
    assert from_atomic(frames.cells[0].diagonal(), "angstrom") == pytest.approx([10, 1, 10])
    assert any("no ylo yhi" in finding.message for finding in frames.findings)


def test_a_dump_may_hold_only_velocities():
    frames = read(dump("id element vx vy vz", "1 H 1 2 3\n") * 3, quantity="velocities")
    assert METAL.from_atomic(frames.values, "velocity").ravel() == pytest.approx([1, 2, 3] * 3)


@pytest.mark.parametrize("columns", ["element x y z", "element x yu z"])
def test_a_dump_without_ids_keeps_its_order(columns):
    frames = read(dump(columns, "O 3 2 1\nH 1 2 3\n") * 3)
    assert from_atomic(frames.values, "angstrom").ravel() == pytest.approx([3, 2, 1, 1, 2, 3] * 3)


VECTORS = "10 0 0 avec\n0 10 0 bvec\n0 0 -10 cvec\n0 0 0 abc origin\n"
BOUNDS = "0 10 xlo xhi\n0 10 ylo yhi\n0 10 zlo zhi\n"
FAULTS = [
    (DATA, {"atom_style": "full"}, "has 7 columns, or 10 with image flags, and this row 5"),
    (DATA, {"atom_style": "atomc"}, "cannot read the atom style 'atomc'"),
    (DATA, {"units": "nm"}, "a unit style, not separate units"),
    (DATA, {"quantity": "forces"}, "the file has no forces"),
    (DATA, {"column": "pos"}, "no named columns"),
    (DATA, {"types": ["O"]}, "types up to 2"),
    (DATA.replace("2 atom types\n", ""), {}, "does not give the number of atom types"),
    (DATA.replace("3 atoms", "0 atoms"), {}, "the file has no atoms"),
    (DATA.replace(BOUNDS, BOUNDS + VECTORS), {}, "both by its bounds and by its vectors"),
    (DATA.replace(BOUNDS, VECTORS), {}, "left-handed"),
    (DATA.replace("2 1.008\n", ""), {}, "needs 2 rows, and has 1"),
    (DATA.replace("\n2 2 0.757", "\n2.5 2 0.757"), {}, "whole number for an atom ID, found 2.5"),
    (DATA + "\nVelocities\n\n1 0 0 0\n2 0 0 0\n4 0 0 0\n", {}, "not those under Atoms"),
    (HEADER + MASSES, {}, "no Atoms section"),
    (HEADER + "Atoms # sphere\n\n" + SPHERES.replace("5.0", "-5.0"), {}, "must be positive"),
    ("# water\nunits metal\n", {"format": "lammps-data"}, "--client SCRIPT"),
    (dump("id x y z", "1 0 0 0\n"), {"types": ["O", "H"]}, "no types to give these elements to"),
    (dump().replace(BOX, ""), {}, "no ITEM: BOX BOUNDS"),
    (dump().replace("ATOMS\n2", "ATOMS\n-2"), {}, "negative"),
    (dump().replace("0 10\n", "0 nan\n", 1), {}, "not finite"),
    ("ITEM: UNITS\nmetric\n" + dump(), {}, "unknown LAMMPS unit style 'metric'"),
]


@pytest.mark.parametrize(("text", "options", "words"), FAULTS, ids=[row[2] for row in FAULTS])
def test_a_fault_is_named(text, options, words):
    with pytest.raises(IpiUnitsError) as caught:
        read(text, **options)
    assert words in f"{caught.value} {caught.value.help}"
    assert caught.value.place.path.startswith("a.")


def test_momenta_are_written_as_velocities():
    atoms = ase.Atoms("OH", [[0, 0, 0], [1, 0, 0]], cell=[5, 5, 5], momenta=[[1, 2, 3], [4, 5, 6]])
    write_frames("a.data", atoms, lammps_units="metal")
    written = ase.io.read("a.data", format="lammps-data")
    assert written.get_velocities() == pytest.approx(atoms.get_velocities(), rel=1e-3)


@pytest.mark.parametrize(
    ("label", "cell", "options", "words"),
    [
        ("H", np.eye(3), {"lammps_units": None}, "takes a unit style"),
        ("H", np.eye(3), {"atom_style": "sphere"}, "cannot write the atom style 'sphere'"),
        ("H", np.eye(3), {"types": ["O"]}, "must name every label"),
        ("H", None, {}, "needs positions and a cell"),
        ("Qq", np.eye(3), {}, "no mass is known for 'Qq'"),
    ],
)
def test_a_data_file_that_would_be_wrong_is_not_written(folder, label, cell, options, words):
    frame = Frame([label], np.zeros((1, 3)), cell)
    with pytest.raises(IpiUnitsError, match=words):
        write_frames("a.data", frame, **{"lammps_units": "metal"} | options)
    assert not list(folder.iterdir())


MOVING = dump("id type x y z vx vy vz", "1 1 0 0 0 1 0 0\n2 2 1 0 0 -2 0 0\n")
ONE_TYPE = MOVING.replace("\n2 2 ", "\n2 1 ")
NO_TYPES = dump("id vx vy vz", "1 1 0 0\n2 -2 0 0\n")
ELEMENTS = dump("id element vx vy vz", "1 Ar 1 0 0\n2 Kr -2 0 0\n")


def thermo(text, *flags):
    Path("a.txt").write_text(text)
    return run("lammps", "thermo", "a.txt", "--json", *flags)


@pytest.mark.parametrize(
    ("text", "flags", "temperature", "pressure"),
    [
        (ONE_TYPE, [], 5 / 3, None),
        (NO_TYPES, [], 5 / 3, None),
        (NO_TYPES, ["--type-masses", "2"], 10 / 3, None),
        (MOVING, ["--type-masses", "1,3"], 13 / 3, None),
        (ONE_TYPE, ["--extra-dof", "6"], 0, None),
        # At a distance of sigma, r.f is 24.
        (ONE_TYPE, ["--no-periodic", "--cutoff", "12"], 5 / 3, (5 + 24) / 3000),
    ],
)
def test_thermo_finds_the_masses(text, flags, temperature, pressure):
    (frame,) = json.loads(thermo(text, *flags).stdout)["frames"]
    assert (frame["temperature"], frame["pressure"]) == pytest.approx((temperature, pressure))


def test_thermo_reduces_a_file_in_real_units():
    scales = ["--sigma", "3.4 angstrom", "--epsilon", "0.01 eV", "--mass", "40 dalton"]
    result = thermo(ONE_TYPE, "--lammps-units", "metal", "--type-masses", "40", *scales)
    atoms = ase.Atoms("Ar2", masses=[40, 40])
    atoms.set_velocities(np.array([[1, 0, 0], [-2, 0, 0]]) / (1000 * ase.units.fs))
    kelvin = 2 * atoms.get_kinetic_energy() / (3 * ase.units.kB)
    (frame,) = json.loads(result.stdout)["frames"]
    assert frame["temperature_kelvin"] == pytest.approx(kelvin, rel=1e-5)


THERMO_FAULTS = [
    ("1\n\nH 0 0 0\n", [], "neither a LAMMPS text dump"),
    (ONE_TYPE * 2, ["--virial", "1"], "several frames"),
    (dump(rows=""), [], "holds no atoms"),
    (dump(), [], "no velocities"),
    (NO_TYPES, ["--virial", "1"], "no positions"),
    (ONE_TYPE, ["--lammps-units", "metal"], "in metal units"),
    (MOVING, [], "masses are not known"),
    (MOVING, ["--type-masses", "1"], "masses are not known"),
    (NO_TYPES, ["--type-masses", "1 3"], "no column of types"),
    (ELEMENTS, [], "no column of types"),
    (MOVING, ["--type-masses", "1 -3"], "must be positive"),
]


@pytest.mark.parametrize(
    ("text", "flags", "words"), THERMO_FAULTS, ids=[row[2] for row in THERMO_FAULTS]
)
def test_thermo_gives_no_number_that_it_cannot_know(text, flags, words):
    result = thermo(text, *flags)
    assert result.exit_code != 0
    assert words in result.output


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"virial": 1}, "one of a cutoff, a virial, or forces"),
        ({"tail": True, "dimension": 2}, "three dimensions"),
        ({"dimension": 4}, "is 2 or 3"),
        ({"positions": [[0, 0, 0]]}, "one row of 3 numbers for each atom"),
        ({"velocities": np.full((2, 3), np.nan)}, "not finite"),
        ({"cell": [9, 9, 9]}, "square matrix"),
        ({"masses": [1, 2, 3]}, "one for each atom"),
        ({"cutoff": -1}, "positive"),
        ({"positions": np.zeros((2, 3))}, "at the same place"),
    ],
)
def test_pressure_refuses_wrong_arguments(changes, words):
    pair = np.eye(2, 3)
    sound = {"masses": 1, "velocities": pair, "positions": pair, "cell": 9 * np.eye(3), "cutoff": 2}
    with pytest.raises(IpiUnitsError, match=words):
        lammps.pressure(**sound | changes)
