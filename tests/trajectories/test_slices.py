"""A slice is that slice of the whole, though the frames that it skips are not converted."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest
from support.long_files import WRITERS, ipi_xyz

from ipi_units import IpiUnitsError, read_frames, read_trajectory
from ipi_units.formats import last_frames

SLICES = [
    -1,
    -3,
    0,
    57,
    slice(-5, None),
    slice(-9, -2, 3),
    slice(-500, None),
    slice(3, -3, 7),
    slice(20, 50, 4),
]


@pytest.fixture(autouse=True)
def short_looks(monkeypatch):
    monkeypatch.setattr(last_frames, "_FIRST_WINDOW", 700)


def contents(frames):
    return [
        (frame.values.tobytes(), frame.cell.tobytes(), frame.comment, list(frame.labels))
        for frame in frames
    ]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda text: text.replace(b"\n", b"\r\n")])
def test_any_slice(name, pack):
    Path(name).write_bytes(pack(WRITERS[name](random.Random(0), 3, 120).encode()))
    options = {"lammps_units": "metal"} if "dump" in name else {}
    whole = contents(read_frames(name, **options))
    for frames in SLICES:
        expected = whole[frames] if isinstance(frames, slice) else [whole[frames]]
        assert contents(read_frames(name, frames=frames, **options)) == expected


def test_frames_of_several_sizes():
    generator = random.Random(0)
    Path("t.xyz").write_text("".join(ipi_xyz(generator, 3 + index % 3, 1) for index in range(120)))
    assert (
        contents(read_frames("t.xyz", frames=slice(-4, None)))
        == contents(read_frames("t.xyz"))[-4:]
    )


@pytest.mark.parametrize("name", ["ipi.xyz", "ipi.pdb"])
@pytest.mark.parametrize("lost", [45, 100])
def test_a_cut_last_frame_has_its_line_or_is_dropped(name, lost):
    text = WRITERS[name](random.Random(0), 3, 120)
    Path(name).write_text(text)
    expected = read_trajectory(name).values[-2]
    Path(name).write_text(text[:-lost])
    with pytest.raises(IpiUnitsError) as from_the_start:
        read_trajectory(name)
    with pytest.raises(IpiUnitsError) as from_the_end:
        read_trajectory(name, frames=-1)
    assert from_the_start.value.place == from_the_end.value.place
    assert np.array_equal(read_trajectory(name, frames=-1, drop_partial=True).values[0], expected)


@pytest.mark.parametrize("name", ["ipi.xyz", "ipi.pdb"])
def test_a_number_is_read_only_in_a_frame_that_is_wanted(name):
    lines = WRITERS[name](random.Random(0), 3, 120).splitlines(keepends=True)
    row = 60 * (len(lines) // 120) + 3
    lines[row] = lines[row][:20] + lines[row][20:].replace(".", "?", 1)
    Path(name).write_text("".join(lines))
    assert [len(read_trajectory(name, frames=frames)) for frames in (-1, slice(1, None, 2))] == [
        1,
        60,
    ]
    with pytest.raises(IpiUnitsError) as caught:
        read_trajectory(name, frames=slice(None, None, 2))
    assert caught.value.place.line == row + 1


def test_frames_are_an_index_or_a_slice():
    Path("t.xyz").write_text(ipi_xyz(random.Random(0), 3, 3))
    with pytest.raises(IpiUnitsError, match="an index or a slice"):
        read_trajectory("t.xyz", frames=[0, 2])
