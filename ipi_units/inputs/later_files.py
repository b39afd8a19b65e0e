"""The <file> of a replay or of PLUMED, which i-PI reads after the start."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.blocks import Block
from ipi_units.formats.raw import Use, other_atom_count
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.plain_form import PlainForm, sibling_fix
from ipi_units.inputs.start.structure_file import stream_blocks
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.files import tidy


def paths_of(element: Element, context: Context) -> list[str]:
    """Return the files that the element names. A replay may use wildcards, for one file a bead."""
    name = element.node.text.strip()
    path = context.locate(name)
    if path:
        return [path]
    has_wildcard = any(character in name for character in "*?[")
    if not has_wildcard or not element.within("motion"):
        return []
    for folder in context.files.folders(context.path):
        matches = sorted(glob.glob(os.path.join(glob.escape(folder), name)))
        paths = [tidy(match) for match in matches if os.path.isfile(match)]
        if paths:
            context.named_files.update(paths)
            return paths
    return []


def _read_blocks(
    element: Element, path: str, context: Context, *, report: Report
) -> Iterator[Block]:
    use: Use = "replay" if element.within("motion") else "plumed"
    return stream_blocks(element, path, context, mode=element.mode or "", use=use, report=report)


def readable_blocks(element: Element, path: str, context: Context) -> Iterator[Block]:
    """Yield the frames up to the first fault, which `read_later_file` has reported already."""
    report = Report()
    with report.recovering():
        yield from _read_blocks(element, path, context, report=report)


def rewrite_file(
    element: Element, path: str, context: Context, *, plain_form: PlainForm
) -> NodeEdit:
    """Save the frames as a new xyz file, and return the edit that makes the element name it."""
    blocks = _read_blocks(element, path, context, report=Report())
    return plain_form.rewrite_frames(element, (block.frames for block in blocks))


def read_later_file(element: Element, simulation: Simulation) -> None:
    """Read each file that the element names, and report what is wrong with it."""
    paths = paths_of(element, simulation.context)
    if not paths:
        _report_missing_file(element, simulation.context)
    if element.mode == "chk":
        return
    for path in paths:
        _check_file(element, path, simulation)


def _report_missing_file(element: Element, context: Context) -> None:
    advice = context.files.advice_on(element.node.text.strip(), context.path)
    context.report.add(
        Rule.MISSING_FILE,
        element.node.text_place(),
        f"there is no file {quoted(element.node.text)}",
        ipi="refuses",
        help=advice or "it must be there when the run starts",
    )


def _check_file(element: Element, path: str, simulation: Simulation) -> None:
    context = simulation.context
    report = Report(fixing=context.report.fixing)
    atom_count = _atom_count_of_system(element, simulation)
    with report.recovering():
        for block in _read_blocks(element, path, context, report=report):
            if atom_count:
                _check_atom_count(block, atom_count, report)

    # A new file can replace one file, but not the several that a wildcard matches.
    is_named_exactly = context.locate(element.node.text.strip()) is not None
    if is_named_exactly and not report.errors:
        _offer_rewrite(element, path, simulation, report=report)
    for entry in report.entries:
        entry.related += (element.node.place,)
    context.report.adopt(report)


def _atom_count_of_system(element: Element, simulation: Simulation) -> int | None:
    """Return the number of atoms in the system that holds the element, if it is known."""
    system = element.within("system")
    for start in simulation.starts:
        if start.element is system:
            return len(start.state.labels)
    return None


def _check_atom_count(block: Block, atom_count: int, report: Report) -> None:
    message = other_atom_count(block.raw, atom_count, "the system")
    if message:
        place = block.raw.header.place
        report.add(Rule.ATOM_COUNTS_DIFFER, place, message, ipi="refuses", once="count")


def _offer_rewrite(element: Element, path: str, simulation: Simulation, *, report: Report) -> None:
    """Record a file that i-PI cannot read as written, and offer a new file if a fix is lacking."""
    faults = [
        entry for entry in report.entries if entry.ipi and entry.rule != Rule.ATOM_COUNTS_DIFFER
    ]
    if not faults:
        return
    simulation.misread_files[element] = path
    if all(entry.fixes for entry in faults):
        return

    def rewrite(plain_form: PlainForm) -> list[NodeEdit]:
        return [rewrite_file(element, path, simulation.context, plain_form=plain_form)]

    fix = sibling_fix(simulation.context, [element], rewrite)
    if fix:
        for entry in faults:
            entry.fixes = [fix]
