"""The smaller commands, standard input, and flags that do not go together."""

import json

import pytest
from ase import units
from ase.io import read
from click.testing import CliRunner
from lxml import etree
from support.command import run
from support.inputs import CELL, INPUT, make_input, xyz

import ipi_units
from ipi_units.cli.app import app

DUMP = """\
ITEM: TIMESTEP
0
ITEM: NUMBER OF ATOMS
2
ITEM: BOX BOUNDS pp pp pp
0 5
0 5
0 5
ITEM: ATOMS id type x y z vx vy vz
1 1 0 0 0 3 0 0
2 2 1 0 0 -1 0 0
"""


@pytest.fixture(autouse=True)
def files(folder):
    no_cell = xyz("positions{angstrom}")
    make_input(folder, files={"two.dump": DUMP, "no_cell.xyz": no_cell, "other/init.xyz": xyz()})


def run_with_input(words, text):
    return CliRunner().invoke(app, words.split(), input=text, catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("nothing", "No such command 'nothing'"),
        ("check input.xml --statistics --output-format sarif", "has no form for sarif"),
        ("convert init.xyz a.xyz --frames first", "expected an index"),
        ("convert init.xyz a.xyz --centroid", "go with --run"),
        ("convert init.xyz a.xyz --cell ,", "--cell takes 3, 6 or 9 numbers"),
        ("convert init.xyz a.xyz --cell 9,9,9", "--cell takes 3, 6 or 9 numbers"),
        ("convert init.xyz other/init.xyz out/{stem}.pdb", "two sources would have one target"),
        ("convert init.xyz no_cell.xyz other --with init.xyz", "joins files to one source"),
        ("convert input.xml a.xyz --run --quantity forces", "--quantity does not go with --run"),
        ("convert input.xml a.xyz --run --centroid --bead 0", "either --centroid or --bead"),
        ("diff - -", "only one of the two"),
        ("lammps value 1fs time --from real", "give a bare number"),
        ("lammps thermo two.dump --type-masses heavy", "one number for each atom type"),
        ("plot init.xyz -o a.png --units nm", "--units is for properties"),
        ("value 1 K --into eV", "No such option"),
    ],
)
def test_a_wrong_call_is_explained(words, reason):
    result = run(*words.split())
    assert reason in result.output
    assert result.exit_code == 2


def test_an_input_is_read_from_standard_input():
    hotter = INPUT.replace("300", "310")
    assert "300 K -> 310 K" in run_with_input("diff input.xml -", hotter).output
    assert "310 K" in run_with_input("resolve -", hotter).output


def test_a_cell_of_nine_numbers():
    run("convert", "no_cell.xyz", "a.extxyz", "--cell", "9 1 0 0 8 0 0 0 7 angstrom")
    assert read("a.extxyz").cell[:].ravel() == pytest.approx([9, 0, 0, 1, 8, 0, 0, 0, 7])


def test_a_style_of_lammps_is_listed_in_atomic_units():
    lines = run("lammps", "style", "metal").output.splitlines()
    sizes = {line.split()[0]: float(line.split()[-1]) for line in lines[2:-2]}
    assert sizes["distance"] == pytest.approx(1 / units.Bohr)
    assert sizes["pressure"] == pytest.approx(units.bar * units.Bohr**3 / units.Hartree)
    assert lines[-1] == "default timestep 0.001, default skin 2"


def test_reduced_units_have_no_size_without_scales():
    lines = run("lammps", "style", "lj").output.splitlines()
    assert {line.split()[-1] for line in lines[2:-2]} == {"-"}


def test_the_masses_of_types_give_a_temperature():
    scales = "--sigma 3.4Å --epsilon 0.01eV --mass 40amu"
    result = run(*f"lammps thermo two.dump --type-masses 1,3 --json {scales}".split())
    (frame,) = json.loads(result.output)["frames"]
    reduced = (1 * 3**2 + 3 * 1**2) / 3  # Two atoms have three degrees of freedom left.
    assert frame["temperature"] == pytest.approx(reduced)
    assert frame["temperature_kelvin"] == pytest.approx(reduced * 0.01 / units.kB)
    assert frame["pressure_bar"] is None


def test_the_printed_schemas_fit_an_input_and_its_resolution():
    schema = etree.XMLSchema(etree.fromstring(run("schema", "xsd").stdout_bytes))
    assert schema.validate(etree.fromstring(INPUT))
    required = json.loads(run("schema", "json").output)["required"]
    assert set(required) <= set(json.loads(run("resolve", "input.xml", "--json").stdout))


def test_a_file_of_forces_is_resolved_as_one_quantity(folder):
    (folder / "forces.xyz").write_text(xyz(f"{CELL} forces{{ev/ang}}"))
    (quantity,) = ipi_units.resolve("forces.xyz").quantities
    assert (quantity.path, quantity.dimension, quantity.written[3]) == ("/forces", "force", 0.757)
    assert quantity.value[3] == pytest.approx(0.757 * units.Bohr / units.Hartree)


def test_the_package_lists_its_public_names():
    assert dir(ipi_units) == sorted(ipi_units.__all__)
