"""Run the registered checks on an input that has been read."""

from collections.abc import Collection

from ipi_units.findings.errors import rule_of
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import ON_REQUEST, Rule
from ipi_units.inputs.grammar.releases import LATEST, Release
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import Check, registered_checks


class UndeclaredRuleError(AssertionError):
    """A check has reported a rule that its decorator does not list. This is a bug in the check."""


def check_simulation(simulation: Simulation, rules: Collection[Rule], report: Report) -> None:
    """Add the findings of every check to the report. `rules` are those that the user selected."""
    input = InputView(simulation)
    checks = [check for check in registered_checks(input) if _applies(check, input, rules)]
    for check in checks:
        if not check.after_others:
            _run(check, input, report)
    input.other_findings = report.entries
    for check in checks:
        if check.after_others:
            _run(check, input, report)


def _applies(check: Check, input: InputView, selected: Collection[Rule]) -> bool:
    """Return whether a check is to run on this input."""
    if check.whole_run and not input.is_whole_run:
        return False
    # Other checks run even if they are not selected, as a later one may need their findings.
    is_on_request = check.reports.issubset(ON_REQUEST)
    return not is_on_request or not check.reports.isdisjoint(selected)


def _run(check: Check, input: InputView, report: Report) -> None:
    """Run one check with a report of its own, and then add its findings to the others."""
    own_report = Report(fixing=report.fixing)
    check.run(input, own_report)
    _require_declared_rules(check, own_report)
    if check.whole_run and not check.any_release and not input.release.is_latest:
        for finding in own_report.entries:
            _drop_claim_about_ipi(finding, input.release)
    report.adopt(own_report)


def _require_declared_rules(check: Check, report: Report) -> None:
    """Raise an error if a check has reported a rule that it does not declare."""
    # A check may open a file, and cannot list all that a reader may find wrong with it.
    rules_of_readers = {rule_of(error) for error in report.errors}
    for finding in report.entries:
        if finding.rule not in check.reports and finding.rule not in rules_of_readers:
            raise UndeclaredRuleError(
                f"{check.module}.{check.name} reports Rule.{finding.rule.name}; "
                "add that rule to reports=[...] in its decorator"
            )


def _drop_claim_about_ipi(finding: Entry, release: Release) -> None:
    """Adapt a finding to an older release, as what stops a run is known for the latest only."""
    if finding.rule is Rule.FEATURE_DOES_NOT_RUN:
        finding.make_harmless()
        finding.message += f"; that is so in {LATEST}, and not known for {release.series}"
    elif finding.rule is not Rule.UNKNOWN_FORCE_FIELD:
        finding.ipi = None
