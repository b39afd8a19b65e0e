"""`diff`: two inputs are the same when i-PI would make the same run of them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.inputs import CELL, FILE, INPUT, TAGS, WATER, initialize, make_input, with_parts, xyz
from support.motions import MOTIONS, make_run
from support.real_ipi import run_ipi

import ipi_units

FEMTOSECOND = 41.341373
BOHR_WATER = "O 0 0 0\nH 1.430522658 1.107379495 0\nH -1.430522658 1.107379495 0\n"
BOHR_CELL = "# CELL(abcABC): 18.897261 18.897261 18.897261 90 90 90"
SOCKET = "<ffsocket name='other' mode='unix'> <address> water </address> </ffsocket>"
TWO_FORCES = "<forces> <force forcefield='lj'/> <force forcefield='other'/> </forces>"
SWAPPED_FORCES = "<forces> <force forcefield='other'/> <force forcefield='lj'/> </forces>"


def output(*children):
    return f"<output prefix='run'> {' '.join(children)} </output>"


def dynamics(*children):
    return f"<motion mode='dynamics'> {' '.join(children)} <dynamics/> </motion>"


def thermal(kelvin):
    return initialize(FILE, f"<velocities mode='thermal' units='kelvin'> {kelvin} </velocities>")


def lay_out(first_parts, second_parts, second_files=None):
    return make_input("a", *first_parts), make_input("b", *second_parts, files=second_files)


def paths(first, second):
    return [each.path.removeprefix("/simulation/") for each in ipi_units.diff(first, second)]


SAME = {
    "units": (
        "<ensemble> <temperature units='kelvin'> 300 </temperature> </ensemble>",
        "<ensemble> <temperature> 9.5004456e-4 </temperature> </ensemble>",
    ),
    "order of fields": (
        "<ensemble> <temperature> 1e-3 </temperature> <pressure> 0 </pressure> </ensemble>",
        "<ensemble> <pressure> 0 </pressure> <temperature> 1e-3 </temperature> </ensemble>",
    ),
    "a default written out": (dynamics(), dynamics("<fixcom> True </fixcom>")),
    "a branch that is not run": (dynamics(), dynamics("<optimizer mode='sd'/>")),
    "a field given twice": (
        "<prng> <seed> 3 </seed> </prng>",
        "<prng> <seed> 9 </seed> <seed> 3 </seed> </prng>",
    ),
    "fixed atoms": (
        dynamics("<fixatoms> [2, 0] </fixatoms>"),
        dynamics("<fixcom> false </fixcom> <fixatoms_dof> [0, 1, 2, 6, 7, 8] </fixatoms_dof>"),
    ),
    "order of forces": (SOCKET + TWO_FORCES, SOCKET + SWAPPED_FORCES),
    "order of outputs": (
        output("<checkpoint/>", "<trajectory filename='a'> forces </trajectory>"),
        output("<trajectory filename='a'> forces </trajectory>", "<checkpoint/>"),
    ),
    "spelling of outputs": (
        output("<properties> [time{femtosecond}, volume, atom_x(1)] </properties>"),
        output("<properties> [time{fs}, volume{atomic_unit}, atom_x( 1 )] </properties>"),
    ),
    "parameters": (
        "<fflj name='lj'> <parameters> {eps: 0.0001, sigma: 1.5} </parameters> </fflj>",
        "<fflj name='lj'> <parameters> {sigma: 1.50, eps: 1e-4} </parameters> </fflj>",
    ),
    "velocities at the ensemble's temperature": (thermal(300), thermal(0)),
    "bosons": (
        "<normal_modes> <bosons id='label'> [H] </bosons> </normal_modes>",
        "<normal_modes> <bosons> [2, 1] </bosons> </normal_modes>",
    ),
}


@pytest.mark.parametrize("case", SAME)
def test_other_words_for_the_same_run(case):
    first, second = lay_out([SAME[case][0]], [SAME[case][1]])
    assert first.read_text() != second.read_text()
    assert paths(first, second) == []


DIFFERENT = {
    "total_steps": ("", "<total_steps> 4 </total_steps>"),
    "system/initialize/nbeads": ("", initialize(FILE, nbeads=4)),
    "system/initialize/velocities": (thermal(300), thermal(300.001)),
    "system/motion/fixatoms": (dynamics(), dynamics("<fixatoms> [1] </fixatoms>")),
    "system/motion/fixatoms_dof": (dynamics(), dynamics("<fixatoms_dof> [1] </fixatoms_dof>")),
    "system/normal_modes/frequencies/style": (
        "<normal_modes> <frequencies style='pa-cmd'> [0.01] </frequencies> </normal_modes>",
        "<normal_modes> <frequencies style='wmax-cmd'> [0.01] </frequencies> </normal_modes>",
    ),
    "ffsocket": ("", SOCKET),
    "ffsocket/address": (SOCKET, SOCKET.replace("water", "ice")),
    "fflj/parameters/sigma": (
        "",
        "<fflj name='lj'> <parameters> {eps: 0.0001, sigma: 1.6} </parameters> </fflj>",
    ),
    "output/properties": (
        output("<properties> [time{femtosecond}] </properties>"),
        output("<properties> [time{picosecond}] </properties>"),
    ),
    "output/trajectory/filename": (
        output("<trajectory filename='a'> forces </trajectory>"),
        output("<trajectory filename='b'> forces </trajectory>"),
    ),
}


@pytest.mark.parametrize("path", DIFFERENT)
def test_one_change_is_one_difference(path):
    first, second = lay_out([DIFFERENT[path][0]], [DIFFERENT[path][1]])
    assert paths(first, second) == paths(second, first) == [path]


def test_the_order_of_forces_counts_when_an_output_numbers_them():
    component = output("<properties> [pot_component(0)] </properties>")
    first, second = lay_out([component, SOCKET, TWO_FORCES], [component, SOCKET, SWAPPED_FORCES])
    assert paths(first, second) == [f"system/forces/force[{n}]/forcefield" for n in (1, 2)]


def test_values_are_in_atomic_units():
    make_input(".")
    (difference,) = ipi_units.diff(INPUT, INPUT.replace("'femtosecond'> 0.5", "'picosecond'> 1e-3"))
    assert difference.dimension == "time"
    assert np.allclose([difference.first, difference.second], [[FEMTOSECOND / 2], [FEMTOSECOND]])


def test_an_unset_value_is_none_and_not_the_mark_of_ipi():
    ensemble = "<ensemble> <temperature> 1e-3 </temperature> {} </ensemble>"
    first, second = lay_out([ensemble.format("")], [ensemble.format("<pressure> 0 </pressure>")])
    (difference,) = ipi_units.diff(first, second)
    assert difference.first is None
    assert difference.second.tolist() == [0]


def test_a_structure_counts_by_its_numbers():
    first, second = lay_out([], [], {"init.xyz": xyz(BOHR_CELL, BOHR_WATER)})
    assert paths(first, second) == []


STRUCTURES = {
    "system/positions: the second is 0.529 times as large": xyz(f"{CELL} cell{{angstrom}}"),
    "system/positions: the largest displacement is 0.2 Å, of atom 1 (counted from 0)": xyz(
        rows=WATER.replace("H 0.757", "H 0.957")
    ),
    "system/cell: 10 x 10 x 10 Å -> 10 x 10 x 12 Å": xyz(
        f"# CELL(abcABC): 10 10 12 90 90 90 {TAGS}"
    ),
}


@pytest.mark.parametrize("line", STRUCTURES)
def test_a_structure_is_one_line(line):
    result = run("diff", *lay_out([], [], {"init.xyz": STRUCTURES[line]}))
    assert (result.exit_code, result.stdout) == (1, line + "\n")


def test_plumed_files_count_by_their_actions():
    plumed = f"<ffplumed name='p'> {FILE} </ffplumed>"
    wall = "d: DISTANCE ATOMS=1,2\nUPPER_WALLS ARG=d AT=0.3 KAPPA=9\n"
    first = make_input("a", plumed, files={"plumed.dat": wall})
    in_two_files = {
        "plumed.dat": "INCLUDE FILE=d.dat\nUPPER_WALLS KAPPA=9 ARG=d AT=0.3  # a wall\n",
        "d.dat": "DISTANCE LABEL=d ATOMS=1,2\n",
    }
    assert paths(first, make_input("b", plumed, files=in_two_files)) == []
    moved_wall = make_input("c", plumed, files={"plumed.dat": wall.replace("0.3", "0.4")})
    expected = "ffplumed/plumed_dat: the two files named plumed.dat differ\n"
    assert run("diff", first, moved_wall).stdout == expected


def test_a_model_counts_by_its_content():
    direct = "<ffdirect name='d'> <parameters> {{model: {}}} </parameters> </ffdirect>"
    first = make_input("a", direct.format("one.pt"), files={"one.pt": "1"})
    renamed = make_input("b", direct.format("two.pt"), files={"two.pt": "1"})
    retrained = make_input("c", direct.format("one.pt"), files={"one.pt": "2"})
    assert paths(first, renamed) == []
    assert paths(first, retrained) == ["ffdirect/parameters/model"]


@pytest.mark.parametrize("motion", MOTIONS)
def test_an_input_never_differs_from_its_normalised_copy(motion):
    original = make_run("original", MOTIONS[motion])
    ipi_units.normalize(original, "copy")
    assert paths(original, "copy/input.xml") == []


STATE = "step|prng/state|system/(initialize/velocities|positions|momenta|cell|ensemble/(eens|time))"
STATE_OF_MOTION = r"system/motion/.*/(ethermo|s|p|old_direction|[qg]list_lbfgs)"


@pytest.mark.parametrize("motion", ["nvt", "piglet", "nst", "minimize lbfgs"])
@pytest.mark.parametrize("float_format", ["%16.8e", "%.4e"])
def test_a_checkpoint_of_ipi_differs_only_in_step_and_state(motion, float_format):
    checkpoint = output("<checkpoint stride='2'/> <properties> [time{picosecond}] </properties>")
    path = make_run(".", MOTIONS[motion], checkpoint)
    root = f"<simulation floatformat='{float_format}' sockets_prefix='./socket_'"
    path.write_text(path.read_text().replace("<simulation", root))
    assert run_ipi(path.absolute(), keep=True).error is None

    found = paths(path, "run.restart")
    assert {"step", "system/positions"} <= set(found)
    assert [each for each in found if not re.fullmatch(f"{STATE}|{STATE_OF_MOTION}", each)] == []


def test_the_default_outputs_are_those_that_ipi_writes_out():
    without_outputs = re.sub(r"(?s)<output.*</output>", "", INPUT).replace("> 3 <", "> 1000 <")
    make_input(".", files={"input.xml": without_outputs})
    assert run_ipi(Path("input.xml").absolute(), keep=True).error is None
    assert [path for path in paths("input.xml", "i-pi.checkpoint") if "output" in path] == []


def test_the_command_shows_familiar_units_and_defaults():
    make_input(".")
    other = INPUT.replace("<fixcom> false </fixcom>", "").replace("> 0.5 <", "> 0.5000001 <")
    result = run("diff", "input.xml", other)
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        "system/motion/fixcom: false -> true (default)",
        "system/motion/dynamics/timestep: 0.5 fs -> 0.5000001 fs",
    ]


def test_json():
    make_input(".")
    result = run("diff", "input.xml", INPUT.replace("<total_steps> 3 </total_steps>", ""), "--json")
    assert json.loads(result.stdout)["differences"] == [
        {
            "path": "/simulation/total_steps",
            "dimension": None,
            "first": 3,
            "second": 1000,
            "first_is_default": False,
            "second_is_default": True,
        }
    ]


def test_many_systems_share_a_line_for_their_state():
    system = re.search(r"(?s)<system>.*</system>", INPUT)[0]
    systems = "".join(system.replace("<system>", f"<system prefix='{n}'>") for n in range(3))
    text = INPUT.replace(system, systems)
    first = make_input("a", files={"input.xml": text})
    moved = xyz(rows=WATER.replace("0.586", "0.6"))
    second = make_input("b", files={"input.xml": text, "init.xyz": moved})
    assert run("diff", first, second).stdout == "system[*]/positions: differs in 3 systems\n"
    assert len(ipi_units.diff(first, second)) == 3


@pytest.mark.parametrize(
    ("other", "status", "message"),
    [
        ("input.xml", 0, ""),
        ("absent.xml", 2, "absent.xml"),
        ("init.xyz", 2, "only inputs and checkpoints"),
        (with_parts("<total_steps> ten </total_steps>"), 2, "ten"),
        ("<dynamics/>", 2, "the other is a <simulation>"),
    ],
)
def test_exit_status(other, status, message):
    result = run("diff", make_input("."), other)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_the_plumed_file_of_an_earlier_release_counts_by_its_actions():
    plumed = f"<ffplumed name='p'> {FILE} <plumeddat> my.dat </plumeddat> </ffplumed>"
    wall = "d: DISTANCE ATOMS=1,2\nUPPER_WALLS ARG=d AT=0.3 KAPPA=9\n"
    first = make_input("a", plumed, files={"my.dat": wall})
    commented = make_input("b", plumed, files={"my.dat": "# a wall\n" + wall})
    moved_wall = make_input("c", plumed, files={"my.dat": wall.replace("0.3", "0.4")})
    assert ipi_units.diff(first, commented, ipi_version="3.0") == []
    differences = ipi_units.diff(first, moved_wall, ipi_version="3.0")
    assert [each.path for each in differences] == ["/simulation/ffplumed/plumeddat"]
