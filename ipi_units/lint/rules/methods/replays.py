"""How a replay finds the frames of each bead."""

from __future__ import annotations

import os
import re

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.inputs.later_files import paths_of, readable_blocks
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.system_view import SystemView

_WILDCARDS = set("*?[]")


def check_replay(file: Element, system: SystemView, report: Report) -> None:
    """Check the <file> of a replay, which is one file or a pattern for one file a bead."""
    if not file.value:
        return
    if set(file.node.text) & _WILDCARDS:
        _check_pattern(file, system, report)
    elif system.beads > 1 and file.mode != "chk":
        _check_first_ring(file, system, report)


def _check_pattern(file: Element, system: SystemView, report: Report) -> None:
    place = file.node.text_place()
    paths = paths_of(file, system.simulation.context)
    if os.path.dirname(file.node.text.strip()):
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
        _check_numbers(file, paths, system, report)


def _check_numbers(file: Element, paths: list[str], system: SystemView, report: Report) -> None:
    """i-PI sorts the files by the word after `Bead:`, and drops one for each that lacks it."""
    for path in paths:
        block = next(readable_blocks(file, path, system.simulation.context), None)
        if block is None:
            continue  # The file has no reading, which another finding says.
        if re.search(r"(?<!\S)Bead:\s+[-+]?\d+(?!\S)", block.raw.header.ipi_comment or ""):
            continue
        name = quoted(os.path.basename(path))
        report.add(
            Rule.MISSING_FIELD,
            file.node.text_place(),
            f"i-PI sorts the files of a pattern by bead, and {name} has no bead number",
            ipi="refuses",
            help="write 'Bead: 0', 'Bead: 1' and so on in the first comment line of each file",
        )
        return


def _check_first_ring(file: Element, system: SystemView, report: Report) -> None:
    """From a single file, each step takes as many frames in a row as there are beads."""
    context = system.simulation.context
    path = context.locate(file.node.text.strip())
    if path is None:
        return
    comments: list[str] = []
    for block in readable_blocks(file, path, context):
        comments += block.frames.comments
        if len(comments) >= system.beads:
            break
    first_ring = " ".join(comments[: system.beads])
    steps = set(re.findall(r"\bStep:\s*(\d+)", first_ring))
    beads = set(re.findall(r"\bBead:\s*(\d+)", first_ring))
    if len(steps) > 1 and len(beads) <= 1:
        report.add(
            Rule.STEPS_TAKEN_FOR_BEADS,
            file.node.text_place(),
            f"this file follows one bead, and i-PI makes a ring of every {system.beads} steps",
            help="name the files of all the beads with a *, or write nbeads='1'",
        )
