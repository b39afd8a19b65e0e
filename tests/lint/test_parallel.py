"""A check on several cores finds what a check on one does."""

import multiprocessing
import os
import shutil

import pytest
from support.command import run, run_process
from support.inputs import ROOT, make_input

import ipi_units


@pytest.fixture
def project(last_state, folder):
    """Faulty and sound inputs, a shared structure, and a run whose beads' files are all cut."""
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copy("examples/no-units/input.xml", "examples/no-units/second.xml")
    for path in folder.glob("run.pos_*.xyz"):
        path.write_text(path.read_text()[:-60])


def test_the_library_gives_the_same_findings(project):
    in_one_process = ipi_units.check(".")
    assert {"P101", "S101", "U101"} <= {finding.code for finding in in_one_process}
    assert {"safe", "unsafe"} <= {finding.fix for finding in in_one_process}
    assert ipi_units.check(".", jobs=3) == in_one_process
    assert multiprocessing.active_children() == []


def test_the_outputs_beside_a_checkpoint_are_still_checked(last_state, folder):
    checkpoint = folder / "run.chk"
    checkpoint.write_text(checkpoint.read_text().replace("<total_steps>10", "<total_steps>20"))
    assert "<total_steps>20" in checkpoint.read_text()
    (folder / "run.out").write_text((folder / "run.out").read_text()[:-60])
    assert [(each.path, each.code) for each in ipi_units.check(".", jobs=2)] == [
        ("run.out", "S101")
    ]


def test_the_command_prints_the_same(project):
    in_one_process = run("check", "--jobs", 1)
    in_two = run_process("check", "--jobs", 2, env=os.environ)
    assert (in_two.returncode, in_two.stdout, in_two.stderr) == (1, in_one_process.stdout, "")


def test_the_library_starts_no_process_by_default(project, monkeypatch):
    monkeypatch.delattr("os.fork")
    assert ipi_units.check(".")


def test_an_error_in_a_worker_reaches_the_caller():
    make_input("a")
    make_input("b", files={"ipi-units.toml": "select = ['no-such-rule']"})
    with pytest.raises(ipi_units.IpiUnitsError, match="no-such-rule"):
        ipi_units.check(["a/input.xml", "b/input.xml"], jobs=2)
    assert multiprocessing.active_children() == []


def test_jobs_are_counted_from_one():
    with pytest.raises(ipi_units.IpiUnitsError, match="1 or more"):
        ipi_units.check(".", jobs=0)
