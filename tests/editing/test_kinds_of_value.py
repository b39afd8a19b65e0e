"""Edits of lists, units, files and templates, and the names and values that are refused."""

from pathlib import Path

import pytest
from ipi.utils.units import unit_to_internal
from support.command import run
from support.inputs import CELL, FILE, INPUT, initialize, make_input, with_parts, xyz
from support.ipi_parser import same, values_in

import ipi_units

TRAJECTORY = "<trajectory filename='pos'> positions </trajectory>"
THERMAL = initialize(FILE, "<velocities mode='thermal' units='kelvin'> 300 </velocities>")
FIXED = "<motion mode='dummy'> <fixatoms shape='(1)'> [0] </fixatoms> </motion>"
FIXED_IN_FILE = "<motion mode='dummy'> <fixatoms mode='file'> 0.txt </fixatoms> </motion>"
KMC = """<motion mode='al-kmc'>
  <al6xxx_kmc> <ecache_file> {} </ecache_file> </al6xxx_kmc> </motion>"""
TEMPLATE = """<system_template> <labels shape='(1)'> [IDX] </labels>
  <instance shape='(1)'> [0] </instance> <instance shape='(1)'> [1] </instance>
  <template> <system prefix='sIDX'>
    <initialize nbeads='1'> <file mode='xyz'> init.xyz </file> </initialize>
    <forces> <force forcefield='lj'/> </forces>
    <ensemble> <temperature units='kelvin'> 300 </temperature> </ensemble>
  </system> </template> </system_template>"""


@pytest.fixture(autouse=True)
def named_files(folder):
    files = {"v.xyz": xyz(f"{CELL} velocities{{atomic_unit}}", "O 0 0 0\nH 0 0 0\nH 1e-4 0 0\n")}
    make_input(folder, files=files | {"other.xyz": xyz(), "0.txt": "0\n", "1.txt": "1\n"})


def ensemble(child):
    return f"<ensemble> <temperature units='kelvin'> 300 </temperature> {child} </ensemble>"


