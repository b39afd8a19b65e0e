"""What a killed run leaves is never read as numbers."""

from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.inputs import write, xyz

from ipi_units import IpiUnitsError, read_frames, read_properties, read_trajectory

FIXED = xyz("positions{angstrom}", "H   1.250   2.250   3.750\nH   1.250   2.250  13.750\n")
NUMBERED = xyz("Properties=species:S:1:pos:R:3:Z:I:1", "H 4.00 2.00 13.75 1\nH 1.00 2.00 13.75 1\n")


@pytest.mark.parametrize("frame", [FIXED, NUMBERED])
@pytest.mark.parametrize("frames", [2, 30])
def test_a_cut_anywhere_in_the_last_row_shows(frame, frames):
    for cut in range(2, len(frame.splitlines()[-1]) + 1):
        write(".", {"a.xyz": (frame * frames)[:-cut]})
        with pytest.raises(IpiUnitsError, match="file ends"):
            read_trajectory("a.xyz")
        assert len(read_trajectory("a.xyz", drop_partial=True)) == frames - 1


def test_numbers_of_any_length_without_a_line_end_get_a_note():
    write(".", {"a.xyz": (xyz("positions{}", "H 1 2 3.5\nH 1 2 13.25\n") * 2).rstrip()})
    assert [(each.code, each.severity) for each in read_trajectory("a.xyz").findings] == [
        ("S101", "note")
    ]


@pytest.mark.parametrize("row", [1, 4])
def test_a_table_row_with_the_restarts_row_stuck_to_it(last_state, row):
    lines = Path("run.out").read_text().splitlines(keepends=True)
    first = sum(line.startswith("#") for line in lines) + row - 1
    whole = read_properties("run.out")["potential"].values
    for cut in range(6, len(lines[first]) - 1, 7):
        write(".", {"a.out": "".join([*lines[:first], lines[first][:cut], *lines[first:]])})
        with pytest.raises(IpiUnitsError, match="killed") as error:
            read_properties("a.out")
        assert error.value.place.line == first + 1
        assert np.array_equal(
            read_properties("a.out", drop_partial=True)["potential"].values, whole
        )


@pytest.mark.parametrize("frame", [0, 3])
def test_a_pdb_frame_that_a_restart_follows(last_state, frame):
    frames = [f"{text}END\n" for text in Path("run.pdb_0.pdb").read_text().split("END\n")[:-1]]
    first_atom, last_atom = frames[frame].index("ATOM"), frames[frame].rindex("ATOM")
    for cut in range(first_atom + 10, last_atom + 54, 3):
        write(".", {"a.pdb": "".join([*frames[:frame], frames[frame][:cut], *frames[frame:]])})
        with pytest.raises(IpiUnitsError):
            list(read_frames("a.pdb"))


def test_a_first_and_only_pdb_frame_without_its_end(last_state):
    write(".", {"a.pdb": "".join(Path("run.pdb_0.pdb").read_text().splitlines(keepends=True)[:4])})
    assert "ends in the middle" in run("convert", "a.pdb", "a.xyz").stderr
