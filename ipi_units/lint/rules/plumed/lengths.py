"""Lengths in the wrong unit, and a grid that does not hold the start."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.plumed import check_each_plumed

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView
    from ipi_units.plumed.lengths import LengthSlip
    from ipi_units.plumed.words import Word

_RULES_THAT_DOUBT_THE_START = (
    Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    Rule.LENGTHS_LOOK_LIKE_BOHR,
    Rule.CELL_IN_OTHER_UNIT,
    Rule.CELL_WITHOUT_UNIT,
)
_ROUNDING = 1e-6


@check_each_plumed(reports=[Rule.PLUMED_LENGTH_UNIT, Rule.START_OUTSIDE_GRID], after_others=True)
def check_lengths(plumed: PlumedView, report: Report) -> None:
    for finding in plumed.input.other_findings:
        if finding.rule in _RULES_THAT_DOUBT_THE_START and finding.severity != "note":
            return
    faults_of_grids = _ends_that_leave_out_the_start(plumed)
    for slip in plumed.length_slips:
        stops_the_run = faults_of_grids.pop(slip.words[0], None) is not None
        _report_slip(slip, report, stops_the_run=stops_the_run)
    for word, message in faults_of_grids.items():
        advice = "widen the grid, so that it holds every value that the run can reach"
        report.add(Rule.START_OUTSIDE_GRID, word.place, message, ipi="refuses", help=advice)


def _report_slip(slip: LengthSlip, report: Report, *, stops_the_run: bool) -> None:
    is_read_as_nm = abs(slip.as_written) > abs(slip.as_meant)
    if is_read_as_nm:
        unit, other_unit, name_in_plumed = "nm", "angstrom", "A"
    else:
        unit, other_unit, name_in_plumed = "angstrom", "nm", "nm"
    factor = slip.as_meant / slip.as_written
    edits = [Edit.at(word.place, f"{(word.number or 0) * factor:.12g}") for word in slip.words]
    message = (
        f"PLUMED reads lengths in {unit}, so {slip.keyword} is {slip.as_written:.4g} Å, and "
        f"{slip.evidence}; read as {other_unit} it would be {slip.as_meant:.4g} Å"
    )
    report.add(
        Rule.PLUMED_LENGTH_UNIT,
        slip.words[0].place,
        message,
        severity="error" if stops_the_run else "warning",
        ipi="refuses" if stops_the_run else None,
        help=f"write {edits[0].text}; if the whole file is meant in {other_unit}, with its force "
        f"constants, set UNITS LENGTH={name_in_plumed} at its top instead",
        fix=Fix.of(edits, safe=False),
    )


def _ends_that_leave_out_the_start(plumed: PlumedView) -> dict[Word, str]:
    """Return a message for each GRID_MIN that is above the start, and GRID_MAX that is below."""
    system = plumed.first_system
    if plumed.start is None or system is None:
        return {}
    # The variables are known for the centroid only.
    forces = plumed.biases_in(system)
    if system.beads > 1 and not any(force.attribute_integer("nbeads") == 1 for force in forces):
        return {}
    messages = {}
    for action in plumed.file.named("METAD", "PBMETAD"):
        for keyword, sign in (("GRID_MIN", 1), ("GRID_MAX", -1)):
            for name, word in action.with_arguments(keyword):
                value = plumed.start.values.get(name)
                if value is None or word.number is None:
                    continue
                if sign * (word.number - value.number) > _ROUNDING * max(1, abs(value.number)):
                    messages[word] = (
                        f"{name} starts at {value.number:.4g}, and {keyword} is {word.text}, so "
                        "PLUMED stops at the first force"
                    )
    return messages
