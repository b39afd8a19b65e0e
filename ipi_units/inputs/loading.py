"""Reading an input whole: parse, hold against the grammar, apply units, initialise."""

from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import detect_format
from ipi_units.inputs.later_files import is_later_file, read_later_file
from ipi_units.inputs.meaning.outputs import read_outputs
from ipi_units.inputs.meaning.quantities import read_measure
from ipi_units.inputs.meaning.tags import interpret_root
from ipi_units.inputs.meaning.typed_tree import Context, Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.initialise import initialise
from ipi_units.inputs.start.ipi_quirks import note_written_cell
from ipi_units.inputs.start.plain_form import in_own_unit
from ipi_units.inputs.syntax.json import read_json
from ipi_units.inputs.syntax.xml import read_xml
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files, suffix_of
from ipi_units.units.table import Constants


def is_input(files: Files, path: str) -> bool:
    """Whether a file is to be read as an input or checkpoint, and not as a structure."""
    format = detect_format(files, path)
    return format == "input" or (format is None and suffix_of(path) in (".xml", ".chk", ".restart", ".checkpoint"))


def read_simulation(files: Files, path: str, report: Report, constants: Constants = "ipi") -> Simulation:
    """Faults go to the report. Only a document that cannot be parsed at all raises."""
    context = Context(files, report, constants, path)
    checkpoints: dict[str, Simulation] = {}

    def read_checkpoint(checkpoint: str) -> Simulation:
        if checkpoint not in checkpoints:
            checkpoints[checkpoint] = _read_checkpoint(checkpoint, context)
        return checkpoints[checkpoint]

    simulation = _read_elements(path, context)
    for system in [simulation.root] if simulation.root.tag == "initialize" else simulation.elements("system"):
        initialise(system, simulation, read_checkpoint)
    for element in simulation.elements("file"):
        if is_later_file(element) and not element.broken:
            read_later_file(element, simulation)
    return simulation


def _read_checkpoint(path: str, context: Context) -> Simulation:
    """i-PI takes the <beads> and the <cell> of its first system."""
    errors = len(context.report.errors)
    simulation = _read_elements(path, replace(context, atoms_times_beads=0))
    if not (systems := simulation.root.all("system")):
        raise IpiUnitsError(
            "this checkpoint holds no <system>", simulation.root.node.place, Rule.MISSING_FIELD, ipi="refuses"
        )
    initialise(systems[0], simulation, None)
    if not simulation.starts:
        raise context.report.errors[min(errors, len(context.report.errors) - 1)]
    return simulation


def _read_elements(path: str, context: Context) -> Simulation:
    report = context.report
    source = Source.read(context.files, path, report)
    if not source.text.strip():
        raise IpiUnitsError("the file is empty", Place(path))
    start = source.text.lstrip()[0]
    is_json = start == "{" or (start != "<" and suffix_of(path) == ".json")
    document = (read_json if is_json else read_xml)(source, report)
    simulation = Simulation(document, interpret_root(document.root, context), context)
    for element in simulation.root.walk():
        errors = len(report.errors)
        with report.recovering():
            _read_numbers(element, simulation)
        spoilt: Element | None = element
        while spoilt and len(report.errors) > errors:
            spoilt.broken, spoilt = True, spoilt.parent
    return simulation


def _read_numbers(element: Element, simulation: Simulation) -> None:
    report = simulation.context.report
    if element.spec.role in ("properties", "trajectory") and element.value is not None:
        simulation.outputs += [(element, *output) for output in read_outputs(element, report)]
    if measure := read_measure(element, simulation.context):
        simulation.measures[element] = measure
        # A system's own cell is judged with the atoms that turn along.
        if not (element.used and element.tag == "cell" and element.parent):
            note_written_cell(
                measure, report, in_own_unit(measure).fix() if measure.cell_as_written is not None else None
            )
