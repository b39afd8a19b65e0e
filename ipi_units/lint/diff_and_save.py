"""Fixing a target, showing the changes, and saving them."""

import difflib
import os
from collections.abc import Callable, Iterator

from ipi_units.findings.report import Entry, Report
from ipi_units.inputs.fix_rounds import fix_in_rounds
from ipi_units.inputs.resolution import Resolution, of_simulation
from ipi_units.lint.checking import Checker
from ipi_units.lint.targets import Target
from ipi_units.text.decoding import decode_exactly
from ipi_units.text.files import Files, relative
from ipi_units.text.saving import Transaction, is_read_only


def fix_target(checker: Checker, target: Target, unsafe: bool) -> int:
    """Leaves the changes pending in the checker's files, and returns how many findings they fix."""
    if checker.is_covered(target):
        return 0
    wanted: Callable[[Entry], bool] = bool

    def read(report: Report) -> Resolution | None:
        nonlocal wanted
        simulation, wanted = checker.examine(target, report)
        return of_simulation(simulation) if simulation else None

    read(quick := Report())
    if not any(
        entry.fixes and wanted(entry) and (unsafe or entry.fixes[0].safe) for entry in quick.entries
    ):
        return 0
    return fix_in_rounds(checker.files, read, lambda entry: wanted(entry), unsafe)


def fix_unless_read_only(checker: Checker, target: Target, unsafe: bool) -> tuple[int, list[str]]:
    """Return how many findings are fixed, and the read-only paths that stand in the way.

    An input and its files are fixed together or not at all.
    """
    files = checker.files
    before = dict(files.pending)
    fixed = fix_target(checker, target, unsafe)
    changed = [path for path, content in files.pending.items() if content != before.get(path)]
    # A file is replaced by one that is written beside it, so its folder must be writable too.
    needed = {*changed, *map(os.path.dirname, changed)}
    read_only = sorted(filter(is_read_only, needed))
    if read_only:
        files.pending = before
        return 0, read_only
    return fixed, []


def save(files: Files) -> None:
    with Transaction() as transaction:
        for path, content in files.pending.items():
            transaction.write(path, content)
    files.pending.clear()


def diffs(files: Files) -> Iterator[str]:
    for path in sorted(files.pending):
        name, exists = relative(path), os.path.exists(path)
        old, old_form = _text(Files(), path) if exists else ([], "")
        new, new_form = _text(files, path)
        if exists and old_form != new_form:
            yield f"# {name}: {old_form} becomes {new_form}"
        for line in difflib.unified_diff(old, new, name if exists else os.devnull, name):
            yield line.rstrip("\r\n")
            if not line.endswith(("\r", "\n")):
                yield "\\ No newline at end of file"


def _text(files: Files, path: str) -> tuple[list[str], str]:
    with files.unpacked(path) as (stream, _):
        text, decoder = decode_exactly(stream.read())
    lines = [line.decode() for line in text.encode().splitlines(keepends=True)]
    return lines, decoder.encoding + " with a byte-order mark" * bool(decoder.mark)
