from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.command import run
from support.inputs import DATA, TAGS, write, xyz
from support.real_lammps import dumped, run_lammps, table

from ipi_units import (
    IpiUnitsError,
    UnitMismatchError,
    from_atomic,
    lammps,
    read_frames,
    read_trajectory,
)

METAL = lammps.style("metal")
BOXES = {
    "orthogonal": "0 10 xlo xhi\n0 8 ylo yhi\n-1 5 zlo zhi",
    "restricted": "1 11 xlo xhi\n2 10 ylo yhi\n-1 5 zlo zhi\n-2 1.5 -1 xy xz yz",
    "general": "8 6 1 avec\n-6 8 2 bvec\n1 0 9 cvec\n1 2 -1 abc origin",
}
ATOMS = (
    "Masses\n\n1 16\n2 1\n\n"
    "Atoms\n\n3 2 3 4 1 1 -2 3\n1 1 4 5 2 0 0 0\n2 2 5 6 3 -1 0 0\n\n"
    "Velocities\n\n2 1 2 3\n3 -4 5 6\n1 7 8 -9\n"
)


def written_by_lammps(box, commands):
    """LAMMPS's own unwrapped positions, velocities and upright cell."""
    write(".", {"in.data": f"t\n\n3 atoms\n2 atom types\n{BOXES[box]}\n\n{ATOMS}"})
    script = (
        f"units metal\nread_data in.data\n{commands}\n{dumped('truth', 'id xu yu zu vx vy vz')}"
    )
    box = run_lammps(script, **{name: name for name in ("lx", "ly", "lz", "xy", "xz", "yz")})
    return table("truth"), [
        [box["lx"], box["xy"], box["xz"]],
        [0, box["ly"], box["yz"]],
        [0, 0, box["lz"]],
    ]


def assert_read_rightly(name, truth, cell, **options):
    (frame,) = read_frames(name, constants="codata", **options)
    assert list(frame.labels) == ["O", "H", "H"]
    assert_allclose(METAL.from_atomic(frame.values, "distance"), truth[:, :3], atol=1e-12)
    assert_allclose(
        METAL.from_atomic(frame.arrays["velocities"], "velocity"), truth[:, 3:], atol=1e-12
    )
    assert_allclose(METAL.from_atomic(frame.cell, "distance"), cell, atol=1e-12)


@pytest.mark.parametrize("box", BOXES)
def test_data_files(box):
    general = " triclinic/general" * (box == "general")
    expected = written_by_lammps(box, f"write_data out.data{general}")
    assert_read_rightly("out.data", *expected)
    assert_read_rightly("in.data", *expected, lammps_units="metal")


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize(
    "columns", ["xu yu zu", "xsu ysu zsu", "x y z ix iy iz", "xs ys zs ix iy iz"]
)
def test_dumps(box, columns):
    options = "units yes time yes" + " triclinic/general yes" * (box == "general")
    expected = written_by_lammps(box, dumped("out.dump", f"type id {columns} vx vy vz", options))
    assert_read_rightly("out.dump", *expected, types=["O", "H"])


def test_a_dump_of_many_frames_with_elements_cut_short():
    dump = (
        "dump 1 all custom 1 out.dump id element xu yu zu\n"
        "dump_modify 1 element O H units yes\nfix 1 all nve\nrun 4"
    )
    truth, _ = written_by_lammps("restricted", dump)
    trajectory = read_trajectory("out.dump")
    assert (len(trajectory), trajectory.comments[-1]) == (5, "Step: 4")
    assert_allclose(from_atomic(trajectory.values[-1], "Å"), truth[:, :3], rtol=1e-5)
    text = Path("out.dump").read_text()
    for end in range(text.rindex("ITEM: TIMESTEP") + 1, len(text) - 1):
        write(".", {"cut.dump": text[:end]})
        kept = read_trajectory("cut.dump", drop_partial=True)
        assert [finding.name for finding in kept.findings] == ["short-frame"]
        assert np.array_equal(kept.values[:4], trajectory.values[:4])
        assert len(kept) == 4 or end > text.rindex(" ")


@pytest.mark.parametrize("atom_style", ["atomic", "charge", "molecular", "full"])
def test_lammps_reads_what_we_write_and_we_read_it_back(atom_style):
    write(".", {"a.xyz": xyz(f"# CELL(abcABC): 10 11 12 80 85 70 {TAGS}")})
    run(
        "convert",
        "a.xyz",
        "a.data",
        "--lammps-units",
        "nano",
        "--types",
        "H O",
        "--atom-style",
        atom_style,
    )
    script = f"units nano\natom_style {atom_style}\nread_data a.data\nwrite_data b.data\n"
    found = run_lammps(
        script + dumped("d", "id type xu yu zu"), b="cellb", alpha="cellalpha", gamma="cellgamma"
    )
    assert_allclose([found["b"], found["alpha"], found["gamma"]], [1.1, 80, 70])
    assert_allclose(
        table("d"), [[2, 0, 0, 0], [1, 0.0757, 0.0586, 0], [1, -0.0757, 0.0586, 0]], atol=1e-12
    )
    assert run("convert", "b.data", "b.xyz").exit_code == 0
    assert_allclose(read_trajectory("b.xyz").values, read_trajectory("a.xyz").values, atol=1e-12)


def test_a_mark_is_reconciled_with_the_style_given():
    write(".", {"bare.data": DATA, "marked.data": DATA.replace("water", "water, units = real")})
    with pytest.raises(IpiUnitsError, match="--lammps-units"):
        read_trajectory("bare.data")
    with pytest.raises(UnitMismatchError) as caught:
        read_trajectory("marked.data", lammps_units="metal")
    assert caught.value.units == ("metal", "real")
    with pytest.raises(IpiUnitsError, match="sigma"):
        read_trajectory("bare.data", lammps_units="lj")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 atoms", "4 atoms", "needs 4 rows"),
        ("3 atoms", "2 atoms", "more rows"),
        ("3 2 -0.757", "2 2 -0.757", "twice"),
        ("3 2 -0.757", "3 5 -0.757", "atom types"),
        ("1 1 0.000", "1 1 0 0.000", "--atom-style"),
        ("15.999", "17.5", "--types"),
        ("1 1 0.000 0.000 0.000", "1 1 0.000 0.000 0.000 0 0 0", "8 columns"),
        ("3 2 -0.757 0.586 0.000", "3 2 -0.757 0.586 0.000 1 0 0", "5 columns"),
    ],
)
def test_faulty_data_files(old, new, message):
    write(".", {"a.data": DATA.replace(old, new)})
    with pytest.raises(IpiUnitsError, match=message):
        read_trajectory("a.data", lammps_units="metal")


def test_the_first_of_several_unknown_types_is_reported():
    rows = "".join(f"{number} T{number} {number} 0 0\n" for number in range(1, 31))
    head = DATA[: DATA.index("Atoms")].replace("3 atoms", "30 atoms") + "Atoms\n\n"
    write(".", {"a.data": head + rows})
    with pytest.raises(IpiUnitsError, match="'T1' is none") as caught:
        read_trajectory("a.data", lammps_units="metal")
    assert caught.value.place.line == head.count("\n") + 1
