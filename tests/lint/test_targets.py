"""A project's folder, as people keep it."""

import json
import shutil
from pathlib import Path

import pytest
from support.claims import alarms
from support.command import run
from support.inputs import CELL, INPUT, WATER, contents, make_input, with_parts, write, xyz
from support.real_ipi import differences, run_ipi

import ipi_units

SYMBOL = "<timestep units='fs'> 0.5 </timestep>"
FAULTY = with_parts(SYMBOL).replace("init.xyz", "absent.xyz")
CP2K_FORCES = (
    "3\n i = 0, time = 0.000, E = -17.16\nO 0.001 0.002 0.01\nH 0.001 0.02 -0.01\nH 0 0 0\n"
)


def report(*paths, **options):
    return sorted(
        (Path(finding.path).as_posix(), finding.code)
        for finding in ipi_units.check(paths or ".", **options)
    )


def files_found(**options):
    return {path for path, _ in report(**options)}


def cut(path, count):
    Path(path).write_bytes(Path(path).read_bytes()[:-count])


def test_the_report_holds_the_faults_that_were_put_there_and_nothing_else(folder, finished_run):
    for name in ("healthy", "killed", "scratch"):
        shutil.copytree(finished_run[0], name)
    for name in (
        "killed/run.pos_0.xyz",
        "killed/run.pos_1.xyz",
        "killed/run.out",
        "scratch/run.out",
    ):
        cut(name, 60)
    make_input("next", SYMBOL)
    make_input("templates", "<temperature units='kelvin'> @T@ </temperature>")
    write(folder, {".gitignore": "scratch/\n", "env/pyvenv.cfg": "", "env/lib/input.xml": FAULTY})
    write(
        "cp2k",
        {
            "w-frc-1.xyz": CP2K_FORCES,
            "w-pos-1.xyz": xyz("i = 0", WATER.lower()),
            "w.out": "# energy\n1 2\n3",
        },
    )
    assert report() == [
        ("killed/run.out", "S101"),
        ("killed/run.pos_0.xyz", "S101"),
        ("next/input.xml", "U104"),
        ("templates/input.xml", "G118"),
    ]
    assert "1 more bead" in ipi_units.check("killed", select="S101")[1].message
    before = contents(folder)
    run("check", "--fix", "--unsafe-fixes")
    assert [name for name, content in contents(folder).items() if content != before[name]] == [
        "next/input.xml"
    ]
    assert report("scratch") == [("scratch/run.out", "S101")]
    assert report("cp2k/w-pos-1.xyz")


def test_an_output_that_an_input_names_is_judged_as_an_input(folder, last_state):
    velocities = "<velocities mode='xyz'> run.vel_0.xyz </velocities> </initialize>"
    write(
        folder, {"next.xml": INPUT.replace("</initialize>", velocities).replace("'run'", "'next'")}
    )
    assert report() == [("run.vel_0.xyz", "U106")]


def test_gitignore_files_nest_and_reach_down_from_the_top_of_the_repository(folder, monkeypatch):
    names = ["a/kept.xml", "a/x.old.xml", "a/b/x.old.xml", "a/top.xml", "a/b/top.xml"]
    write(
        folder,
        dict.fromkeys(names, FAULTY)
        | {".git/HEAD": "", ".gitignore": "# old\n*.old.xml\n/a/top.xml\n!\n"},
    )
    write(folder, {"a/b/.gitignore": "!x.old.xml\n"})
    monkeypatch.chdir("a")
    assert files_found() == {"kept.xml", "b/x.old.xml", "b/top.xml"}


@pytest.mark.parametrize(
    ("patterns", "left"),
    [
        (["**/old/**"], {"a.xml", "new/deep/a.xml"}),
        (["/a.xml", "old/"], {"new/deep/a.xml"}),
        (["new/*.xml"], {"a.xml", "old/a.xml"}),
        (["./old"], {"a.xml", "new/deep/a.xml"}),
        (["*.xml", "!/a.xml"], {"a.xml"}),
    ],
)
def test_patterns_follow_git_and_the_shell(folder, patterns, left):
    write(folder, dict.fromkeys(["a.xml", "old/a.xml", "new/old/a.xml", "new/deep/a.xml"], FAULTY))
    assert files_found(exclude=patterns) == left
    write(folder, {"ipi-units.toml": f"exclude = {patterns}"})
    assert files_found() == left


def test_per_file_ignores_and_statistics(folder):
    settings = "[per-file-ignores]\n'old/**' = ['U', 'missing-file']\n'b.xml' = ['G109']\n"
    write(
        folder,
        dict.fromkeys(["a.xml", "b.xml", "old/a.xml"], FAULTY) | {"ipi-units.toml": settings},
    )
    assert run("check", "--statistics").stdout.splitlines()[:2] == [
        "2  error    U104  unit-spelling",
        "1  error    G109  missing-file",
    ]
    rows = json.loads(run("check", "--statistics", "--output-format", "json").stdout)["statistics"]
    assert rows[0] == {"code": "U104", "name": "unit-spelling", "severity": "error", "count": 2}


def test_a_missing_cell_hides_no_slip_of_unit(folder):
    assert {
        finding.code for finding in alarms(make_input(folder, files={"init.xyz": xyz("water")}))
    } == {
        "C106",
        "P101",
    }


def test_a_file_in_a_folder_above(folder, monkeypatch):
    write(folder, {"runs/a/input.xml": INPUT, "init.xyz": xyz()})
    monkeypatch.chdir("runs")
    (finding,) = alarms("a/input.xml")
    assert finding.help.endswith("--workdir ..")
    assert alarms("a/input.xml", workdir="..") == []


BOHR = "O 0 0 0\nH 1.430 1.107 0.1\nH -1.430 1.107 0\n"


@pytest.mark.parametrize(
    "comment", [CELL.replace("10", "20"), f"{CELL} cell{{angstrom}}", f"{CELL} positions{{}}"]
)
def test_implicit_units_are_written_out_on_request(folder, comment):
    files = {"init.xyz": xyz(comment, BOHR), "spare.xyz": xyz(CELL, BOHR) * 2}
    path = make_input(folder, "<temperature> 0.001 </temperature>", files=files)
    assert report() == report(select="ALL") == report(select="U") == []
    assert [name for name, _ in report(extend_select="U113")] == [
        "input.xml",
        "input.xml",
        "spare.xyz",
    ]
    before = ipi_units.resolve(path)
    assert run("check", "--fix", "--extend-select", "implicit-unit").exit_code == 0
    assert differences(before, run_ipi(path)) == []


def test_a_likely_slip_is_not_written_out(folder):
    make_input(folder, "<timestep> 0.5 </timestep>")
    assert [(finding.code, finding.fix) for finding in alarms(".", extend_select="U113")] == [
        ("P106", "unsafe"),
        ("U113", None),
    ]
