"""The fast readers return the bits, findings and errors of the line-by-line readers."""

import random
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
from support.long_files import WRITERS

from ipi_units import IpiUnitsError, read_frames
from ipi_units.formats import bulk
from ipi_units.formats.lammps import dump_reader
from ipi_units.formats.pdb import frames as pdb_frames
from ipi_units.formats.pdb import reader as pdb_reader

NOISE = [*"0123456789 .-+eEx\t\n", "", "  ", "\r\n", "é"]


def outcome(name, **options):
    if name.endswith(".dump"):
        options["lammps_units"] = "metal"
    frames = read_frames(name, **options)
    seen = []
    try:
        for frame in frames:
            numbers = [
                frame.values,
                frame.cell,
                frame.masses,
                frame._origin,
                *frame.arrays.values(),
            ]
            seen.append(
                (
                    [each is not None and each.tobytes() for each in numbers],
                    list(frame.labels),
                    frame.comment,
                )
            )
    except IpiUnitsError as error:
        return str(error), error.place
    return seen, sorted({replace(each, message="") for each in frames.findings}, key=str)


def line_by_line_outcome(name, **options):
    def decline(*arguments, **options):
        return iter(())

    with (
        mock.patch.object(pdb_reader, "read_in_batches", decline),
        mock.patch.object(pdb_frames, "_FEWEST_FOR_BULK", 10**9),
        mock.patch.object(dump_reader, "read_in_batches", decline),
    ):
        return outcome(name, **options)


def damaged(text, generator):
    for _ in range(generator.choice([0, 1, 1, 2])):
        at = generator.randrange(len(text) // 8, len(text))
        text = text[:at] + generator.choice(NOISE) + text[at + 1 :]
    return (
        text[: generator.randrange(len(text) - 200, len(text))]
        if generator.random() < 0.1
        else text
    )


def both_readers_agree(name, seed):
    generator = random.Random(seed)
    text = damaged(WRITERS[name](generator, generator.choice([1, 3, 20]), 14), generator)
    Path(name).write_bytes((text.replace("\n", "\r\n") if seed % 7 == 0 else text).encode())
    assert outcome(name) == line_by_line_outcome(name), seed


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith("xyz")])
def test_both_readers_agree(name):
    for seed in [*range(100), 1019, 1021]:  # these two give impossible cells
        both_readers_agree(name, seed)


@pytest.mark.parametrize("name", WRITERS)
def test_sound_files_take_the_fast_reader(name):
    Path(name).write_text(WRITERS[name](random.Random(0), 20, 50))
    with mock.patch.object(bulk, "with_line_numbers", wraps=bulk.with_line_numbers) as placed:
        assert len(outcome(name)[0]) == 50
    assert sum(len(call.args[0].vectors[""]) for call in placed.call_args_list) >= 45
