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
"""A function that reads the files as they now are, and puts its findings in the report."""


def fix_in_rounds(
    files: Files, read: Reading, wanted: Callable[[Entry], bool], *, unsafe: bool = False
) -> int:
    """Fix the wanted findings, and return how many were fixed.

    A safe fix is not made if it would change the numbers that are read.
    """
    total = 0
    for _ in range(_MOST_ROUNDS):
        fixed_count = _fix_one_round(files, read, wanted, unsafe=unsafe)
        if fixed_count == 0:
            break
        total += fixed_count
    return total


def _fix_one_round(
    files: Files, read: Reading, wanted: Callable[[Entry], bool], *, unsafe: bool
) -> int:
    """Try all the safe fixes together, then each alone, and only then the unsafe ones."""
    report = Report(fixing=True)
    before = read(report)
    entries = [entry for entry in report.entries if entry.fixes and wanted(entry)]
    safe_fixes = [entry.changes() for entry in entries if entry.fixes[0].safe]

    attempts = [safe_fixes]
    if len(safe_fixes) > 1:
        attempts += [[fix] for fix in safe_fixes]
    for fixes in attempts:
        fixed_count = _apply_if_harmless(
            files, fixes, read, before=before, errors_before=len(report.errors)
        )
        if fixed_count:
            return fixed_count

    if not unsafe:
        return 0
    unsafe_fixes = (entry.changes() for entry in entries if not entry.fixes[0].safe)
    return _apply(files, unsafe_fixes)


def _apply(files: Files, fixes: Iterable[Sequence[Change]]) -> int:
    """Apply fixes in memory, and return how many were applied."""
    try:
        return apply_changes(files, fixes)
    except IpiUnitsError:  # The file is damaged, which the reader has reported already.
        return 0


def _apply_if_harmless(
    files: Files,
    fixes: Iterable[Sequence[Change]],
    read: Reading,
    *,
    before: Resolution | None,
    errors_before: int,
) -> int:
    """Apply fixes, and undo them if they add errors or change numbers. Return how many stay."""
    contents_before = dict(files.pending)
    fixed_count = _apply(files, fixes)
    if files.pending == contents_before:
        return 0
    report = Report()
    after = read(report)
    if len(report.errors) <= errors_before and _keeps_numbers(before, after):
        return fixed_count
    files.pending = contents_before
    return 0


def _keeps_numbers(before: Resolution | None, after: Resolution | None) -> bool:
    if before is None:
        return True
    return after is not None and same_numbers(before, after)
