"""The command: saving, other folders, and real runs of i-PI on what it saves."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.inputs import FILE, INPUT, ROOT, contents, initialize, make_input, write, xyz
from support.real_ipi import run_ipi

DRIVER = """\
from ipi.pes.dummy import Dummy_driver

__DRIVER_NAME__ = "spring"
__DRIVER_CLASS__ = "Spring"


class Spring(Dummy_driver):
    def __init__(self, constants, **others):
        super().__init__()
        self.k = float(open(constants).read())

    def compute_structure(self, cell, pos):
        return self.k * (pos**2).sum() / 2, -self.k * pos, cell * 0, "{}"
"""
PLUMED = f"<ffplumed name='bias'> {FILE} </ffplumed>"


def edit(words):
    return run("edit", *shlex.split(words))


@pytest.fixture(autouse=True)
def structure(folder):
    make_input(folder)


def test_the_result_is_printed_and_the_changes_are_said():
    done = edit("input.xml timestep='250 attosecond' --unset fixcom")
    assert "<timestep units='attosecond'> 250 </timestep>" in done.stdout
    assert done.stderr.splitlines() == [
        "system/motion/dynamics/timestep: 0.5 fs -> 0.25 fs",
        "system/motion/fixcom: false -> not set",
    ]
    assert Path("input.xml").read_text() == INPUT


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_the_encoding_and_the_line_ends_stay(encoding):
    text = f"<!-- Ångström -->\n{INPUT}".replace("\n", "\r\n")
    write(".", {"input.xml": text.encode(encoding)})
    name = "\u03b1" if encoding == "utf-8-sig" else "&#945;"
    expected = text.replace("'run'", f"'{name}'").encode(encoding)
    assert edit("input.xml output/prefix=\u03b1").stdout_bytes == expected
    edit("input.xml output/prefix=\u03b1 --in-place")
    assert Path("input.xml").read_bytes() == expected


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("dynamics/mode=npt --in-place", 1, "barostat"),
        ("dynamics/mode=npt -o new/deep/input.xml", 1, "<dynamics mode='npt'>\n"),
        ("nbeads=2 -o input.xml --force", 2, "--in-place"),
        ("nbeads=2 -o init.xyz --force", 2, "its own inputs"),
        ("nbeads=2 -o in.lmp", 2, "--force"),
        ("nbeads=2 -o new.json", 2, "JSON"),
        ("nbeads=2 -o new.xml --in-place", 2, "give one"),
        ("timestep=1 fs", 2, "in quotes"),
        ("", 2, "nothing to change"),
    ],
)
def test_a_refused_edit_leaves_nothing_behind(words, status, said):
    before = contents("."), sorted(os.listdir())
    done = edit(f"input.xml {words}")
    assert (done.exit_code, done.stdout) == (status, "") and said in done.stderr
    assert (contents("."), sorted(os.listdir())) == before


def test_a_read_only_input_is_copied_but_not_replaced():
    os.chmod("input.xml", 0o444)
    assert "read-only" in edit("input.xml nbeads=2 --in-place").stderr
    assert edit("input.xml nbeads=2 -o in.lmp --force").exit_code == 0
    assert Path("in.lmp").read_text() == INPUT.replace("nbeads='1'", "nbeads='2'")
    assert Path("input.xml").read_text() == INPUT


def test_ipi_runs_in_another_folder_as_it_does_in_the_old_one(folder):
    force_field = (
        "<ffdirect name='spring'> <pes> custom </pes> <pes_path> spring.py </pes_path>"
        "<parameters> { constants : data/k.txt } </parameters> </ffdirect>"
    )
    path = make_input(
        "job",
        force_field,
        "<forces> <force forcefield='spring'/> </forces>",
        "<thermostat mode='gle'> <A mode='file' shape='(1,1)'> data/A.txt </A> </thermostat>",
        initialize(FILE, "<masses mode='xyz'> init.xyz </masses>"),
        files={"spring.py": DRIVER, "data/k.txt": "0.01", "data/A.txt": "1e-3"},
    )
    # The way back must not lead through the link.
    Path("disk/deep").mkdir(parents=True)
    Path("scan").symlink_to("disk/deep")
    assert edit("job/input.xml output/prefix=out/run -o scan/a/").exit_code == 0
    moved = run_ipi(folder / "scan/a/input.xml", keep=True)
    assert moved.error is None and Path("scan/a/out/run.out").exists()
    assert np.array_equal(moved.final[0].positions, run_ipi(path).final[0].positions)


def test_a_name_that_still_leads_to_its_file_stays():
    edit("input.xml -o a/")
    done = edit("a/input.xml -o b/")
    assert done.stderr == "" and contents("b") == contents("a")


def test_a_reference_is_renamed_and_the_files_of_a_wildcard_are_copied():
    replay = "<motion mode='replay'> <file mode='xyz'> old.pos_*.xyz </file> </motion>"
    properties = "<properties> [step, virial_fq(ref.dat)] </properties>"
    files = {"old.pos_0.xyz": xyz(), "ref.dat": "0 " * 9}
    text = make_input(".", replay, properties, files=files).read_text()
    edit("input.xml -o new/input.xml")
    for name in ("ref.dat", "init.xyz"):
        text = text.replace(name, f"../{name}")
    assert contents("new") == {"input.xml": text.encode(), "old.pos_0.xyz": xyz().encode()}


@pytest.mark.parametrize("is_restart", [False, True])
def test_plumed_gets_what_it_reads_and_not_what_it_wrote(is_restart):
    plumed = "RESTART\n" if is_restart else ""
    plumed += "INCLUDE FILE=cv/rmsd.dat\nMETAD ARG=r SIGMA=0.1 HEIGHT=1 PACE=5\n"
    plumed += "PRINT ARG=r FILE=out/COLVAR\n"
    read = {"cv/rmsd.dat": b"r: RMSD REFERENCE=ref.pdb\n", "ref.pdb": b"END\n"}
    written = {"HILLS": b"#! FIELDS\n", "out/COLVAR": b"#! FIELDS\n"}
    make_input(".", PLUMED, files={"plumed.dat": plumed, **read, **written})
    assert edit("input.xml -o new/").exit_code == 0
    saved = contents("new")
    assert b"<plumed_dat> ../plumed.dat </plumed_dat>" in saved.pop("input.xml")
    assert saved == read | ({"HILLS": written["HILLS"]} if is_restart else {})
    assert Path("new/out").is_dir()


def test_a_checkpoint_is_continued_reseeded_and_used_for_more_beads(folder):
    edit("input.xml checkpoint/stride=1 --in-place")
    assert run_ipi(folder / "input.xml", keep=True).error is None
    assert edit("run.restart total_steps+=4 --in-place").exit_code == 0
    positions = []
    for seed in (1, 2):
        assert edit(f"run.restart seed={seed} -o seed{seed}/").exit_code == 0
        positions.append(run_ipi(folder / f"seed{seed}/run.restart").final[0].positions)
    assert not np.allclose(*positions, rtol=0, atol=1e-9)
    assert run_ipi(folder / "run.restart", keep=True).error is None
    assert np.loadtxt("run.out")[-1, 0] == 7

    done = edit("run.restart nbeads=4 --in-place")
    assert done.exit_code == 1
    _, _, advice = done.stderr.partition("ipi-units edit ")
    assert edit(advice).exit_code == 0
    assert run_ipi(folder / "new/input.xml", keep=True).final[0].positions.shape == (4, 3, 3)


def test_a_barostat_cannot_keep_a_momentum_of_another_size():
    barostat = "<barostat mode='isotropic'> <tau> 8000 </tau> <p> [0.1] </p> </barostat>"
    make_input(".", f"<dynamics mode='npt'> {barostat} </dynamics>")
    assert "--unset barostat/p" in edit("input.xml barostat/mode=flexible").stderr
    assert edit("input.xml barostat/mode=flexible --unset barostat/p").exit_code == 0


def test_the_scan_of_temperatures():
    script = ROOT / "examples/temperature_scan.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    cold, hot = (float(line.split()[-2]) for line in done.stdout.splitlines())
    assert 50 < cold < 200 < hot < 600
