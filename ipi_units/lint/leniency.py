"""What is not held against a template, or against a run's outputs."""

from collections.abc import Iterable
from dataclasses import replace

from ipi_units.findings.report import Entry
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.meaning.placeholders import UNREADABLE_UNTIL_FILLED
from ipi_units.lazy_pattern import lazy_pattern

DAMAGE = (
    Rule.UNREADABLE_FILE,
    Rule.OVER_LIMIT,
    Rule.SHORT_FRAME,
    Rule.NOT_FINITE,
    Rule.MALFORMED_STRUCTURE,
    Rule.TEXT_AFTER_FRAMES,
    Rule.UNIT_OF_WRONG_SIZE,
)
_BEAD = lazy_pattern(r"_\d+(?=(\.[a-z]\w*){1,2}$)")


def as_template(entries: list[Entry]) -> list[Entry]:
    """With one note in place of all the placeholders."""
    marks = sorted((entry for entry in entries if entry.rule is Rule.PLACEHOLDER), key=lambda entry: entry.place)
    if not marks:
        return entries
    message = f"this is a template for a script to fill in, with {counted(len(marks), 'placeholder')}"
    if marks[0].help == UNREADABLE_UNTIL_FILLED:
        message = "this is a template that cannot be read until it is filled in, so the rest is not checked"
    note = replace(
        marks[0], message=message, severity="note", ipi=None, help="check the inputs that are made of it too"
    )
    return [note, *(entry for entry in entries if entry.rule is not Rule.PLACEHOLDER)]


def once_for_all_beads(entries: Iterable[Entry]) -> list[Entry]:
    """Of files that differ only in the number of their bead, the first stands for all that have its fault."""
    groups: dict[tuple[Rule, str], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.rule, _BEAD.sub("_", entry.place.path)), []).append(entry)
    kept = []
    for group in groups.values():
        first = min(entry.place.path for entry in group)
        others = {entry.place.path: entry.place for entry in group if entry.place.path != first}
        more = f"\nthe same holds in the files of {counted(len(others), 'more bead')}" * bool(others)
        own = (entry for entry in group if entry.place.path == first)
        kept += [
            replace(entry, message=entry.message + more, related=(*entry.related, *others.values())) for entry in own
        ]
    return kept
