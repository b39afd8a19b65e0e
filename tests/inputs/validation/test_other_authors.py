"""Files that no user typed: i-PI's help, the checkpoints of older releases, and those of forks."""

import re

import numpy as np
import pytest
from ipi.inputs.simulation import InputSimulation
from releases import installed, run_under
from support.claims import alarms
from support.inputs import INPUT, make_input, write

import ipi_units
from ipi_units.inputs.validation.help_file import is_help_file

LJ = "<fflj name='lj' pbc='false'> <parameters> {eps: 0.0001, sigma: 1.5} </parameters> </fflj>"


def test_the_help_of_ipi_gets_one_finding(folder):
    text = InputSimulation().help_xml("simulation", stop_level=2)
    write(folder, {"manual.xml": text})
    (finding,) = ipi_units.check("manual.xml")
    assert (finding.line, "i-PI's help" in finding.message) == (2, True)
    assert is_help_file(text[:2000])
    assert ipi_units.check(folder) == []
    with pytest.raises(ipi_units.IpiUnitsError, match="i-PI's help"):
        ipi_units.resolve("manual.xml")


def test_an_input_with_a_remark_is_no_help():
    assert not is_help_file(INPUT.replace("<output", "<help> My run. </help> <output"))


def test_the_marks_for_unset_are_absurd_only_where_the_run_reads_them(folder):
    path = make_input(folder, LJ, "<motion mode='minimize'> <optimizer mode='sd'/> </motion>")
    path.write_text(re.sub(r"(?s)<ensemble>.*</ensemble>", "", path.read_text()))
    run_under("2.6", installed("2.6") / "bin/i-pi", "input.xml", timeout=60)
    # People take these out to start anew.
    text = re.sub(r"(?s)<step>.*?</step>|<prng>.*?</prng>", "", (folder / "RESTART").read_text())
    assert re.search(r"<temperature> +1\.0+e\+00.*\s+<pressure> -1\.0+e\+00", text)
    path.write_text(
        text.replace("<total_steps>", "<total_time units='second'> 9 </total_time> <total_steps>")
    )
    assert alarms(path, select=["P", "U112"]) == []
    thermostatted = INPUT[INPUT.index("<motion") : INPUT.index("</system>")]
    path.write_text(re.sub(r"(?s)<motion.*</motion>", thermostatted, text))
    assert [finding.code for finding in alarms(path)] == ["P105"]


def test_a_temperature_of_1_that_is_typed_is_no_mark(folder):
    path = make_input(folder, "<temperature> 1 </temperature>", "<motion mode='minimize'/>")
    assert [finding.code for finding in alarms(path, select="P")] == ["P105"]


def with_force_field(folder, tag, inside):
    text = INPUT.replace("<system>", f"<{tag} name='other'> {inside} </{tag}> <system>")
    return make_input(folder, files={"input.xml": text})


@pytest.mark.parametrize(
    ("tag", "inside"),
    [
        ("ffcavph", "<address> a </address>"),
        ("ffgencavsocket", "<address> a </address>"),
        ("ffsocket2", "<address> a </address> <dipoles> true </dipoles>"),
        ("ffmace", ""),
    ],
)
def test_positions_are_read_past_a_forks_force_field(folder, tag, inside):
    expected = ipi_units.read_trajectory(make_input(folder)).values
    path = with_force_field(folder, tag, inside)
    assert np.array_equal(ipi_units.read_trajectory(path).values, expected)
    (finding,) = alarms(path)
    assert (finding.code, "fork" in finding.help) == ("G102", True)


@pytest.mark.parametrize(
    ("tag", "meant"),
    [("ffsoket", "ffsocket"), ("ffsock", "ffsocket"), ("fsocket", "ffsocket"), ("ffjl", "fflj")],
)
def test_a_slip_of_the_pen_is_refused(folder, tag, meant):
    path = with_force_field(folder, tag, "<latency> 0.01 </latency>")
    (finding,) = alarms(path)
    assert finding.help == f"did you mean '{meant}'?"
    with pytest.raises(ipi_units.IpiUnitsError):
        ipi_units.resolve(path)
