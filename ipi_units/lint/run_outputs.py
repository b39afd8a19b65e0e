"""The findings of files that i-PI wrote: only damage counts, and once for all beads."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ipi_units.findings.report import Entry
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted

RULES_ABOUT_DAMAGE = {
    Rule.UNREADABLE_FILE,
    Rule.OVER_LIMIT,
    Rule.SHORT_FRAME,
    Rule.NOT_FINITE,
    Rule.MALFORMED_STRUCTURE,
    Rule.TEXT_AFTER_FRAMES,
    Rule.UNIT_OF_WRONG_SIZE,
}
# This matches the `_07` in `run.pos_07.xyz` and in `run.pos_07.xyz.gz`.
_BEAD_NUMBER = r"_\d+(?=(\.[a-z]\w*){1,2}$)"


def once_for_all_beads(entries: Iterable[Entry]) -> list[Entry]:
    """Where the files of several beads have the same fault, keep the findings of the first."""
    groups: dict[tuple[Rule, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        path_without_bead = re.sub(_BEAD_NUMBER, "_", entry.place.path)
        groups[entry.rule, path_without_bead].append(entry)
    kept_entries = []
    for group in groups.values():
        kept_entries += _entries_of_first_bead(group)
    return kept_entries


def _entries_of_first_bead(group: list[Entry]) -> list[Entry]:
    """Return the findings of the first file, each with a mention of the other files."""
    first_path = min(entry.place.path for entry in group)
    first_entries = []
    place_in_other_file = {}
    for entry in group:
        if entry.place.path == first_path:
            first_entries.append(entry)
        else:
            place_in_other_file[entry.place.path] = entry.place
    if not place_in_other_file:
        return first_entries

    other_beads = counted(len(place_in_other_file), "more bead")
    extended_entries = []
    for entry in first_entries:
        message = f"{entry.message}\nthe same holds in the files of {other_beads}"
        related = (*entry.related, *place_in_other_file.values())
        extended_entries.append(replace(entry, message=message, related=related))
    return extended_entries
