"""A file that has been read once is never taken for what it was before a change."""

import os
from pathlib import Path

import pytest

from ipi_units.runs.frames import known_scans
from ipi_units.runs.frames.known_scans import scan_of
from ipi_units.runs.frames.scanning import STEP

PATH = "run.pos_0.xyz"


def write(steps, *, path=PATH, atoms=1):
    rows = "H 0.0 0.0 0.0\n" * atoms
    frames = [f"{atoms}\nStep: {step:5d} Bead: 0 positions{{angstrom}}\n{rows}" for step in steps]
    Path(path).write_text("".join(frames))


def steps_in(path=PATH):
    return scan_of(path, "xyz").frames[:, STEP].tolist()


@pytest.fixture
def every_file_is_at_rest(monkeypatch):
    monkeypatch.setattr(known_scans, "SECONDS_AT_REST", -60)


@pytest.mark.parametrize("atoms", [1, 1000])
def test_a_file_that_was_just_written_is_not_remembered(atoms):
    write([0, 1], atoms=atoms)
    assert scan_of(PATH, "xyz") is not scan_of(PATH, "xyz")
    write([2, 3], atoms=atoms)
    assert steps_in() == [2, 3]


@pytest.mark.parametrize("later_steps", [[0, 1, 2], [2, 3]])
def test_a_file_at_rest_is_remembered_until_it_changes(every_file_is_at_rest, later_steps):
    write([0, 1])
    os.utime(PATH, (0, 0))
    assert scan_of(PATH, "xyz") is scan_of(PATH, "xyz")
    write(later_steps)
    assert steps_in() == later_steps


def test_a_replaced_file_of_the_same_size_and_time_is_read_anew(every_file_is_at_rest):
    write([0, 1])
    write([2, 3], path="other.xyz")
    for path in (PATH, "other.xyz"):
        os.utime(path, (0, 0))
    assert steps_in() == [0, 1]
    os.replace("other.xyz", PATH)
    assert steps_in() == [2, 3]


def test_only_so_many_frames_are_remembered(every_file_is_at_rest, monkeypatch):
    monkeypatch.setattr(known_scans, "MOST_FRAMES", 3)
    write([0, 1])
    write([2, 3], path="other.xyz")
    first = scan_of(PATH, "xyz")
    assert steps_in("other.xyz") == [2, 3]
    assert scan_of(PATH, "xyz") is not first
