"""Our values of PLUMED's variables against those of the real program."""

import os
import subprocess

import numpy as np
import pytest

from ipi_units.plumed.reader import UNIT_SIZES, read_plumed
from ipi_units.plumed.table import needs_temperature
from ipi_units.plumed.variables import Start
from ipi_units.text.files import Files

VARIABLES = """g: GROUP ATOMS=1-7:2
a: COM ATOMS=g
b: CENTER ATOMS=8-4:-2
d: DISTANCE ATOMS=a,b
v: DISTANCE ATOMS=1,b COMPONENTS
f: DISTANCE ATOMS=1,2 NOPBC
p: POSITION ATOM=a
r: GYRATION ATOMS=1-8
w: ANGLE ATOMS=1,2,3
x: ANGLE ATOMS=1,2,3,4
t: TORSION ATOMS=1,2,3,4
o: VOLUME
n: COORDINATION GROUPA=g R_0=WIDTH NN=4 MM=10
e: COORDINATION GROUPA=g GROUPB=1-8 SWITCH={EXP R_0=WIDTH D_MAX=WIDTH}
h: COORDINATION GROUPA=1-8 SWITCH={TANH R_0=WIDTH D_0=WIDTH}
u: COORDINATION GROUPA=1-8 SWITCH={GAUSSIAN R_0=WIDTH}
l: DISTANCES GROUPA=1 GROUPB=1-8 LESS_THAN={RATIONAL R_0=WIDTH}
c: COMBINE ARG=d,v.x COEFFICIENTS=1,-2 PARAMETERS=0.1,0 PERIODIC=NO
"""
NAMES = "d,v.x,v.y,v.z,f,p.x,p.y,p.z,r,w,x,t,o,n,e,h,u,l.lessthan,c"


@pytest.mark.parametrize("tilt", [0, 0.6])
@pytest.mark.parametrize(("unit", "size"), [*UNIT_SIZES["length"].items(), ("0.5", 0.5)])
def test_values_are_plumeds(tmp_path, unit, size, tilt):
    chance = np.random.default_rng(int(size * 100))
    positions = chance.uniform(-1, 2, (8, 3))
    masses = chance.integers(1, 20, 8).astype(float)
    cell = np.diag([1.0, 1.1, 1.2]) + tilt * np.triu(chance.uniform(-1, 1, (3, 3)), k=1)
    rows = ["8", " ".join(map(str, cell.T.ravel()))]
    rows += [f"X {x} {y} {z}" for x, y, z in positions]
    (tmp_path / "s.xyz").write_text("\n".join(rows) + "\n")
    rows = [f"{index} {mass} 0\n" for index, mass in enumerate(masses)]
    (tmp_path / "mc").write_text("#! FIELDS index mass charge\n" + "".join(rows))
    path = tmp_path / "plumed.dat"
    variables = VARIABLES.replace("WIDTH", str(0.45 / size))
    path.write_text(f"UNITS LENGTH={unit}\n{variables}PRINT ARG={NAMES} FILE=out FMT=%.14g\n")
    program = os.path.join(os.environ["IPI_UNITS_PLUMED"], "bin", "plumed")
    command = [program, "--no-mpi", "driver", "--ixyz", "s.xyz", "--mc", "mc"]
    command += ["--plumed", "plumed.dat"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    expected = dict(zip(NAMES.split(","), np.loadtxt(tmp_path / "out")[1:], strict=True))

    plumed = read_plumed(Files(), str(path), beside=str(path))
    values = Start(plumed, positions, masses=masses, cell=cell).values
    found = {name: value.number for name, value in values.items()}
    assert found == pytest.approx(expected, rel=1e-7)


def drive(folder, text):
    (folder / "s.xyz").write_text("2\n2 2 2\nX 0 0 0\nX 0.3 0 0\n")
    path = folder / "plumed.dat"
    path.write_text(text + "\n")
    program = os.path.join(os.environ["IPI_UNITS_PLUMED"], "bin", "plumed")
    command = [program, "--no-mpi", "driver", "--ixyz", "s.xyz", "--plumed", "plumed.dat"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    return read_plumed(Files(), str(path), beside=str(path)), run


DISTANCE = "d: DISTANCE ATOMS=1,2\n"
HILLS = "ARG=d SIGMA=1 HEIGHT=1 PACE=1"


@pytest.mark.parametrize(
    "text",
    [
        f"{DISTANCE}METAD {HILLS}",
        f"{DISTANCE}METAD {HILLS} BIASFACTOR=5",
        f"{DISTANCE}METAD {HILLS} DAMPFACTOR=5",
        f"{DISTANCE}PBMETAD {HILLS}",
        f"{DISTANCE}PBMETAD {HILLS} BIASFACTOR=5",
        f"{DISTANCE}m: METAD {HILLS}\nw: REWEIGHT_BIAS",
        "g: GROUP ATOMS=1,2\nUNITS LENGTH=A",
        "WHOLEMOLECULES ENTITY0=1,2\nRESTART",
        "RESTART\nunits length=A",
        "UNITS ENERGY=kJ/mol",
        "d: DISTANCE ...\nATOMS={1\n# a comment\n2}\n... d:",
        "d: DISTANCE ...\nATOMS=1,2\n... DISTANCE",
        "d: DISTANCE ...\nATOMS=1,2",
        f"{DISTANCE}ENDPLUMED\nfree text\nUNITS LENGTH=none",
    ],
)
def test_we_find_a_fault_where_plumed_stops(tmp_path, text):
    plumed, run = drive(tmp_path, text)
    is_faulty = bool(plumed.errors) or any(map(needs_temperature, plumed.actions))
    assert is_faulty == (run.returncode != 0)


@pytest.mark.parametrize(
    ("dimension", "name"),
    [(each, name) for each in ("energy", "time") for name in list(UNIT_SIZES[each])[1:]],
)
def test_units_are_plumeds(tmp_path, dimension, name):
    plumed, run = drive(tmp_path, f"UNITS {dimension.upper()}={name}")
    size = run.stdout.partition(f"{dimension}: {name} = ")[2].split()[0]
    assert plumed.units[dimension].size == pytest.approx(float(size), rel=1e-5)
