"""<parameters> without commas, compared with the real i-PI."""

import pytest
from ipi.utils.io.inputs.io_xml import read_dict
from support.claims import assert_run_is_judged
from support.command import run
from support.inputs import INPUT, make_input

import ipi_units

LJ = INPUT[INPUT.index("<fflj") : INPUT.index("<system>")]


def with_potential(folder, parameters, pes="harmonic"):
    field = (
        f"<ffdirect name='lj'> <parameters>{parameters}</parameters> <pes>{pes}</pes> </ffdirect>"
    )
    return make_input(folder, files={"input.xml": INPUT.replace(LJ, field)})


def as_ipi_reads(path):
    return read_dict(path.read_text().partition("<parameters>")[2])


@pytest.mark.parametrize("gap", [" ", ";", " ; ", "\n  ", ";, "])
def test_ipi_stops_until_the_commas_are_put_in(folder, gap):
    path = with_potential(folder, f"{{k1: 0.01{gap}k2: 2e-2{gap}k3:0.03}}")
    assert_run_is_judged(path, "G113 refuses")
    run("check", path, "--fix")
    assert as_ipi_reads(path) == {"k1": 0.01, "k2": 0.02, "k3": 0.03}
    assert_run_is_judged(path, "")


def test_one_finding_stands_for_the_parameters_that_seem_to_be_missing(folder):
    path = make_input(folder, LJ.replace(",", ""))
    assert_run_is_judged(path, "G113 refuses")
    assert len(ipi_units.check(path)) == 1


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("template:init.xyz model:/m/a b.pt", {"template": "init.xyz", "model": "/m/a b.pt"}),
        (
            "template: a, model: b; device: cuda:0;",
            {"template": "a", "model": "b", "device": "cuda:0"},
        ),
        (
            "template: a, model: b non_conservative:True",
            {"template": "a", "model": "b", "non_conservative": True},
        ),
    ],
)
def test_words_are_separated_too(folder, written, meant):
    path = with_potential(folder, f"{{{written}}}", pes="metatomic")
    run("check", path, "--fix")
    assert as_ipi_reads(path) == meant


@pytest.mark.parametrize(
    "value",
    [
        "cuda:0",
        "cuda:0 cuda:1",
        "cuda:0;cuda:1",
        "my models/a b.pt",
        r"a.pt;C:\models\b.pt",
        "a.pt https://example.org/b.pt",
        "run at 12:30",
        "the first model: small",
        "1 2 3",
    ],
)
def test_a_value_may_hold_colons_and_blanks(folder, value):
    path = with_potential(folder, f"{{k1: 0.01, label: {value}}}")
    assert as_ipi_reads(path)["label"] == value
    assert ipi_units.check(path) == []


def test_parameters_that_nothing_reads_get_a_note(folder):
    path = with_potential(folder, "{a: 1 b: 2}", pes="dummy")
    assert_run_is_judged(path, "G113")
    assert {finding.severity for finding in ipi_units.check(path)} == {"note"}
