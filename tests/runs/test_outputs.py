"""`read_run` and `convert --run`, against runs of the real i-PI."""

import gzip
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import ase.io
import numpy as np
import pytest
from support.cases import THERMAL
from support.command import run
from support.inputs import FILE, INPUT, initialize, make_input, xyz
from support.real_ipi import run_ipi

import ipi_units
from ipi_units import IpiUnitsError, read_run
from ipi_units.runs.frames import scanning

IPI = Path(sys.executable).with_name("i-pi")


def output(format="xyz", more=""):
    return f"""<output prefix='run'>
    <properties filename='out' stride='1'>
      [step, time{{picosecond}}, potential, cell_h, bead_potentials]
    </properties>
    <trajectory filename='pos' format='{format}'> positions </trajectory>
    <trajectory filename='vel' format='{format.replace("pdb", "xyz")}'> velocities </trajectory>
    <trajectory filename='for'> forces{{ev/ang}} </trajectory>
    <checkpoint filename='chk' stride='2' overwrite='false'/> {more} </output>"""


def finished(folder, *parts, beads=3, steps=6):
    path = make_input(
        folder,
        output(),
        f"<total_steps> {steps} </total_steps>",
        initialize(FILE, THERMAL, nbeads=beads),
        *parts,
    )
    return run_ipi(path, keep=True).final[0]


def steps_of(trajectory):
    return [int(comment.split()[1]) for comment in trajectory.comments]


def cut(path, count):
    Path(path).write_bytes(Path(path).read_bytes()[:-count])


@pytest.mark.parametrize("format", ["xyz", "pdb", "ase", "bin"])
def test_the_last_frames_are_ipis_last_state(folder, format):
    last = finished(folder, output(format), beads=12)
    for path in folder.glob("run.pos_0[12].*"):
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    Path("init.xyz").unlink()
    for source in ("input.xml", "run.chk_1"):
        whole, tolerance = read_run(source), 1e-3 if format == "pdb" else 2e-5
        np.testing.assert_allclose(whole.beads("positions")[-1], last.positions, 0, tolerance)
        np.testing.assert_allclose(
            whole.beads("velocities", -1)[0], last.momenta / last.masses[:, None], 0, 1e-7
        )
        centroid = whole.centroid("positions", slice(1, None, 2))
        np.testing.assert_allclose(centroid.values, whole.beads("positions")[1::2].mean(1), 1e-12)
        np.testing.assert_allclose(centroid.cells[-1], last.cell, 0, tolerance)
        assert (steps_of(centroid), whole.findings) == ([1, 3, 5], ())
        assert np.array_equal(
            whole.trajectory("forces", bead=11).values, whole.beads("forces")[:, 11]
        )


@pytest.mark.parametrize("format", ["xyz", "pdb", "ase", "bin"])
@pytest.mark.parametrize("lost", [0, 1, 5, 60, 170, 230])
def test_a_restart_after_a_kill_gives_the_whole_run(folder, monkeypatch, format, lost):
    monkeypatch.setattr(scanning, "PIECE_BYTES", 700)
    if format == "xyz":  # Large frames are skipped, and not read.
        monkeypatch.setattr(scanning, "_FEWEST_BYTES_TO_SKIP", 0)
    finished(folder, output(format))
    sound = read_run("input.xml")
    positions, table = sound.beads(), sound.properties
    for path in [*folder.glob("run.pos_1.*"), "run.out"] * bool(lost):
        cut(path, lost)
    killed = read_run("input.xml")
    assert np.array_equal(killed.beads(), positions[: 7 - bool(lost)])
    assert len(killed.trajectory(bead=0)) == 7 - bool(lost)
    assert ("R102" in {each.code for each in killed.centroid().findings}) == bool(lost)
    assert run_ipi(folder / "run.chk_1", keep=True).error is None
    again = read_run("input.xml")
    np.testing.assert_allclose(again.beads(), positions, 0, 1e-3)
    np.testing.assert_allclose(again.properties["potential"], table["potential"], 1e-5)
    assert "R101" in {each.code for each in again.findings}


