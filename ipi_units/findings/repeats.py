"""Findings that repeat over the files of a folder, gathered so that they can be shown once."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from ipi_units.findings.finding import Finding
from ipi_units.findings.wording import counted

_FEWEST_FILES = 4
_MOST_PLACES = 3
_NUMBER = re.compile(r"\d+(\.\d*)?(e[-+]?\d+)?")


def once_for_many_files(
    findings: Sequence[Finding],
    may_gather: Callable[[str], bool],
) -> list[Finding]:
    """Let the first of a finding that many files have stand for the others, and tell of them.

    `may_gather` says whether the findings of a path may be left out in this way.
    """
    groups: dict[Hashable, list[Finding]] = {}
    for finding in findings:
        key = _likeness(finding) if may_gather(finding.path) else finding
        groups.setdefault(key, []).append(finding)
    shown = []
    for group in groups.values():
        paths = {finding.path for finding in group}
        if len(paths) < _FEWEST_FILES:
            shown += group
        else:
            shown.append(_standing_for_all(group))
    return sorted(shown, key=lambda finding: finding.place)


def _likeness(finding: Finding) -> Hashable:
    """Two findings are alike if their headlines differ only in numbers and in their own folder."""
    headline = finding.message.partition("\n")[0]
    folder = os.path.dirname(finding.path)
    if folder:
        headline = headline.replace(folder + os.sep, "")
    return finding.code, finding.severity, finding.ipi, finding.fix, _NUMBER.sub("0", headline)


def _standing_for_all(group: Sequence[Finding]) -> Finding:
    first_in_file: dict[str, Finding] = {}
    for finding in group:
        first_in_file.setdefault(finding.path, finding)
    first, *others = first_in_file.values()
    lines = [
        first.message,
        f"found {counted(len(group), 'time')} in {counted(len(first_in_file), 'file')}, also at:",
    ]
    lines += [f"  {finding.place}" for finding in others[:_MOST_PLACES]]
    unlisted = len(group) - 1 - len(others[:_MOST_PLACES])
    if unlisted:
        lines.append(f"  and {unlisted} more, which --output-format concise lists")
    return replace(first, message="\n".join(lines))
