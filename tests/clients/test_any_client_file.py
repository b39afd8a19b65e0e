"""What holds for every kind of client file: how it is told, saved and damaged."""

from itertools import islice
from pathlib import Path

import pytest
from fuzz_clients import READERS, RECOGNISERS, SEEDS, damaged_files, exercise
from support.ase_scripts import write_structures

from ipi_units.text.files import Files

LAMMPS = "units metal\nshell i-pi-driver -m gas\npair_style zero 3\nfix 1 all ipi a 1 unix\n"


def kinds_of(text):
    return [kind for kind, recognises in RECOGNISERS.items() if recognises(text)]


@pytest.mark.parametrize("kind", SEEDS)
def test_a_file_is_of_its_own_kind_alone(kind):
    assert all(kinds_of(text) == [kind] for text in SEEDS[kind])


@pytest.mark.parametrize("text", [LAMMPS, "<simulation>\ni-pi-driver\n</simulation>", "", "notes"])
def test_other_files_are_of_none_of_these_kinds(text):
    assert kinds_of(text) == []


@pytest.mark.parametrize("inner", [LAMMPS, SEEDS["ase"][0], SEEDS["cp2k"][0], SEEDS["dftb"][0]])
@pytest.mark.parametrize("start", ["#!/bin/bash\n", ""])
def test_a_script_that_holds_another_file_is_a_job_script(start, inner):
    assert kinds_of(f"{start}cat > file <<END\n{inner}END\ni-pi input.xml\n") == ["job"]


@pytest.mark.parametrize("kind", SEEDS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read_the_same(kind, encoding):
    write_structures()
    text = SEEDS[kind][0]
    Path("client").write_text(text)
    plain = READERS[kind](Files(), "client")
    windows_text = text.replace("\n", "\r\n")
    Path("client").write_bytes(windows_text.encode(encoding))
    assert READERS[kind](Files(), "client") == plain
    assert kinds_of(windows_text) == [kind]


@pytest.mark.parametrize("kind", SEEDS)
def test_any_damage_is_read_or_gets_a_located_error(kind):
    write_structures()
    texts = islice(damaged_files(kind, seed=0), 120)
    assert {exercise(kind, text.encode()) for text in texts} == {True, False}
