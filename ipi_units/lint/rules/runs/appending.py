"""A checkpoint whose outputs no longer fit the files to which i-PI will append them."""

import os
from contextlib import suppress

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.output_files import full_name, names_of_trajectory
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_NEW_FILE_HELP = "give this output a new filename, or undo the change"


@check_each_system(reports=[Rule.OUTPUTS_NO_LONGER_FIT], whole_run=True, any_release=True)
def check_outputs_fit_their_files(system: SystemView, report: Report) -> None:
    """After step 0, i-PI appends to its outputs and writes no new header."""
    root = system.input.root
    output = root.child("output")
    step = root.integer("step")
    total_steps = root.integer("total_steps")
    if output is None or not step or not system.beads:
        return
    if total_steps is not None and total_steps <= step:
        return  # i-PI will not start, which another rule says.

    for tag in output.children("properties", "trajectory"):
        if not tag.is_readable:
            continue
        name = full_name(
            tag.attribute_text("filename") or "",
            prefix=output.attribute_text("prefix"),
            system_prefix=system.tag.attribute_text("prefix"),
        )
        # A file that cannot be read shows nothing about this input.
        with suppress(IpiUnitsError):
            if tag.name == "properties":
                _check_table(tag, name, system, report)
            else:
                _check_trajectory(tag, name, system, report)


def _check_table(tag: TagView, name: str, system: SystemView, report: Report) -> None:
    path = system.input.locate_output(name)
    entries = tag.words()
    if path is None or not entries:
        return
    # Only a restart beside its outputs pays for this import.
    from ipi_units.runs.tables.headers import are_same, describe, first_header, layout_of_entries

    header = first_header(path)
    layout = layout_of_entries(entries, system.beads, tag.place)
    if not header or are_same(header, layout):
        return
    report.add(
        Rule.OUTPUTS_NO_LONGER_FIT,
        tag.place,
        f"i-PI will append rows of {describe(layout)} to {name}, "
        f"whose header says {describe(header)}, and write no new header",
        help=_NEW_FILE_HELP,
        related=(Place(path),),
    )


def _check_trajectory(tag: TagView, name: str, system: SystemView, report: Report) -> None:
    """Each frame names its unit, so only a change of the quantity spoils a trajectory."""
    text = tag.text() or ""
    names = names_of_trajectory(name, text, tag.attribute_text("format") or "xyz", system.beads)
    path = next(filter(None, map(system.input.locate_output, names)), None)
    if path is None:
        return
    from ipi_units.runs.frames.scanning import first_quantity

    held = first_quantity(path)
    wanted = text.partition("{")[0].partition("(")[0].strip()
    if held is None or held == wanted:
        return
    report.add(
        Rule.OUTPUTS_NO_LONGER_FIT,
        tag.place,
        f"i-PI will append frames of {wanted} to {os.path.basename(path)}, which holds {held}",
        help=_NEW_FILE_HELP,
        related=(Place(path),),
    )
