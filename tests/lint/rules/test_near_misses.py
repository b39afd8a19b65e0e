"""Inputs on which a check must hold back, because they are sound or have another fault."""

import numpy as np
import pytest
from support.claims import alarms
from support.client_jobs import ase_script, findings
from support.inputs import (
    CELL,
    FILE,
    SOCKET,
    TAGS,
    initialize,
    make_input,
    write,
    xyz,
)
from support.motions import (
    COLD,
    FRICTION,
    LANGEVIN,
    MOTIONS,
    STRESS,
    barostat,
    beads,
    dynamics,
    ensemble,
    make_run,
    matrix,
    motion,
)
from support.plumed_jobs import HILLS, IN_ANGSTROM, METAD, make_job

from ipi_units import check

RAMP = motion(
    "t_ramp",
    "<t_ramp> <t_start units='kelvin'> 40 </t_start> <t_end units='kelvin'> 60 </t_end>",
    "<total_steps> 3 </total_steps> </t_ramp>",
)
DRIFT = matrix("A", FRICTION, " units='atomic_unit'")
WARMER = matrix("C", 60 * np.eye(2), " units='kelvin'")
GLE = f"<thermostat mode='gle'> {DRIFT} {WARMER} </thermostat>"
LOST = initialize(FILE.replace("init", "lost"), nbeads=2)
GRID = "".join(f"Cu {2.5 * x} {2.5 * y} {2.5 * z}\n" for x, y, z in np.ndindex(7, 7, 7))
BARE_CELL = "<cell mode='abc'> [EDGE, EDGE, EDGE] </cell>"


def codes(path, **options):
    return [finding.code for finding in alarms(path, **options)]


def with_reference_cell(reference):
    return ensemble(COLD, STRESS) + dynamics(
        "nst", LANGEVIN, barostat("anisotropic", LANGEVIN, reference)
    )


@pytest.mark.parametrize(
    "part",
    [
        motion("multi", dynamics("nvt", GLE), RAMP),
        dynamics("nvt", LANGEVIN).replace("</motion>", "<fixatoms> [] </fixatoms> </motion>"),
        with_reference_cell(matrix("h0", np.eye(3), " units='nanometer'")),
        "<ffdirect name='lj2' threaded='true'> <pes> harmonic </pes> "
        "<batch_size> 4 </batch_size> <parameters> {k1: 1} </parameters> </ffdirect>",
        "<trajectory filename='pos'> positions </trajectory> <!-- ipi-units: ignore -->",
    ],
)
def test_a_sound_input_draws_no_alarm(part):
    assert codes(make_run(".", part)) == []


@pytest.mark.parametrize(
    "part",
    [
        MOTIONS["instanton"].replace("init.xyz", "lost.xyz"),
        motion("replay", "<file mode='xyz'> lost.xyz </file>") + beads(2),
        LOST + MOTIONS["driven"],
        LOST,
    ],
)
def test_a_missing_file_is_the_only_alarm(part):
    (finding,) = alarms(make_run(".", part), extend_select=["implicit-unit"], ignore=["U"])
    assert finding.name == "missing-file"


def test_a_motion_inside_another_needs_the_mode_multi():
    nested = dynamics("nvt", LANGEVIN).replace("</motion>", f"{RAMP} </motion>")
    (finding,) = alarms(make_run(".", nested))
    assert "multi" in f"{finding.message} {finding.help}"


def test_a_crystal_fills_a_cell_that_was_meant_in_bohr():
    files = {"init.xyz": xyz(f"{CELL.replace('10 10 10', '33.07 33.07 33.07')} {TAGS}", GRID)}
    (finding,) = alarms(make_input(".", files=files))
    assert finding.name == "cell-in-other-unit"


@pytest.mark.parametrize(
    ("rows", "edge"),
    [(GRID, 33.07), ("Ar 0 0 0\nAr 5 5 5\n", 19), ("H 0 0 0\nH 0.74 0 0\n", 30)],
    ids=["crystal", "gas", "molecule"],
)
def test_a_cell_in_bohr_that_suits_its_atoms(rows, edge):
    start = initialize(FILE, BARE_CELL.replace("EDGE", str(edge)))
    path = make_input(".", start, files={"init.xyz": xyz("positions{angstrom}", rows)})
    assert codes(path) == []


def test_atoms_that_overlap_in_the_input_itself():
    positions = (
        "<positions mode='manual' units='angstrom'> [0,0,0, 0.96,0,0, 0.96,0,0.01] </positions>"
    )
    found = alarms(make_input(".", initialize(FILE, positions)))
    (finding,) = [finding for finding in found if finding.name == "atoms-overlap"]
    assert (finding.path, finding.line) == ("input.xml", 11)


def test_values_in_the_input_itself_are_asked_for_their_unit_once():
    path = make_input(".", initialize(FILE, BARE_CELL.replace("EDGE", "30")))
    (finding,) = check(path, select=["implicit-unit"])
    assert "<cell> names no unit" in finding.message


@pytest.mark.parametrize(
    "plumed",
    [
        IN_ANGSTROM + "d: DISTANCE ATOMS=1,4 SCALED_COMPONENTS\nRESTRAINT ARG=d.a KAPPA=1 AT=0.29",
        "n: COORDINATION GROUPA=1 GROUPB=4 R_0=0.7",
        "RESTART\n" + METAD + "HEIGHT=5 UPDATE_UNTIL=0.5",
    ],
)
def test_a_sound_job_with_plumed(plumed):
    assert codes(make_job(".", plumed, files={"HILLS": HILLS})) == []


def test_an_absurd_temperature_is_not_proposed_to_plumed():
    changes = {"<temperature units='kelvin'>": "<temperature>"}
    path = make_job(".", METAD + "HEIGHT=5 BIASFACTOR=5 TEMP=300", changes=changes)
    assert [finding.name for finding in alarms(path)] == ["absurd-temperature"]


def test_a_placeholder_in_the_prefix_of_sockets_is_not_compared():
    found = findings(ase_script(), prefix="${SCRATCH}/ipi_")
    assert [
        finding for finding in found if finding.code.startswith("K") and finding.severity != "note"
    ] == []


def test_the_steps_of_a_minimisation_are_not_counted_against_a_client():
    parts = SOCKET, MOTIONS["minimize bfgs"], "<total_steps> 5000 </total_steps>"
    assert codes(make_input(".", *parts), client="in.lmp", select=["L", "K"]) == []


def test_a_long_client_is_told_from_its_start():
    assert (
        findings(ase_script() + "# A remark of some length, as scripts have many.\n" * 2000) == []
    )


@pytest.mark.parametrize("pattern", ["old/", "# remark"])
def test_a_pattern_may_name_a_folder_above_a_file(pattern):
    make_input("old/run", "<total_steps> many </total_steps>")
    write(".", {"pyproject.toml": f"[tool.ipi-units.per-file-ignores]\n'{pattern}' = ['ALL']\n"})
    assert (check("old/run/input.xml") == []) == (pattern == "old/")