def test_the_later_of_two_wins(folder):
    finished(folder)
    before = read_run("input.xml").beads()
    Path("hot.chk").write_text(Path("run.chk_1").read_text().replace("9.50044560e-04", "9.5e-03"))
    last = run_ipi(folder / "hot.chk", keep=True).final[0]
    after = read_run("input.xml").beads()
    assert (np.array_equal(after[:3], before[:3]), np.allclose(after[-1], before[-1], 0, 1e-3)) == (
        True,
        False,
    )
    np.testing.assert_allclose(after[-1], last.positions, 0, 2e-5)


def test_a_run_that_is_killed_outright(folder):
    make_input(
        folder,
        output().replace("stride='2'", "stride='9999'"),
        "<total_steps> 99999 </total_steps>",
        initialize(FILE, THERMAL, nbeads=4),
    )
    with subprocess.Popen(
        [IPI, "input.xml"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and not (
            Path("run.for_3.xyz").exists() and Path("run.for_3.xyz").stat().st_size > 3000
        ):
            time.sleep(0.02)
        process.send_signal(signal.SIGKILL)
    assert run("convert", "input.xml", "movie.extxyz", "--run").exit_code == 0
    count = len(ase.io.read("movie.extxyz", ":"))
    assert 5 < count <= len(read_run("input.xml").beads()) <= count + 1


def test_tables_are_joined_by_step(folder):
    finished(
        folder,
        output(more="<properties filename='rare' stride='3'> [volume, potential] </properties>"),
    )
    table = read_run("input.xml").properties
    assert table["step"].tolist() == list(range(7))
    assert np.isnan(table["volume"]).tolist() == [False, True, True] * 2 + [False]
    assert np.array_equal(table["potential"], ipi_units.read_properties("run.out")["potential"])


def test_a_run_that_goes_on_in_another_folder_has_no_header(folder):
    finished(folder)
    (folder / "next").mkdir()
    run_ipi(Path(shutil.copy("run.chk_2", folder / "next")), keep=True)
    table, whole = (
        read_run("input.xml", workdir="next").properties,
        read_run("input.xml").properties,
    )
    assert list(table) == list(whole)
    for name in table:
        np.testing.assert_allclose(table[name], whole[name][5:], 1e-6)


def test_prefixes_some_beads_and_ipis_own_centroid(folder):
    system = INPUT[INPUT.index("<system>") : INPUT.index("</simulation>")].replace(
        "nbeads='1'", "nbeads='4'"
    )
    outputs = "<trajectory filename='x' bead='-2'> positions </trajectory>"
    outputs += "<trajectory filename='c' stride='3'> x_centroid </trajectory>"
    text = INPUT.replace("</output>", outputs + "</output>").replace(
        "<system>", system.replace("<system>", "<system prefix='b'>") + "<system>"
    )
    last = run_ipi(make_input(folder, files={"input.xml": text}), keep=True).final[0]
    first = read_run("input.xml", system=0)
    np.testing.assert_allclose(first.centroid().values[-1], last.positions.mean(0), 0, 2e-5)
    assert (
        steps_of(first.centroid()),
        len(first.trajectory(bead=2)),
        len(read_run("input.xml", system=1).beads()),
    ) == ([0, 3], 4, 4)
    for call in (
        first.beads,
        lambda: first.trajectory(bead=1),
        lambda: first.centroid("forces"),
        lambda: read_run("input.xml", system=2),
    ):
        with pytest.raises(IpiUnitsError, match=r"writes no|no system"):
            call()


def test_a_missing_bead_is_named_and_damage_is_placed(folder):
    finished(folder)
    Path("run.pos_2.xyz").unlink()
    with pytest.raises(IpiUnitsError, match=r"run\.pos_2\.xyz"):
        read_run("input.xml").centroid()
    lines = Path("run.vel_1.xyz").read_text().splitlines()
    Path("run.vel_1.xyz").write_text("\n".join([*lines[:23], "H 1 ? 1", *lines[24:], ""]))
    with pytest.raises(IpiUnitsError, match=r"run\.vel_1\.xyz:24:"):
        read_run("input.xml").beads("velocities", slice(2, None, 2))


def test_the_centroid_costs_the_memory_of_one_bead(folder):
    rows = "".join(f"H {n}.5 0.5 0.5\n" for n in range(100))
    text = "".join(
        xyz(f"Step: {step} Bead: 0 positions{{atomic_unit}}", rows) for step in range(100)
    )
    peaks = []
    for beads in (2, 64):
        files = {f"run.pos_{bead:0{len(str(beads))}}.xyz": text for bead in range(beads)}
        whole = read_run(
            make_input(folder / str(beads), output(), initialize(FILE, nbeads=beads), files=files)
        )
        tracemalloc.start()
        whole.centroid()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("flags", [["--centroid"], ["--bead", "2"]])
def test_one_file_for_a_viewer(folder, flags):
    finished(folder, output().replace("'for'", "'for' stride='2'"))
    done = run("convert", "input.xml", "movie.extxyz", "--run", *flags)
    assert "left out 3 steps" in done.stderr
    whole, movie = read_run("input.xml"), ase.io.read("movie.extxyz", ":")
    for quantity, unit, theirs in (
        ("positions", "Å", ase.Atoms.get_positions),
        ("velocities", "ase", ase.Atoms.get_velocities),
        ("forces", "eV/Å", ase.Atoms.get_forces),
    ):
        beads = whole.beads(quantity, slice(None, None, 1 if quantity == "forces" else 2))
        ours = beads.mean(1) if "--centroid" in flags else beads[:, 2]
        dimension = whole.centroid(quantity).dimension
        np.testing.assert_allclose(
            list(map(theirs, movie)), ipi_units.from_atomic(ours, unit, dimension), 1e-6, 1e-9
        )
    assert run("convert", "input.xml", "run.pos_0.xyz", "--run", "--force").exit_code == 2


def test_a_table_without_steps_follows_the_time_when_its_stride_changes(folder):
    finished(
        folder,
        output(
            more="<properties filename='rare' stride='3'> [time{femtosecond}, volume] </properties>"
        ),
    )
    longer = (
        Path("run.chk_3")
        .read_text()
        .replace("stride='3'", "stride='5'")
        .replace(">6</total", ">16</total")
    )
    Path("longer.chk").write_text(longer)
    assert run_ipi(folder / "longer.chk", keep=True).error is None
    table = read_run("input.xml").properties
    assert table["step"][~np.isnan(table["volume"])].tolist() == [0, 3, 6, 10, 15]
    np.testing.assert_allclose(table["time"].to("fs"), 0.5 * np.arange(17), 1e-6)


def test_a_restart_is_noted_once_for_all_beads(folder):
    finished(folder)
    run_ipi(folder / "run.chk_1", keep=True)
    assert [each.path for each in read_run("input.xml").centroid().findings] == ["run.pos_0.xyz"]


def test_files_that_may_not_be_the_whole_run_or_this_run(folder):
    def said(source):
        return " ".join(each.message for each in read_run(source).centroid().findings)

    finished(folder)
    Path("other").mkdir()
    shutil.copy("input.xml", "other")
    assert "none is beside other/input.xml" in said("other/input.xml")
    assert read_run("other/input.xml", workdir=".").findings == ()
    Path("fewer.xml").write_text(Path("input.xml").read_text().replace("nbeads='3'", "nbeads='2'"))
    assert "no bead 2" in said("fewer.xml")
    Path("run.pos_1.xyz.gz").write_bytes(gzip.compress(Path("run.pos_1.xyz").read_bytes()))
    assert "run.pos_1.xyz.gz is passed over" in said("input.xml")


def test_ases_format_as_earlier_releases_write_it(folder):
    finished(folder, output("ase"))
    positions = read_run("input.xml").beads()
    for path in folder.glob("run.pos_*"):
        path.rename(path.with_suffix(".ase"))
    assert np.array_equal(read_run("input.xml").beads(), positions)
    lines = Path("run.vel_0.extxyz").read_text().splitlines()
    Path("run.vel_0.extxyz").write_text("\n".join([*lines[:2], "O" + " 3e10" * 6, *lines[3:], ""]))
    velocities = read_run("input.xml").trajectory("velocities")
    assert [each.code for each in velocities.findings] == ["R110"]
