"""Edits of inputs with several systems, written out or made from a template."""

import pytest
from support.inputs import FILE, initialize, make_input, with_parts
from support.ipi_parser import differing_paths, same, values_in

import ipi_units

KELVIN = 3.1668152e-06
ONE = with_parts(initialize(FILE, "<velocities mode='thermal' units='kelvin'> 300 </velocities>"))
SYSTEM = ONE[ONE.index("<system>") : ONE.index("</simulation>")]


def system(prefix, kelvin):
    return SYSTEM.replace("<system>", f"<system prefix='{prefix}'>").replace("300", kelvin)


def template(prefix="NAME"):
    return ONE.replace(
        SYSTEM,
        "<system_template> <labels> [NAME, TEMP] </labels>\n"
        "<instance> [cold, 300] </instance>\n<instance> [ hot, 400 ] </instance>\n"
        f"<template> {system(prefix, 'TEMP')} </template> </system_template>",
    )


TWO = ONE.replace(SYSTEM, system("cold", "300") + system("hot", "400"))


@pytest.fixture(autouse=True)
def structure(folder):
    make_input(folder)


@pytest.mark.parametrize("text", [TWO, template()], ids=["written out", "template"])
def test_one_system_is_chosen_by_number_prefix_or_path(text):
    expected = text.replace("400", "410")
    assert ipi_units.edit(text, {"temperature": "410 K"}, system=1) == expected
    assert ipi_units.edit(text, {"temperature": "+= 10 K"}, system="hot") == expected
    assert ipi_units.edit(text, {"system[2]/ensemble/temperature": "410 K"}) == expected
    both = ipi_units.edit(text, {"temperature": "+= 10 K", "total_steps": "+= 1"}, system="all")
    assert both == expected.replace("300", "310").replace("> 3 <", "> 4 <")
    for choice in (None, 2, "warm"):
        with pytest.raises(ipi_units.IpiUnitsError, match="0 or 'cold', 1 or 'hot', all"):
            ipi_units.edit(text, {"temperature": "410 K"}, system=choice)


def test_a_label_that_is_used_elsewhere_keeps_its_values():
    text = template(prefix="T-TEMP")
    after = values_in(ipi_units.edit(text, {"temperature": "250 K", "tau": "1 ps"}, system=0))
    assert differing_paths(values_in(text), after) == [
        "/simulation/system/ensemble/temperature",
        "/simulation/system/initialize/velocities",
        "/simulation/system/motion/dynamics/thermostat/tau",
    ]
    assert same(after["/simulation/system/ensemble/temperature"], [250 * KELVIN])
    assert same(after["/simulation/system/motion/dynamics/thermostat/tau"], [41341.373])


def test_a_value_that_all_instances_share_needs_no_choice():
    assert ipi_units.edit(template(), {"timestep": "1 fs"}) == template().replace("0.5", "1")


def test_instances_cannot_have_different_elements():
    for changes in ({"pile_lambda": 0.5}, {"fixcom": None}):
        with pytest.raises(ipi_units.IpiUnitsError, match="--system all"):
            ipi_units.edit(template(), changes, system=0)
    text = ipi_units.edit(template(), {"fixcom": None}, system="all")
    assert text == template().replace("      <fixcom> false </fixcom>\n", "")
