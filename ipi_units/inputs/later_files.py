"""The <file> of a replay or of PLUMED, which i-PI reads after the start."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.blocks import Block
from ipi_units.formats.raw import other_atom_count
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.plain_form import PlainForm, sibling_fix
from ipi_units.inputs.start.structure_file import stream_blocks
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.files import tidy


def is_later_file(element: Element) -> bool:
    return (
        element.tag == "file"
        and element.parent is not None
        and element.parent.tag in ("motion", "ffplumed")
    )


def paths_of(element: Element, context: Context) -> list[str]:
    """A replay may name one file a bead, with wildcards."""
    name = element.node.text.strip()
    if path := context.locate(name):
        return [path]
    for folder in (
        context.files.folders(context.path)
        if element.within("motion") and set(name) & set("*?[")
        else ()
    ):
        if paths := sorted(
            filter(os.path.isfile, glob.glob(os.path.join(glob.escape(folder), name)))
        ):
            context.named_files.update(map(tidy, paths))
            return list(map(tidy, paths))
    return []


def _blocks(element: Element, path: str, context: Context, report: Report) -> Iterator[Block]:
    return stream_blocks(
        element,
        element.mode or "",
        path,
        "replay" if element.within("motion") else "plumed",
        context,
        report,
    )


def readable_blocks(element: Element, path: str, context: Context) -> Iterator[Block]:
    """Yield the frames up to the first fault, which `read_later_file` has reported already."""
    report = Report()
    with report.recovering():
        yield from _blocks(element, path, context, report)


def restated(element: Element, path: str, context: Context, plain_form: PlainForm) -> NodeEdit:
    return plain_form.frames(
        element, (block.frames for block in _blocks(element, path, context, Report()))
    )


def read_later_file(element: Element, simulation: Simulation) -> None:
    context = simulation.context
    paths = paths_of(element, context)
    if not paths:
        message, help = (
            f"there is no file {quoted(element.node.text)}",
            "it must be there when the run starts",
        )
        help = context.files.advice_on(element.node.text.strip(), context.path) or help
        context.report.add(
            Rule.MISSING_FILE, element.node.text_place(), message, ipi="refuses", help=help
        )
    for path in paths if element.mode != "chk" else ():
        _read(
            element, path, simulation, alone=context.locate(element.node.text.strip()) is not None
        )


def _read(element: Element, path: str, simulation: Simulation, alone: bool) -> None:
    context, report = simulation.context, Report(simulation.context.report.fixing)
    system = element.within("system")
    atoms = next(
        (len(start.state.labels) for start in simulation.starts if start.element is system), None
    )
    with report.recovering():
        for block in _blocks(element, path, context, report):
            if atoms and (message := other_atom_count(block.raw, atoms, "the system")):
                report.add(
                    Rule.ATOM_COUNTS_DIFFER,
                    block.raw.header.place,
                    message,
                    ipi="refuses",
                    once="count",
                )
    faults = [
        entry for entry in report.entries if entry.ipi and entry.rule != Rule.ATOM_COUNTS_DIFFER
    ]
    if faults and alone and not report.errors:
        simulation.misread_files[element] = path
        if any(not entry.fixes for entry in faults):
            fix = sibling_fix(
                context,
                [element],
                lambda plain_form: [restated(element, path, context, plain_form)],
            )
            for entry in faults:
                entry.fixes = [fix] if fix else entry.fixes
    for entry in report.entries:
        entry.related += (element.node.place,)
    context.report.adopt(report)
