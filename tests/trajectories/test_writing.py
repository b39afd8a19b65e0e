"""ASE, chemfiles, MDAnalysis and LAMMPS read what we write, with the same numbers."""

import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import ase.io
import chemfiles
import MDAnalysis
import numpy as np
import pytest
from ase import Atoms
from ase.constraints import FixAtoms
from numpy.testing import assert_allclose
from support.command import run
from support.inputs import CELL, DATA, contents, make_input, write, xyz
from support.real_lammps import dumped, run_lammps, table

from ipi_units import Frame, read_frames, read_trajectory, to_atomic, write_frames
from ipi_units.formats.catalogue import FORMATS

POSITIONS = np.array(
    [[[1.0, 2, 3], [2, 2.5, 3], [4, 5, 6]], [[1.5, 2, 3], [2.25, 2.5, 3], [4, 5, 6.5]]]
)
BOX = np.array([[10.0, 1, 2], [0, 11, 3], [0, 0, 12]])
FRAMES = [
    Frame(["O18", "D", "Cl"], to_atomic(each, "angstrom"), to_atomic(BOX, "angstrom"))
    for each in POSITIONS
]
OPTIONS = {"xyz": {"units": "angstrom"}, "lammps-data": {"lammps_units": "metal"}}
NAMES_IN_ASE = {"pdb": "proteindatabank", "pdb-models": "proteindatabank", "xyz": "extxyz"}
NAMES_IN_CHEMFILES = {"pdb": "PDB", "pdb-models": "PDB", "lammps-data": "LAMMPS Data"}


def with_ase(format):
    images = ase.io.read("a", ":", NAMES_IN_ASE.get(format, format))
    assert images[0].get_chemical_symbols() == ["O", "H", "Cl"]
    return [atoms.positions for atoms in images], images[0].cell.array.T


def with_chemfiles(format):
    with chemfiles.Trajectory("a", "r", NAMES_IN_CHEMFILES.get(format, "XYZ")) as trajectory:
        frames = list(trajectory)
        return [frame.positions.copy() for frame in frames], frames[0].cell.matrix


def with_mdanalysis(format):
    options = {"format": "DATA", "atom_style": "id type x y z"} if format == "lammps-data" else {}
    universe = MDAnalysis.Universe(
        "a", **options or {"format": "PDB" if "pdb" in format else "XYZ"}
    )
    box = universe.trajectory.ts.triclinic_dimensions
    return [step.positions.copy() for step in universe.trajectory], np.zeros(
        (3, 3)
    ) if box is None else box.T


@pytest.mark.parametrize("reader", [with_ase, with_chemfiles, with_mdanalysis])
@pytest.mark.parametrize("format", [name for name, format in FORMATS.items() if format.load_writer])
def test_every_writer_by_every_reader(format, reader):
    count = 1 if format == "lammps-data" or (format, reader) == ("pdb", with_mdanalysis) else 2
    # A plain xyz file has no place for an element beside a label.
    labels = ["O", "H", "Cl"] if format in ("xyz", "lammps-data") else FRAMES[0].labels
    write_frames(
        "a",
        [replace(frame, labels=labels) for frame in FRAMES[:count]],
        format=format,
        **OPTIONS.get(format, {}),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        positions, cell = reader(format)
    assert_allclose(positions, POSITIONS[:count], atol=1e-5)
    if format != "xyz" and (format, reader) != ("extxyz", with_mdanalysis):
        assert_allclose(cell, BOX, atol=2e-3)
    ours = read_trajectory("a", format=format)
    assert (list(ours.labels), len(ours)) == (labels, count)


def test_any_remark_leaves_extxyz_valid():
    generator = np.random.default_rng(0)
    words = [
        *"=,\"'\\[]{}() :",
        " ",
        " ",
        "i",
        "E",
        "0",
        "-1.5",
        "energy",
        "stress",
        "pbc",
        "Lattice",
        "é",
        "cell{meter}",
    ]
    remarks = [
        " i = 0, time = 0.000, E = -17.16",
        *("".join(generator.choice(words, 9)) for _ in range(600)),
    ]
    write_frames("a.extxyz", [replace(FRAMES[0], comment=remark) for remark in remarks])
    images = ase.io.read("a.extxyz", ":")
    assert (images[0].info["E"], images[0].info["time"]) == (-17.16, 0)
    assert_allclose([atoms.cell.array.T for atoms in images], [BOX] * len(remarks), atol=1e-6)
    assert_allclose(read_trajectory("a.extxyz").cells, [FRAMES[0].cell] * len(remarks), atol=1e-6)
    script = (
        "import chemfiles; frames = chemfiles.Trajectory('a.extxyz', 'r', 'XYZ'); "
        "assert all(frame.cell.lengths[0] > 9 for frame in frames)"
    )
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script], check=True, timeout=60
    )  # it can hang


