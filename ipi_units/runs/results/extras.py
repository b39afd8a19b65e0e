"""What the clients sent beside the forces, such as dipoles, over the steps of a run."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.output_files import OutputFile
from ipi_units.runs.finding_files import copies_of, paths_of
from ipi_units.runs.outputs import Outputs
from ipi_units.runs.records import report_history
from ipi_units.runs.results.extras_file import RAW, ExtrasFile

_QUANTITIES = ("extras", "extras_bias")


def read_extras(outputs: Outputs, name: str, *, bead: int, report: Report) -> Floats:
    """Return the numbers that one bead's client sent under a name, with one entry a step."""
    if bead not in range(-outputs.beads, outputs.beads):
        raise CallError(f"there is no bead {bead}: there are {outputs.beads}, counted from 0")
    bead %= outputs.beads
    if "," in name:
        name = name.replace(" ", "")
    outputs.history.forget()

    names: dict[str, None] = {}
    for output in _candidates(outputs, name, bead):
        findings = Report()
        paths = paths_of(outputs.history.in_each_system(output), outputs.context, findings)
        files = [ExtrasFile(path, name, bead=bead, report=findings) for path in paths]
        if any(value is not None for file in files for value in file.values):
            report.extend(findings.entries)
            return _over_steps(outputs, files, name, filename=output.filename, report=report)
        names.update(files[0].names)
    raise _not_found(name, list(names), Place(outputs.context.path))


def _candidates(outputs: Outputs, name: str, bead: int) -> list[OutputFile]:
    """Return the files of extras of one bead. The best for this name comes first."""
    files = [
        file for file in outputs.history.files if file.quantity in _QUANTITIES and file.bead == bead
    ]
    if not files:
        raise CallError(
            f"no <trajectory> of this run has extras or extras_bias for bead {bead}",
            Place(outputs.context.path),
            help=f"add <trajectory filename='extras' extra_type='{name}'> extras </trajectory>",
        )

    def rank(file: OutputFile) -> tuple[int, ...]:
        attributes = file.element.attributes if file.element else {}
        extra_type = attributes.get("extra_type", RAW).replace(" ", "")
        is_for_another_name = extra_type not in (name, RAW)
        is_missing = not copies_of(file.name, outputs.context)
        is_of_bias = file.quantity != "extras"
        return is_for_another_name, is_missing, is_of_bias, file.stride, extra_type == RAW

    return sorted(files, key=rank)


def _not_found(name: str, names: list[str], place: Place) -> IpiUnitsError:
    help = f"they have: {'; '.join(names) or 'nothing with a name'}"
    if name in names:
        help = "it is text, or an array so long that i-PI writes it whole only with extra_type"
    for written in names:
        if "," in written and name in written.split(","):
            help = f"i-PI does not mark where it ends in a row; ask for '{written}'"
    return CallError(f"the extras of this run have no numbers named '{name}'", place, help=help)


def _over_steps(
    outputs: Outputs, files: list[ExtrasFile], name: str, *, filename: str, report: Report
) -> Floats:
    """Return the values of the records that count. `files` has one file for each system."""
    place = Place(files[0].path)
    records = [file.records for file in files]
    report_history(records[0], report)
    selection = outputs.history.select(records, report, filename=filename)
    values = [
        files[file].values[position]
        for file, position in zip(selection.files, selection.positions, strict=True)
    ]
    shapes = sorted({value.shape for value in values if value is not None})
    if not shapes:
        raise IpiUnitsError(f"no step that counts has '{name}'", place, Rule.STEPS_MISSING)
    if len(shapes) > 1:
        message = f"'{name}' has the shape {shapes[0]} at one step, and {shapes[1]} at another"
        help = "an array needs the same number of values at every step"
        raise IpiUnitsError(message, place, Rule.COLUMNS_CHANGED, help=help)

    lacking = sum(value is None for value in values)
    if lacking:
        message = f"'{name}' is NaN at {counted(lacking, 'step')}, whose extras do not have it"
        report.add(Rule.STEPS_MISSING, place, message, once=name)
    report.add(
        Rule.UNITS_OF_CLIENT,
        place,
        f"'{name}' is in the units in which the client sent it; i-PI does not convert extras",
        help="the client's manual names them",
        once=name,
    )
    blank = np.full(shapes[0], np.nan)
    return np.array([blank if value is None else value for value in values])
