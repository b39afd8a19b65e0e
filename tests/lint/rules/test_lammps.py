import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.inputs import FILE, ROOT, SCRIPT, SOCKET, initialize, make_input
from support.real_lammps import POTENTIALS, attempt

from ipi_units import check

FIX = "fix 1 all ipi water 0 unix"
INET = (
    "<ffsocket name='lj' mode='inet'> "
    "<address> localhost </address> <port> 31415 </port> </ffsocket>"
)


def findings(old="", new="", *parts, files=None, **options):
    path = make_input(
        ".", SOCKET, *parts, files={"in.lmp": SCRIPT.replace(old, new)} | (files or {})
    )
    # The note on what is not compared has tests of its own.
    return check(path, client="in.lmp", ignore=["not-compared"], **options)


def codes(*arguments, **options):
    return [f"{finding.code} {finding.severity}" for finding in findings(*arguments, **options)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("units metal", "units real # units lj"),
        ("units metal", "units &\n  'metal'"),
        ("units metal", "variable s string metal\nunits $s"),
        ("units metal", "units ${from_the_command_line}"),
        ("units metal", 'if "${x} > 1" then "units real" else "units metal"'),
        ("units metal", 'units lj\nprint """\nunits lj\n"""\nclear\nunits metal'),
        ("units metal", "include style.lmp"),
        ("water 0", "${address} ${port}"),
        ("run 1000", "run ${steps}"),
        ("run 1000", "run $(2*v_n)"),
        ("run 1000", "run 2\nrun 2"),
        ("unix", "reset unix"),
        ("run 1000", "run 1000\nfix 2 all nve"),
        (FIX, f"fix 0 all nve\n{FIX}"),
        (FIX, f"jump SELF on\nfix 0 all langevin 1 1 1 1\nlabel on\n{FIX}"),
        (FIX, f"jump in.lmp on\nunits lj\nlabel on\n{FIX}"),
        (FIX, 'if "1" then "jump SELF on"\nfix 1 all ipi other 0 unix\nunits lj\nlabel on'),
        (FIX, "jump other.lmp\nfix 1 all ipi other 0 unix"),
        (FIX, f"partition yes 1 {FIX}"),
        (FIX, f'fix 1 all ipi other 0 unix\nif "1" then "{FIX}"'),
        ("units metal", "partition yes 1 units metal"),
        ("units metal", "shell make\ninclude made.lmp"),
        ("units metal", "print 'units metal' file made.lmp\ninclude made.lmp"),
        ("read_data water.data", "shell cd data\nread_data other.data"),
        (
            "read_data water.data",
            "read_data water.data\nwrite_data b\nclear\nunits metal\nread_data b",
        ),
        ("read_data", 'atom_style full\nif "1" then "atom_style atomic"\nread_data'),
        (FIX, f"fix 0 all langevin 1 1 1 1\nrun 10\nunfix 0\n{FIX}"),
        (FIX, f"fix 0 all addforce 1 0 0\nfix_modify 0 energy yes\n{FIX}"),
    ],
)
def test_sound_or_unknowable_scripts_raise_no_alarm(old, new):
    assert codes(old, new, files={"style.lmp": "units metal\n"}) == []


