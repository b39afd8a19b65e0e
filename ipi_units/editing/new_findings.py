"""Check an edited input, and keep the findings that the original did not have."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Hashable
from fnmatch import fnmatch
from typing import NamedTuple

from ipi_units.editing.consequences import report_matrices_left_behind, report_values_without_effect
from ipi_units.editing.draft import Draft
from ipi_units.editing.named_files import names_a_file
from ipi_units.editing.requests import Request, carry_out
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.lint.checking import Checker
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.lint.targets import Target
from ipi_units.text.files import Files

# The folders in a path, and the number of a line. They change when an input is edited or moved.
_PLACE_IN_MESSAGE = re.compile(r"[^\s'\"]*/|\blines? \d+|:\d+")
_NUMBER_IN_MESSAGE = re.compile(r"\d[\d.e+-]*")


class Checked(NamedTuple):
    """The new findings about an edited input, and the files in which their lines can be read."""

    findings: list[Finding]
    files: Files

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    def refusal(self) -> IpiUnitsError:
        """Return the error that says why the edit is refused."""
        first = self.errors[0]
        headline, _, _ = first.message.partition("\n")
        message = f"the edit would bring {counted(len(self.errors), 'new error')}: {headline}"
        error = IpiUnitsError(message, first.place, help=first.help)
        error.findings = tuple(self.findings)
        return error


def check_edit(draft: Draft, files: Files, path: str) -> Checked:
    """Check a draft as if it lay at `path`. `files` says where it looks for what it names."""
    original_files = Files(draft.files.workdir)
    original_files.put(draft.path, draft.original_content)
    old_report = Report()
    old_checker = _checker(draft, original_files)
    old_checker.examine(Target(draft.path, is_input=True, is_explicit=True), old_report)
    old_root = draft.original.document.root
    old_faults = Counter(_fault_of(entry, old_root, draft.path) for entry in old_report.entries)

    files.put(path, draft.content)
    report = Report()
    target = Target(path, is_input=True, is_explicit=True)
    _, is_wanted = _checker(draft, files).examine(target, report)
    report.extend(_outputs_that_would_not_fit(draft, files, path))
    report_values_without_effect(draft, path, report)
    report_matrices_left_behind(draft, path, report)

    root = draft.file.document.root
    new_report = Report()
    for entry in report.entries:
        fault = _fault_of(entry, root, path)
        if old_faults[fault] > 0:
            old_faults[fault] -= 1
        elif is_wanted(entry) and not _is_excused(entry, draft, files):
            new_report.extend([entry])
    return Checked(list(new_report.findings), files)


def _outputs_that_would_not_fit(draft: Draft, files: Files, path: str) -> list[Entry]:
    """For a run that has ended, return the outputs that would not fit their files if it went on.

    `check` says nothing about them, as i-PI would not start from this checkpoint.
    """
    root = draft.file.root
    has_new_outputs = any(change.name.startswith("output/") for change in draft.changes)
    if not has_new_outputs or root.tag != "simulation":
        return []
    step = root.get("step")
    total_steps = root.get("total_steps")
    if not isinstance(step, int) or not isinstance(total_steps, int) or total_steps > step:
        return []

    longer_files = Files(files.workdir)
    longer_files.put(path, draft.content)
    longer = Draft(longer_files, path, draft.release)
    carry_out(longer, [Request("/simulation/total_steps", step + 1)], system=None)
    report = Report()
    _checker(draft, longer_files).examine(Target(path, is_input=True, is_explicit=True), report)
    return [entry for entry in report.entries if entry.rule is Rule.OUTPUTS_NO_LONGER_FIT]


def _checker(draft: Draft, files: Files) -> Checker:
    return Checker(files, SettingsFinder(Choices(ipi_version=draft.release.series)))


def _fault_of(entry: Entry, root: Node, path: str) -> Hashable:
    """Return what is the same for a finding before and after an edit that does not concern it."""
    headline, _, _ = entry.message.partition("\n")
    words = _PLACE_IN_MESSAGE.sub("", headline)
    if entry.severity == "error":
        # An old error does not become new by a number in it, such as that of the beads.
        words = _NUMBER_IN_MESSAGE.sub("", words)
    tags = []
    if entry.place.path == path:
        tags = [node.tag for node in _nodes_around(entry.place, root)]
    return entry.rule, entry.severity, words, tuple(tags)


def _nodes_around(place: Place, root: Node) -> list[Node]:
    """Return the nodes that hold a place, from the root downwards."""
    point = (place.line, place.column)
    for child in root.children:
        start, end = child.span
        if root.source.point(start) <= point < root.source.point(end):
            return [root, *_nodes_around(place, child)]
    return [root]


def _is_excused(entry: Entry, draft: Draft, files: Files) -> bool:
    """Return whether a finding is no fault of the edit, although the original did not have it."""
    if entry.rule is Rule.BARE_VALUE:
        # With an <initialize> in it, a checkpoint is taken for an input. i-PI wrote these values.
        return draft.original.is_checkpoint
    if entry.rule is not Rule.MISSING_FILE:
        return False
    node = _nodes_around(entry.place, draft.file.document.root)[-1]
    name = node.text.strip()
    # A wildcard is matched on the disk, where the copies are not yet.
    is_yet_to_be_copied = any(fnmatch(os.path.basename(copy), name) for copy in files.aliases)
    return is_yet_to_be_copied or _was_missing_before(name, draft)


def _was_missing_before(name: str, draft: Draft) -> bool:
    """Return whether the original names a file that is missing. A placeholder may hide that."""
    if draft.files.locate(name, draft.path) or "*" in name:
        return False
    old_elements = draft.original.root.walk()
    return any(names_a_file(old) and old.node.text.strip() == name for old in old_elements)
