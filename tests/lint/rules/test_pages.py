"""Each rule's example raises it, its correction does not, and what is said of i-PI is true."""

import re

import pytest
from support.claims import assert_safe_fixes_work, assert_verdict_holds
from support.command import run
from support.inputs import SOCKET, make_input
from support.real_ipi import run_ipi

import ipi_units
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.pages import files_of, page_of
from ipi_units.runs.movie import Movie
from ipi_units.runs.run import find_run

CLIENT_FILES = ("job.sh", "client.py", "water.inp", "dftb_in.hsd")

every_rule = pytest.mark.parametrize("rule", Rule, ids=lambda rule: rule.title)


def lay_out(folder, rule, example):
    files = files_of(re.sub(r"<U\+(\w{4})>", lambda code: chr(int(code[1], 16)), example))
    if files.get("input.xml", "").startswith("<simulation>"):  # a whole input, not parts of one
        return make_input(folder, files=files), {}
    clients = [name for name in files if name in CLIENT_FILES]
    if rule.code.startswith("L"):
        clients = ["in.lmp"]
    path = make_input(folder, SOCKET if clients else "", files.pop("input.xml", ""), files=files)
    return path, {"client": folder / clients[0]} if clients else {}


def findings_of_run(path):
    run = ipi_units.read_run(path)
    if "positions" in repr(run):
        run.beads()
    for name in re.findall(r"extra_type='(\w+)'", path.read_text()):
        run.extras(name)
    return list(run.findings)


def findings_of_training_set(path):
    movie = Movie(find_run(path), bead=None, frames=None, with_vectors=True, with_labels=True)
    movie.report_doubtful_forces()
    return movie.report.findings


def is_about_a_finished_run(rule):
    return rule.code[0] == "R" and rule is not Rule.OUTPUTS_NO_LONGER_FIT


def ipi_runs_alone(rule, client):
    """A client, a model and PLUMED need other programs. tests/real_clients runs those."""
    return not client and rule is not Rule.MISSING_MODEL and rule.code[0] != "B"


def findings(path, rule, client):
    if rule in (Rule.TRAINING_LABEL_MISSING, Rule.FORCES_NOT_OF_STRUCTURE):
        found = findings_of_training_set(path)
    elif is_about_a_finished_run(rule):
        return findings_of_run(path)
    else:
        found = ipi_units.check(path, trial=rule.code[0] == "T", **client)
    return [each for each in found if each.severity != "note" or each.code == rule.code]


@every_rule
def test_example_raises_the_rule_alone(folder, rule):
    path, client = lay_out(folder, rule, page_of(rule).example)
    found = findings(path, rule, client)
    assert {finding.code for finding in found} == {rule.code}
    if is_about_a_finished_run(rule):
        return  # The tests in tests/runs compare these with real runs.
    if "ipi-version" in page_of(rule).example:
        return  # test_earlier_releases.py compares this with that release.
    if rule.code[0] == "T":
        assert bool(run_ipi(path).error) == (rule is not Rule.TRIAL_NOT_FINITE)
        return
    if rule is Rule.RUN_FINISHED:
        assert "already run" in run_ipi(path).error
        return
    if ipi_runs_alone(rule, client):
        assert_verdict_holds(path)
    if found[0].fix == "safe":
        assert_safe_fixes_work(path)
    elif found[0].fix == "unsafe":
        flags = ["--client", client["client"]] if client else []
        assert run("check", path, "--fix", *flags).exit_code == 1
        assert run("check", path, "--fix", "--unsafe-fixes", *flags).exit_code == 0


@every_rule
def test_correction_is_sound(folder, rule):
    path, client = lay_out(folder, rule, page_of(rule).correction)
    assert findings(path, rule, client) == []
    if ipi_runs_alone(rule, client):
        assert run_ipi(path).error is None


@every_rule
def test_page_is_shown_by_code_and_by_name(rule):
    shown = run("rules", rule.code).stdout
    assert shown == run("rules", rule.title).stdout
    assert re.search(
        rf"^{rule.code} {rule.title}.*^What$.*^Why$.*^Example$.+^Correction\n .", shown, re.M | re.S
    )
