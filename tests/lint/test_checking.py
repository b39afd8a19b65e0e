"""The linter's habits: targets, selection, suppression, fixes and output formats."""

import json
import ntpath
import os
import pty
import subprocess
from pathlib import Path

import pytest
from sarif_pydantic import Sarif
from support.command import COMMAND, run
from support.inputs import (
    CELL,
    INPUT,
    PDB,
    TAGS,
    WATER,
    contents,
    make_input,
    with_parts,
    write,
    xyz,
)

from ipi_units import check

SYMBOL = "<timestep units='fs'> 0.5 </timestep>"
HOT = "<temperature> 300 </temperature>"


def codes(*paths, **options):
    return [finding.code for finding in check(paths or ["."], **options)]


def test_one_run_reports_every_fault_with_its_place():
    make_input(".", "<total_steps> NSTEPS </total_steps>", "<prng> <set_pos/> </prng>", HOT, SYMBOL)
    lines = Path("input.xml").read_text().split("\n")
    marked = []
    for finding in check("input.xml"):
        start = finding.column - 1
        marked.append(lines[finding.line - 1][start : start + finding.length])
    assert marked == ["NSTEPS", "set_pos", "300", "fs"]


def test_a_fault_in_every_frame_of_a_shared_file_is_reported_once():
    make_input(
        ".",
        files={"init.xyz": xyz(f"{CELL} {TAGS}".replace("cell", "Cell")) * 40, "other.xml": INPUT},
    )
    assert codes() == ["U106"]


def test_a_misread_gives_the_value_that_ipi_takes():
    (finding,) = check(make_input(".", "<total_time units='hour'> 24 </total_time>"))
    assert "takes 24 seconds, not 86400" in finding.message


def test_a_folder_passes_over_what_is_not_ipis():
    others = {
        "pom.xml": "<project/>",
        "a.json": "{}",
        "b.xml": "<simulation><mesh/></simulation>",
        ".git/x.xyz": "",
    }
    write(
        ".",
        others
        | {"deep/er/lone.xyz": xyz("CELL(abcABC): 20 20 20 90 90 90"), "other.xyz": xyz("water")},
    )
    make_input("deep", SYMBOL)
    assert [(finding.path, finding.code) for finding in check(".")] == [
        ("deep/er/lone.xyz", "P101"),
        ("deep/input.xml", "U104"),
    ]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"select": ["U"]}, ["U104"]),
        ({"select": ["absurd-temperature"]}, ["P105"]),
        ({"ignore": ["P105,U1"]}, []),
        ({"select": ["U104"], "ignore": ["U"]}, ["U104"]),
    ],
)
def test_selection(options, expected):
    make_input(".", SYMBOL, HOT)
    assert codes(**options) == expected


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("ipi-units.toml", 'ignore = ["P"]', ["U104"]),
        ("pyproject.toml", '[tool.ipi-units]\nselect = ["P"]', ["P105"]),
        ("pyproject.toml", "[tool.other]\nselect = 1", ["P105", "U104"]),
        ("ipi-units.toml", 'exclude = ["./runs"]', []),
    ],
)
def test_settings_hold_below_their_folder(name, text, expected):
    make_input("runs", SYMBOL, HOT)
    write(".", {name: text})
    assert codes() == expected


@pytest.mark.parametrize(
    "text", ['\nignor = ["P"]', '\nignore = ["Q1"]', '\nignore = "P"', "\nignore = [P]"]
)
def test_faulty_settings_are_located(text):
    make_input(".", files={"ipi-units.toml": text})
    done = run("check")
    assert done.exit_code == 2
    assert "ipi-units.toml:2:" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (HOT, f"{HOT} <!-- ipi-units: ignore P105 (a plasma) -->", ["P101", "U104"]),
        (SYMBOL, f"<!-- ipi-units: ignore unit-spelling -->\n{SYMBOL}", ["P101", "P105"]),
        (SYMBOL, f"<!-- ipi-units: ignore P105 -->\n{SYMBOL}", ["P101", "P105", "U104"]),
        ("<file", "<!-- ipi-units: ignore P101 -->\n<file", ["P105", "U104"]),
        ("<prng>", "<!-- ipi-units: ignore-file P -->\n<prng>", ["U104"]),
        (
            "<prng>",
            "<!-- ipi-units: ignore-file P, U104, X9 -->\n<prng>",
            ["P101", "G104", "P105", "U104"],
        ),
        ("<prng>", "<!-- ipi-units: disable P105 -->\n<prng>", ["P101", "G104", "P105", "U104"]),
    ],
)
def test_suppression(old, new, expected):
    write(".", {"input.xml": with_parts(SYMBOL, HOT).replace(old, new), "init.xyz": xyz(CELL)})
    assert codes() == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_fix_changes_only_the_fault(line_end):
    text = with_parts('<timestep   units = "fs" > <!-- é & co --> 0.5\t</timestep>')
    text = text.replace("\n", line_end)
    make_input(".", files={"input.xml": text})
    assert run("check", "--fix").exit_code == 0
    assert Path("input.xml").read_bytes() == text.replace('"fs"', '"femtosecond"').encode()


