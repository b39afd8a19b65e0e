"""Reading a whole input: parse it, validate it, apply its units and initialise its systems."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.catalogue import detect_format
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.inputs.quantities.input_file import InputFile, read_input_file
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.initialise import initialise
from ipi_units.inputs.start.ipi_quirks import report_cell_not_upright
from ipi_units.inputs.start.state import Checkpoint
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of
from ipi_units.units.table import Constants

_INPUT_SUFFIXES = (".xml", ".chk", ".restart", ".checkpoint")


def is_input(files: Files, path: str) -> bool:
    """Return whether a file is to be read as an input or checkpoint, and not as a structure."""
    # Text that was passed in directly is an input if it is empty, or begins as XML or JSON does.
    if path in files.texts and first_text(files, path)[:1] in ("", "<", "{"):
        return True
    format = detect_format(files, path)
    if format is None:
        return suffix_of(path) in _INPUT_SUFFIXES
    return format == "input"


def read_simulation(
    files: Files,
    path: str,
    report: Report,
    constants: Constants = "ipi",
    ipi_version: str | None = None,
) -> Simulation:
    """Read an input and the files that it names.

    Faults go to the report. An error is raised only if the document cannot be parsed at all.
    """
    context = Context(
        files=files,
        report=report,
        constants=constants,
        path=path,
        release=release_named(ipi_version),
    )
    file = _read_file(path, context)
    simulation = Simulation(
        file.document, file.root, context, measures=file.measures, outputs=file.outputs
    )

    # Several steps may name one checkpoint, which is then read only once.
    read_checkpoint = cache(partial(_read_checkpoint, context=context))
    is_fragment = file.root.tag == "initialize"
    systems = [file.root] if is_fragment else file.elements("system")
    for system in systems:
        start, steps = initialise(system, file, read_checkpoint)
        if start:
            simulation.starts.append(start)
        else:
            simulation.loose_steps += steps

    for element in file.elements("file"):
        if element.is_later_file and not element.broken:
            from ipi_units.inputs.later_files import read_later_file

            read_later_file(element, simulation)

    if not context.release.is_latest:
        from ipi_units.inputs.earlier_releases import compare_with_release

        compare_with_release(simulation)
    return simulation


def _read_checkpoint(path: str, context: Context) -> Checkpoint:
    """Read a checkpoint that a step names. i-PI takes the beads and cell of its first system."""
    errors_before = len(context.report.errors)
    file = _read_file(path, replace(context, atoms_times_beads=0))
    systems = file.root.all("system")
    if not systems:
        message = "this checkpoint holds no <system>"
        raise IpiUnitsError(message, file.root.node.place, Rule.MISSING_FIELD, ipi="refuses")

    start = initialise(systems[0], file, read_checkpoint=None).start
    if start:
        return Checkpoint(file, start)
    new_errors = context.report.errors[errors_before:]
    if new_errors:
        raise new_errors[0]
    raise context.report.errors[-1]


def _read_file(path: str, context: Context) -> InputFile:
    """Read an input or a checkpoint, and check the cells in it that no step reads."""
    file = read_input_file(path, context)
    for element, measure in file.measures.items():
        if measure.cell_as_written is None:
            continue
        # The cell of a system is checked later, together with the atoms that turn with it.
        is_cell_of_a_system = element.used and element.tag == "cell" and element.parent
        if not is_cell_of_a_system:
            from ipi_units.inputs.start.plain_form import rewrite_in_own_unit

            report_cell_not_upright(measure, context.report, rewrite_in_own_unit(measure).fix())
    return file