@pytest.mark.parametrize("label", ["H", "D"])
def test_ase_sees_joined_velocities(label):
    velocities = xyz(f"{CELL} velocities{{m/s}} cell{{angstrom}}", f"{label} 1000 0 0\n")
    write(".", {"p.xyz": xyz(rows=f"{label} 1 2 3\n"), "v.xyz": velocities})
    assert run("convert", "p.xyz", "a.extxyz", "--with", "v.xyz").exit_code == 0
    atoms = ase.io.read("a.extxyz")
    assert_allclose(
        [atoms.get_velocities()[0, 0], atoms.arrays["velocities"][0, 0]], 0.01 / ase.units.fs, 1e-6
    )


@pytest.mark.parametrize("name", ["forces_spring", "forces_sc", "Eforces", "r_gyration"])
def test_other_quantities_keep_their_names(name):
    write(".", {"p.xyz": xyz(), "s.xyz": xyz().replace("positions{angstrom}", f"{name}{{ase}}")})
    assert run("convert", "p.xyz", "a.extxyz", "--with", "s.xyz").exit_code == 0
    atoms = ase.io.read("a.extxyz")
    assert (atoms.arrays[name][1, 0], atoms.calc) == (pytest.approx(0.757), None)
    assert list(next(read_frames("a.extxyz")).arrays) == [name]


@pytest.mark.parametrize("suffix", ["extxyz", "traj"])
def test_periodicity_is_kept(suffix):
    Atoms("C", cell=[3, 4, 5], pbc=[True, True, False]).write("a.extxyz")
    assert run("convert", "a.extxyz", f"b.{suffix}").stderr.count("note") == 0
    assert ase.io.read(f"b.{suffix}").pbc.tolist() == [True, True, False]


def test_lammps_finds_the_box_where_it_was():
    write(".", {"a.data": DATA.replace("0 10 ", "-4 6 ")})
    write_frames("b.data", read_frames("a.data", lammps_units="real"), lammps_units="metal")
    box = run_lammps(
        f"units metal\nboundary f f f\nread_data b.data\n{dumped('d', 'id x')}",
        low="xlo",
        high="zhi",
    )
    assert [box["low"], box["high"], *table("d")[:, 0]] == pytest.approx(
        [-4, 6, 0, 0.757, -0.757], abs=1e-6
    )


@pytest.mark.parametrize(
    ("source", "target", "lost"),
    [
        ("slab.extxyz", "a.xyz", "a cell of fewer than three vectors"),
        ("open.extxyz", "a.xyz", "which directions are periodic"),
        ("POSCAR", "a.extxyz", "constraints"),
        ("wide.xyz", "a.extxyz", "columns"),
        ("moving.extxyz", "a.cif", "momenta"),
        ("heavy.xyz", "a.cif", "labels"),
        ("open.extxyz", "a.cif", "the comment line's values"),
    ],
)
def test_what_is_dropped_is_named(source, target, lost):
    Atoms("C", cell=[3, 4, 0], pbc=[True, True, False]).write("slab.extxyz")
    Atoms("C", cell=[3, 4, 5], pbc=[True, True, False], info={"run": 3}).write("open.extxyz")
    Atoms("C", cell=[3, 4, 5], pbc=True, constraint=FixAtoms([0])).write("POSCAR")
    Atoms("C", cell=[3, 4, 5], pbc=True, momenta=[[1, 0, 0]]).write("moving.extxyz")
    write(".", {"wide.xyz": xyz(rows="H 0 0 0 0.4\n"), "heavy.xyz": xyz(rows="D 0 0 0\n")})
    done = run("convert", source, target)
    assert (done.exit_code, lost in done.stderr) == (0, True), done.stderr


@pytest.mark.parametrize(
    "words",
    [
        "init.xyz init.xyz",
        "init.xyz ./{stem}.xyz",
        "init.xyz .",
        "init.xyz soft.xyz",
        "soft.xyz hard.xyz",
        "init.xyz v.extxyz --with v.extxyz",
        "input.xml init.xyz",
    ],
)
def test_no_target_is_a_source(words):
    make_input(".", files={"v.extxyz": xyz("velocities{ase}")})
    Path("soft.xyz").symlink_to("init.xyz")
    Path("hard.xyz").hardlink_to("init.xyz")
    before = contents(".")
    assert run("convert", *words.split(), "--force").exit_code == 2
    assert contents(".") == before
