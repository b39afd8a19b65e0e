"""An edit changes one value as i-PI's own parser reads it, and no byte outside it."""

import codecs
import json
from pathlib import Path

import numpy as np
import pytest
from support.edit_cases import cases, edited_text
from support.inputs import FILE, INPUT, initialize, make_input, with_parts
from support.ipi_parser import differing_paths, same, values_in

import ipi_units

KELVIN = 3.1668152e-06
TEMPERATURE = "<temperature units='kelvin'> 300 </temperature>"
TIMESTEP = "<timestep units='femtosecond'> 0.5 </timestep>"
THERMOSTAT = "/simulation/system/motion/dynamics/thermostat"
NPT = """<dynamics mode='npt'> <timestep units='femtosecond'> 0.5 </timestep>
  <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
  <barostat mode='isotropic'> <tau units='femtosecond'> 200 </tau> </barostat> </dynamics>"""


@pytest.fixture(autouse=True)
def structure(folder):
    make_input(folder)


def refusal(source, changes, **options):
    with pytest.raises(ipi_units.IpiUnitsError) as caught:
        ipi_units.edit(source, changes, **options)
    return str(caught.value)


def test_generated_edits_of_the_grammar():
    for case in cases(seed=1, count=12):
        text = edited_text(case.text, {case.name: case.value})
        values = values_in(text)
        assert same(values[case.path], case.expected), case
        assert set(differing_paths(values_in(case.text), values)) <= {case.path}, case
        if case.span:
            start, end = case.span
            assert text.startswith(case.text[:start]) and text.endswith(case.text[end:]), case


