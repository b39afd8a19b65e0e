"""The findings of a template, which is an input with placeholders that a script fills in."""

import re
from dataclasses import replace

from ipi_units.findings.report import Entry
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.validation.placeholders import UNREADABLE_UNTIL_FILLED

_MISSING_FILE_MESSAGE = r"there is no file '(?P<name>.*)'"
_PLACEHOLDER_MESSAGE = r"'(?P<placeholder>.+)' is a placeholder"
_WORD_IN_CAPITALS = r"[A-Z]{3,}"
_CAPITALS_OF_REAL_NAMES = {"RESTART", "POSCAR", "CONTCAR", "NVE", "NVT", "NPT", "NST", "PIMD"}


def merge_placeholders(entries: list[Entry]) -> list[Entry]:
    """Return the findings of one input, with one note in place of all its placeholders."""
    placeholders = [entry for entry in entries if entry.rule is Rule.PLACEHOLDER]
    if not placeholders:
        return entries
    other_entries = []
    for entry in entries:
        if entry.rule is not Rule.PLACEHOLDER and not _is_unfilled_file_name(entry, placeholders):
            other_entries.append(entry)

    first = min(placeholders, key=lambda entry: entry.place)
    if first.help == UNREADABLE_UNTIL_FILLED:
        message = (
            "this is a template that cannot be read until it is filled in, "
            "so the rest is not checked"
        )
    else:
        how_many = counted(len(entries) - len(other_entries), "placeholder")
        message = f"this is a template for a script to fill in, with {how_many}"
    note = replace(
        first,
        message=message,
        severity="note",
        ipi=None,
        help="check the inputs that are made of it too",
    )
    return [note, *other_entries]


def _is_unfilled_file_name(entry: Entry, placeholders: list[Entry]) -> bool:
    """Return whether the finding is about a file that is missing as its name has a placeholder."""
    missing_file = re.match(_MISSING_FILE_MESSAGE, entry.message)
    if entry.rule is not Rule.MISSING_FILE or missing_file is None:
        return False
    name = missing_file["name"]
    if name.endswith("..."):
        # The name was too long to be shown, and its end may hold a placeholder.
        return True
    # Capitals are common in file names, so they count only here, for a template's missing file.
    words_in_capitals = set(re.findall(_WORD_IN_CAPITALS, name))
    if words_in_capitals - _CAPITALS_OF_REAL_NAMES:
        return True
    return any(_has_placeholder(name, placeholder) for placeholder in placeholders)


def _has_placeholder(name: str, placeholder_entry: Entry) -> bool:
    """Return whether the name holds this placeholder, and not only as part of a longer word."""
    message = re.match(_PLACEHOLDER_MESSAGE, placeholder_entry.message)
    if message is None:
        return False
    placeholder = re.escape(message["placeholder"])
    return re.search(rf"(?<![A-Z]){placeholder}(?![A-Za-z])", name) is not None