@pytest.mark.parametrize(
    ("part", "name", "value", "path", "expected"),
    [
        ("", "properties", "step, potential{eV}", "", ["step", "potential{electronvolt}"]),
        (TRAJECTORY, "trajectory", "forces{eV/Å}", "", "forces{ev/ang}"),
        (TRAJECTORY, "trajectory/cell_units", "Å", "", "angstrom"),
        (
            "",
            "timestep/units",
            "as",
            "motion/dynamics/timestep",
            [unit_to_internal("time", "attosecond", 0.5)],
        ),
        (
            THERMAL,
            "velocities/units",
            "mK",
            "velocities",
            [unit_to_internal("temperature", "kelvin", 0.3)],
        ),
        ("", "fixcom", "TRUE", "", True),
        ("", "thermostat/mode", "SVR", "motion/dynamics/thermostat/mode", "svr"),
        ("", "force/weight", "+= 0.5", "", [1.5]),
        ("", "file", Path("other.xyz"), "initialize/file", "other.xyz"),
        (FIXED, "fixatoms", [0, 1], "", [0, 1]),
        (FIXED, "fixatoms", [1], "", [1]),
        (FIXED_IN_FILE, "fixatoms", "1.txt", "", [1]),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_ipi_reads_the_new_value(part, name, value, path, expected):
    values = values_in(ipi_units.edit(with_parts(part), {name: value}))
    (found,) = [values[key] for key in values if key.endswith(f"/{path or name}")]
    assert same(found, expected)


@pytest.mark.parametrize(
    ("part", "name", "value", "written"),
    [
        ("", "properties", "[]", "> [] </properties>"),
        ("", "file/units", "Å", "<file mode='xyz' units='angstrom'>"),
        ("", "timestep/units", "femtosecond", "<timestep units='femtosecond'> 0.5 <"),
        ("", "parameters", {"eps": 0.5, "sigma": 2, "x": True}, "{eps: 0.5, sigma: 2, x: True}"),
        ("", "initialize/labels", "O, D, D", "<labels mode='manual'> [O, D, D] <"),
        ("", "initialize/masses", "[16, 2, 2] amu", "mode='manual' units='dalton'> [16, 2, 2] <"),
        ("", "ensemble/stress", "[1,0,0,0,1,0,0,0,1] bar", "<stress units='bar' shape='(3, 3)'>"),
        (ensemble("<pressure units='bar'> 1 </pressure>"), "pressure", 0, "units='bar'> 0 <"),
        (THERMAL, "initialize/velocities", "v.xyz", "<velocities mode='xyz'> v.xyz <"),
        (FIXED, "fixatoms/shape", "(1,)", "<fixatoms shape='(1)'>"),
    ],
)
def test_how_the_new_value_is_written(part, name, value, written):
    assert written in ipi_units.edit(with_parts(part), {name: value})


@pytest.mark.parametrize(
    ("part", "name", "value", "reason"),
    [
        ("", 3, 1, "a name is a string"),
        ("", "a b", 1, "'a b' is not a name"),
        ("", "qqqqqq", 1, "has no field 'qqqqqq'$"),
        ("", "ensemble/seed", 1, "did you mean prng/seed"),
        ("", "dynamics/mode[1]", 1, "did you mean one of: .*system/motion/dynamics/mode"),
        ("", "total_steps-", 1, "to subtract, add a negative number"),
        ("", "plumeddat", 1, "it is called 'plumed_dat'"),
        ("", "simulation", None, "the root of an input cannot be removed"),
        ("", "timestep", {1}, "a value is text, a number or a list, and not set"),
        ("", "timestep/units", "K", "'K' is a unit of temperature"),
        ("", "temperature", "3 fs", "'fs' is a unit of time"),
        ("", "output/prefix", "a\tb", "cannot hold a line end or a tab"),
        ("", "properties", "[step, [time]]", "is not a list"),
        ("", "parameters", "{eps: 1} x", "one pair of braces with nothing outside"),
        ("", "initialize/cell", "1 2 Å", "a cell has 3, 6 or 9 numbers"),
        ("", "file", "", "expected the name of a file"),
        (THERMAL, "initialize/velocities", "v.dat", "give its format too"),
        (THERMAL, "initialize/velocities", "1,5 K", "a comma is ambiguous"),
        (THERMAL.replace("300", "0"), "initialize/velocities", "+= 1 K", "nothing to add to"),
        (
            ensemble("<pressure> -1.00000000e+00 </pressure>"),
            "pressure",
            "+= 1 bar",
            "nothing to add to",
        ),
        (ensemble("<pressure> low </pressure>"), "pressure", "+= 1 bar", "low, cannot be read"),
        ("", "total_steps", "+= [1, 2]", "expected one number"),
    ],
)
def test_a_refusal_gives_its_reason(part, name, value, reason):
    with pytest.raises(ipi_units.IpiUnitsError, match=reason):
        ipi_units.edit(with_parts(part), {name: value})


def test_arguments_of_the_wrong_type_are_refused():
    with pytest.raises(ipi_units.IpiUnitsError, match="the changes are a dictionary"):
        ipi_units.edit(INPUT, ["temperature=250 K"])
    with pytest.raises(ipi_units.IpiUnitsError, match="a path, text or bytes, and not int"):
        ipi_units.edit(3, {})


def test_a_value_in_a_branch_that_is_not_run_draws_a_warning():
    with pytest.warns(UserWarning) as warnings:
        ipi_units.edit(INPUT, {"optimizer/tolerances/energy": "1 meV"})
    assert any("<motion> makes no use of <optimizer>" in str(each.message) for each in warnings)


@pytest.mark.parametrize(("encoding", "written"), [("UTF-8", "å"), ("ISO-8859-1", "&#229;")])
def test_a_letter_is_written_to_suit_the_declared_encoding(encoding, written):
    text = f"<?xml version='1.0' encoding='{encoding}'?>\n{INPUT}"
    edited = ipi_units.edit(text.encode(), {"output/prefix": "å"})
    assert edited == text.replace("'run'", f"'{written}'")


def test_the_lists_of_a_template_get_a_new_shape_with_a_new_label():
    values = values_in(ipi_units.edit(with_parts(TEMPLATE), {"temperature": "310 K"}, system=1))
    found = [values[key][0] for key in values if key.endswith("/ensemble/temperature")]
    assert same(found, [unit_to_internal("temperature", "kelvin", each) for each in (300, 310)])


@pytest.mark.parametrize(
    ("label", "name", "value", "system", "reason"),
    [
        ("IDX", "system", None, 1, "this system is an instance of a template"),
        ("IDX", "force/name", "x", 1, "first give every system a value"),
        ("IDX", "force/forcefield", "a,b", 1, "'a,b' cannot be one value of an <instance>"),
        ("IDX", "force/name", "a&b", "all", "cannot read the character &"),
        ("77", "temperature", "277 K", "all", "would replace the label '77' in '277'"),
    ],
)
def test_what_a_template_cannot_hold_is_refused(label, name, value, system, reason):
    text = with_parts(TEMPLATE.replace("IDX", label))
    with pytest.raises(ipi_units.IpiUnitsError, match=reason):
        ipi_units.edit(text, {name: value}, system=system)


@pytest.mark.parametrize(
    ("motion", "name"),
    [
        (KMC.format("energies.txt"), "energies.txt"),
        (
            "<motion mode='scp'> <scp> <random_type> file </random_type> </scp> </motion>",
            "SOBOL-RNG",
        ),
    ],
    ids=["cache", "random numbers"],
)
def test_a_file_that_ipi_seeks_where_it_runs_is_copied(motion, name):
    make_input(".", motion, files={name: "0.5\n"})
    result = run("edit", "input.xml", "-o", "new/input.xml")
    assert result.exit_code == 0, result.output
    assert Path("new", name).read_text() == "0.5\n"


def test_a_cache_that_the_new_folder_cannot_reach_is_refused():
    make_input("job", KMC.format("../0.txt"))
    result = run("edit", "job/input.xml", "-o", "far/away/input.xml")
    assert "'../0.txt' would not lead to the same file" in result.output
    assert not Path("far").exists()
