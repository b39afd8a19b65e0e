"""Each claim about PLUMED is put to the real program, under the real i-PI."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.claims import alarms
from support.command import run
from support.plumed_jobs import DISTANCE, HILLS, METAD, PAIRS, in_ffplumed, make_job
from support.real_jobs import PATIENCE, installation

import ipi_units

_GAS_CONSTANT = 0.0083144626


def run_with_plumed(path):
    """Run i-PI in the input's folder. Return whether it made all its steps, and its log."""
    libraries = installation("IPI_UNITS_PLUMED") / "lib"
    environment = os.environ | {
        "PLUMED_KERNEL": str(libraries / "libplumedKernel.so"),
        "LD_PRELOAD": str(libraries / "libstdc++.so.6"),
        "OMP_NUM_THREADS": "1",
    }
    done = subprocess.run(
        [sys.executable, str(Path(sys.executable).with_name("i-pi")), path.name],
        cwd=path.parent,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=PATIENCE,
    )
    log = done.stdout + done.stderr
    assert "Cannot find plumed" not in log, "PLUMED's Python wrapper is not installed"
    rows = rows_of(path.parent / "run.out")
    return len(rows) > 0 and rows[-1][0] >= 6, log


def rows_of(path):
    if not path.exists():
        return []
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return [[float(word) for word in line.split()] for line in lines]


def tempered_for(folder):
    """The temperature, from the ratio of the first two hills when BIASFACTOR is 2."""
    first, second = rows_of(folder / "HILLS")[:2]
    _, centre, width, height, _ = first
    bias = height / 2 * np.exp(-((second[1] - centre) ** 2) / (2 * width**2))
    return bias / _GAS_CONSTANT / np.log(height / second[3])


# Energies are in kJ/mol.
MEASURES = {
    "first bias": lambda folder: rows_of(folder / "run.out")[0][1] / 1000,
    "last bias": lambda folder: rows_of(folder / "run.out")[-1][1] / 1000,
    "variable": lambda folder: rows_of(folder / "COLVAR")[0][1],
    "is zero": lambda folder: int(all(row[1] == 0 for row in rows_of(folder / "COLVAR"))),
    "hills": lambda folder: len(rows_of(folder / "HILLS")),
    "first hill": lambda folder: rows_of(folder / "HILLS")[0][3],
    "width in angstrom": lambda folder: rows_of(folder / "HILLS")[0][2] * 10,
    "tempered for": tempered_for,
}


@pytest.mark.parametrize("name", PAIRS)
def test_fault_is_real_and_its_twin_is_sound(folder, name):
    pair = PAIRS[name]
    faulty = pair.make_faulty(folder / "faulty")
    sound = pair.make_sound(folder / "sound")
    assert [finding.code for finding in alarms(faulty)] == [pair.code]
    assert alarms(sound) == []

    has_finished, log = run_with_plumed(sound)
    assert has_finished, log
    has_finished, log = run_with_plumed(faulty)
    if pair.stops:
        assert not has_finished
        assert pair.outcome in log
        return
    assert has_finished, log
    measure, *expected = pair.outcome
    found = [MEASURES[measure](path.parent) for path in (faulty, sound)]
    assert found == pytest.approx(expected, rel=0.03, abs=0.003)


def test_a_real_checkpoint_keeps_the_hills_and_a_start_from_it_loses_them(folder):
    path = make_job(folder, METAD + "HEIGHT=1")
    assert run_with_plumed(path)[0]
    assert alarms(path) == []

    longer = folder / "longer.xml"
    longer.write_text((folder / "RESTART").read_text().replace("steps>6<", "steps>8<"))
    assert alarms(longer) == []
    run_with_plumed(longer)
    assert len(rows_of(folder / "HILLS")) == 4

    (folder / "old.chk").write_text((folder / "RESTART").read_text())
    path.write_text(path.read_text().replace("'xyz'> init.xyz", "'chk'> old.chk"))
    assert [finding.code for finding in alarms(path)] == ["B108"]
    run_with_plumed(path)
    assert len(rows_of(folder / "bck.0.HILLS")) == 4
    assert len(rows_of(folder / "HILLS")) == 3

    run("check", path, "--fix", "--unsafe-fixes")
    run_with_plumed(path)
    assert len(rows_of(folder / "HILLS")) == 6


def test_normalized_copy_runs_like_the_original(folder):
    files = {
        "../common/d.dat": "INCLUDE FILE=parts/units.dat\n" + DISTANCE,
        "parts/units.dat": "RESTART\n",
        "HILLS": HILLS,
        "out/kept": "",
    }
    plumed = (
        "INCLUDE FILE=../common/d.dat\n"
        "METAD ARG=d SIGMA=0.01 PACE=2 HEIGHT=1\nPRINT ARG=d FILE=out/COLVAR"
    )
    (folder / "job").mkdir()
    extras = in_ffplumed("<plumed_extras> [d] </plumed_extras>")
    path = make_job(folder / "job", plumed, changes=extras, files=files)
    copy = folder / "far" / "away"
    ipi_units.normalize(path, copy)
    assert run_with_plumed(path)[0]
    assert run_with_plumed(copy / "input.xml")[0]
    for name in ("run.out", "out/COLVAR", "HILLS"):
        assert np.allclose(rows_of(copy / name), rows_of(path.parent / name))
