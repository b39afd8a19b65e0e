"""`check --trial`, with the real i-PI."""

import os
import re
import signal
import socket
import subprocess
import sys
import time

import pytest
from support.cases import SOUND
from support.command import COMMAND, run
from support.inputs import FILE, INPUT, SOCKET, contents, initialize, make_input
from support.motions import MOTIONS, ensemble, make_run

import ipi_units
from ipi_units.lint.trial import findings
from ipi_units.lint.trial.interrupts import uninterrupted


def tried(path, **options):
    return ipi_units.check(path, trial=True, **options)


def script(folder, body):
    path = folder / "my-i-pi"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def slow_ipi(folder):
    """Return a script that writes its process id and its folder to `mark`, and then sleeps."""
    return script(
        folder,
        f'echo "$$ $PWD" > {folder}/mark.tmp; mv {folder}/mark.tmp {folder}/mark; exec sleep 50',
    )


def assert_nothing_is_left(folder):
    process, scratch = (folder / "mark").read_text().split()
    assert not os.path.exists(scratch)
    with pytest.raises(ProcessLookupError):
        os.kill(int(process), 0)


@pytest.mark.parametrize(
    "name", ["piglet", "nst", "minimize bfgs", "neb fire", "phonons", "replay"]
)
def test_a_sound_run_with_a_client_passes(folder, name):
    assert tried(make_run(folder, MOTIONS[name], SOCKET)) == []


@pytest.mark.parametrize("name", ["json", "template of files", "array in a file", "checkpoint"])
def test_the_copy_finds_the_files_of_the_input(folder, name):
    codes = [finding.code for finding in tried(SOUND[name].make(folder / "a b"))]
    assert [code for code in codes if code.startswith("T")] == []


@pytest.mark.parametrize(
    ("part", "reason", "tag"),
    [
        (
            "<properties filename='out' stride='900'> [atom_x(7)] </properties>",
            "IndexError",
            "properties",
        ),
        (
            "<trajectory filename='t' stride='900'> forces_component </trajectory>",
            "TypeError",
            "trajectory",
        ),
        ("<thermostat mode='gle'/>", "IndexError", "thermostat"),
        ("<properties filename='out'> [Efield] </properties>", "electric field", "simulation"),
        ("<properties filename='out'> [kinetic_tdsc] </properties>", "even number", "simulation"),
    ],
)
def test_a_stop_is_placed_and_told_in_one_line_whatever_the_status(folder, part, reason, tag):
    path = make_input(folder, SOCKET, part)
    (finding,) = tried(path, select="T")
    assert finding.code == "T101"
    assert finding.ipi == "refuses"
    assert reason in finding.message
    assert "\n" not in finding.message
    assert path.read_text().splitlines()[finding.line - 1][finding.column - 1 :].startswith(tag)


def test_nan_in_the_state_is_caught(folder):
    path = make_run(folder, MOTIONS["suzuki-chin"], ensemble(), SOCKET, "<output prefix='run'/>")
    assert {finding.code for finding in tried(path)} == {"M107", "T102"}


@pytest.mark.parametrize(
    ("first", "name"), [("step", "ensemble_pressure"), ("atom_x(0)", "column 4")]
)
def test_nan_in_a_table_without_headings_is_caught(folder, first, name):
    table = f"<properties filename='out'> [{first}, ensemble_pressure] </properties>"
    path = make_input(folder, table, "<step> 1 </step>")
    (finding,) = tried(path, select="T")
    assert finding.code == "T102"
    assert finding.message.endswith(name)


@pytest.mark.parametrize("format", ["xyz", "ase"])
def test_nan_in_a_trajectory_is_caught(folder, format):
    output = (
        f"<trajectory filename='t' format='{format}'> isotope_zetasc(alpha=-1;atom=H) </trajectory>"
    )
    (finding,) = tried(make_input(folder, output, initialize(FILE, nbeads=2)), select="T")
    assert finding.code == "T102"
    assert finding.message.endswith("isotope_zetasc")


def test_sound_trajectories_pass(folder):
    names = [
        "positions",
        "forces",
        "kinetic_cv",
        "r_gyration",
        "extras",
        "isotope_zetasc(alpha=2;atom=H)",
    ]
    outputs = [
        f"<trajectory filename='t{index}'> {name} </trajectory>" for index, name in enumerate(names)
    ]
    path = make_input(folder, SOCKET, initialize(FILE, nbeads=2))
    path.write_text(path.read_text().replace("</output>", "".join(outputs) + "</output>"))
    assert tried(path, select="T") == []


