"""What `resolve` shows of a PLUMED file, and what `normalize` copies with it."""

import json

import pytest
from support.command import run
from support.inputs import contents
from support.plumed_jobs import DISTANCE, HILLS, METAD, make_job

import ipi_units


def summary(path):
    [plumed] = json.loads(run("resolve", path, "--json").stdout)["plumed"]
    return plumed


def familiar_values(path):
    quantities = summary(path)["quantities"]
    return {each["keyword"]: (each["familiar"], each["familiar_unit"]) for each in quantities}


def test_numbers_are_shown_in_familiar_units(folder):
    plumed = (
        f"UNITS LENGTH=Bohr ENERGY=kcal/mol TIME=fs\n{DISTANCE}RESTRAINT ARG=d AT=2 KAPPA=3\n"
        "METAD ARG=d TEMP=300 TAU=5000 HEIGHT=1"
    )
    path = make_job(folder, plumed)
    assert summary(path)["units"] == {"length": "Bohr", "energy": "kcal/mol", "time": "fs"}
    assert familiar_values(path) == {
        "AT": (pytest.approx(1.0583544), "Å"),
        "KAPPA": (pytest.approx(3 * 0.0433641 / 0.5291772**2, rel=1e-5), "eV/Å^2"),
        "TEMP": (300, "K"),
        "TAU": (5, "steps"),
        "HEIGHT": (pytest.approx(0.0433641, rel=1e-5), "eV"),
    }
    lines = [" ".join(line.split()) for line in run("resolve", path).stdout.splitlines()]
    assert "line 3 RESTRAINT AT (d) 2 Bohr 1.0584 Å" in lines


@pytest.mark.parametrize(
    "plumed",
    [
        "x: NEW_VARIABLE\nRESTRAINT ARG=x AT=2 KAPPA=3",
        f"{DISTANCE}UPPER_WALLS ARG=d AT=$at KAPPA=3 EXP=4",
        f"{DISTANCE}c: COMBINE ARG=d POWERS=2 PERIODIC=NO\nRESTRAINT ARG=c AT=2",
        f"UNITS NATURAL\n{METAD}TEMP=1",
        f"INCLUDE FILE=missing.dat\n{METAD}TEMP=1",
    ],
)
def test_no_number_is_shown_whose_unit_is_uncertain(folder, plumed):
    assert familiar_values(make_job(folder, plumed)) == {}


def test_input_resolves_without_its_plumed_file(folder):
    path = make_job(folder, "", files={"plumed.dat": None})
    assert summary(path)["file"] is None
    assert "its file is not found" in run("resolve", path).stdout


def test_normalize_copies_what_plumed_reads(folder):
    files = {
        "../d.dat": "INCLUDE FILE=parts/units.dat\n",
        "parts/units.dat": "RESTART\n",
        "HILLS": HILLS,
        "model.pt": "weights",
        "out/COLVAR": "old output",
    }
    rest = f"{METAD}HEIGHT=1\nNEW_VARIABLE FILE=model.pt\nPRINT ARG=d FILE=out/COLVAR"
    (folder / "job").mkdir()
    path = make_job(folder / "job", f"INCLUDE FILE=../d.dat\n{rest}", files=files)
    ipi_units.normalize(path, folder / "copy")
    copied = contents(folder / "copy")
    assert copied["plumed.dat"].decode() == f"INCLUDE FILE=d.dat\n{rest}\n"
    assert {"d.dat", "parts/units.dat", "HILLS", "model.pt"} <= set(copied)
    assert list((folder / "copy" / "out").iterdir()) == []
    assert ipi_units.check(folder / "copy" / "input.xml") == []

    ipi_units.normalize(folder / "copy" / "input.xml", folder / "again")
    assert contents(folder / "again") == copied


def test_normalize_leaves_the_hills_of_a_run_that_does_not_restart(folder):
    ipi_units.normalize(make_job(folder, METAD, files={"HILLS": HILLS}), folder / "copy")
    assert "HILLS" not in contents(folder / "copy")
