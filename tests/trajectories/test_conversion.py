import bz2
import gzip
import lzma
import os
import pickle
from pathlib import Path
from types import SimpleNamespace

import ase.io
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.command import run, run_process
from support.inputs import CELL, WATER, make_input, write, xyz
from support.real_ipi import run_ipi

from ipi_units import Frame, IpiUnitsError, read_frames, read_trajectory, to_atomic, write_frames
from ipi_units.cli import convert as convert_command


def convert(*words):
    done = run("convert", *words)
    assert done.exit_code == 0, done.stderr
    return done


@pytest.mark.parametrize(
    ("name", "error"), [("pos_1.xyz", 1e-4), ("pdb_1.pdb", 2e-3), ("ase_1.extxyz", 1e-7)]
)
def test_trajectories_that_ipi_wrote(last_state, name, error):
    trajectory = read_trajectory(f"run.{name}")
    assert (trajectory.values.shape, list(trajectory.labels)) == ((11, 3, 3), ["O", "H", "H"])
    assert_allclose(trajectory.values[-1], last_state.positions[1], atol=error)
    assert_allclose(trajectory.cells[-1], last_state.cell, atol=error)


@pytest.mark.parametrize(
    ("target", "mode", "options"),
    [
        ("t.xyz", "xyz", []),
        ("t.xyz", "xyz", ["--units", "nm"]),
        ("t.pdb", "pdb", []),
        ("t.extxyz", "ase", []),
    ],
)
def test_ipi_reads_what_we_write(last_state, folder, target, mode, options):
    convert("run.chk", target, *options)
    part = f"<initialize nbeads='2'> <file mode='{mode}'> {target} </file> </initialize>"
    (theirs,) = run_ipi(make_input(folder, part)).systems
    assert_allclose(theirs.positions, last_state.positions, atol=2e-3 if mode == "pdb" else 1e-7)
    assert_allclose(theirs.cell, last_state.cell, atol=2e-3 if mode == "pdb" else 1e-7)


def test_joining_a_run_converts_each_quantity_by_its_dimension(last_state):
    convert("run.pos_0.xyz", "all.extxyz", "--with", "run.vel_0.xyz", "--with", "run.for_0.xyz")
    atoms = ase.io.read("all.extxyz")
    speeds = last_state.momenta[0] / last_state.masses[:, None]
    assert_allclose(to_atomic(atoms.arrays["velocities"], "ase", "velocity"), speeds, rtol=1e-5)
    assert_allclose(
        to_atomic(atoms.get_forces(), "eV/Å"),
        read_trajectory("run.rare_0.xyz").values[-1],
        rtol=2e-5,
    )
    convert("all.extxyz", "v.xyz", "--quantity", "velocities")
    assert_allclose(read_trajectory("v.xyz").values[-1], speeds, rtol=1e-5)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("run.pos_0.xyz t.extxyz --with run.rare_0.xyz", 1, "strides differ"),
        ("run.pos_0.xyz t.extxyz --with run.vel_1.xyz", 1, "one bead"),
        ("run.pos_0.xyz t.extxyz --with run.pos_1.xyz", 1, "have already"),
        ("run.pos_0.xyz t.xyz --with run.vel_0.xyz", 2, "extxyz"),
        ("run.pos_0.xyz t.xyz --source-units bohr", 1, "two units"),
        ("run.vel_0.xyz t.xyz --units angstrom", 1, "one of velocity"),
        ("run.vel_0.xyz t.xyz --units m/s", 2, "would not read"),
        ("run.vel_0.xyz t.pdb", 1, "positions only"),
        ("run.pos_0.xyz t.extxyz --units bohr", 2, "ASE's units"),
        ("run.pos_0.xyz t.vasp", 1, "one frame"),
        ("run.pos_0.xyz t.what", 2, "unknown format"),
        ("run.pos_0.xyz t.xyz --frames 50", 1, "no frames"),
        ("run.pos_0.xyz run.pos_1.xyz t.xyz", 2, "folder"),
        ("nothing.xyz t.xyz", 1, "cannot read"),
    ],
)
def test_what_cannot_be_converted_leaves_no_target(last_state, words, status, message):
    done = run("convert", *words.split())
    assert (done.exit_code, message in done.stderr) == (status, True), done.stderr
    assert not list(Path().glob("t.*"))


def test_what_the_target_cannot_hold_is_named(last_state):
    assert "no place for: momenta" in convert("run.chk", "t.xyz").stderr


@pytest.mark.parametrize("text", ["2", "-1", "3:", ":-4", "1:9:3", "-5::2"])
def test_slices(last_state, text):
    convert("run.pos_0.xyz", "t.xyz", f"--frames={text}", "--digits", 17)
    bounds = [int(word) if word else None for word in text.split(":")]
    expected = read_trajectory("run.pos_0.xyz").values[slice(*bounds) if ":" in text else bounds]
    assert np.array_equal(read_trajectory("t.xyz").values, expected)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression_both_ways(last_state, suffix, module):
    convert("run.pos_0.xyz", f"t.xyz.{suffix}", "--digits", 17)
    convert(f"t.xyz.{suffix}", "back.xyz", "--digits", 17)
    assert module.decompress(Path(f"t.xyz.{suffix}").read_bytes()) == Path("back.xyz").read_bytes()


