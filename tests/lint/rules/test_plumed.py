"""The checks of a PLUMED file. The real program judges the same pairs in tests/real_clients."""

import json
import random
import subprocess
import sys

import pytest
from support.claims import alarms
from support.command import run
from support.inputs import contents, make_input
from support.plumed_jobs import (
    DISTANCE,
    HILLS,
    IN_ANGSTROM,
    INPUT,
    METAD,
    OWN_FILE,
    PAIRS,
    ROWS,
    SMOTION,
    in_ffplumed,
    make_job,
    xyz,
)

import ipi_units

COORDINATION = "COORDINATION GROUPA=1 GROUPB=2,3,5,6 LABEL=n "
DIFFERENCE = "a: DISTANCE ATOMS=1,2\nb: DISTANCE ATOMS=4,2\nc: COMBINE ARG=a,b PERIODIC=NO "
LARGE_CELL = {"init.xyz": xyz(cell=100)}


def codes(path, **options):
    return [finding.code for finding in alarms(path, **options)]


@pytest.mark.parametrize("name", PAIRS)
def test_fault_is_found_and_its_twin_is_quiet(folder, name):
    pair = PAIRS[name]
    faulty = pair.make_faulty(folder / "faulty")
    sound = pair.make_sound(folder / "sound")
    [finding] = alarms(faulty)
    assert finding.code == pair.code
    assert (finding.severity == "error") == pair.stops
    assert ipi_units.check(sound) == []
    if finding.fix:
        assert finding.fix == "unsafe"
        assert run("check", faulty, "--fix", "--unsafe-fixes").exit_code == 0
        assert contents(faulty.parent) == contents(sound.parent)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("LOWER_WALLS ARG=d AT=2.2 KAPPA=9", "LOWER_WALLS ARG=d AT=0.22 KAPPA=9"),
        ("UPPER_WALLS ARG=d,d AT=0.4,4 KAPPA=9,9", "UPPER_WALLS ARG=d,d AT=0.4,0.4 KAPPA=9,9"),
        ("MOVINGRESTRAINT ARG=d AT0=2.9 AT1=5", "MOVINGRESTRAINT ARG=d AT0=0.29 AT1=0.5"),
        ("METAD ARG=d GRID_MIN=2 GRID_MAX=7", "METAD ARG=d GRID_MIN=0.2 GRID_MAX=0.7"),
        (
            COORDINATION + "SWITCH={RATIONAL D_0=1 R_0=0.5 D_MAX=4}",
            COORDINATION + "SWITCH={RATIONAL D_0=0.1 R_0=0.05 D_MAX=0.4}",
        ),
        ("COORDINATIONNUMBER SPECIES=1,4 R_0=3.2", "COORDINATIONNUMBER SPECIES=1,4 R_0=0.32"),
    ],
)
@pytest.mark.parametrize("cell", [6, 100])
def test_lengths_are_rescaled_in_an_include(folder, before, after, cell):
    files = {"bias.dat": before + " # kept\r\n", "init.xyz": xyz(cell=cell)}
    path = make_job(folder, DISTANCE + "INCLUDE FILE=bias.dat", files=files)
    assert run("check", path, "--fix").exit_code == 1
    assert (folder / "bias.dat").read_bytes().decode() == before + " # kept\r\n"
    assert run("check", path, "--fix", "--unsafe-fixes").exit_code == 0
    assert (folder / "bias.dat").read_bytes().decode() == after + " # kept\r\n"


@pytest.mark.parametrize(
    "bias",
    [
        "RESTRAINT ARG=d AT=0.3 KAPPA=9",
        "UPPER_WALLS ARG=d AT=0.45 KAPPA=9",
        "LOWER_WALLS ARG=d AT=0.22 KAPPA=9",
        "METAD ARG=d SIGMA=0.01",
        "METAD ARG=d GRID_MIN=0 GRID_MAX=0.6",
    ],
)
def test_nanometres_under_units_of_angstrom(folder, bias):
    assert codes(make_job(folder, IN_ANGSTROM + DISTANCE + bias)) == ["B102"]


