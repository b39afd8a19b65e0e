"""The report on a folder: its last line, and findings that repeat."""

import json
from pathlib import Path

from support.command import run
from support.inputs import INPUT, make_input, write

from ipi_units.lint import targets


def last_line(*words):
    return run("check", *words).stdout.splitlines()[-1]


def test_an_empty_folder_is_not_called_clean():
    done = run("check")
    assert done.exit_code == 0
    assert done.stdout == "Found nothing to check.\n"


def test_inputs_that_are_passed_over_are_counted_by_reason():
    make_input(".")
    assert last_line() == "Checked 1 file: nothing found."
    names = ["scratch/deep/a.in", "b.tmp", "old/a.xml", ".a.xml", "#a.chk#0#", "a~", "a.xml.bak"]
    write(".", dict.fromkeys(names, INPUT))
    write(".", {".gitignore": "scratch/\n*.tmp", "scratch/notes": "text"})
    write("env", {"pyvenv.cfg": "", "a.xml": INPUT})
    assert last_line("--exclude", "old") == (
        "Checked 1 file: nothing found. "
        "Passed over 7 inputs: 2 ignored by git, 1 excluded, 1 hidden, 3 named as a backup."
    )
    assert "Passed over 5 inputs: 1 ignored by git, 1 hidden," in last_line(".", "b.tmp")


def test_the_count_in_a_large_folder_is_a_lower_bound(monkeypatch):
    monkeypatch.setattr(targets, "MOST_NAMES_COUNTED", 2)
    write("old", dict.fromkeys("abc", INPUT))
    assert last_line("--exclude", "old").endswith("Passed over at least 2 inputs: 2 excluded.")
    write("old", dict.fromkeys("ab", "text"))
    assert last_line("--exclude", "old").endswith("too large to look through.")


def test_a_repeated_finding_is_shown_once_in_full_and_always_in_other_formats():
    for number in range(9):
        make_input(f"run{number}", "<timestep units='fs'> 0.5 </timestep>")
    make_input("run9", "<timestep units='ps'> 0.0005 </timestep>")
    done = run("check")
    assert done.exit_code == 1
    assert done.stdout.count("unit 'fs'") == 1
    assert done.stdout.count("unit 'ps'") == 1
    assert "found 9 times in 9 files" in done.stdout
    assert "run3/input.xml:" in done.stdout
    assert "and 5 more" in done.stdout
    assert "Checked 10 files: 10 errors." in done.stdout
    for output_format in ("concise", "github"):
        assert run("check", "--output-format", output_format).stdout.count("U104") == 10
    assert len(json.loads(run("check", "--output-format", "json").stdout)["findings"]) == 10
    sarif = json.loads(run("check", "--output-format", "sarif").stdout)
    assert len(sarif["runs"][0]["results"]) == 10
    assert run("check", *Path().glob("*/input.xml")).stdout.count("U104") == 10
    assert run("check", "run0", "run1", "run2").stdout.count("U104") == 3
