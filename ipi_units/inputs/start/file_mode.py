"""The right mode for a file that has no mode, or one under which i-PI cannot read it."""

from __future__ import annotations

from contextlib import suppress

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import read_blocks
from ipi_units.formats.catalogue import MODE_OF_FORMAT, detect_format
from ipi_units.formats.comment import has_record
from ipi_units.formats.raw import Request
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.decoding import first_text


def correct_mode(element: Element, path: str, context: Context) -> str | None:
    """Report a missing or wrong `mode`, and return the mode that reads the file.

    Return None if the written mode works, or if it is not certain which mode is meant.
    """
    written_mode = element.mode or "chk"
    format = detect_format(context.files, path)
    right_mode = "chk" if format == "input" else MODE_OF_FORMAT.get(format or "")
    if written_mode in (right_mode, "ase"):
        return None

    is_extxyz_read_as_xyz = format == "extxyz" and written_mode == "xyz"
    if is_extxyz_read_as_xyz:
        if not _lattice_is_the_only_cell(element, path, context):
            return None
    elif written_mode != "chk" and _can_be_read(path, written_mode, context):
        return None

    if format is None and _ase_can_read(path, context):
        right_mode = "ase"
    allowed_modes = element.spec.attributes["mode"].options or ()
    if right_mode is None or right_mode not in allowed_modes:
        return None

    is_left_out = element.node.get("mode") is None
    if is_left_out and written_mode == "chk":
        message = "without a mode, i-PI reads this file as a checkpoint"
    elif is_extxyz_read_as_xyz:
        message = "under mode='xyz' i-PI cannot read this file's cell"
    else:
        message = f"under mode='{written_mode}' i-PI cannot read this file"
    context.report.add(
        Rule.MISSING_FIELD if is_left_out else Rule.WRONG_FILE_MODE,
        element.node.attribute_place("mode"),
        message,
        ipi="refuses",
        help=f"write mode='{right_mode}'",
        fix=NodeEdit(element.node, attributes={"mode": right_mode}).fix(),
    )
    return right_mode


def _lattice_is_the_only_cell(element: Element, path: str, context: Context) -> bool:
    """Return whether the system has no cell but the Lattice in this file's comment line.

    With a cell from elsewhere i-PI runs, and takes ASE's angstrom for bohr. Such an input is
    suspicious, but it is not certain that its mode is wrong.
    """
    system = element.within("system") or element.parent
    if system is None or element.tag != "file":
        return False
    for other in system.in_use("cell", "file"):
        if other is not element and not other.within("motion"):
            return False
    lines = first_text(context.files, path).splitlines()
    if len(lines) < 2:
        return False
    comment = lines[1]
    return "lattice" in comment.lower() and not has_record(comment) and "{" not in comment


def _ase_can_read(path: str, context: Context) -> bool:
    """Return whether a file that is in none of our own formats is a structure file."""
    is_xml_or_json = first_text(context.files, path).startswith(("<", "{"))
    return not is_xml_or_json and _can_be_read(path, None, context)


def _can_be_read(path: str, format: str | None, context: Context) -> bool:
    """Return whether the first frame of the file can be read in this format."""
    with suppress(IpiUnitsError):
        blocks = read_blocks(context.files, path, format, request=Request(), report=Report())
        return bool(next(blocks))
    return False
