"""What the check of one file gives, in a form that can be sent from one process to another."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Entry


class Outcome:
    """The findings of one target that the user wants to see, and the files that it names."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.entries_of_bead_files: list[Entry] = []
        """These are shown once for all the beads that have them."""
        self.named_paths: set[str] = set()

    def forget_changes_of_fixes(self) -> None:
        """Keep of each fix only whether it is safe. Its function cannot be sent to a process."""
        self.entries = [_without_changes(entry) for entry in self.entries]
        self.entries_of_bead_files = [
            _without_changes(entry) for entry in self.entries_of_bead_files
        ]


def _without_changes(entry: Entry) -> Entry:
    return replace(entry, fixes=[Fix(list, safe=fix.safe) for fix in entry.fixes[:1]])
