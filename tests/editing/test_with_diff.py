"""`edit` and `diff` agree: an edit is the one difference, and a difference can be edited."""

import re
from pathlib import Path

import pytest
from support.command import run
from support.edit_cases import cases, edited_text
from support.inputs import FILE, INPUT, initialize, make_input, with_parts
from support.ipi_parser import differing_paths, same, values_in
from support.real_ipi import run_ipi

import ipi_units

PARAMETERS = "{eps: 0.0001, sigma: 1.5}"
# The generated inputs have a mode that does not use these fields, or a mode with one option.
MAY_HAVE_NO_EFFECT = re.compile(
    r"/thermostat/|/h0$|/constraint/constraint/|/frictionSD$|/file/(bead|cell_units)$"
    r"|/(al6xxx_kmc|alchemy|atomswap|planetary|ffmpi|motion/motion)/mode$"
    r"|/system/(cell|beads/\w+|initialize/gle)$"
)


@pytest.fixture(autouse=True)
def structure(folder):
    make_input(folder)


def paths(first, second):
    return [difference.path for difference in ipi_units.diff(first, second)]


def place_of_differences(path):
    """Return the path at or below which `diff` must find all that an edit of a field changes."""
    # A mode decides which of the other fields count, and `id` what the bosons are.
    path = re.sub(r"/(motion|thermostat|bosons)/(mode|id)$", r"/\1", path)
    return re.sub(r"/initialize/(masses|labels|cell)$", r"/\1", path)


def check_one_difference(case):
    """Return the number of differences, or None if the value makes the input unreadable."""
    text = edited_text(case.text, {case.name: case.value})
    try:
        found = paths(case.text, text)
    except ipi_units.IpiUnitsError:
        return None
    place = place_of_differences(case.path)
    assert all(f"{path}/".startswith(f"{place}/") for path in found), (found, case)
    assert found or MAY_HAVE_NO_EFFECT.search(case.path), case
    return len(found)


def test_an_edit_of_any_field_changes_that_field_alone():
    counts = [check_one_difference(case) for case in cases(seed=2, count=30)]
    assert counts.count(1) > 15


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("fflj/parameters/sigma", 1.6),
        ("system/masses", "16 2 2 u"),
        ("system/labels", "O, D, D"),
        ("system/positions", "0 0 0  1 0 0  0 1 0 Å"),
    ],
)
def test_the_path_of_a_difference_is_a_name(path, value):
    text = edited_text(INPUT, {path: value})
    assert paths(INPUT, text) == [f"/simulation/{path}"]


def test_the_velocities_of_one_atom_are_named_as_diff_names_them():
    velocities = "<velocities mode='thermal' units='kelvin' index='1'> 100 </velocities>"
    Path("input.xml").write_text(with_parts(initialize(FILE, velocities)))
    name = "system/initialize/velocities[index=1]"
    text = run("edit", "input.xml", f"{name}=200 K").stdout
    assert paths("input.xml", text) == [f"/simulation/{name}"]


@pytest.mark.parametrize(
    ("old", "changes", "new"),
    [
        (PARAMETERS, {"eps": "2d-4"}, "{eps: 2e-4, sigma: 1.5}"),
        (PARAMETERS, {"parameters/sigma": "+= 0.1"}, "{eps: 0.0001, sigma: 1.6}"),
        (
            "{ a :1,\n  b:2 }",
            {"b": "x:y.pt", "parameters/c": True},
            "{ a :1,\n  b:x:y.pt, c: True }",
        ),
        ("{a: 1, b: 2, a: 3}", {"fflj/parameters/a": None}, "{b: 2}"),
        ("{}", {"parameters/units": "bohr"}, "{units: bohr}"),
    ],
)
def test_one_key_of_the_parameters(old, changes, new):
    assert edited_text(INPUT.replace(PARAMETERS, old), changes) == INPUT.replace(PARAMETERS, new)


@pytest.mark.parametrize(
    ("old", "changes", "message"),
    [
        (PARAMETERS, {"eps": "1 meV"}, "cannot name a unit"),
        (PARAMETERS, {"eps": "1, sigma: 2"}, "without commas"),
        (PARAMETERS, {"parameters/a:b": 1}, "has no field"),
        (PARAMETERS, {"epss": 1}, "did you mean 'eps'"),
        (PARAMETERS, {"thermostat.tau": "1 ps"}, "did you mean 'thermostat/tau'"),
        ("{eps: 0.0001 sigma: 1.5}", {"eps": 1}, "give the whole dictionary"),
    ],
)
def test_refusals_of_keys_and_names(old, changes, message):
    with pytest.raises(ipi_units.IpiUnitsError, match=message):
        edited_text(INPUT.replace(PARAMETERS, old), changes)


def test_a_stride_is_for_an_output_also_if_there_is_none():
    with pytest.raises(ipi_units.IpiUnitsError, match="output/properties/stride"):
        edited_text(re.sub(r"(?s)<output.*</output>", "", INPUT), {"stride": 5})


def test_a_change_at_the_end_of_a_long_array_is_not_said_to_be_none():
    numbers = ", ".join(["0.12345678"] * 8)
    Path("input.xml").write_text(edited_text(INPUT, {"positions": f"[{numbers}, 1] Å"}))
    done = run("edit", "input.xml", f"positions=[{numbers}, 2] Å")
    assert "differs further on" in done.stderr


@pytest.mark.parametrize("number", [1, 10])
def test_the_default_of_nmts_is_that_of_ipi(number):
    unwritten = with_parts("<normal_modes propagator='bab'/>")
    written = edited_text(unwritten, {"normal_modes/nmts": number})
    assert paths(unwritten, written) == differing_paths(values_in(unwritten), values_in(written))


@pytest.mark.parametrize("part", ["", "<normal_modes/>"])
def test_a_sum_starts_from_the_default_of_ipi(part):
    text = with_parts(part)
    path = "/simulation/system/normal_modes/nmts"
    (old,) = values_in(text)[path]
    assert values_in(edited_text(text, {path: "+= 2"}))[path] == [old + 2]


def test_a_finished_checkpoint():
    parts = ["<checkpoint stride='3'/>", "<normal_modes> <nmts> 10 </nmts> </normal_modes>"]
    assert run_ipi(make_input(".", *parts).absolute(), keep=True).error is None
    checkpoint = "run.restart"
    assert "<nmts>" not in Path(checkpoint).read_text()
    assert not [path for path in paths("input.xml", checkpoint) if "nmts" in path]

    with pytest.warns(UserWarning, match="R111"):
        ipi_units.edit(checkpoint, {"properties": "step, volume"})

    done = run("edit", checkpoint, "velocities=200 K", "total_steps+=2")
    assert done.exit_code == 0 and "warning" not in done.stderr

    changes = {"cell": "20 20 22 90 90 60 bohr", "system/masses": "3e4 4e3 4e3 atomic_unit"}
    values = values_in(edited_text(checkpoint, changes))
    assert same(values["/simulation/system/cell"], [20, 10, 0, 0, 300**0.5, 0, 0, 0, 22])
    assert same(values["/simulation/system/beads/m"], [3e4, 4e3, 4e3])
