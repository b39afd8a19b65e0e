"""Writing a self-contained copy of an input, which i-PI reads exactly as we resolved it."""

import os
import shutil
from typing import Literal

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, NewFile, Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.fix_rounds import fix_in_rounds
from ipi_units.inputs.input_copy import InputCopy
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.output_files import output_files
from ipi_units.inputs.resolution import Resolution, of_simulation, same_numbers
from ipi_units.inputs.simulation import Simulation
from ipi_units.text.files import Files, PathLike, on_disk
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.units.table import Constants

_READABLE_UNITS = {
    "temperature": "kelvin",
    "time": "femtosecond",
    "length": "angstrom",
    "energy": "electronvolt",
    "pressure": "bar",
    "frequency": "inversecm",
    "mass": "dalton",
}
_RULES_ABOUT_NUMBERS = (Rule.UNIT_SPELLING, Rule.NUMBER_SPELLING, Rule.ARRAY_SYNTAX)


def normalize(
    source: PathLike,
    folder: PathLike,
    *,
    units: Literal["atomic", "readable"] = "atomic",
    constants: Constants = "ipi",
    workdir: PathLike | None = None,
    force: bool = False,
    ipi_version: str | None = None,
) -> list[Finding]:
    """Write a self-contained copy of an input, which i-PI reads exactly as `resolve` does.

    The copy keeps the input's file name. The files that the input names are rewritten or copied
    beside it. The copy is read back first, and is written only if its numbers are the same.

    Parameters
    ----------
    source : str or path
        An i-PI input or checkpoint. It is not changed.
    folder : str or path
        The folder for the copy. It is made if it does not exist.
    units : {"atomic", "readable"}
        The units of the copy. "readable" means kelvin, femtosecond, angstrom, electronvolt, bar,
        inverse centimetre and dalton.
    constants : {"ipi", "codata"}
        Whether to read the input with i-PI's own conversion factors or with those of CODATA.
    workdir : str or path, optional
        The only folder in which to look for the files that the input names. By default they are
        looked for beside the input, and then in the current folder.
    force : bool
        Whether to replace files that are already in `folder`.
    ipi_version : str, optional
        The release of i-PI that will run the copy, such as "3.1". The default is the latest.

    Returns
    -------
    list of Finding
        What was found while reading the original.

    Raises
    ------
    IpiUnitsError
        If the input cannot be read, if the copy would not give the same numbers, if a file would
        be replaced without `force`, or if an argument is not valid.

    Examples
    --------
    >>> ipi_units.normalize("examples/pdb/input.xml", "copy", units="readable")
    []
    >>> import os
    >>> sorted(os.listdir("copy"))
    ['init.xyz', 'input.xml']
    """
    files = Files(workdir)
    path = os.fspath(source)
    if units not in ("atomic", "readable"):
        raise CallError(f"units must be 'atomic' or 'readable', not {units!r}")
    _require_input(files, path)

    report = Report()
    with report.recovering():
        original = read_simulation(
            files, path, report, constants=constants, ipi_version=ipi_version
        )
    report.raise_first_error()

    _fix_spelling_and_syntax(files, original)
    fixed = read_simulation(files, path, Report(), constants=constants, ipi_version=ipi_version)
    copy = InputCopy(fixed, _READABLE_UNITS if units == "readable" else {})
    copy_as_read = _read_back(copy, of_simulation(original))

    inputs = {path, *original.context.named_files, *fixed.context.named_files}
    _require_safe_targets(copy, os.fspath(folder), inputs, force=force)
    _save(copy, copy_as_read, os.fspath(folder))
    return list(report.findings)


def _require_input(files: Files, path: str) -> None:
    files.open(path).close()  # This raises the error for a file that cannot be opened.
    if not is_input(files, path):
        raise IpiUnitsError(
            "this is no i-PI input or checkpoint",
            Place(path),
            help="for a structure file, use convert",
        )


