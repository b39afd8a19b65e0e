"""Reading a structure file with the mode and the units that an input gives for it."""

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
from ipi_units.formats.raw import RawBlock, Request, Use, other_atom_count
from ipi_units.frame import DIMENSION_OF
from ipi_units.inputs.quantities.measures import choose_unit, note_spelling
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element


@dataclass(eq=False, repr=False)
class StructureFile:
    """The frames of a file that a step reads."""

    path: str
    blocks: list[Block]
    report: Report
    """The file's findings. They wait here, as the other steps decide whether they matter."""

    @property
    def values(self) -> Floats:
        """The vectors of all frames, with the shape (frames, atoms, 3)."""
        return np.concatenate([block.frames.values for block in self.blocks])

    @property
    def with_cell(self) -> Block | None:
        """The last block of frames that has a cell."""
        for block in reversed(self.blocks):
            if block.frames.cells is not None:
                return block
        return None


def _unit_attributes(element: Element) -> dict[str, str]:
    """Return which of the element's attributes give a request's `units` and `cell_units`."""
    if element.spec.role == "initial-cell":  # On <cell>, `units` is the unit of the cell.
        return {"cell_units": "units"}
    if element.spec.role in ("masses", "labels"):  # On these, `units` means nothing.
        return {}
    return {"units": "units", "cell_units": "cell_units"}


def _make_request(element: Element, context: Context, *, use: Use, report: Report) -> Request:
    """Return what the element asks of its file's reader, and report misspelt units in it."""
    role = element.spec.role
    quantity = role if role in ("velocities", "momenta") else "positions"
    attribute_of = _unit_attributes(element)

    def set_unit_fix(option: str, unit_name: str | None) -> Fix | None:
        if attribute_of.get(option) not in element.spec.attributes:
            return None
        return NodeEdit(element.node, attributes={attribute_of[option]: unit_name}).fix()

    named_units = {}
    for option, attribute in attribute_of.items():
        named = element.named_unit(attribute)
        named_units[option] = named
        if not named:
            continue
        dimension = "length"
        if option == "units":
            dimension = DIMENSION_OF[quantity] or "length"
        unit = choose_unit(element, dimension, attribute).unit
        fix = set_unit_fix(option, unit.ipi_name) if unit.ipi_name else None
        note_spelling(element, named, unit, fix=fix, report=report)

    return Request(
        quantity=quantity,
        units=named_units.get("units"),
        cell_units=named_units.get("cell_units"),
        constants=context.constants,
        use=use,
        amend=set_unit_fix,
    )


def stream_blocks(
    element: Element, path: str, context: Context, *, mode: str, use: Use, report: Report
) -> Iterator[Block]:
    """Yield the frames of the file that an element names, a block at a time."""
    detected = detect_format(context.files, path)
    format = mode or None
    if mode == "ase":
        format = "extxyz" if detected in ("xyz", "extxyz") else None
    try:
        request = _make_request(element, context, use=use, report=report)
        yield from read_blocks(context.files, path, format, request=request, report=report)
    except IpiUnitsError as error:
        likely_mode = "chk" if detected == "input" else MODE_OF_FORMAT.get(detected or "", mode)
        is_unreadable = rule_of(error) in (Rule.MALFORMED_STRUCTURE, Rule.UNREADABLE_FILE)
        if is_unreadable and likely_mode != mode:
            error.help = (
                f"it is read with mode='{mode}', and looks like a file for mode='{likely_mode}'"
            )
        add_related_place(error, element.node.place)
        raise


def load(
    element: Element, path: str, context: Context, *, mode: str, report: Report
) -> StructureFile:
    """Read all the frames of a file in <initialize>."""
    blocks: list[Block] = []
    row_count = 0
    for block in stream_blocks(element, path, context, mode=mode, use="initialize", report=report):
        if blocks:
            _compare_atoms(block.raw, blocks[-1].raw, report)
        row_count += block.frames.values.size // 3
        limits.ATOMS_TIMES_BEADS.enforce(row_count, block.raw.header.place)
        # The numbers as written are no longer needed, and would double the memory.
        raw_without_numbers = replace(block.raw, vectors={})
        blocks.append(replace(block, raw=raw_without_numbers))
    return StructureFile(path, blocks, report)


def _compare_atoms(raw: RawBlock, previous: RawBlock, report: Report) -> None:
    """Raise an error if the number of atoms changes, and report the first label that changes."""
    if raw.labels is previous.labels:
        return
    message = other_atom_count(raw, len(previous.labels), "the one before it")
    if message:
        raise IpiUnitsError(message, raw.header.place, Rule.ATOM_COUNTS_DIFFER, ipi="refuses")
    for atom, previous_label in enumerate(previous.labels):
        if raw.labels[atom] != previous_label:
            message = (
                f"this atom is '{previous_label}' in the frame before; "
                "i-PI keeps the last frame's labels"
            )
            report.add(Rule.LABELS_DIFFER, raw.row_place(0, atom), message, once="labels")
            return
