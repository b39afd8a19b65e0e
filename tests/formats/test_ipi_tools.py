"""The frames that i-PI's own tools write are read as what they hold, and draw no alarm."""

import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from ipi.engine.atoms import Atoms
from ipi.engine.cell import Cell
from ipi.engine.outputs import OutputMaker
from ipi.utils.instools import print_instanton_geo
from ipi.utils.io import print_file
from ipi.utils.messages import verbosity
from support.command import run
from support.inputs import FILE, initialize, make_input, with_parts, write, xyz
from support.real_ipi import differences, run_ipi

from ipi_units import check, read_frames, read_trajectory, resolve, to_atomic

WATER = to_atomic([[0, 0, 0], [0.757, 0.586, 0], [-0.757, 0.586, 0]], "angstrom")
BEADS = np.array([WATER + 0.02, WATER - 0.02])
FORCES = np.array([[[0.01, 0.02, 0.03], [0.02, 0, 0.01], [0, 0.01, 0]], [[0.03, 0, 0.01]] * 3])
BOX = 20 * np.eye(3)


def tool(name, *words):
    """Run the script in this process, which has i-PI loaded already."""
    script, level = str(Path(sys.executable).with_name(name)), verbosity.level
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", [script, *words])
        try:
            runpy.run_path(script, run_name="__main__")
        except SystemExit as end:
            assert not end.code
    verbosity.level = {0: "quiet", 1: "low", 2: "medium", 3: "high"}.get(level, level)


def ipi_writes(
    name, values, *, key="positions", dimension="length", cell=BOX, frames=3, mode="xyz", **units
):
    atoms = Atoms(3)
    atoms.names, atoms.q = ["O", "H", "H"], values.ravel()
    with open(name, "a") as stream:
        for _ in range(frames):
            print_file(mode, atoms, Cell(cell), stream, key=key, dimension=dimension, **units)


def bead_files(position_unit="angstrom", force_unit="atomic_unit"):
    for bead in range(2):
        ipi_writes(f"run.pos_{bead}.xyz", BEADS[bead], units=position_unit)
        ipi_writes(
            f"run.for_{bead}.xyz", FORCES[bead], key="forces", dimension="force", units=force_unit
        )


def alarms(path):
    return [each.code for each in check([path]) if each.severity != "note"]


@pytest.mark.parametrize("unit", ["angstrom", "atomic_unit", "nanometer"])
@pytest.mark.parametrize("target", ["all.xyz", "all.pdb"])
def test_multiplexed_positions(unit, target):
    bead_files(position_unit=unit)
    tool("i-pi-mux-positions", "run.pos_0.xyz", "run.pos_1.xyz", "--filename-out", target)
    frames = read_trajectory(target)
    assert np.allclose(frames.values, np.tile(BEADS, (3, 1, 1)), atol=0.01)
    assert np.allclose(frames.cells, BOX)
    assert not alarms(target)


@pytest.mark.parametrize(("unit", "quantity"), [("piconewton", None), ("atomic_unit", "forces")])
def test_multiplexed_forces(unit, quantity):
    bead_files(force_unit=unit)
    tool("i-pi-mux-positions", "run.for_0.xyz", "run.for_1.xyz", "--filename-out", "all.xyz")
    frames = read_trajectory("all.xyz", quantity=quantity)
    assert frames.quantity == "forces"
    assert np.allclose(frames.values[:2], FORCES, atol=1e-6)
    assert not alarms("all.xyz")


def test_an_input_that_starts_from_a_keyless_tag_is_misread_until_it_is_fixed(folder):
    bead_files()
    tool(
        "i-pi-contract-trajectory",
        "run.pos_0.xyz",
        "run.pos_1.xyz",
        "--n",
        "1",
        "--filename-out",
        "c.xyz",
    )
    path = make_input(folder, initialize(FILE.replace("init", "c")))
    assert np.allclose(resolve(path).systems[0].positions, WATER, atol=1e-4)
    assert differences(resolve(path), run_ipi(path)) == ["positions"]
    assert [(each.code, each.ipi) for each in check([path])] == [("U106", "misreads")]
    assert run("check", path, "--fix").exit_code == 0
    assert np.allclose(run_ipi(path).systems[0].positions, WATER, atol=1e-4)


@pytest.mark.parametrize(
    "comment",
    ["water {angstrom}", "CELL(abcABC): 9 9 9 90 90 90 {angstrom}", "positions{}{angstrom} cell{}"],
)
def test_a_unit_in_braces_elsewhere_changes_no_number(comment):
    write(".", {"a.xyz": xyz(comment)})
    assert read_trajectory("a.xyz").values[0, 1, 0] == 0.757


def test_merged_beads():
    bead_files()
    script = Path(sys.executable).with_name("i-pi-mergebeadspdb")
    printed = subprocess.run(
        [sys.executable, script, "run"], capture_output=True, check=True, timeout=100
    )
    write(".", {"ring.pdb": printed.stdout})
    assert np.allclose(read_trajectory("ring.pdb").values[0], BEADS.reshape(6, 3), atol=2e-3)
    assert "P104" not in alarms("ring.pdb")


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_kinetic_energies():
    bead_files()
    tool("i-pi-posforce2kinetic", "run", "300")
    # The i-pi-kinetic2tag of i-PI 3.3.1 stops with a TypeError before it writes this title.
    write(
        ".",
        {
            "run.ktag_0.xyz": xyz(
                "# TAG eigenvalues e1 e2 e3 with lag 0. Frame: 0", "H 1e-3 2e-3 3e-3\n" * 3
            )
        },
    )
    for name in ("run.kin.xyz", "run.kod.xyz", "run.ktag_0.xyz"):
        frames = read_trajectory(name)
        assert frames.dimension == "energy"
        assert np.array_equal(
            frames.values[0], np.loadtxt(name, skiprows=2, usecols=(1, 2, 3), max_rows=3)
        )
        assert not alarms(name)