@pytest.mark.parametrize(
    "plumed",
    [
        DISTANCE + "RESTRAINT ARG=d AT=1.2 KAPPA=9",  # A far window of an umbrella sampling.
        DISTANCE + "RESTRAINT ARG=d AT=0.7 KAPPA=9",  # As 0.7 Å it would be no better.
        DISTANCE + "UPPER_WALLS ARG=d AT=2 KAPPA=9",
        DISTANCE + "UPPER_WALLS ARG=d AT=1000 KAPPA=9",
        DISTANCE + "METAD ARG=d SIGMA=0.05 GRID_MIN=0 GRID_MAX=4",
        DISTANCE + "METAD ARG=d SIGMA=2 ADAPTIVE=DIFF",
        DISTANCE + "RESTRAINT ARG=d AT=$at KAPPA=9",
        DISTANCE + "RESTRAINT ARG=d AT=@replicas:2.9,3.0 KAPPA=9",
        DISTANCE + "NEW_BIAS ARG=d AT=2.9 TEMP=5 ATOMS=0 FILE=no/file",
        DISTANCE + "c: COMBINE ARG=d COEFFICIENTS=10 PERIODIC=NO\nMETAD ARG=c SIGMA=0.9",
        DIFFERENCE + "COEFFICIENTS=1,-1\nRESTRAINT ARG=c AT=0.5 KAPPA=9",
        "INCLUDE FILE=$units\n" + DISTANCE + "RESTRAINT ARG=d AT=2.9 KAPPA=9",
        "UNITS LENGTH=Bohr\n" + DISTANCE + "RESTRAINT ARG=d AT=5.5 KAPPA=9",
        "UNITS NATURAL\n" + METAD + "BIASFACTOR=5 TEMP=1",
        "t: TORSION ATOMS=2,1,4,5\nMETAD ARG=t SIGMA=0.35 GRID_MIN=-pi GRID_MAX=pi",
        "d: DISTANCE ATOMS={0},{1}\nPRINT ARG=d FILE={folder}/COLVAR",
        "c: CENTER ATOMS=1-3\nd: DISTANCE ATOMS=4,7",
        "unused: GROUP ATOMS=1-99",
        "unused: ENERGY",
        COORDINATION + "SWITCH={RATIONAL R_0=9 D_MAX=0.35}",
        COORDINATION + "SWITCH={CUSTOM FUNC=1/x R_0=1}",
        METAD + "HEIGHT=1 TEMP=500",  # Hills of one height make no use of TEMP.
        METAD + "BIASFACTOR=5 TEMP=298",
        METAD + "BIASFACTOR=5 ${temperature}",
        METAD + "HEIGHT=1 UPDATE_FROM=0 UPDATE_UNTIL=4",
        "RESTART\n" + METAD + "HEIGHT=__HEIGHT__",
        DISTANCE + "e: ECV_LINEAR ARG=d TEMP=300\nOPES_EXPANDED ARG=e.* PACE=5",
        DISTANCE + "OPES_METAD ARG=d TEMP=300 BARRIER=40 STATE_RFILE=later",
    ],
)
def test_what_may_be_meant_is_quiet(folder, plumed):
    assert ipi_units.check(make_job(folder, plumed, files=LARGE_CELL)) == []


def test_expanded_ensemble_takes_its_temperature_from_its_variables(folder):
    plumed = DISTANCE + "e: ECV_LINEAR ARG=d\nOPES_EXPANDED ARG=e.* PACE=5"
    [finding] = alarms(make_job(folder, plumed))
    assert (finding.code, finding.line) == ("B103", 2)


def test_a_start_in_the_wrong_unit_is_not_blamed_on_plumed(folder):
    files = {"init.xyz": xyz().replace("{angstrom}", "{atomic_unit}")}
    found = codes(make_job(folder, METAD + "GRID_MIN=0.2 GRID_MAX=0.5", files=files))
    assert found and not any(code.startswith("B") for code in found)


@pytest.mark.parametrize(("second", "expected"), [(400, []), (300, ["B103"])])
def test_each_replica_has_its_own_temperature(folder, second, expected):
    system = INPUT[INPUT.index("<system>") : INPUT.index("<smotion")]
    forces = "<force forcefield='p'/> <force forcefield='q'/> </bias> <bias_weights> "
    replicas = ""
    for temperature, weights in ((300, [1, 0]), (400, [0, 1])):
        replica = system.replace("<system>", f"<system prefix='t{temperature}'>")
        replica = replica.replace("> 300 <", f"> {temperature} <")
        bias = f"{forces}{weights} </bias_weights>"
        replicas += replica.replace("<force forcefield='p' nbeads='1'/> </bias>", bias)
    other = f"<ffplumed name='q'> {OWN_FILE} <plumed_dat> q.dat </plumed_dat>"
    path = make_job(
        folder,
        METAD + "BIASFACTOR=5 TEMP=300",
        changes={system: f"{other} </ffplumed> {replicas}", "[p]": "[p, q]"},
        files={"q.dat": METAD + f"BIASFACTOR=5 TEMP={second} FILE=Q"},
    )
    found = alarms(path)
    assert [finding.code for finding in found] == expected
    assert all(finding.path.endswith("q.dat") for finding in found)


