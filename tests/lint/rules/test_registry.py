"""What a new check sees once it is registered, and what it must declare."""

import re

import pytest
from support.inputs import ROOT, make_input

import ipi_units
from ipi_units.findings.rules import FAMILIES, Rule
from ipi_units.lint.rules import registry
from ipi_units.lint.rules.all_checks import UndeclaredRuleError
from ipi_units.lint.rules.registry import check_each_system, check_each_tag, check_input


@pytest.fixture(autouse=True)
def forget_new_checks(monkeypatch):
    """Keep the checks that a test registers away from the other tests."""
    monkeypatch.setattr(registry, "_registered", registry.registered_checks())


def codes(path, **options):
    return [finding.code for finding in ipi_units.check(path, **options)]


@pytest.mark.parametrize(
    ("text", "value", "expected_codes"), [("10", 10, []), ("ten", None, ["G106"])]
)
def test_a_value_that_cannot_be_read_is_none(folder, text, value, expected_codes):
    seen = []

    @check_each_tag("total_steps", reports=[Rule.TOO_FEW_STEPS])
    def look_at_tag(total_steps, report):
        seen.append(total_steps.integer())

    @check_input(reports=[Rule.TOO_FEW_STEPS])
    def look_from_root(input, report):
        seen.append(input.root.integer("total_steps"))

    assert codes(make_input(folder, f"<total_steps> {text} </total_steps>")) == expected_codes
    assert seen == [value, value]


def test_a_tag_that_a_later_one_replaces_is_not_seen(folder):
    seen = []

    @check_each_tag("seed", reports=[Rule.VALUE_OUT_OF_RANGE])
    def look_at_seed(seed, report):
        seen.append(seed.integer())

    assert codes(make_input(folder, "<prng> <seed> 1 </seed> <seed> 2 </seed> </prng>")) == ["G108"]
    assert seen == [2]


def test_a_tag_that_the_mode_ignores_is_not_seen(folder):
    seen = []

    @check_each_tag("optimizer", "dynamics", "timestep", reports=[Rule.NO_EFFECT])
    def look_at_tag(tag, report):
        seen.append(tag.name)

    @check_each_system(reports=[Rule.NO_EFFECT])
    def look_from_system(system, report):
        seen.append(system.tag.child("motion", "dynamics"))

    motion = """
        <motion mode='minimize'>
          <optimizer mode='cg'/>
          <dynamics mode='nve'> <timestep units='femtosecond'> 0.5 </timestep> </dynamics>
        </motion>"""
    assert codes(make_input(folder, motion)) == ["M114"]
    assert seen == ["optimizer", None]


def test_the_finding_of_a_new_check_reaches_the_user(folder):
    @check_each_tag("total_steps", reports=[Rule.TOO_FEW_STEPS], whole_run=True)
    def refuse_every_run(total_steps, report):
        report.add(Rule.TOO_FEW_STEPS, total_steps.place, "too short", ipi="refuses")

    path = make_input(folder)
    (latest,) = ipi_units.check(path)
    assert (latest.code, latest.message, latest.ipi) == ("M113", "too short", "refuses")
    assert "<total_steps>" in path.read_text().splitlines()[latest.line - 1]
    # What stops a run is known for the latest release only.
    (older,) = ipi_units.check(path, ipi_version="3.1")
    assert (older.code, older.ipi) == ("M113", None)


def test_a_rule_that_is_not_declared_is_an_error(folder):
    @check_input(reports=[Rule.TOO_FEW_STEPS])
    def report_another_rule(input, report):
        report.add(Rule.NO_EFFECT, input.root.place, "this has no effect")

    with pytest.raises(UndeclaredRuleError, match=r"report_another_rule reports Rule\.NO_EFFECT"):
        ipi_units.check(make_input(folder))


def rules_that_readers_name():
    names = set()
    for path in (ROOT / "ipi_units" / "inputs").rglob("*.py"):
        names.update(re.findall(r"\bRule\.([A-Z_]+)", path.read_text(encoding="utf-8")))
    return {Rule[name] for name in names}


@pytest.mark.parametrize("family", ["grammar", "methods", "outputs"])
def test_every_rule_is_reported_by_a_check_or_a_reader(family):
    rules = {rule for rule in Rule if FAMILIES[rule.code[0]] == family}
    declared = set()
    for check in registry.registered_checks():
        declared.update(check.reports)
    assert rules
    assert rules - declared - rules_that_readers_name() == set()
