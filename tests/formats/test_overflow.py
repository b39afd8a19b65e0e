"""A number that is too large is a located error, and never infinity or a warning of numpy's."""

import numpy as np
import pytest
from support.inputs import (
    CELL,
    CRYST1,
    DATA,
    FILE,
    PDB_ATOMS,
    TAGS,
    WATER,
    initialize,
    make_input,
    write,
    xyz,
)

from ipi_units import (
    Frame,
    IpiUnitsError,
    check,
    read_properties,
    read_trajectory,
    resolve,
    write_frames,
)
from ipi_units.findings.errors import rule_of
from ipi_units.findings.rules import Rule

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
DUMP = (
    "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS pp pp pp\n0 9\n0 9\n0 9\n"
    "ITEM: ATOMS id element x y z\n1 H 0.757 0 0\n"
)
FILES = {
    "a.xyz": xyz(),
    "many_atoms.xyz": xyz(rows=WATER * 200),
    "many_frames.xyz": xyz(f"{CELL} {TAGS}", WATER.replace("757", "758")) * 30 + xyz() * 30,
    "a.extxyz": xyz('Lattice="9 0 0 0 9 0 0 0 9"'),
    "a.pdb": CRYST1 + PDB_ATOMS,
    "a.data": DATA,
    "a.dump": DUMP,
}


@pytest.mark.parametrize("number", ["1e999", "1e308", "1D999"])
@pytest.mark.parametrize("name", FILES)
def test_in_a_structure_file(name, number):
    write(".", {name: FILES[name].replace(" 0.757", f" {number}")})
    with pytest.raises(IpiUnitsError, match="too large") as error:
        read_trajectory(name, lammps_units="metal")
    assert error.value.place.path == name
    assert "0.757" in FILES[name].splitlines()[error.value.place.line - 1]


HUGE_POSITION = DUMP.replace("0.757", "1e308")
LAMMPS_FILES = {
    "scaled.dump": HUGE_POSITION.replace("x y z", "xs ys zs"),
    "late_frame.dump": DUMP * 30 + HUGE_POSITION + DUMP * 30,
    "box.dump": DUMP.replace("0 9\nITEM", "-1e308 1e308\nITEM"),
    "late_box.dump": DUMP * 30 + DUMP.replace("0 9\nITEM", "-1e308 1e308\nITEM") + DUMP * 30,
    "mass.dump": DUMP.replace("element", "mass").replace(" H ", " 1e308 "),
    "box.data": DATA.replace("0 10 ylo", "-1e308 1e308 ylo"),
    "mass.data": DATA.replace("1.008", "1e308"),
    "image.data": DATA.replace("0 10 ylo", "0 1e308 ylo").replace("0.000\n", "0.000 0 7 0\n"),
}


@pytest.mark.parametrize("name", LAMMPS_FILES)
def test_a_lammps_file_names_the_row(name):
    write(".", {name: LAMMPS_FILES[name]})
    with pytest.raises(IpiUnitsError, match="too large") as error:
        read_trajectory(name, lammps_units="metal")
    assert rule_of(error.value) is Rule.NOT_FINITE
    assert "1e308" in LAMMPS_FILES[name].splitlines()[error.value.place.line - 1]


@pytest.mark.parametrize("number", ["1e999", "1e308"])
def test_in_a_table(number):
    write(
        ".", {"a.out": f"# column 1 --> step\n# column 2 --> time{{picosecond}}\n0 1\n1 {number}\n"}
    )
    with pytest.raises(IpiUnitsError, match="too large") as error:
        read_properties("a.out")
    assert error.value.place.line == 4


@pytest.mark.parametrize(
    "part",
    [
        "<timestep units='picosecond'> 1e308 </timestep>",
        "<tau> 1e999 </tau>",
        "<total_time> 1e999 </total_time>",
        initialize(
            FILE, "<velocities mode='manual'> [1e308, 0, 0, 0, 0, 0, 0, 0, 0] </velocities>"
        ),
        initialize(FILE, "<masses mode='manual' units='dalton'> [1e308, 1, 1] </masses>"),
    ],
)
def test_in_an_input(folder, part):
    path = make_input(folder, part)
    assert ("S104", "error") in [(each.code, each.severity) for each in check([path])]
    with pytest.raises(IpiUnitsError, match="too large"):
        resolve(path)


def test_a_written_infinity_still_switches_a_thermostat_off(folder):
    assert "S104" not in [each.code for each in check([make_input(folder, "<tau> inf </tau>")])]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.xyz", {"units": "picometer"}),
        ("a.pdb", {"units": "picometer"}),
        ("a.extxyz", {}),
        ("a.traj", {}),
    ],
)
def test_on_writing(folder, name, options):
    huge = np.full((1, 3), 1e308)
    with pytest.raises(IpiUnitsError, match="too large"):
        write_frames(name, Frame(["H"], huge, 9 * np.eye(3), arrays={"forces": huge}), **options)
    assert not list(folder.iterdir())
