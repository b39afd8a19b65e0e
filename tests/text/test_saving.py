"""Writes are whole or absent, stay where they belong, and users' text stays text."""

import csv
import json
import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support.command import COMMAND, run, run_process
from support.inputs import FILE, INPUT, contents, initialize, make_input, with_parts, write, xyz

import ipi_units

SYMBOL = "<timestep units='fs'> 0.5 </timestep>"
WRITERS = {
    "convert": "convert long.xyz old.xyz --force",
    "convert to a new folder": "convert long.xyz new/er.xyz.gz",
    "convert through ase": "convert long.xyz old.traj --force",
    "table": "convert long.out old.csv --force",
    "normalize": "normalize input.xml -o old --force",
    "fix": "check input.xml --fix",
}


@pytest.fixture
def before():
    old = dict.fromkeys(["old.xyz", "old.traj", "old.csv", "old/input.xml"], "precious")
    long = {"long.xyz": xyz() * 50, "long.out": "# column 1 --> step : a\n" + "1\n" * 500}
    make_input(".", SYMBOL, files=old | long)
    return state()


def state():
    return contents("."), sorted(Path().rglob("*"))


@pytest.mark.parametrize("writer", WRITERS)
def test_a_full_disk(before, writer):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    # Neither Python nor the measuring of coverage may write files of their own.
    environment = {name: text for name, text in os.environ.items() if "COVERAGE" not in name}
    environment["PYTHONDONTWRITEBYTECODE"] = "1"
    done = run_process(*WRITERS[writer].split(), preexec_fn=little_room, env=environment)
    assert (done.returncode, "cannot write" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )
    assert state() == before


@pytest.mark.parametrize("writer", WRITERS)
def test_an_interrupt_before_the_files_are_in_place(before, writer, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    done = run(*WRITERS[writer].split())
    assert (done.exit_code, done.stderr) == (130, "")
    assert state() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_signal_in_the_middle_of_a_conversion(number, jobs):
    write(".", dict.fromkeys(["a.xyz", "b.xyz"], xyz() * 100000) | {"out/a.pdb": "precious"})
    start = state()
    words = [*COMMAND, "convert", "a.xyz", "b.xyz", "out/{stem}.pdb", "--force", "--jobs", jobs]
    with subprocess.Popen(words, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(Path("out").glob(".*/*")):
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 128 + number)
    assert state() == start


def hang_up_on_a_conversion(*, jobs, disposition):
    """A lost connection signals the whole group of processes. Returns the exit status."""
    write(".", dict.fromkeys(["a.xyz", "b.xyz"], xyz() * 8000))
    words = [*COMMAND, "convert", "a.xyz", "b.xyz", "out/{stem}.pdb", "--jobs", jobs]
    with subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, disposition),
    ) as process:
        while process.poll() is None and not any(Path("out").glob(".*/*")):
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGHUP)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    return process.returncode


def test_a_hangup_that_reaches_the_workers_too():
    assert hang_up_on_a_conversion(jobs="2", disposition=signal.SIG_DFL) == 128 + signal.SIGHUP
    assert list(Path("out").glob(".*")) == []


def test_a_hangup_under_nohup_is_ignored():
    assert hang_up_on_a_conversion(jobs="1", disposition=signal.SIG_IGN) == 0
    assert sorted(os.listdir("out")) == ["a.pdb", "b.pdb"]


@pytest.mark.parametrize("locked", ["kept/input.xml", "kept/init.xyz", "kept"])
def test_fix_leaves_a_job_whole_if_a_part_is_read_only(locked):
    for name in ("kept", "open"):
        make_input(name, SYMBOL, files={"init.xyz": "\ufeff" + xyz()})
    start = {path: path.read_bytes() for path in Path("kept").iterdir()}
    os.chmod(locked, 0o555)
    assert "--- kept/input.xml" in run("check", "--diff").stdout
    done = run("check", "--fix")
    assert done.exit_code == 1
    assert done.stderr == f"kept/input.xml: not fixed, because '{locked}' is read-only\n"
    assert "Fixed 2 findings." in done.stdout
    assert {path: path.read_bytes() for path in Path("kept").iterdir()} == start
    assert Path("open/input.xml").read_text() == INPUT


def test_a_read_only_file_that_needs_no_fix_is_no_obstacle():
    make_input(".", SYMBOL)
    os.chmod("init.xyz", 0o444)
    assert run("check", "--fix").exit_code == 0


