"""What is not held against a template, or against a run's outputs."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ipi_units.findings.report import Entry
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.validation.placeholders import UNREADABLE_UNTIL_FILLED

DAMAGE = (
    Rule.UNREADABLE_FILE,
    Rule.OVER_LIMIT,
    Rule.SHORT_FRAME,
    Rule.NOT_FINITE,
    Rule.MALFORMED_STRUCTURE,
    Rule.TEXT_AFTER_FRAMES,
    Rule.UNIT_OF_WRONG_SIZE,
)
_BEAD = re.compile(r"_\d+(?=(\.[a-z]\w*){1,2}$)")
_MISSING_NAME = re.compile(r"there is no file '(.*)'")
_QUOTED_MARK = re.compile(r"'(.+)' is a placeholder")
_CAPITALS = re.compile(r"[A-Z]{3,}")
_CAPITALS_OF_REAL_NAMES = {"RESTART", "POSCAR", "CONTCAR", "NVE", "NVT", "NPT", "NST", "PIMD"}


def as_template(entries: list[Entry]) -> list[Entry]:
    """With one note in place of all the placeholders."""
    marks = sorted(
        (entry for entry in entries if entry.rule is Rule.PLACEHOLDER),
        key=lambda entry: entry.place,
    )
    if not marks:
        return entries
    unfilled = [entry for entry in entries if _names_an_unfilled_file(entry, marks)]
    entries = [entry for entry in entries if entry not in unfilled]
    count = len(marks) + len(unfilled)
    message = f"this is a template for a script to fill in, with {counted(count, 'placeholder')}"
    if marks[0].help == UNREADABLE_UNTIL_FILLED:
        message = "this is a template that cannot be read until it is filled in, so the rest is not checked"
    note = replace(
        marks[0],
        message=message,
        severity="note",
        ipi=None,
        help="check the inputs that are made of it too",
    )
    return [note, *(entry for entry in entries if entry.rule is not Rule.PLACEHOLDER)]


def _names_an_unfilled_file(entry: Entry, marks: list[Entry]) -> bool:
    """Capitals are common in names, so they count only for a template's missing file."""
    missing = _MISSING_NAME.match(entry.message)
    if entry.rule is not Rule.MISSING_FILE or missing is None:
        return False
    name = missing[1]
    if name.endswith("..."):  # The name was too long to be shown, and its end may hold one.
        return True
    if set(_CAPITALS.findall(name)) - _CAPITALS_OF_REAL_NAMES:
        return True
    for mark in marks:
        quoted = _QUOTED_MARK.match(mark.message)
        if quoted and re.search(rf"(?<![A-Z]){re.escape(quoted[1])}(?![A-Za-z])", name):
            return True
    return False


def once_for_all_beads(entries: Iterable[Entry]) -> list[Entry]:
    """Of files that differ only in the number of their bead, the first stands for all that have its fault."""
    groups: dict[tuple[Rule, str], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.rule, _BEAD.sub("_", entry.place.path)), []).append(entry)
    kept = []
    for group in groups.values():
        first = min(entry.place.path for entry in group)
        others = {entry.place.path: entry.place for entry in group if entry.place.path != first}
        more = f"\nthe same holds in the files of {counted(len(others), 'more bead')}" * bool(
            others
        )
        own = (entry for entry in group if entry.place.path == first)
        kept += [
            replace(entry, message=entry.message + more, related=(*entry.related, *others.values()))
            for entry in own
        ]
    return kept
