"""Applying fixes in rounds, in memory, until none is left."""

from collections.abc import Callable, Iterable, Sequence

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Change
from ipi_units.findings.report import Entry, Report
from ipi_units.inputs.resolution import Resolution, same_numbers
from ipi_units.text.editing import apply_changes
from ipi_units.text.files import Files

# Fixes that overlap wait for the next round, and one fix can bring another fault to light.
_MOST_ROUNDS = 20

Reading = Callable[[Report], Resolution | None]
"""Reads the files as they now are, into the report."""


def fix_in_rounds(
    files: Files, read: Reading, wanted: Callable[[Entry], bool], unsafe: bool = False
) -> int:
    """Returns how many findings were fixed. A safe fix that would change the reading is not made."""
    fixed = 0
    for _ in range(_MOST_ROUNDS):
        report = Report(fixing=True)
        before = read(report)
        entries = [entry for entry in report.entries if entry.fixes and wanted(entry)]
        safe = [entry.changes() for entry in entries if entry.fixes[0].safe]
        done = _verified(files, safe, read, before, len(report.errors))
        if not done and len(safe) > 1:
            done = next(
                filter(
                    None,
                    (_verified(files, [group], read, before, len(report.errors)) for group in safe),
                ),
                0,
            )
        if not done and unsafe:
            done = _applied(
                files, (entry.changes() for entry in entries if not entry.fixes[0].safe)
            )
        if not done:
            break
        fixed += done
    return fixed


def _applied(files: Files, groups: Iterable[Sequence[Change]]) -> int:
    try:
        return apply_changes(files, groups)
    except IpiUnitsError:  # a damaged file, which the reading has reported
        return 0


def _verified(
    files: Files,
    groups: Iterable[Sequence[Change]],
    read: Reading,
    before: Resolution | None,
    errors: int,
) -> int:
    untouched = dict(files.pending)
    applied = _applied(files, groups)
    if files.pending == untouched:
        return 0
    report = Report()
    after = read(report)
    if len(report.errors) <= errors and (
        before is None or (after is not None and same_numbers(before, after))
    ):
        return applied
    files.pending = untouched
    return 0
