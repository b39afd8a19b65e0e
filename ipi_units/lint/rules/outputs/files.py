"""Whether the files of a run can be written, and each by one system only."""

import os
import re

from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.lint.rules.input_view import InputView, WrittenFile
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView

_LONG_NUMBER = re.compile(r"\d{4,}")


@check_input(reports=[Rule.OUTPUT_NOT_WRITABLE], whole_run=True)
def check_float_format(input: InputView, report: Report) -> None:
    written = input.root.attribute_text("floatformat")
    if written is None:
        return
    # The script that fills in a template may turn %% into %.
    filled_in = written.replace("%%", "%") if input.has_placeholders else written
    if not _formats_one_number(filled_in):
        report.add(
            Rule.OUTPUT_NOT_WRITABLE,
            input.root.attribute_place("floatformat"),
            f"{quoted(written)} is no format for one number",
            ipi="refuses",
            help="write one such as '%16.8e'",
        )


def _formats_one_number(float_format: str) -> bool:
    # A huge width would fill the memory.
    narrow_format = _LONG_NUMBER.sub("9", float_format)
    try:
        narrow_format % 1.0
    except (TypeError, ValueError):
        return False
    return True


@check_input(reports=[Rule.SHARED_OUTPUT_FILE], whole_run=True)
def check_systems_write_own_files(input: InputView, report: Report) -> None:
    if len(input.systems) < 2:
        return
    first_writers: dict[str, TagView | None] = {}
    for file in input.written_files():
        first_writer = first_writers.setdefault(file.name, file.system)
        if file.system is None or first_writer is None or file.system == first_writer:
            continue
        report.add(
            Rule.SHARED_OUTPUT_FILE,
            file.system.place,
            f"two systems write {file.name}, so what one of them writes is lost in a backup",
            help="give each <system> its own prefix",
        )


@check_input(reports=[Rule.OUTPUT_NOT_WRITABLE], whole_run=True)
def check_folders_of_outputs(input: InputView, report: Report) -> None:
    first_files: dict[str, WrittenFile] = {}
    for file in input.written_files():
        first_files.setdefault(os.path.dirname(file.name), file)
    for folder, file in first_files.items():
        if input.has_folder(folder):
            continue
        place = _place_that_names_a_folder(file, input)
        if place is not None:
            message = f"there is no folder {quoted(folder)}, and i-PI makes none"
            help = "make it before the run"
            report.add(Rule.OUTPUT_NOT_WRITABLE, place, message, ipi="refuses", help=help)


def _place_that_names_a_folder(file: WrittenFile, input: InputView) -> Place | None:
    """Return the first part of a file's name that has a slash and no placeholder."""
    parts_of_name = [
        (input.root.child("output"), "prefix"),
        (file.system, "prefix"),
        (file.output, "filename"),
    ]
    for tag, attribute in parts_of_name:
        if tag is None:
            continue
        text = tag.attribute_text(attribute) or ""
        if "/" in text and not marks_in(text, "name"):
            return tag.attribute_place(attribute)
    return None


@check_input(reports=[Rule.OUTPUT_NOT_WRITABLE], whole_run=True)
def check_folders_of_other_files(input: InputView, report: Report) -> None:
    """Check the files that motions and committees write, some of them only at their end."""
    prefix = input.root.child_or_default("output").attribute_text("prefix")
    for tag in input.tags("prefix", "swapfile", "active_output"):
        name = tag.text()
        if name is None or "/" not in name or tag.has_unknown_parts:
            continue
        # i-PI puts the prefix of <output> before these names too.
        if prefix:
            name = f"{prefix}.{name}"
        folder = os.path.dirname(name)
        if not input.has_folder(folder):
            message = f"there is no folder {quoted(folder)}, and i-PI makes none"
            help = "give a name with no folder"
            report.add(Rule.OUTPUT_NOT_WRITABLE, tag.text_place(), message, help=help)
