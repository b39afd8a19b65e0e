"""Fixing a target in memory, showing the changes as a diff, and saving them."""

import difflib
import os
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.findings.report import Entry, Report
from ipi_units.inputs.fix_rounds import fix_in_rounds
from ipi_units.inputs.resolution import Resolution, of_simulation
from ipi_units.lint.checking import Checker
from ipi_units.lint.targets import Target
from ipi_units.text.decoding import decode_exactly
from ipi_units.text.files import Files, relative
from ipi_units.text.saving import Transaction, is_read_only


class FixAttempt(NamedTuple):
    """How many findings were fixed, or the file or folder that prevented it."""

    fixed_findings: int
    read_only_path: str | None = None


class _FileText(NamedTuple):
    lines: list[str]
    encoding: str


def fix_target(checker: Checker, target: Target, *, unsafe: bool) -> int:
    """Fix a target in the checker's pending files, and return how many findings that fixes."""
    if checker.is_checked_with_an_input(target):
        return 0

    first_report = Report()
    _, is_wanted_now = checker.examine(target, first_report)

    def read_again(report: Report) -> Resolution | None:
        # A fix can move the comments that switch rules off, so each reading brings a new test.
        nonlocal is_wanted_now
        simulation, is_wanted_now = checker.examine(target, report)
        if simulation is None:
            return None
        return of_simulation(simulation)

    def is_wanted(entry: Entry) -> bool:
        return is_wanted_now(entry)

    def will_be_fixed(entry: Entry) -> bool:
        if not entry.fixes or not is_wanted(entry):
            return False
        return unsafe or entry.fixes[0].safe

    if not any(will_be_fixed(entry) for entry in first_report.entries):
        return 0
    return fix_in_rounds(checker.files, read_again, is_wanted, unsafe=unsafe)


def fix_unless_read_only(checker: Checker, target: Target, *, unsafe: bool) -> FixAttempt:
    """Fix a target in memory, if the changes can be saved.

    An input and its files are fixed together or not at all.
    """
    files = checker.files
    pending_before = dict(files.pending)
    fixed_findings = fix_target(checker, target, unsafe=unsafe)

    paths_to_write = set()
    for path, content in files.pending.items():
        if content != pending_before.get(path):
            paths_to_write.add(path)
            # A file is replaced by one that is written beside it, so its folder is written too.
            paths_to_write.add(os.path.dirname(path))
    read_only_paths = [path for path in paths_to_write if is_read_only(path)]
    if read_only_paths:
        files.pending = pending_before
        # A file sorts after its folder, and is the more useful one to name.
        return FixAttempt(fixed_findings=0, read_only_path=max(read_only_paths))
    return FixAttempt(fixed_findings)


def save(files: Files) -> None:
    """Write all pending files to the disk, or none of them."""
    with Transaction() as transaction:
        for path, content in files.pending.items():
            transaction.write(path, content)
    files.pending.clear()


def diff_lines(files: Files) -> Iterator[str]:
    """Yield the lines of a unified diff from the files on the disk to the pending ones."""
    for path in sorted(files.pending):
        name = relative(path)
        new = _read_text(files, path)
        if not os.path.exists(path):
            yield from _unified_diff([], new.lines, old_name=os.devnull, new_name=name)
            continue
        old = _read_text(Files(), path)
        if old.encoding != new.encoding:
            yield f"# {name}: {old.encoding} becomes {new.encoding}"
        yield from _unified_diff(old.lines, new.lines, old_name=name, new_name=name)


def _unified_diff(old: list[str], new: list[str], *, old_name: str, new_name: str) -> Iterator[str]:
    for line in difflib.unified_diff(old, new, fromfile=old_name, tofile=new_name):
        yield line.rstrip("\r\n")
        if not line.endswith(("\r", "\n")):
            yield "\\ No newline at end of file"


def _read_text(files: Files, path: str) -> _FileText:
    with files.unpacked(path) as (stream, _):
        text, decoder = decode_exactly(stream.read())
    # Bytes are split only at real line ends. A string would be split at form feeds too.
    lines = [line.decode() for line in text.encode().splitlines(keepends=True)]
    encoding = decoder.encoding
    if decoder.mark:
        encoding += " with a byte-order mark"
    return _FileText(lines, encoding)
