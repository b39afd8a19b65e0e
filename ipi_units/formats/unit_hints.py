"""Report text in a comment line that mentions a unit but is not a tag, and so has no effect."""

from __future__ import annotations

from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.formats.comment import CELL
from ipi_units.formats.ipi_tags import fits_a_tag
from ipi_units.formats.raw import Header, RawBlock, Tag
from ipi_units.frame import DIMENSION_OF
from ipi_units.units.reconcile import Choice
from ipi_units.units.spelling import meanings
from ipi_units.units.table import Unit


def report_hints(
    raw: RawBlock, quantity: str, unit: Choice, *, cell_unit: Choice | None, report: Report
) -> None:
    """Report free text and inexact tags that name another unit or quantity than is read."""
    header = raw.header
    inexact_tags = [tag for tag in header.tags.values() if not tag.is_exact]
    for hint in [*header.hints, *inexact_tags]:
        choice = cell_unit if hint.name == CELL else unit
        meant = _unit_meant(hint)
        if choice is None or meant is None:
            continue
        if choice.origin not in ("none", "format default"):
            continue

        severity: Severity = "warning"
        if meant.dimension == choice.unit.dimension:
            if meant.matches(choice.unit):
                continue
            subject = CELL if hint.name == CELL else quantity
            outcome = f"the unit of the {subject} stays '{choice.unit.name}'"
        else:
            if hint.name in raw.vectors:
                continue
            outcome = f"the rows are read as {quantity}"
            if hint in header.hints and not hint.text.endswith("=T"):
                severity = "note"

        fix = None
        if severity != "note":
            fix = _replace_with_tag(hint, meant, header)
        spelling = meant.ipi_name if fits_a_tag(meant.ipi_name) else meant.name
        report.add(
            Rule.SKIPPED_TAG,
            hint.place,
            f"'{hint.text}' is no tag, so {outcome}",
            help=f"if it is meant as one, write {hint.name}{{{spelling}}}",
            fix=fix,
            severity=severity,
            once=f"hint {hint.name}",
        )


def _unit_meant(hint: Tag) -> Unit | None:
    """Return the unit that a hint names, if it has the dimension of the hint's quantity."""
    dimension = "length" if hint.name == CELL else DIMENSION_OF[hint.name]
    for unit in meanings(hint.unit):
        if unit.dimension == dimension:
            return unit
    return None


def _replace_with_tag(hint: Tag, unit: Unit, header: Header) -> Fix | None:
    """Return the unsafe fix that makes a tag of a hint, if i-PI would read that tag."""
    if not header.ipi_comment or not fits_a_tag(unit.ipi_name):
        return None
    tag = f"{hint.name}{{{unit.ipi_name}}}"
    return Fix.of([Edit.at(hint.place, tag)], safe=False)