def test_a_particle_in_a_model_potential_may_have_any_lengths(folder):
    files = {"init.xyz": xyz(ROWS[:1]), "own.xyz": xyz(ROWS[:1])}
    plumed = "p: POSITION ATOM=1\nMETAD ARG=p.x SIGMA=0.1"
    assert "B102" not in codes(make_job(folder, plumed, files=files))


def test_hills_of_a_finished_run_are_no_fault(folder):
    assert codes(make_job(folder, METAD + "HEIGHT=1", files={"HILLS": HILLS})) == []


def test_another_order_is_harmless_without_masses(folder):
    files = {"own.xyz": xyz(ROWS[::-1])}
    assert codes(make_job(folder, "c: CENTER ATOMS=1-3", files=files)) == []


def test_what_may_do_no_harm_is_a_note(folder):
    heavy = "<masses mode='manual' units='dalton'> [16, 2, 2, 16, 2, 2] </masses> <velocities"
    plumed = "c: COM ATOMS=1-3\nr: RMSD REFERENCE=later.pdb\nPRINT ARG=r"
    path = make_job(folder, plumed, changes={"<velocities": heavy, SMOTION: ""})
    found = {(finding.code, finding.severity) for finding in ipi_units.check(path)}
    assert found == {("B106", "note"), ("G109", "note"), ("M114", "note")}


def test_a_comment_on_the_force_field_switches_a_rule_off(folder):
    changes = {"<ffplumed": "<!-- ipi-units: ignore plumed-length-unit -->\n<ffplumed"}
    assert codes(make_job(folder, PAIRS["wall"].plumed, changes=changes)) == []


def test_tags_of_an_earlier_release(folder):
    changes = in_ffplumed("<plumeddat> old.dat </plumeddat>")
    path = make_job(folder, "", changes=changes, files={"old.dat": "DISTANCE ATOMS=0,1"})
    assert "B105" in codes(path, ipi_version="3.0")


def test_reader_is_not_loaded_without_plumed(folder):
    script = (
        "import sys, ipi_units; ipi_units.check(sys.argv[1]); "
        "print([name for name in sys.modules if name.startswith('ipi_units.plumed')])"
    )
    command = [sys.executable, "-c", script, make_input(folder)]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "[]\n"


def fuzz(folder, seed):
    chance = random.Random(seed)
    pieces = [*"{}=,:-.# \n0$\0é", "...", "1e308", "1e-320", "-1", "9" * 30, "", "INCLUDE FILE="]
    text = "\n".join(pair.plumed for pair in chance.sample(list(PAIRS.values()), 2))
    text = chance.choice(["", "", "UNITS LENGTH=1e-200 TIME=1e-320\n"]) + text
    for _ in range(chance.randrange(4)):
        at = chance.choice([chance.randrange(len(text)), text.find("=", chance.randrange(99)) + 1])
        text = text[:at] + chance.choice(pieces) + text[at + chance.randrange(4) :]
    path = make_job(folder, text)
    assert all(finding.line >= 1 for finding in ipi_units.check(path))
    assert json.loads(run("resolve", path, "--json").stdout)["plumed"]


def test_damaged_files_give_findings_and_no_traceback(folder):
    for seed in range(25):
        fuzz(folder, seed)


@pytest.mark.parametrize("variable", ["ENERGY", "DIPOLE GROUP=1-6"])
def test_a_value_that_is_always_zero_and_only_goes_to_the_extras(folder, variable):
    path = make_job(folder, f"{DISTANCE}zero: {variable}\n")
    assert codes(path) == []
    extras = "<plumed_extras> [zero] </plumed_extras> </ffplumed>"
    path.write_text(path.read_text().replace("</ffplumed>", extras))
    assert codes(path) == ["B109"]
