"""A structure file as an input names it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError, add_related_place, rule_of
from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block, read_blocks
from ipi_units.formats.catalogue import MODE_OF_FORMAT, detect_format
from ipi_units.formats.raw import Request, Use, other_atom_count
from ipi_units.frame import DIMENSION_OF
from ipi_units.inputs.quantities.measures import choose_unit, note_spelling
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element


@dataclass(eq=False, repr=False)
class StructureFile:
    """`report` holds this file's findings until the whole system is known and they can be judged in it."""

    path: str
    blocks: list[Block]
    report: Report

    @property
    def values(self) -> Floats:
        return np.concatenate([block.frames.values for block in self.blocks])

    @property
    def with_cell(self) -> Block | None:
        """The last frames that have a cell."""
        return next(
            (block for block in reversed(self.blocks) if block.frames.cells is not None), None
        )


def _request(element: Element, use: Use, context: Context, report: Report) -> Request:
    role = element.spec.role
    quantity = role if role in ("velocities", "momenta") else "positions"
    # On <cell>, `units` is the cell's; on <masses> and <labels> it means nothing.
    attributes = {"units": "units", "cell_units": "cell_units"}
    if role == "initial-cell":
        attributes = {"cell_units": "units"}
    elif role in ("masses", "labels"):
        attributes = {}

    def amend(name: str, value: str | None) -> Fix | None:
        known = attributes.get(name) in element.spec.attributes
        return NodeEdit(element.node, attributes={attributes[name]: value}).fix() if known else None

    named = {name: element.named_unit(attribute) for name, attribute in attributes.items()}
    for name, stated in named.items():
        if stated:
            dimension = "length" if name == "cell_units" else DIMENSION_OF[quantity] or "length"
            unit = choose_unit(element, dimension, attributes[name]).unit
            note_spelling(
                element, stated, unit, amend(name, unit.ipi_name) if unit.ipi_name else None, report
            )
    return Request(
        quantity, named.get("units"), named.get("cell_units"), context.constants, use, amend
    )


def stream_blocks(
    element: Element, mode: str, path: str, use: Use, context: Context, report: Report
) -> Iterator[Block]:
    detected = detect_format(context.files, path)
    format = mode
    if mode == "ase":
        format = "extxyz" if detected in ("xyz", "extxyz") else ""
    try:
        yield from read_blocks(
            context.files, path, format or None, _request(element, use, context, report), report
        )
    except IpiUnitsError as error:
        proper = "chk" if detected == "input" else MODE_OF_FORMAT.get(detected or "", mode)
        if proper != mode and rule_of(error) in (Rule.MALFORMED_STRUCTURE, Rule.UNREADABLE_FILE):
            error.help = f"it is read with mode='{mode}', and looks like a file for mode='{proper}'"
        add_related_place(error, element.node.place)
        raise


def load(element: Element, mode: str, path: str, context: Context, report: Report) -> StructureFile:
    blocks: list[Block] = []
    rows = 0
    for block in stream_blocks(element, mode, path, "initialize", context, report):
        raw = block.raw
        if blocks and raw.labels is not (before := blocks[-1].raw.labels):
            if message := other_atom_count(raw, len(before), "the one before it"):
                raise IpiUnitsError(
                    message, raw.header.place, Rule.ATOM_COUNTS_DIFFER, ipi="refuses"
                )
            if changed := [
                atom
                for atom, pair in enumerate(zip(raw.labels, before, strict=True))
                if pair[0] != pair[1]
            ]:
                message = f"this atom is '{before[changed[0]]}' in the frame before; i-PI keeps the last frame's labels"
                report.add(Rule.LABELS_DIFFER, raw.row_place(0, changed[0]), message, once="labels")
        rows += block.frames.values.size // 3
        limits.ATOMS_TIMES_BEADS.enforce(rows, raw.header.place)
        blocks.append(replace(block, raw=replace(raw, vectors={})))
    return StructureFile(path, blocks, report)
