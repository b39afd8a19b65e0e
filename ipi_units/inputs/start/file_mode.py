"""A file that is named with no mode, or with one under which i-PI cannot read it."""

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


def plain_mode(element: Element, path: str, context: Context) -> str | None:
    """The mode to read the file in, if that is plain and not the one given. The difference is reported."""
    given, format = element.mode or "chk", detect_format(context.files, path)
    proper = "chk" if format == "input" else MODE_OF_FORMAT.get(format or "")
    if proper == given or given == "ase":
        return None
    if (format, given) == ("extxyz", "xyz"):
        if not _is_the_only_cell(element, path, context):
            return None
    elif given != "chk" and _can_be_read(path, given, context):
        return None
    if (
        format is None
        and not first_text(context.files, path).startswith(("<", "{"))
        and _can_be_read(path, None, context)
    ):
        proper = "ase"
    if proper not in (element.spec.attributes["mode"].options or ()) or proper is None:
        return None
    is_left_out = element.node.get("mode") is None
    context.report.add(
        Rule.MISSING_FIELD if is_left_out else Rule.WRONG_FILE_MODE,
        element.node.attribute_place("mode"),
        "without a mode, i-PI reads this file as a checkpoint"
        if is_left_out and given == "chk"
        else f"under mode='{given}' i-PI cannot read this file"
        + "'s cell" * (format == "extxyz" and given == "xyz"),
        ipi="refuses",
        help=f"write mode='{proper}'",
        fix=NodeEdit(element.node, attributes={"mode": proper}).fix(),
    )
    return proper


def _is_the_only_cell(element: Element, path: str, context: Context) -> bool:
    """With a cell from elsewhere i-PI runs, and takes ASE's angstrom for bohr. That is not plain, only suspicious."""
    system = element.within("system") or element.parent
    comment = "".join(first_text(context.files, path).splitlines()[1:2])
    alone = system is not None and all(
        each is element or each.within("motion") for each in system.in_use("cell", "file")
    )
    return (
        element.tag == "file"
        and alone
        and "lattice" in comment.lower()
        and not has_record(comment)
        and "{" not in comment
    )


def _can_be_read(path: str, format: str | None, context: Context) -> bool:
    with suppress(IpiUnitsError):
        return bool(next(read_blocks(context.files, path, format, Request(), Report())))
    return False
