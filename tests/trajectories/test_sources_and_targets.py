"""Standard output as a target, unusual paths, and which file a message blames."""

import os
from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.inputs import make_input, write, xyz

from ipi_units import read_trajectory

TABLE = "# column 1 --> step\n# column 2 --> potential\n0 1.0\n1 2.0\n"


@pytest.mark.parametrize(
    ("source", "target", "flags"),
    [
        ("a.xyz", "b.xyz", []),
        ("a.xyz", "b.pdb", ["--to", "pdb"]),
        ("a.out", "b.out", []),
        ("a.out", "b.csv", ["--to", "csv"]),
    ],
)
def test_a_dash_prints_what_a_file_would_get(source, target, flags):
    write(".", {"a.xyz": xyz(), "a.out": TABLE})
    run("convert", source, target)
    printed = run("convert", source, "-", *flags)
    assert (printed.exit_code, printed.stdout) == (0, Path(target).read_text())
    assert f"{source} -> -: " in printed.stderr
    assert not Path("-").exists()


def test_a_conversion_that_fails_prints_nothing():
    write(".", {"a.xyz": xyz() * 2 + "3\n"})
    printed = run("convert", "a.xyz", "-")
    assert (printed.exit_code, printed.stdout) == (1, "")


@pytest.mark.parametrize("source", ["a.eigval", "a.xyz", "missing.out"])
def test_a_source_that_is_no_table_is_blamed_and_not_the_csv(source):
    write(".", {"a.eigval": "# Eigenvalues\n1.2e-4\n", "a.xyz": xyz()})
    done = run("convert", source, "b.csv")
    assert done.exit_code
    assert done.stderr.startswith(f"{source}:")


@pytest.mark.parametrize("source", ["init.xyz", "input.xml"])
def test_a_given_cell_that_is_not_used_gets_a_warning(folder, source):
    make_input(folder)
    assert "C107" in run("convert", source, "a.xyz", "--cell", "15 15 15 angstrom").stderr
    assert np.allclose(read_trajectory("a.xyz").cells, read_trajectory("init.xyz").cells)
    assert "C107" not in run("convert", source, "b.xyz", "--cell", "10 10 10 angstrom").stderr


@pytest.mark.parametrize(
    "words",
    [
        "plot @/a.out -o @/@.svg",
        "plot @/input.xml -o @/@.png",
        "convert @/init.xyz @/@.traj",
        "convert @/a.out @/@.csv",
        "normalize @/input.xml -o @/@",
    ],
)
def test_a_path_that_is_not_utf_8(words):
    name = os.fsdecode(b"th\xe8se")
    make_input(name, files={"a.out": TABLE})
    call = words.replace("@", name).split()
    assert run(*call).exit_code == 0
    assert os.path.exists(call[-1])
