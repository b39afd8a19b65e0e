"""PLUMED's variables against ASE and against formulas, and the lengths that are judged by them."""

import math

import numpy as np
import pytest
from ase import Atoms
from support.inputs import write
from support.plumed_jobs import DISTANCE, IN_ANGSTROM, make_job, xyz

from ipi_units import check
from ipi_units.plumed.reader import read_plumed
from ipi_units.plumed.variables import Start
from ipi_units.text.files import Files

POSITIONS = np.random.default_rng(3).uniform(-1, 2, (4, 3))
TILTED = np.array([[1.0, 0.9, -0.7], [0, 1.1, 0.8], [0, 0, 1.2]])
PAIR = "v: COORDINATION GROUPA=1 GROUPB=2 NOPBC SWITCH="
COMPONENTS = "d: DISTANCE ATOMS=1,4 COMPONENTS\n"
HIDDEN_PAIRS = "n: COORDINATION GROUPA=1 GROUPB=2 PAIR "


def read(text):
    write(".", {"plumed.dat": text + "\n"})
    return read_plumed(Files(), "plumed.dat", beside="plumed.dat")


def value(text, name="v", cell=TILTED):
    found = Start(read(text), POSITIONS, masses=None, cell=cell).values.get(name)
    return found.number if found else None


def test_values_in_a_tilted_cell_are_those_of_ase():
    atoms = Atoms("H4", POSITIONS, cell=TILTED.T, pbc=True)
    for other in (1, 2, 3):
        distance = value(f"v: DISTANCE ATOMS=1,{other + 1}")
        assert distance == pytest.approx(atoms.get_distance(0, other, mic=True))
    vector = atoms.get_distance(0, 3, mic=True, vector=True)
    assert [value(COMPONENTS, f"d.{axis}") for axis in "xyz"] == pytest.approx(vector)
    angle = math.degrees(value("v: ANGLE ATOMS=3-1:-1"))
    assert angle == pytest.approx(atoms.get_angle(2, 1, 0, mic=True))
    torsion = math.degrees(value("v: TORSION ATOMS=1-4")) % 360
    assert torsion == pytest.approx(atoms.get_dihedral(0, 1, 2, 3, mic=True))
    assert value("v: VOLUME") == pytest.approx(atoms.get_volume())


def test_the_radius_of_gyration_of_a_pair_is_half_its_distance():
    distance = math.dist(POSITIONS[0], POSITIONS[1])
    assert value("v: GYRATION ATOMS=1,2 NOPBC") == pytest.approx(distance / 2)


@pytest.mark.parametrize(
    ("shape", "count"),
    [("EXP", math.exp(-2)), ("GAUSSIAN", math.exp(-2)), ("TANH", 1 - math.tanh(2))],
)
def test_a_switching_function_at_twice_its_width(shape, count):
    width = math.dist(POSITIONS[0], POSITIONS[1]) / 2
    assert value(f"{PAIR}{{{shape} R_0={width}}}") == pytest.approx(count)


@pytest.mark.parametrize(
    "text",
    [
        "WHOLEMOLECULES ENTITY0=1-4\nv: DISTANCE ATOMS=1,2 NOPBC",
        "FIT_TO_TEMPLATE REFERENCE=a.pdb\nv: DISTANCE ATOMS=1,2",
        "c: CENTER ATOMS=1,2 MASS\nv: DISTANCE ATOMS=c,3",
        DISTANCE + "v: COMBINE ARG=d PERIODIC=0,1",
        "v: COMBINE ARG=absent PERIODIC=NO",
        PAIR + "{RATIONAL R_0=1 NN=8 MM=6}",
    ],
)
def test_a_value_that_cannot_be_followed_is_left_out(text):
    assert value(text) is None


def test_a_nearly_flat_cell_is_not_searched():
    flat = np.array([[1.0, 1, 1], [0, 1e-4, 0], [0, 0, 1e-4]])
    assert value("v: DISTANCE ATOMS=1,2", cell=flat) is None


@pytest.mark.parametrize(
    ("text", "name", "answer"),
    [
        (COMPONENTS, "d.w", False),
        (DISTANCE, "@0", None),
        (DISTANCE, "d_lessthan", None),
        (DISTANCE + "OWN_ACTION", "e", None),
        (DISTANCE + "LOAD FILE=own.so", "e", None),
        (DISTANCE + "ENDPLUMED\ne: DISTANCE ATOMS=1,2", "e", False),
        ("e: DISTANCE ...\nATOMS=1,2\n...", "e", True),
    ],
)
def test_whether_a_value_is_defined(text, name, answer):
    assert read(text).defines(name) is answer


@pytest.mark.parametrize(("word", "answer"), [("YES", True), ("NO", False), ("${own}", None)])
def test_an_action_decides_its_own_restart(word, answer):
    plumed = read(f"RESTART\n{DISTANCE}m: METAD ARG=d RESTART={word}")
    assert plumed.restarts(plumed.labels["m"], is_continued=False) is answer


# The oxygen atoms 1 and 4 start 2.9 Å apart, along x.
@pytest.mark.parametrize(
    ("text", "slip", "meant"),
    [
        (DISTANCE + "LOWER_WALLS ARG=d KAPPA=1 AT=", "1.0", "0.1"),
        (DISTANCE + "METAD ARG=d HEIGHT=1 PACE=2 SIGMA=", "0.3", "0.03"),
        (COMPONENTS + "METAD ARG=d.x HEIGHT=1 PACE=2 SIGMA=0.01 GRID_MAX=1 GRID_MIN=", "-10", "-1"),
        ("g: GYRATION ATOMS=1-6\nRESTRAINT ARG=g KAPPA=1 AT=", "1.7", "0.17"),
        ("p: POSITION ATOM=1\nRESTRAINT ARG=p.x KAPPA=1 AT=", "9", "0.9"),
        (HIDDEN_PAIRS + "R_0=", "3.0", "0.3"),
        (IN_ANGSTROM + HIDDEN_PAIRS + "R_0=", "0.3", "3.0"),
    ],
)
def test_a_length_in_the_other_unit(text, slip, meant):
    files = {"init.xyz": xyz(cell=20)}
    (finding,) = check(make_job(".", text + slip, files=files))
    assert finding.severity == "warning"
    assert "Å" in finding.message
    assert check(make_job(".", text + meant, files=files)) == []


@pytest.mark.parametrize(
    "text",
    [
        DISTANCE + "RESTRAINT ARG=d KAPPA=1 AT=500",
        DISTANCE + "LOWER_WALLS ARG=d KAPPA=1 AT=5",
        DISTANCE
        + "METAD ARG=d HEIGHT=1 PACE=2 SIGMA=0.01 GRID_MIN=0 GRID_MAX=1 GRID_SPACING=0.002",
        IN_ANGSTROM + "c: CENTER ATOMS=1-3\nn: COORDINATION GROUPA=c GROUPB=2 PAIR R_0=0.3",
        IN_ANGSTROM + "n: COORDINATION GROUPA=1,,3 GROUPB=2 PAIR R_0=${width}",
        "c: CENTER ATOMS=1,1\nd: DISTANCE ATOMS=c,1\nUPPER_WALLS ARG=d KAPPA=1 AT=0.1",
    ],
)
def test_a_length_that_the_other_unit_does_not_explain(text):
    assert check(make_job(".", text)) == []


def test_an_empty_item_in_a_list_of_atoms_is_no_crash():
    path = make_job(".", IN_ANGSTROM + "n: COORDINATION GROUPA=1,,3 GROUPB=2,4 PAIR R_0=0.3")
    assert "no two atoms come so close" in check(path)[0].message