@pytest.mark.parametrize(
    ("old", "value", "new"),
    [
        (TIMESTEP, "0.25 fs", "<timestep units='femtosecond'> 0.25 </timestep>"),
        (TIMESTEP, "2.5d-4ps", "<timestep units='picosecond'> 2.5e-4 </timestep>"),
        (TIMESTEP, "+= 0.0002 ps", "<timestep units='femtosecond'> 0.7 </timestep>"),
        ("<timestep>0.5 fs</timestep>", "1 fs", "<timestep units='femtosecond'>1</timestep>"),
        ("<timestep>0.5 fs</timestep>", "+=1 fs", "<timestep units='femtosecond'>1.5</timestep>"),
        ("<timestep>41.341373</timestep>", "+=1 fs", "<timestep units='femtosecond'>2</timestep>"),
        ("<timestep/>", "1 fs", "<timestep units='femtosecond'>1</timestep>"),
        ("<timestep>${DT}</timestep>", "1 fs", "<timestep units='femtosecond'>1</timestep>"),
        (
            '<timestep units="fs"> 0.<!-- was 1 -->&#53; </timestep>',
            "1 fs",
            '<timestep units="femtosecond"> 1<!-- was 1 --> </timestep>',
        ),
        (f"{TIMESTEP}{TIMESTEP}", "1 fs", TIMESTEP + TIMESTEP.replace("0.5", "1")),
    ],
)
def test_ways_to_write_a_time_step(old, value, new):
    text = ipi_units.edit(INPUT.replace(TIMESTEP, old), {"timestep": value})
    assert text == INPUT.replace(TIMESTEP, new)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"temperature": 300}, "has no unit"),
        ({"temperature": "25 meV"}, "290.11265 K"),
        ({"timestep": "1 K"}, "unit of temperature"),
        ({"timestep": "1,5 fs"}, "comma"),
        ({"timestep": "1e999 fs"}, "expected a number"),
        ({"timestep": "1 2 fs"}, "one number"),
        ({"timestpe": "1 fs"}, "did you mean 'timestep'"),
        ({"nbeads": 2.5}, "whole number"),
        ({"nbeads": True}, "whole number"),
        ({"total_steps": "10 ps"}, "takes no unit"),
        ({"total_time": "10 ps"}, "time on the clock"),
        ({"cell": "10 10 10 degree"}, "angle"),
        ({"frequencies": "[1] 1/ps"}, "2π"),
        ({"stress": "[[1, 2], [3]] bar"}, "equal length"),
        ({"thermostat": "langevin"}, "thermostat/mode"),
        ({"thermostat/mode": "langvin"}, "did you mean 'langevin'"),
        ({"fixcom": "maybe"}, "true or false"),
        ({"output/prefix": "a\0"}, "character"),
        ({"address": "water"}, "ffsocket/address"),
        ({"pressure": "+= 1 bar"}, "nothing to add to"),
        ({"fixcom+": 1}, "single number"),
        ({"thermostat": None, "tau": "1 fs"}, "also to get a new value"),
        ({"dynamics/mode": "npt"}, "2 new errors"),
        ({"file": "absent.xyz"}, "no file 'absent.xyz'"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal("input.xml", changes)


def test_a_name_that_fits_several_places_is_refused_with_names_that_fit_one():
    text = with_parts(NPT)
    assert "thermostat/tau, barostat/tau" in refusal(text, {"tau": "1 ps"})
    values = values_in(ipi_units.edit(text, {"thermostat/tau": "1 ps"}))
    assert differing_paths(values_in(text), values) == [f"{THERMOSTAT}/tau"]


def test_an_absent_field_is_laid_out_like_its_neighbours():
    text = ipi_units.edit(INPUT, {"pressure": "1 kbar", "pile_lambda": 0.5, "open_paths": [0]})
    expected = (
        INPUT.replace(TEMPERATURE, f"{TEMPERATURE}\n      <pressure units='kilobar'> 1 </pressure>")
        .replace("</tau>", "</tau> <pile_lambda> 0.5 </pile_lambda>")
        .replace(
            "</motion>\n",
            "</motion>\n    <normal_modes>\n      <open_paths> [0] </open_paths>\n"
            "    </normal_modes>\n",
        )
    )
    assert text == expected


def test_removal_takes_the_line_and_every_copy():
    twice = INPUT.replace("<total_steps> 3", "<total_steps> 9 </total_steps>\n  <total_steps> 3")
    text = ipi_units.edit(twice, {"total_steps": None, "stride": None, "total_time": None})
    expected = INPUT.replace("  <total_steps> 3 </total_steps>\n", "").replace(" stride='1'", "")
    assert text == expected


def test_numbers_in_names_are_those_of_the_original():
    outputs = [f"<trajectory filename='{name}'> positions </trajectory>" for name in "abc"]
    changes = {"trajectory[1]": None, "trajectory[b]": None, "trajectory[3]/stride": 5}
    values = values_in(ipi_units.edit(with_parts(f"<output>{''.join(outputs)}</output>"), changes))
    assert values["/simulation/output/trajectory/filename"] == "c"
    assert values["/simulation/output/trajectory/stride"] == [5]
    assert "/simulation/output/trajectory[2]" not in values


def test_default_outputs_stay_when_output_is_added():
    without = INPUT[: INPUT.index("  <output")] + INPUT[INPUT.index("  <total_steps") :]
    after = values_in(ipi_units.edit(without, {"output/prefix": "water"}))
    assert differing_paths(values_in(without), after) == ["/simulation/output/prefix"]


@pytest.mark.parametrize(
    ("velocities", "changes", "kelvin"),
    [
        ("units='kelvin'> 300", {}, 250),
        ("> 9.50045e-4", {}, 250),
        ("units='kelvin'> 600", {}, 600),
        ("units='kelvin'> 300", {"velocities": "300 K"}, 300),
        ("units='kelvin'> 300", {"velocities": "+= 10 K"}, 310),
    ],
)
def test_thermal_velocities_follow_only_if_they_were_at_the_temperature(
    velocities, changes, kelvin
):
    text = with_parts(initialize(FILE, f"<velocities mode='thermal' {velocities} </velocities>"))
    values = values_in(ipi_units.edit(text, {"temperature": "250 K", **changes}))
    assert same(values["/simulation/system/initialize/velocities"], [kelvin * KELVIN])


def test_placeholders_are_filled_one_by_one_though_a_file_is_yet_to_come():
    velocities = "<velocities mode='thermal' units='kelvin'> 300 </velocities>"
    filled = with_parts(initialize(FILE.replace("init", "later"), velocities, nbeads=4))
    template = filled.replace("300", "@T@").replace("nbeads='4'", "nbeads='$N'")
    half = ipi_units.edit(template, {"nbeads": 4})
    assert ipi_units.edit(half, {"temperature": "300 K"}) == filled


def test_units_that_ipi_lacks_or_ignores_are_converted():
    changes = {"eens": "1 Ry", "pos_shift": "0.01 Å", "total_time": "2 h"}
    values = values_in(edited_text(INPUT, changes))
    assert same(values["/simulation/system/ensemble/eens"], [0.5])
    assert same(values["/simulation/system/motion/vibrations/pos_shift"], [0.018897261])
    assert values["/simulation/total_time"] == [7200]
    shift = "<vibrations> <pos_shift units='angstrom'> 0.01 </pos_shift> </vibrations>"
    text = with_parts(f"<motion mode='vibrations'> {shift} </motion>")
    assert "has no unit" in refusal(text, {"pos_shift": 0.02})


def test_the_unit_is_one_that_the_chosen_release_has():
    changes = {"frequencies": "[30] THz", "frequencies/style": "pa-cmd"}
    assert "units='thz'" in ipi_units.edit(INPUT, changes)
    old = ipi_units.edit(INPUT, changes, ipi_version="2.6")
    assert "units='inversecm'" in old
    frequencies = values_in(old)["/simulation/system/normal_modes/frequencies"]
    assert same(frequencies, [30 * 1.5198298e-4])
    assert "came in" in refusal(INPUT, {"fixatoms_dof": [0]}, ipi_version="2.6")


def test_an_array_gets_its_shape_and_leaves_its_file():
    Path("A.dat").write_text("1e-3\n")
    text = with_parts("<thermostat mode='gle'><A mode='file' shape='(1,1)'>A.dat</A></thermostat>")
    edited = ipi_units.edit(text, {"A": "[[2e-3, 1e-4], [-1e-4, 1e-3]] a.u."})
    assert "mode='manual' shape='(2, 2)'" in edited
    assert values_in(edited)[f"{THERMOSTAT}/A"] == [2e-3, 1e-4, -1e-4, 1e-3]
    assert "shape (1, 1)" in refusal(text, {"A": "[1, 0, 0, 1] a.u."})


def test_a_cell_is_added_in_the_mode_for_its_numbers():
    text = ipi_units.edit(INPUT, {"cell": "1 1.1 1.2 90 90 120 nm", "nbeads": np.int64(2)})
    h = ipi_units.resolve(text).systems[0].cell / 1.8897261
    assert np.allclose(np.linalg.norm(h, axis=0), [10, 11, 12]) and np.isclose(h[0, 1], -5.5)


def test_gle_matrices_for_the_old_temperature_bring_a_warning():
    matrices = "<A shape='(2,2)'> [1e-3, 0, 0, 1e-3] </A>"
    matrices += "<C shape='(2,2)' units='kelvin'> [400, 9, 9, 700] </C>"
    text = with_parts(f"<thermostat mode='gle'>{matrices}</thermostat>")
    with pytest.warns(UserWarning, match="M109.* 300 K.* 250 K"):
        ipi_units.edit(text, {"temperature": "250 K"})


def test_a_temperature_that_a_ramp_overrides_brings_a_warning():
    ramp = "<t_start units='kelvin'> 10 </t_start> <t_end units='kelvin'> 20 </t_end>"
    text = with_parts(f"<motion mode='t_ramp'> <t_ramp>{ramp}</t_ramp> </motion>")
    with pytest.warns(UserWarning, match="<t_ramp> sets the temperature"):
        ipi_units.edit(text, {"temperature": "250 K"})


@pytest.mark.filterwarnings("error")
def test_faults_that_were_there_neither_stop_an_edit_nor_are_repeated():
    text = with_parts("<tau units='fs'> 100 </tau>", "<temperature> 300 </temperature>")
    edited = ipi_units.edit(text, {"checkpoint/stride": 10})
    assert edited == text.replace("  </output>", "    <checkpoint stride='10'/>\n  </output>")


def test_json_keeps_its_layout():
    tau = {"attributes": {"units": "femtosecond"}, "value": 100}
    thermostat = {"attributes": {"mode": "langevin"}, "tau": tau}
    dynamics = {"attributes": {"mode": "nve"}, "timestep": 20, "thermostat": thermostat}
    outputs = [{"attributes": {"filename": name}, "value": "positions"} for name in "ab"]
    motion = {"attributes": {"mode": "dynamics"}, "fixcom": False, "dynamics": dynamics}
    tree = {"output": {"trajectory": outputs}, "total_steps": 3, "system": {"motion": motion}}
    text = json.dumps(tree, indent=2)
    changes = {"total_steps+": 4, "tau": "50 fs", "fixcom": None, "trajectory[a]": None}
    tree["total_steps"] = 7
    tau["value"] = 50
    del motion["fixcom"], outputs[0]
    assert ipi_units.edit(text, changes) == json.dumps(tree, indent=2)


def test_a_json_list_of_one_number_keeps_its_meaning():
    text = json.dumps({"output": {"checkpoint": [2]}, "total_steps": 3})
    after = values_in(ipi_units.edit(text, {"checkpoint/stride": 5}))
    assert differing_paths(values_in(text), after) == ["/simulation/output/checkpoint/stride"]


def test_a_byte_order_mark_and_line_ends_stay_in_the_text():
    text = "\ufeff" + INPUT.replace("\n", "\r\n")
    Path("input.xml").write_bytes(codecs.BOM_UTF8 + text[1:].encode())
    added = f"{TEMPERATURE}\r\n      <pressure units='bar'> 1 </pressure>"
    assert ipi_units.edit("input.xml", {"pressure": "1 bar"}) == text.replace(TEMPERATURE, added)