def test_an_input_with_an_error_is_not_tried(folder):
    path = make_input(folder, "<timestep units='fs'> 1 </timestep>")
    assert [finding.code for finding in tried(path, ipi=slow_ipi(folder))] == ["U104"]
    assert not (folder / "mark").exists()


def test_a_forks_tag_reaches_its_ipi(folder):
    (finding,) = tried(make_input(folder, "<novelty> 1 </novelty>"), ignore="G102")
    assert finding.code == "T101"
    assert "novelty" in finding.message


def test_nothing_of_the_users_is_loaded_opened_or_written(folder):
    elsewhere = folder / "elsewhere"
    elsewhere.mkdir()
    model = "<ffdirect name='lj'> <pes> custom </pes> <pes_path> model.py </pes_path> </ffdirect>"
    plumed = f"<ffplumed name='bias'> {FILE} </ffplumed>"
    socket_of_job = SOCKET.replace("'lj'", "'other'").replace("water", "job")
    old_force_field = INPUT[INPUT.index("<fflj") : INPUT.index("<system>")]
    text = INPUT.replace(old_force_field, model + plumed + socket_of_job)
    text = text.replace("'run'", f"'{elsewhere}/run'")
    text = text.replace("threading", "sockets_prefix='./' threading")
    text = text.replace(
        "</ensemble>",
        "<bias> <force forcefield='bias'/> <force forcefield='other'/> </bias> </ensemble>",
    )
    exchange = (
        f"<smotion mode='remd'> <remd> <swapfile> {elsewhere}/swaps </swapfile> </remd> </smotion>"
    )
    files = {
        "input.xml": text.replace("</simulation>", exchange + "</simulation>"),
        "plumed.dat": "",
        "RESTART": "mine",
    }
    path = make_input(folder, files=files | {"model.py": f"open({str(folder / 'loaded')!r}, 'w')"})
    with socket.socket(socket.AF_UNIX) as job:
        job.bind("job")
        job.listen()
        job.setblocking(False)
        before = contents(folder)
        assert tried(path, select="T") == []
        assert contents(folder) == before
        with pytest.raises(BlockingIOError):
            job.accept()


def test_what_only_the_client_can_send_is_a_note(folder):
    driven = re.sub("<bec.*</bec>", "<bec mode='driver'/>", MOTIONS["driven"])
    (finding,) = tried(make_run(folder, driven, SOCKET))
    assert finding.code == "T103"
    assert finding.severity == "note"
    assert "BEC" in finding.message


def test_the_time_limit(folder, monkeypatch):
    monkeypatch.setattr(findings, "SECONDS", 0.5)
    (finding,) = tried(make_input(folder, SOCKET), ipi=slow_ipi(folder))
    assert finding.code == "T103"
    assert "0.5 s" in finding.message
    assert_nothing_is_left(folder)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_leaves_nothing(folder, number, jobs):
    make_input(folder, SOCKET)
    options = ["--trial", "--ipi", slow_ipi(folder), "--jobs", jobs]
    with subprocess.Popen([*COMMAND, "check", "input.xml", "init.xyz", *options]) as process:
        deadline = time.monotonic() + 30
        while not (folder / "mark").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.2)
        process.send_signal(number)
        assert process.wait(30) == 128 + number
    assert_nothing_is_left(folder)


def test_a_hangup_waits_for_the_end_of_a_clean_up():
    before = signal.signal(signal.SIGHUP, lambda number, _: sys.exit(128 + number))
    done = []
    try:
        with pytest.raises(SystemExit, match="129"), uninterrupted():
            signal.raise_signal(signal.SIGHUP)
            done.append("cleaned")
    finally:
        signal.signal(signal.SIGHUP, before)
    assert done == ["cleaned"]


def test_no_ipi_is_a_fault_of_the_call(folder, monkeypatch):
    make_input(folder)
    broken = run("check", "--trial", "--ipi", script(folder, "echo no such module"))
    assert "does not start i-PI" in broken.stderr
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(sys, "executable", str(folder / "python"))
    monkeypatch.setattr(sys, "argv", [str(folder / "ipi-units")])
    done = run("check", "--trial")
    assert done.exit_code == 2
    assert "pip install ipi" in done.stderr