@pytest.mark.parametrize(
    ("old", "new", "part", "expected"),
    [
        ("units metal", "variable s index lj\nunits ${s}", "", "L102 error"),
        ("units metal", "include missing.lmp", "", "G109 error"),
        ("water 0 unix", "localhost 31415", "", "L106 error"),
        ("water 0 unix", "localhost 31416", INET, "L106 error"),
        ("water 0 unix", "node7 31415", INET, "L106 error"),
        ("", "", SOCKET.replace("unix", "shm"), "L106 error"),
        (
            "",
            "",
            SOCKET.replace("<address>", "<batch_size> 2 </batch_size> <address>"),
            "L106 error",
        ),
        ("fix 1", "replicate 2 1 1\nfix 1", "", "L107 error"),
        ("fix 1", "mass 1 1.008\nmass 2 15.999\nfix 1", "", "L108 warning"),
        ("1 all", "1 oxygen", "", "L111 warning"),
        ("run", "fix 2 all nve\nrun", "", "L111 warning"),
        ("run", "fix 2 all addforce 1 0 0\nrun", "", "L111 warning"),
        ("run 1000", "", "", "L112 error"),
        ("run", "jump SELF on\nlabel on\nfix 2 all viscous 1\nrun", "", "L111 warning"),
        (
            "fix 1 all",
            "variable i loop 3\nlabel a\nnext i\njump SELF a\nfix 1 some",
            "",
            "L111 warning",
        ),
        ("run 1000", "run 1e5", "", "L101 error"),
        ("run 1000", "run 3 upto\nrun 3 upto", "", "L112 warning"),
        (
            "run 1000",
            "run 12",
            "<dynamics mode='nve'> <timestep units='second'> 1e-15 </timestep> "
            "<nmts> [4] </nmts> </dynamics>",
            "L112 warning",
        ),
        ("run 1000", "run 1\nfix 2 all langevin 1 1 1 1\nrun 9", "", "L111 warning"),
        ("run", "fix 2 all addforce 1 0 0\nfix_modify 2 energy off\nrun", "", "L111 warning"),
    ],
)
def test_faults(old, new, part, expected):
    assert codes(old, new, part) == [expected]


def test_a_prefix_that_lammps_cannot_follow():
    path = make_input(".", SOCKET)
    path.write_text(
        path.read_text().replace("<simulation", "<simulation sockets_prefix='/tmp/other_'")
    )
    (finding,) = check(path, client="in.lmp")
    assert "sockets_prefix" in finding.message


def test_the_length_of_run_that_is_needed():
    beads = initialize(FILE, nbeads=4)
    (finding,) = findings("run 1000", "run 15", beads)
    assert "one client needs run 16" in finding.help
    assert codes("run 1000", "run 16", beads) == codes("run 1000", "run 8", beads, clients=2) == []


@pytest.mark.parametrize(
    ("old", "new", "code", "complaint"),
    [
        ("units metal\n", "", "L102", "lj units"),
        ("units metal", "units Metal", "L101", "Unknown units|Illegal units"),
        ("fix 1", "units metal\nfix 1", "L103", "after simulation box"),
        ("0 unix", "unix", "L101", "Expected integer"),
        ("0 unix", "0 UNIX", "L101", "keyword"),
        (
            f"read_data water.data\n{FIX}",
            f"{FIX}\nread_data water.data",
            "L101",
            "before simulation box",
        ),
    ],
)
def test_lammps_stops_where_we_say(old, new, code, complaint):
    assert f"{code} error" in codes(old, new)
    # Without its run, the script opens no socket.
    assert re.search(
        f"ERROR.*({complaint})", attempt(Path("in.lmp").read_text().replace("run 1000", "")).stdout
    )


@pytest.mark.parametrize(
    ("pair", "name", "units", "severity"),
    [
        ("sw", "Si.sw", "real", "note"),
        ("sw", "Si.sw", "nano", "error"),
        ("edip", "Si.edip", "real", "error"),
    ],
)
def test_potential_tags_as_lammps_takes_them(pair, name, units, severity):
    shutil.copy(POTENTIALS / name, name)
    box = "region b block 0 9 0 9 0 9\ncreate_box 1 b"
    setup = f"units {units}\n{box}\npair_style {pair}\npair_coeff * * {name} Si\n"
    assert codes("units metal\nread_data water.data\n", setup) == [f"L105 {severity}"]
    assert bool(attempt(setup).returncode) == (severity == "error")


def test_real_ipi_drives_real_lammps():
    before = set(Path("/tmp").glob("ipi_argon-*"))
    done = subprocess.run(
        [sys.executable, ROOT / "examples/lammps/run.py"],
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert "first of 5 steps" in done.stdout, done.stderr
    through_ipi, alone = map(float, re.findall(r"(\S+) eV", done.stdout))
    assert through_ipi == pytest.approx(alone, rel=3e-7)
    assert set(Path("/tmp").glob("ipi_argon-*")) <= before
