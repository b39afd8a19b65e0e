"""Whole inputs, read by us and by the real i-PI."""

import numpy as np
import pytest
from support.cases import SOUND
from support.claims import AFTER_A_FIX, alarms, reading_of
from support.command import run
from support.faults import FAULTY
from support.inputs import contents
from support.real_ipi import differences, run_ipi

import ipi_units

READABLE = SOUND | {name: case for name, case in FAULTY.items() if case.expected.endswith(" safe")}


@pytest.mark.parametrize("name", SOUND)
def test_sound_input_resolves_to_ipis_numbers_and_is_left_alone(folder, name):
    path = SOUND[name].make(folder)
    assert alarms(path) == []
    assert differences(ipi_units.resolve(path), run_ipi(path)) == []
    before = contents(folder)
    assert run("check", path, "--fix", "--unsafe-fixes").exit_code == 0
    assert contents(folder) == before


@pytest.mark.parametrize("units", ["atomic", "readable"])
@pytest.mark.parametrize("name", READABLE)
def test_ipi_reads_the_normalised_copy_as_we_resolved_the_input(folder, name, units):
    path = READABLE[name].make(folder / "input")
    before = contents(path.parent)
    ipi_units.normalize(path, "once", units=units)
    assert contents(path.parent) == before
    assert differences(reading_of(path), run_ipi(folder / "once" / path.name), AFTER_A_FIX) == []
    ipi_units.normalize(folder / "once" / path.name, "twice", units=units)
    assert contents("twice") == contents("once")


@pytest.mark.parametrize("name", ["ase with a tilted cell", "thermal velocities", "checkpoint"])
def test_a_run_of_the_normalised_copy_has_the_same_energies(folder, name):
    path = SOUND[name].make(folder / "input")
    ipi_units.normalize(path, "copy")
    for input_path in (path, folder / "copy" / path.name):
        assert run_ipi(input_path, keep=True).error is None
    original, copy = np.loadtxt("input/run.out"), np.loadtxt("copy/run.out")
    assert len(set(original[:, 1])) == 4
    np.testing.assert_allclose(copy, original, rtol=1e-8)
