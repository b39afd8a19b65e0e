"""Reading an input whole: parse, hold against the grammar, apply units, initialise."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.catalogue import detect_format
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.inputs.later_files import is_later_file, read_later_file
from ipi_units.inputs.quantities.input_file import InputFile, read_input_file
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.initialise import initialise
from ipi_units.inputs.start.ipi_quirks import note_written_cell
from ipi_units.inputs.start.plain_form import in_own_unit
from ipi_units.inputs.start.state import Checkpoint
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files, suffix_of
from ipi_units.units.table import Constants


def is_input(files: Files, path: str) -> bool:
    """Whether a file is to be read as an input or checkpoint, and not as a structure."""
    if path in files.texts and first_text(files, path)[:1] in "<{":
        return True
    format = detect_format(files, path)
    return format == "input" or (
        format is None and suffix_of(path) in (".xml", ".chk", ".restart", ".checkpoint")
    )


def read_simulation(
    files: Files,
    path: str,
    report: Report,
    constants: Constants = "ipi",
    ipi_version: str | None = None,
) -> Simulation:
    """Faults go to the report. Only a document that cannot be parsed at all raises."""
    context = Context(files, report, constants, path, release_named(ipi_version))
    read_checkpoint = cache(partial(_read_checkpoint, context=context))
    file = _read_file(path, context)
    simulation = Simulation(file.document, file.root, context, file.measures, file.outputs)
    for system in [file.root] if file.root.tag == "initialize" else file.elements("system"):
        steps: list[Step] = []
        if start := initialise(system, file, read_checkpoint, steps):
            simulation.starts.append(start)
        else:
            simulation.loose_steps += steps
    for element in file.elements("file"):
        if is_later_file(element) and not element.broken:
            read_later_file(element, simulation)
    if not context.release.is_latest:
        from ipi_units.inputs.earlier_releases import hold_against_release

        hold_against_release(simulation)
    return simulation


def _read_checkpoint(path: str, context: Context) -> Checkpoint:
    """i-PI takes the <beads> and the <cell> of its first system."""
    errors = len(context.report.errors)
    file = _read_file(path, replace(context, atoms_times_beads=0))
    if not (systems := file.root.all("system")):
        raise IpiUnitsError(
            "this checkpoint holds no <system>",
            file.root.node.place,
            Rule.MISSING_FIELD,
            ipi="refuses",
        )
    if not (start := initialise(systems[0], file, None, [])):
        raise context.report.errors[min(errors, len(context.report.errors) - 1)]
    return Checkpoint(file, start)


def _read_file(path: str, context: Context) -> InputFile:
    file = read_input_file(path, context)
    for element, measure in file.measures.items():
        # A system's own cell is judged with the atoms that turn along.
        if measure.cell_as_written is not None and not (
            element.used and element.tag == "cell" and element.parent
        ):
            note_written_cell(measure, context.report, in_own_unit(measure).fix())
    return file