def test_an_instantons_forces():
    flat = BEADS.reshape(2, 9), FORCES.reshape(2, 9)
    print_instanton_geo(
        "path", 4, 2, 3, "OHH", *flat, [0, 0], SimpleNamespace(h=BOX), 0, OutputMaker("run")
    )
    assert np.allclose(read_trajectory("run.path_4.xyz").values, BEADS)
    forces = read_trajectory("run.path_forces_4.xyz")
    assert forces.quantity == "forces"
    assert np.allclose(forces.values, FORCES)
    assert not check(["run.path_forces_4.xyz"])


@pytest.mark.parametrize(
    ("mode", "unit"),
    [("xyz", "atomic_unit"), ("xyz", "angstrom"), ("pdb", "angstrom"), ("ase", "ase")],
)
def test_the_marker_for_no_cell(mode, unit):
    name = f"a.{mode.replace('ase', 'extxyz')}"
    for cell in (-np.eye(3), BOX, -np.eye(3)):
        ipi_writes(name, WATER, cell=cell, mode=mode, cell_units=unit, frames=20)
    frames = list(read_frames(name))
    assert [frame.cell is None for frame in frames] == [True] * 20 + [False] * 20 + [True] * 20
    assert np.allclose([frame.values for frame in frames], WATER, atol=2e-3)
    assert not alarms(name)


def test_an_input_gives_a_cell_to_frames_that_have_the_marker(folder):
    ipi_writes("a.xyz", WATER, cell=-np.eye(3), frames=1)
    path = make_input(
        folder, initialize(FILE.replace("init", "a"), "<cell mode='abc'> [20, 20, 20] </cell>")
    )
    assert not differences(resolve(path), run_ipi(path))
    assert not alarms(path)


def test_a_run_whose_only_cell_is_the_marker(folder):
    ipi_writes("a.xyz", WATER, cell=-np.eye(3), frames=1)
    output = (
        "<output prefix='run'><checkpoint filename='chk' stride='1'/>"
        "<trajectory filename='pos' format='ase'> positions </trajectory></output>"
    )
    path = make_input(folder, output, initialize(FILE.replace("init", "a")))
    assert [(each.code, each.severity) for each in check([path]) if each.code[0] in "CP"] == [
        ("C106", "note")
    ]
    reading = run_ipi(path, keep=True)
    for name in ("run.chk", "run.pos_0.extxyz"):
        frames = read_trajectory(name)
        assert frames.cells is None
        assert np.allclose(frames.values[-1], reading.final[0].positions[0], atol=0.1)
        assert not [code for code in alarms(name) if code[0] in "CP"]


def test_a_normalised_replay_keeps_the_systems_cell(folder):
    ipi_writes("a.xyz", WATER, cell=-np.eye(3), frames=9)
    path = make_input(folder, "<motion mode='replay'><file mode='xyz'> a.xyz </file></motion>")
    assert run("normalize", path, "-o", "copy").exit_code == 0
    assert np.allclose(
        run_ipi(folder / "copy/input.xml").final[0].cell, run_ipi(path).final[0].cell
    )


TAGGED_OUTPUT = """<output prefix='run'>
  <properties> [step] </properties>
  <trajectory filename='pos' cell_units='angstrom'> positions{angstrom} </trajectory>
  <trajectory filename='for'> forces{piconewton} </trajectory>
  <checkpoint filename='chk' stride='4'/>
</output>"""


def run_tool_to_its_end(name, *words):
    """These tools never close their files, so only the end of their process writes them out."""
    script = Path(sys.executable).with_name(name)
    subprocess.run([sys.executable, script, *words], capture_output=True, check=True, timeout=100)


def test_a_trimmed_run(folder):
    path = make_input(folder, TAGGED_OUTPUT, "<total_steps> 6 </total_steps>")
    assert run_ipi(path, keep=True).error is None
    run_tool_to_its_end("i-pi-trimsim", "run.chk")
    for name in ("run.pos_0.xyz", "run.for_0.xyz"):
        trimmed = read_trajectory(f"trim/{name}")
        whole = read_trajectory(name)
        assert trimmed.quantity == whole.quantity
        assert np.array_equal(trimmed.values, whole.values[:5])
        assert not alarms(f"trim/{name}")


def test_sorted_replicas(folder):
    text = with_parts(TAGGED_OUTPUT, "<smotion mode='remd'> <remd/> </smotion>")
    system = re.search(r"(?s)<system>.*</system>", text)[0]
    cold = system.replace("<system>", "<system prefix='cold'>")
    warm = system.replace("<system>", "<system prefix='warm'>").replace("300", "301")
    path = make_input(folder, files={"input.xml": text.replace(system, cold + warm)})
    assert run_ipi(path, keep=True).error is None
    run_tool_to_its_end("i-pi-remdsort", "input.xml")
    for name, quantity in (("run.pos_0.xyz", "positions"), ("run.for_0.xyz", "forces")):
        by_ensemble = [read_trajectory(f"SRT_{each}_{name}") for each in ("cold", "warm")]
        by_replica = [read_trajectory(f"{each}_{name}") for each in ("cold", "warm")]
        assert by_ensemble[0].quantity == quantity
        # At each step, the two ensembles hold the frames of the two replicas.
        assert np.array_equal(
            by_ensemble[0].values + by_ensemble[1].values,
            by_replica[0].values + by_replica[1].values,
        )
        assert not alarms(f"SRT_cold_{name}")
