"""Gather findings that repeat across the files of a folder, so that they can be shown once."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from ipi_units.findings.finding import Finding
from ipi_units.findings.wording import counted

_FEWEST_FILES = 4
_MOST_PLACES_LISTED = 3
_NUMBER = r"\d+(\.\d*)?(e[-+]?\d+)?"


def once_for_many_files(
    findings: Sequence[Finding],
    may_gather: Callable[[str], bool],
) -> list[Finding]:
    """Replace a finding that many files have by its first occurrence, which lists the others.

    `may_gather` says whether the findings of a path may be left out in this way.
    """
    groups: dict[Hashable, list[Finding]] = {}
    for finding in findings:
        key = _similarity_key(finding) if may_gather(finding.path) else finding
        groups.setdefault(key, []).append(finding)

    shown = []
    for group in groups.values():
        paths = {finding.path for finding in group}
        if len(paths) < _FEWEST_FILES:
            shown += group
        else:
            shown.append(_summary_of(group))
    return sorted(shown, key=lambda finding: finding.place)


def _similarity_key(finding: Finding) -> Hashable:
    """Return a key that is equal for findings whose first lines differ in numbers and folder."""
    first_line, _, _ = finding.message.partition("\n")
    folder = os.path.dirname(finding.path)
    if folder:
        first_line = first_line.replace(folder + os.sep, "")
    without_numbers = re.sub(_NUMBER, "0", first_line)
    return finding.code, finding.severity, finding.ipi, finding.fix, without_numbers


def _summary_of(group: Sequence[Finding]) -> Finding:
    """Return the first finding, with a message that also says where the others are."""
    first_in_file: dict[str, Finding] = {}
    for finding in group:
        first_in_file.setdefault(finding.path, finding)
    first, *others = first_in_file.values()
    listed = others[:_MOST_PLACES_LISTED]

    times = counted(len(group), "time")
    files = counted(len(first_in_file), "file")
    lines = [first.message, f"found {times} in {files}, also at:"]
    for finding in listed:
        lines.append(f"  {finding.place}")
    unlisted_count = len(group) - 1 - len(listed)
    if unlisted_count > 0:
        lines.append(f"  and {unlisted_count} more, which --output-format concise lists")
    return replace(first, message="\n".join(lines))
