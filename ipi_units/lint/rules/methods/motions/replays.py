"""How a replay finds the frames of each bead."""

import os
import re

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import understood_methods
from ipi_units.lint.rules.methods.ring_polymer.beads import numbers_after
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_WILDCARDS = "*?[]"
_BEAD_NUMBER = r"(?<!\S)Bead:\s+[-+]?\d+(?!\S)"


@check_each_system(
    reports=[
        Rule.MISSING_FILE,
        Rule.WRONG_BEAD_COUNT,
        Rule.INCOMPATIBLE_SETTINGS,
        Rule.MISSING_FIELD,
        Rule.STEPS_TAKEN_FOR_BEADS,
    ],
    whole_run=True,
)
def check_replay(system: SystemView, report: Report) -> None:
    """Check the <file> of a replay, which is one file or a pattern for one file a bead."""
    for file in understood_methods(system, "file"):
        if not file.text():
            continue
        if any(wildcard in file.written_text for wildcard in _WILDCARDS):
            _check_pattern(file, system, report)
        elif system.beads > 1 and file.mode != "chk":
            _check_first_ring(file, system, report)


def _check_pattern(file: TagView, system: SystemView, report: Report) -> None:
    place = file.text_place()
    paths = file.named_files()
    if os.path.dirname(file.written_text.strip()):
        message = "i-PI matches a pattern only in the folder that it runs in"
        help = "link or copy the files there"
        report.add(Rule.MISSING_FILE, place, message, ipi="refuses", help=help)
    elif paths and len(paths) != system.beads:
        files = counted(len(paths), "file")
        message = f"this matches {files}, and the system has {counted(system.beads, 'bead')}"
        help = "a replay takes one file for each bead"
        report.add(Rule.WRONG_BEAD_COUNT, place, message, ipi="refuses", help=help)
    elif paths and file.mode == "ase":
        message = "i-PI sorts the files of a pattern by bead, and sees no bead number through ASE"
        help = "replay xyz files with 'Bead: N' in their comment lines, or name one file in full"
        report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help=help)
    elif file.mode != "chk":
        _check_bead_numbers(file, paths, report)


def _check_bead_numbers(file: TagView, paths: list[str], report: Report) -> None:
    """i-PI sorts the files by the word after `Bead:`, and drops one for each that lacks it."""
    for path in paths:
        block = next(file.blocks_in(path), None)
        if block is None:
            continue  # Another finding says that the file cannot be read.
        if re.search(_BEAD_NUMBER, block.raw.header.ipi_comment or ""):
            continue
        name = quoted(os.path.basename(path))
        report.add(
            Rule.MISSING_FIELD,
            file.text_place(),
            f"i-PI sorts the files of a pattern by bead, and {name} has no bead number",
            ipi="refuses",
            help="write 'Bead: 0', 'Bead: 1' and so on in the first comment line of each file",
        )
        return


def _check_first_ring(file: TagView, system: SystemView, report: Report) -> None:
    """From a single file, each step takes as many frames in a row as there are beads."""
    path = system.input.locate(file.written_text.strip())
    if path is None:
        return
    comments: list[str] = []
    for block in file.blocks_in(path):
        comments += block.frames.comments
        if len(comments) >= system.beads:
            break
    first_ring = comments[: system.beads]
    steps = numbers_after("Step", first_ring)
    beads = numbers_after("Bead", first_ring)
    if len(steps) > 1 and len(beads) <= 1:
        report.add(
            Rule.STEPS_TAKEN_FOR_BEADS,
            file.text_place(),
            f"this file follows one bead, and i-PI makes a ring of every {system.beads} steps",
            help="name the files of all the beads with a *, or write nbeads='1'",
        )