def test_many_files_at_once(last_state):
    done = run_process(
        "convert", "run.pos_0.xyz", "none.xyz", "run.pos_1.xyz", "out/{stem}.extxyz", "--jobs", 2
    )
    assert (done.returncode, "none.xyz" in done.stderr) == (1, True)
    for bead in (0, 1):
        assert_allclose(
            read_trajectory(f"out/run.pos_{bead}.extxyz").values[-1],
            last_state.positions[bead],
            atol=1e-4,
        )


def test_a_target_that_ends_in_a_slash_is_a_folder_on_windows_too(monkeypatch):
    write(".", {"a.xyz": xyz()})
    monkeypatch.setattr(convert_command, "os", SimpleNamespace(**vars(os) | {"sep": "\\"}))
    assert convert("a.xyz", "out/").exit_code == 0
    assert Path("out/a.xyz").is_file()


def test_units_and_a_cell_for_a_bare_file():
    write(".", {"a.xyz": xyz("water")})
    assert "read as bohr" in convert("a.xyz", "b.xyz").stderr
    assert (
        convert(
            "a.xyz", "b.extxyz", "--source-units", "Å", "--cell", "1 1.1 1.2 90 90 60 nm"
        ).stderr
        == ""
    )
    atoms = ase.io.read("b.extxyz")
    assert_allclose(atoms.cell.cellpar(), [10, 11, 12, 90, 90, 60], rtol=1e-7)
    assert_allclose(atoms.positions[1], [0.757, 0.586, 0], rtol=1e-7)


@pytest.mark.parametrize("name", ["run.pos_0.xyz", "run.ase_0.extxyz", "run.pdb_0.pdb"])
def test_a_file_cut_anywhere_in_its_last_frame(last_state, name):
    text, whole = Path(name).read_text(), read_trajectory(name)
    lines = text.splitlines(keepends=True)
    size, cut = len(lines) // 11, "cut" + Path(name).suffix
    for end in range(len("".join(lines[:-size])) + 1, len(text)):
        write(".", {cut: text[:end]})
        kept = read_trajectory(cut, drop_partial=True)
        assert len(kept) >= 10
        assert np.array_equal(kept.values, whole.values[: len(kept)]), repr(text[:end][-80:])
    write(".", {cut: "".join(lines[:-2])})
    done = run("convert", cut, "t.xyz")
    assert (done.exit_code, done.stderr.split(":")[1]) == (1, str(10 * size + 1))
    assert "10 frames" in convert(cut, "t.xyz", "--drop-partial").stdout


@pytest.mark.parametrize("number", ["1000", "-100", "nan"])
def test_a_value_that_does_not_fit_a_pdb_column(number):
    write(".", {"a.xyz": xyz(rows=WATER.replace("-0.757", number))})
    with pytest.raises(IpiUnitsError, match="does not fit"):
        write_frames("a.pdb", read_frames("a.xyz"))


@given(
    st.integers(0, 2**32),
    st.sampled_from(["positions", "velocities", "momenta", "forces"]),
    st.sampled_from(["t.xyz", "t.extxyz"]),
    st.sampled_from([15, 17]),
    st.integers(-120, 120),
    st.booleans(),
)
def test_write_then_read_round_trips(seed, quantity, name, digits, exponent, has_cell):
    generator = np.random.default_rng(seed)
    labels = generator.choice(["H", "D", "O18", "Cl", "X"], generator.integers(1, 70)).tolist()
    values = generator.normal(size=(generator.integers(1, 30), len(labels), 3)) * 10.0**exponent
    cells = (
        np.triu(generator.uniform(1, 20, (len(values), 3, 3))) if has_cell else [None] * len(values)
    )
    frames = [
        Frame(labels, *pair, quantity, comment='a "b" c=1')
        for pair in zip(values, cells, strict=True)
    ]
    write_frames(name, frames, digits=digits)
    back = read_trajectory(name)
    assert (list(back.labels), back.quantity, set(back.comments[-1].split())) == (
        labels,
        quantity,
        {"a", '"b"', "c=1"},
    )
    assert_allclose(back.values, values, rtol=0 if (name, digits) == ("t.xyz", 17) else 2e-14)
    assert np.allclose(back.cells, cells, 2e-14, 0) if has_cell else back.cells is None


def test_a_trajectory_is_a_sequence(last_state):
    trajectory, (last,) = read_trajectory("run.pos_0.xyz"), read_frames("run.pos_0.xyz", frames=-1)
    assert (
        trajectory[-1].comment == trajectory[::5][2].comment == last.comment == "Step: 10 Bead: 0"
    )
    assert np.array_equal(pickle.loads(pickle.dumps(trajectory))[10].values, last.values)
    with pytest.raises(IndexError):
        trajectory[11]


def test_a_comments_own_cell_and_tags_are_not_written_again():
    write_frames("a.xyz", Frame(["H"], [[1, 2, 3]], comment=f"{CELL} positions{{angstrom}} warm"))
    (frame,) = read_frames("a.xyz")
    assert (frame.values.tolist(), frame.cell, frame.comment) == ([[1, 2, 3]], None, "warm")


def test_frames_are_read_lazily():
    write(".", {"a.xyz": xyz(CELL) + "3\n\nbroken\n"})
    frames = read_frames("a.xyz")
    assert next(frames).values[1, 0] == 0.757
    with pytest.raises(IpiUnitsError):
        next(frames)
