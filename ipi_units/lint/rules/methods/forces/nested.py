"""Force fields that hold others: committees, and averages over rotations."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.methods.forces.force_fields import understood_force_fields
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView


def _members_of(committee: TagView) -> list[TagView]:
    return [child for child in committee.children() if child.name.startswith("ff")]


@check_input(reports=[Rule.MISSING_FIELD, Rule.WRONG_SIZE], whole_run=True)
def check_committees(input: InputView, report: Report) -> None:
    for committee in understood_force_fields(input, "ffcommittee"):
        _check_committee(committee, report)


def _check_committee(committee: TagView, report: Report) -> None:
    members = len(_members_of(committee))
    if members == 0:
        message = "this committee has no members"
        help = "put force fields inside it"
        report.add(Rule.MISSING_FIELD, committee.place, message, ipi="refuses", help=help)
        return

    uncertainty = committee.number("baseline_uncertainty")
    if uncertainty is None:
        return
    lacks_name = not committee.text("baseline_name")
    lacks_uncertainty = uncertainty < 0
    if lacks_name != lacks_uncertainty:
        message = "a baseline needs both <baseline_name> and <baseline_uncertainty>"
        help = "give both, or neither"
        report.add(Rule.MISSING_FIELD, committee.place, message, ipi="refuses", help=help)
        return

    if uncertainty > 0:
        members -= 1  # The baseline has no weight.
    weights = committee.size("weights")
    if weights and weights != members:
        message = f"<weights> has {weights} numbers for {members} members"
        help = "give one for each, but for a baseline"
        report.add(
            Rule.WRONG_SIZE, committee.place_of("weights"), message, ipi="refuses", help=help
        )


@check_input(reports=[Rule.UNKNOWN_FORCE_FIELD], whole_run=True)
def check_baseline_is_a_member(input: InputView, report: Report) -> None:
    for committee in understood_force_fields(input, "ffcommittee"):
        baseline = committee.text("baseline_name")
        names = [member.attribute_text("name") or "" for member in _members_of(committee)]
        if baseline and baseline not in names:
            report.add(
                Rule.UNKNOWN_FORCE_FIELD,
                committee.place_of("baseline_name"),
                f"no member is named {quoted(baseline)}, so i-PI hangs",
                help=did_you_mean(baseline, names),
            )


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_rotations_hold_one_force_field(input: InputView, report: Report) -> None:
    for rotations in understood_force_fields(input, "ffrotations"):
        if len(rotations.children("ffsocket", "ffdirect")) != 1:
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                rotations.place,
                "<ffrotations> needs either <ffsocket> or <ffdirect>",
                ipi="refuses",
                help="give one of them",
            )
