"""Reading PLUMED's files, sound and damaged."""

import random

import numpy as np
import pytest

from ipi_units.plumed import table
from ipi_units.plumed.atoms import ranges_in
from ipi_units.plumed.reader import read_plumed
from ipi_units.plumed.variables import Start
from ipi_units.text.files import Files

SOUND = """UNITS LENGTH=A
c: COM ATOMS=1-2 # a comment
d: DISTANCE ATOMS=c,3
n: COORDINATION GROUPA=1-3 SWITCH={RATIONAL R_0=2 D_MAX=9}
far: CENTER ATOMS=1-999999999
METAD ...
 LABEL=m ARG=d,n SIGMA=0.1,0.25
... METAD
"""


def read(folder, text):
    path = folder / "plumed.dat"
    path.write_text(text)
    return read_plumed(Files(), str(path), beside=str(path))


def start(plumed):
    positions = np.array([[0, 0, 0], [0.2, 0, 0], [0.9, 0, 0]])
    return Start(plumed, positions, masses=np.ones(3), cell=np.eye(3))


def test_values_and_places(tmp_path):
    plumed = read(tmp_path, SOUND)
    name, width = plumed.labels["m"].with_arguments("SIGMA")[1]
    assert (name, width.number, width.place[1:]) == ("n", 0.25, (7, 28, 4))
    assert start(plumed).values["d"] == (pytest.approx(2), "length")
    assert plumed.defines("metad.bias") is False


def test_what_the_actions_mean(tmp_path):
    plumed = read(tmp_path, "RESTART NO\n" + SOUND)
    bias = plumed.labels["m"]
    assert plumed.restarts(bias, is_continued=True) is False
    assert table.hills_files(bias) == ["HILLS"]
    assert table.keywords_meaning(bias, "argument") == ["SIGMA"]
    assert table.needs(plumed.labels["c"]) == "masses"
    assert table.dimension_of(plumed.labels["d"]) == "length"
    assert ranges_in(plumed.labels["far"])[0][1][-1] == 999999999


@pytest.mark.parametrize(
    "text", ["A B={", "A }", "INCLUDE FILE=plumed.dat", "INCLUDE FILE=no", "UNITS LENGTH=angstrom"]
)
def test_damage_is_located(tmp_path, text):
    assert [error.place.line for error in read(tmp_path, "\n" + text).errors] == [2]


@pytest.mark.parametrize("text", ["INCLUDE FILE=$name", "${units}", "UNITS LENGTH={unit}"])
def test_a_placeholder_hides_the_unit(tmp_path, text):
    plumed = read(tmp_path, text)
    assert not plumed.errors
    assert "length" not in plumed.units


def fuzz(folder, seed):
    chance = random.Random(seed)
    pieces = [*"{}=,:-# \n0$", "...", "1e300", "", "@replicas:", "INCLUDE FILE="]
    text = SOUND
    for _ in range(3):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(pieces) + text[at + chance.randrange(3) :]
    plumed = read(folder, text)
    assert all(error.place for error in plumed.errors)
    assert all(np.isfinite(value.number) for value in start(plumed).values.values())


def test_fuzz(tmp_path):
    for seed in range(300):
        fuzz(tmp_path, seed)