def test_an_error_half_way(before):
    write(".", {"long.xyz": xyz() * 20000 + "3\n\nO 0 0 x\n" + xyz()})
    start = state()
    assert run(*WRITERS["convert"].split()).exit_code == 1
    assert state() == start


@pytest.mark.parametrize("writer", ["convert", "table", "normalize"])
def test_an_existing_target_needs_force(before, writer):
    done = run(*WRITERS[writer].removesuffix("--force").split())
    assert (done.exit_code, "--force" in done.stderr, state()) == (2, True, before)
    assert run(*WRITERS[writer].split()).exit_code == 0
    assert state() != before


def test_fix_keeps_permissions_and_links():
    make_input("real", SYMBOL)
    os.chmod("real/input.xml", 0o640)
    os.symlink("input.xml", "real/link.xml")
    assert run("check", "real/link.xml", "--fix").exit_code == 0
    assert Path("real/link.xml").is_symlink()
    assert Path("real/input.xml").read_text() == INPUT
    assert Path("real/input.xml").stat().st_mode & 0o777 == 0o640


def test_normalize_writes_only_in_its_folder(folder):
    names = ["../up/init.xyz", folder / "a/init.xyz", "sub/../../init.xyz"]
    files = [FILE.replace("init.xyz", str(name)) for name in names]
    model = (
        "<ffdirect name='other'> <pes> gas </pes> "
        "<parameters> {model: ../model.pt} </parameters> </ffdirect>"
    )
    write(
        ".", {"up/init.xyz": xyz(), "init.xyz": xyz(), "a/sub/keep": "", "model.pt": b"\0weights"}
    )
    make_input("a", initialize(*files), model)
    start = contents(".")
    ipi_units.normalize("a/input.xml", "deep/out")
    assert {
        name: text for name, text in contents(".").items() if not name.startswith("deep/out/")
    } == start
    assert contents("deep/out")["model.pt"] == b"\0weights"
    assert ".." not in Path("deep/out/input.xml").read_text()


@pytest.mark.parametrize(("target", "message"), [(".", "its own inputs"), ("out", "leads out")])
def test_normalize_never_writes_over_its_input_or_through_a_link(target, message):
    make_input(".", files={"out/keep": ""})
    os.symlink("../water.data", "out/init.xyz")
    start = state()
    done = run("normalize", "input.xml", "-o", target, "--force")
    assert (done.exit_code, message in done.stderr, state()) == (2, True, start)


def test_normalize_keeps_comments_and_layout():
    text = with_parts(
        "<ensemble><!-- warm -->\n\t<temperature   units='kelvin'>300</temperature></ensemble>"
    )
    make_input(".", files={"input.xml": text})
    ipi_units.normalize("input.xml", "out", units="readable")
    assert Path("out/input.xml").read_text() == text


def test_text_stays_text_in_every_output():
    hostile, name = "\x1b[2J[red]%0A\x9b{0}", "a\n::error::\x1b,.xyz"
    write(".", {name: xyz(rows=f"O {hostile} 0 0\n")})
    for form in ("full", "concise", "github", "json", "sarif"):
        shown = run("check", name, "--output-format", form).stdout
        assert "[red" in shown
        assert not {"\x1b", "\x9b"} & set(shown)
        assert "\n::error" not in shown
    assert "%250A" in run("check", name, "--output-format", "github").stdout
    assert (
        json.loads(run("check", name, "--output-format", "json").stdout)["findings"][0]["path"]
        == name
    )


def test_text_stays_text_in_tables_xml_and_csv():
    labels = "<labels mode='manual'> [O, H, &lt;b&gt;&amp;] </labels>"
    make_input(".", initialize(FILE.replace("init", "a&amp;b"), labels), files={"a&b.xyz": xyz()})
    ipi_units.normalize("input.xml", "out")
    assert "<b>&" in run("resolve", "out/input.xml").stdout
    write(".", {"a.out": '# column 1 --> =cmd("a,b") : x\n1\n'})
    run("convert", "a.out", "a.csv")
    assert next(csv.reader(Path("a.csv").read_text().splitlines())) == ['\'=cmd("a,b")']


@pytest.mark.parametrize("words", ["units", "rules", "resolve input.xml --json", "check input.xml"])
def test_a_closed_pipe_ends_quietly(words):
    make_input(".")
    reader, writer = os.pipe()
    os.close(reader)
    done = run_process(*words.split(), capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")
