"""Templates: in a folder one note, and by name an error for each placeholder."""

import pytest
from support.claims import alarms
from support.command import run
from support.inputs import INPUT, WATER, make_input, xyz

import ipi_units

MARKS = [
    "TEMP",
    "T_1",
    "__temp__",
    "@T@",
    "@@T@@",
    "%TEMP%",
    "xxxTxxx",
    "XXX",
    "$T",
    "${T}",
    "${T:-300}",
    "$(cat T)",
    "$1",
]
MARKS += [
    "{}",
    "{0}",
    "{temp}",
    "{temp:.1f}",
    "{run.temp}",
    "%(t)s",
    "%(t).1f",
    "%f",
    "%d",
    "{{ temp }}",
    "{{t|int}}",
]
NAMES = ["@N@", "${N}", "__N__", "{n}", "%(n)s", "{{ n }}"]
SYMBOL = ("'femtosecond'> 0.5", "'fs'> 0.5")


def lay_out(folder, *edits):
    text = INPUT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return make_input(folder, files={"input.xml": text})


def codes(target):
    return sorted(f"{finding.code} {finding.severity}" for finding in ipi_units.check(target))


@pytest.mark.parametrize("mark", MARKS)
def test_a_number(folder, mark):
    path = lay_out(folder, ("> 300 <", f"> {mark} <"), ("nbeads='1'", f"nbeads='{mark}'"), SYMBOL)
    assert codes(folder) == ["G118 note", "U104 error"]
    assert codes(path) == ["G118 error", "G118 error", "U104 error"]


@pytest.mark.parametrize("mark", NAMES)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("init.xyz", "init_*.xyz"),
        ("'run'", "'out/*/run'"),
        ("'langevin'", "'*'"),
        ("'kelvin'", "'*'"),
        ("forcefield='lj'", "forcefield='*'"),
        ("eps: 0.0001", "eps: *"),
        ("[step,", "[step, *,"),
        ("<thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>", "*"),
        ("nbeads='1'", "nbeads=*"),
    ],
)
def test_anywhere_else(folder, old, new, mark):
    path = lay_out(folder, (old, new.replace("*", mark)))
    assert codes(folder) == ["G118 note"]
    assert codes(path) == ["G118 error"]


@pytest.mark.parametrize("text", ["3OO", "O.5", "1O", "three", "3..0", "300,5", "OO"])
def test_a_typo_is_no_placeholder(folder, text):
    lay_out(folder, ("> 300 <", f"> {text} <"))
    assert codes(folder) == ["G106 error"]


def test_the_rest_of_a_template_is_checked(folder):
    lay_out(
        folder, ("nbeads='1'", "nbeads='NB'"), ("> 0.5 <", "> DT <"), ("mode='langevin'", "mode=''")
    )
    (folder / "init.xyz").write_text(xyz("# CELL(abcABC): 20 20 20 90 90 90", WATER))
    assert [finding.code for finding in alarms(folder)] == ["P101", "M107"]


def test_doubled_braces_and_percent_signs_stay_through_a_fix(folder):
    edits = [
        ("> 300 <", "> {t} <"),
        ("{eps: 0.0001, sigma: 1.5}", "{{eps: {eps}, sigma: 1.5}}"),
        ("potential", "potential{{eV}}"),
    ]
    path = lay_out(folder, *edits, ("threading", "floatformat='%%20.12e' threading"))
    before = path.read_text()
    assert codes(folder) == ["G118 note", "U104 error"]
    assert run("check", "--fix").exit_code == 0
    assert path.read_text() == before.replace("eV", "electronvolt")


def test_jinja_may_choose_between_two_of_a_field(folder):
    either = "{% if hot %} <temperature units='kelvin'> 600 </temperature> {% else %} <temperature"
    path = lay_out(folder, ("<temperature", either), ("</ensemble>", "{% endif %} </ensemble>"))
    path.rename("input.xml.j2")
    assert codes(folder) == ["G118 note"]


def test_a_file_of_such_a_name_is_no_placeholder(folder):
    lay_out(folder, ("init.xyz", "__init__.xyz"))
    (folder / "init.xyz").rename("__init__.xyz")
    assert codes(folder) == []


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ("'fs'> @DT@", "U104 error"),
        ("'kelvin'> {dt}", "U103 error"),
        ("'femtosecond'> @DT@ fs", "G106 error"),
    ],
)
def test_the_unit_of_a_placeholder_is_checked(folder, new, expected):
    lay_out(folder, ("'femtosecond'> 0.5", new))
    assert codes(folder) == sorted(["G118 note", expected])


def test_a_comparison_in_jinja_hides_nothing(folder):
    path = lay_out(
        folder,
        ("<temperature", "{% if n < 4 %} <temperature"),
        ("</ensemble>", "{% endif %}</ensemble>"),
        SYMBOL,
    )
    before = path.read_text()
    assert codes(folder) == ["G118 note", "U104 error"]
    run("check", "--fix")
    assert path.read_text() == before.replace("'fs'", "'femtosecond'")


def test_a_template_that_cannot_be_read_says_so(folder):
    lay_out(folder, ("nbeads='1'", "nbeads={{ n }}"))
    assert "the rest is not checked" in ipi_units.check(folder)[0].message


@pytest.mark.parametrize(
    ("name", "is_placeholder"),
    [("start-PHASE.xyz", True), ("runs/T/a.xyz", True), ("H2O.xyz", False), ("NVT.xyz", False)],
)
def test_capitals_in_the_name_of_a_missing_file(folder, name, is_placeholder):
    lay_out(folder, ("init.xyz", name))
    assert codes(folder) == ["G109 error"]
    lay_out(folder, ("init.xyz", name), ("> 300 <", "> T <"))
    assert codes(folder) == (["G118 note"] if is_placeholder else ["G109 error", "G118 note"])