def _fix_spelling_and_syntax(files: Files, simulation: Simulation) -> None:
    """Make, in memory, the edits that --fix would make in the files themselves."""
    context = simulation.context

    def read(report: Report) -> Resolution | None:
        with report.recovering():
            fixed = read_simulation(files, context.path, report, ipi_version=context.release.series)
            return of_simulation(fixed)
        return None

    if any(entry.fixes for entry in context.report.entries):
        fix_in_rounds(files, read, _is_fixed_before_copying)


def _is_fixed_before_copying(entry: Entry) -> bool:
    # These two fixes convert numbers with i-PI's constants, and the copy may be made with others.
    if entry.rule in (Rule.IGNORED_UNITS, Rule.GENERAL_ORIENTATION):
        return False
    # A fix that writes a new structure file is not needed, as the copy rewrites those anyway.
    return not any(isinstance(change, NewFile) for change in entry.changes())


def _read_back(copy: InputCopy, original: Resolution) -> Simulation:
    """Read the copy in memory. Raise an error unless we and i-PI get the original's numbers."""
    context = copy.simulation.context
    imaginary_folder = os.path.join(os.sep, "<normalized>")
    files = Files(imaginary_folder)
    for name, content in copy.new_files.items():
        files.put(_path_in(imaginary_folder, name), content)
    for name, path in copy.copied_files.items():
        files.aliases[_path_in(imaginary_folder, name)] = path
    files.pending |= context.files.pending

    report = Report()
    with report.recovering():
        path = os.path.join(imaginary_folder, copy.name)
        copy_as_read = read_simulation(files, path, report, ipi_version=context.release.series)

    faults = [entry for entry in report.entries if _keeps_ipi_from_the_numbers(entry)]
    if report.errors:
        reason = report.errors[0].message
    elif faults:
        reason = faults[0].message
    elif not same_numbers(original, of_simulation(copy_as_read)):
        reason = "its numbers would change"
    else:
        return copy_as_read
    message = f"this input cannot be normalised as it stands: {reason}"
    raise IpiUnitsError(message, Place(context.path))


def _keeps_ipi_from_the_numbers(entry: Entry) -> bool:
    """Return whether a finding means that i-PI would not read the numbers of the copy.

    Other refusals, such as of an unknown output, are in the original too, and are only reported.
    """
    if entry.ipi == "refuses":
        return entry.rule in _RULES_ABOUT_NUMBERS
    return entry.ipi == "misreads"


def _path_in(folder: str, name: str) -> str:
    return os.path.join(folder, on_disk(name))


def _is_inside(path: str, folder: str) -> bool:
    """Return whether a path is still below a folder after links have been followed."""
    folder_with_separator = os.path.join(os.path.realpath(folder), "")
    return os.path.realpath(path).startswith(folder_with_separator)


def _require_safe_targets(copy: InputCopy, folder: str, inputs: set[str], *, force: bool) -> None:
    """Raise an error if saving would write over an input, or outside the folder."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise CallError("the output must be a folder", Place(folder))
    targets = [_path_in(folder, name) for name in [*copy.new_files, *copy.copied_files]]
    require_apart(targets, inputs, "choose another folder")
    for target in targets:
        if not _is_inside(target, folder):
            message = "this is reached through a link that leads out of the folder"
            raise CallError(message, Place(target))
        require_free(target, force=force)


def _save(copy: InputCopy, copy_as_read: Simulation, folder: str) -> None:
    """Write all the files of the copy, or none."""
    files = copy.simulation.context.files
    output_folders = {os.path.dirname(file.name) for file in output_files(copy_as_read)}
    output_folders.update(os.path.dirname(name) for name in copy.plumed_outputs)
    with Transaction() as transaction:
        # Neither i-PI nor PLUMED makes a folder for its outputs.
        for name in output_folders:
            output_folder = _path_in(folder, name)
            if _is_inside(output_folder, folder):
                transaction.make_folders(output_folder)
        for name, content in copy.new_files.items():
            transaction.write(_path_in(folder, name), content)
        for name, path in copy.copied_files.items():
            with files.open(path) as source, transaction.open(_path_in(folder, name)) as target:
                shutil.copyfileobj(source, target)
