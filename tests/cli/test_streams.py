"""Closed streams, and paths that are not UTF-8."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from support.command import COMMAND, run_process
from support.inputs import make_input

SYMBOL = "<timestep units='fs'> 0.5 </timestep>"
LATIN_1 = os.fsdecode(b"th\xe8se")


def with_redirection(call, redirection):
    words = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *call.split()]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize(
    ("call", "redirection", "status"),
    [
        ("check", ">&-", 1),
        ("check --fix", "<&- >&- 2>&-", 0),
        ("check -", "<&-", 1),
        ("resolve input.xml", ">&-", 0),
        ("convert init.xyz init.pdb", ">&- 2>&-", 0),
        ("rules", ">/dev/full 2>&1", 1),
    ],
)
def test_a_closed_stream_leaves_the_exit_status(call, redirection, status):
    make_input(".", SYMBOL)
    done = with_redirection(call, redirection)
    assert done.returncode == status
    assert "Traceback" not in done.stderr


def test_findings_do_not_stray_into_the_result_when_standard_error_is_closed():
    make_input(".", SYMBOL)
    done = with_redirection("resolve input.xml --json", "2>&-")
    assert len(json.loads(done.stdout)["findings"]) == 1


@pytest.mark.parametrize("output_format", ["full", "concise", "json", "github", "sarif"])
def test_check_of_a_path_that_is_not_utf_8(output_format):
    make_input(LATIN_1, SYMBOL)
    done = run_process("check", "--output-format", output_format)
    assert done.returncode == 1
    assert done.stderr == ""
    shown = "th%E8se" if output_format == "sarif" else r"th\udce8se"
    assert f"{shown}/input.xml" in done.stdout


def test_resolve_and_fix_of_a_path_that_is_not_utf_8():
    path = make_input(LATIN_1, SYMBOL)
    assert r"th\udce8se/init.xyz" in run_process("resolve", path).stdout
    (finding,) = json.loads(run_process("resolve", path, "--json").stdout)["findings"]
    assert Path(finding["path"]).samefile(path)
    assert run_process("check", path, "--fix").returncode == 0