def test_a_fix_that_would_lose_data_writes_a_sibling():
    pdb = "REMARK precious\n" + PDB
    make_input(
        ".", "<file mode='pdb'> init.pdb </file>", files={"init.pdb": pdb, "init.ipi.xyz": xyz()}
    )
    before = contents(".")
    run("check", "input.xml", "--fix")
    changed = {name for name, content in contents(".").items() if before.get(name) != content}
    assert changed == {"input.xml", "init.ipi2.xyz"}
    assert "<file mode='xyz'> init.ipi2.xyz </file>" in Path("input.xml").read_text()


def test_diff_of_a_file_on_another_drive(folder, monkeypatch):
    def across_drives(path, start):
        return ntpath.relpath("D:/run", "C:/home")

    make_input(".", "<timestep units='fs'> 0.5 </timestep>")
    monkeypatch.setattr(os.path, "relpath", across_drives)
    assert f"--- {folder / 'input.xml'}" in run("check", "input.xml", "--diff").stdout


def test_diff_shows_the_edits_and_makes_none():
    make_input(".", SYMBOL, HOT)
    before = contents(".")
    safe = run("check", "--diff")
    unsafe = run("check", "--diff", "--unsafe-fixes")
    assert contents(".") == before
    assert safe.exit_code == 1
    assert "kelvin" not in safe.stdout
    assert "kelvin" in unsafe.stdout
    subprocess.run(["git", "apply", "-p0"], input=unsafe.stdout, text=True, check=True)
    assert codes() == []


def test_ignored_rules_are_not_fixed():
    make_input(".", SYMBOL)
    before = contents(".")
    assert run("check", "--fix", "--ignore", "U104").exit_code == 0
    assert contents(".") == before


def test_notes_alone_exit_0():
    make_input(".", "<trajectory filename='t' bead='1'> x_centroid </trajectory>")
    done = run("check")
    assert done.exit_code == 0
    assert "1 note" in done.stdout


def test_output_formats_agree():
    make_input("my run", SYMBOL)
    shown = {
        name: run("check", "--output-format", name).stdout
        for name in ("concise", "json", "github", "sarif")
    }
    (finding,) = json.loads(shown["json"])["findings"]
    line, column = finding["line"], finding["column"]
    assert shown["concise"].startswith(
        f"my run/input.xml:{line}:{column}: error U104 unit-spelling: "
    )
    assert shown["github"].startswith(f"::error file=my run/input.xml,line={line},col={column},")
    log = Sarif.model_validate_json(shown["sarif"])
    (result,) = log.runs[0].results
    location = result.locations[0].physical_location
    assert log.version == "2.1.0"
    assert location.artifact_location.uri == "my%20run/input.xml"
    assert location.region.start_line == line
    assert location.region.start_column == column
    assert log.runs[0].tool.driver.rules[result.rule_index].id == result.rule_id == "U104"


def on_a_terminal(*words, **variables):
    screen, terminal = pty.openpty()
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    with subprocess.Popen(
        [*COMMAND, *words],
        stdout=terminal,
        stderr=terminal,
        env=environment | {"TERM": "xterm"} | variables,
    ):
        os.close(terminal)
        shown = b""
        try:
            while True:
                piece = os.read(screen, 4096)
                if not piece:
                    break
                shown += piece
        except OSError:  # how a terminal says that the other side has closed
            pass
    os.close(screen)
    return shown


def test_colour_only_on_a_terminal_and_never_with_no_color():
    make_input(".", SYMBOL)
    assert b"\x1b[31m" in on_a_terminal("check")
    assert b"\x1b" not in on_a_terminal("check", NO_COLOR="1")
    piped = subprocess.run([*COMMAND, "check"], capture_output=True, check=False)
    assert b"\x1b" not in piped.stdout


def test_progress_bar_on_a_large_folder():
    write(".", {f"{number}.xyz": xyz(rows=WATER) for number in range(40)})
    assert b"Checking" in on_a_terminal("check")
    assert run("check").stderr == ""


def test_ipis_own_outputs_raise_no_alarm(last_state):
    assert check(".") == []
    assert [(finding.code, finding.severity) for finding in check("run.vel_0.xyz")] == [
        ("U106", "note")
    ]


def test_a_label_that_is_both_a_number_and_an_isotope():
    write(".", {"a.xyz": xyz(rows="C12 0 0 0\nC13 1.4 0 0\n")})
    assert codes() == ["S105", "P110"]
