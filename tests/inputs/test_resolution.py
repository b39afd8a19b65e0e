import json
import pickle
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support.cases import SOUND
from support.command import run
from support.faults import FAULTY
from support.inputs import CELL, FILE, ROOT, make_input, with_parts, write, xyz
from support.real_ipi import differences, run_ipi

from ipi_units import IpiUnitsError, UnitMismatchError, resolve, to_atomic

SCHEMA = json.loads((ROOT / "schemas/resolve.schema.json").read_text())
lengths = st.sampled_from(["angstrom", "nanometer", "atomic_unit", "picometer"])


@given(lengths, st.booleans(), st.booleans())
def test_a_unit_applies_once_wherever_it_is_named(unit, in_input, in_file):
    part = FILE
    comment = CELL
    origin = "none"
    if in_file:
        comment += f" positions{{{unit}}}"
        origin = "comment line"
    if in_input:
        part = FILE.replace(">", f" units='{unit}'>", 1)
        origin = "attribute"
    path = make_input(".", part, files={"init.xyz": xyz(comment)})
    (system,) = resolve(path).systems
    assert system.positions[0, 1, 0] == (to_atomic(0.757, unit) if in_input or in_file else 0.757)
    assert system.cell[0, 0] == 10
    assert system.units[0].origin == origin


def test_mismatch_names_both_units_and_places():
    with pytest.raises(UnitMismatchError) as caught:
        resolve(make_input(".", FILE.replace(">", " units='bohr'>", 1)))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.units == ("bohr", "angstrom")
    assert [place[:2] for place in error.places] == [("input.xml", 10), ("init.xyz", 2)]
    assert all(word in str(error) for word in ("bohr", "angstrom", "input.xml:10", "init.xyz:2"))


def test_paths_and_lines_are_lxmls():
    two = "<force forcefield='lj' weight='0.5'> <mts_weights> [1] </mts_weights> </force>\n" * 2
    path = make_input(".", f"<forces>\n{two}</forces>")
    tree, quantities = etree.parse(path), resolve(path).quantities
    assert len(quantities) == 5
    for quantity in quantities:
        (element,) = tree.xpath(quantity.path)
        assert (tree.getpath(element), element.sourceline) == (quantity.path, quantity.line)


def test_wall_clock_fields_stay_seconds():
    (quantity,) = resolve("<total_time units='hour'> 2 </total_time>").quantities
    assert (quantity.dimension, quantity.value.tolist()) == ("wall-time", [7200])


def test_codata_constants():
    text = "<pressure units='pascal'> 1 </pressure>"
    ours, codata = (
        resolve(text, constants=name).quantities[0].value[0] for name in ("ipi", "codata")
    )
    assert ours / codata - 1 == pytest.approx(-3.0e-5, abs=1e-6)


def test_a_checkpoint_that_ipi_wrote(folder):
    path = make_input(
        folder, "<checkpoint filename='chk' stride='1'/>", SOUND["thermal velocities"].part
    )
    final = run_ipi(path, keep=True).final[0]
    (system,) = resolve("run.chk").systems
    np.testing.assert_allclose(system.momenta, final.momenta, rtol=1e-8)
    restart = make_input(folder, "<file mode='chk'> run.chk </file>")
    assert differences(resolve(restart), run_ipi(restart)) == []


def test_files_are_looked_up_beside_the_input_then_here_or_in_the_workdir():
    write(".", {"a/input.xml": with_parts()})
    for place, label in ((".", "He"), ("a", "Ne"), ("w", "Ar")):
        write(place, {"init.xyz": xyz(rows=f"{label} 0 0 0\n")})
        workdir = "w" if place == "w" else None
        (system,) = resolve("a/input.xml", workdir=workdir).systems
        assert system.labels == [label]


def test_an_error_carries_every_finding():
    with pytest.raises(IpiUnitsError) as caught:
        resolve(make_input(".", "<temperature> hot </temperature>", "<tau units='nm'> 1 </tau>"))
    assert [finding.code for finding in caught.value.findings] == ["G106", "U103"]


@pytest.mark.parametrize("name", [*SOUND, *FAULTY])
def test_json_follows_the_schema_or_the_error_is_located(folder, name):
    path = (SOUND | FAULTY)[name].make(folder)
    done = run("resolve", path, "--json", "--defaults")
    if done.exit_code:
        assert (done.exit_code, done.stdout) == (1, "")
        assert done.stderr.startswith(str(folder))
    else:
        jsonschema.validate(json.loads(done.stdout), SCHEMA)
        assert run("resolve", path, "--defaults").stdout.count("density") == len(
            json.loads(done.stdout)["systems"]
        )


def test_schema_rejects_a_cell_of_another_shape():
    result = json.loads(run("resolve", make_input("."), "--json").stdout)
    result["systems"][0]["cell"].pop()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(result, SCHEMA)


def test_defaults_are_those_left_in_force():
    path = make_input(".", "<dynamics mode='nve'> </dynamics>")
    defaults = {
        default.path.split("/")[-1]: default.value.tolist() for default in resolve(path).defaults
    }
    assert defaults["timestep"] == [1.0]
    assert "temperature" not in defaults


def test_an_xyz_input_imports_neither_ase_nor_ipi():
    code = "import sys, ipi_units as u; u.resolve('input.xml'); u.check('.'); print(*sys.modules)"
    make_input(".")
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "ipi_units.inputs.loading" in modules
    assert not {"ase", "ipi", "rich"} & set(modules)
