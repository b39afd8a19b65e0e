"""The one note that says what could not be compared with the input."""

from collections import defaultdict
from collections.abc import Sequence

from ipi_units.clients.description import Unknown
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule

_MOST_REASONS_SHOWN = 5


def note_unknowns(unknowns: Sequence[Unknown], report: Report) -> None:
    """Add one note for all the unknowns of a file, in which each reason comes once."""
    if not unknowns:
        return
    subjects_of: dict[str, list[str]] = defaultdict(list)
    for unknown in unknowns:
        if unknown.what not in subjects_of[unknown.why]:
            subjects_of[unknown.why].append(unknown.what)
    parts = [f"{', '.join(subjects)} ({why})" for why, subjects in subjects_of.items()]
    shown = parts[:_MOST_REASONS_SHOWN]
    if len(parts) > len(shown):
        shown.append(f"and {len(parts) - len(shown)} more")
    first_place, *other_places = dict.fromkeys(unknown.place for unknown in unknowns)
    report.add(
        Rule.NOT_COMPARED,
        first_place,
        f"not compared with the input: {'; '.join(shown)}",
        help="check this yourself, as a clean result says nothing of it",
        related=tuple(other_places[:_MOST_REASONS_SHOWN]),
    )
