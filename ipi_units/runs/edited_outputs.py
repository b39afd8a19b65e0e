"""Outputs whose files are not those that the named input suggests, because of an edit."""

import os
from collections.abc import Sequence
from contextlib import suppress

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.output_files import OutputFile, names_of_trajectory, quantity_with_arguments
from ipi_units.runs.checkpoints import Checkpoint, OutputSettings
from ipi_units.runs.finding_files import backups_of, copies_of
from ipi_units.runs.frames.index import index_of
from ipi_units.runs.history import History
from ipi_units.runs.records import Records
from ipi_units.runs.tables.headers import first_header

# The arguments of the trajectories that have any, in their order and with their defaults.
_ARGUMENTS = {
    "forces_component": {"index": "", "bead": "-1"},
    "forces_component_raw": {"index": "", "bead": "-1"},
    "isotope_zetatd": {"alpha": "1.0", "atom": ""},
    "isotope_zetasc": {"alpha": "1.0", "atom": ""},
}


def are_same_quantity(one: str, other: str) -> bool:
    """Return whether two texts, such as `f(0)` and `f(index=0)`, ask for the same trajectory."""
    return _name_and_arguments(one) == _name_and_arguments(other)


def _name_and_arguments(text: str) -> tuple[str, dict[str, str]]:
    name, _, listed = quantity_with_arguments(text).removesuffix(")").partition("(")
    arguments = dict(_ARGUMENTS.get(name, {}))
    keywords = iter(list(arguments))
    for position, argument in enumerate(filter(None, listed.split(";"))):
        keyword, _, value = argument.rpartition("=")
        arguments[keyword or next(keywords, str(position))] = value
    return name, arguments


def files_of_earlier_run(files: Sequence[OutputFile], history: History) -> list[OutputFile]:
    """Return the files of a <trajectory> that the last run in the folder did not write.

    RESTART then has another format or other beads. So it has after a restart with such an edit,
    but a restart begins no file at step 0 and makes no backup of one.
    """
    first = files[0]
    final = history.final
    if history.named.step > 0 or final is None or first.filename not in final.outputs:
        return []
    settings = final.outputs[first.filename]
    if (settings.format, settings.bead) == (
        first.format,
        history.named.outputs[first.filename].bead,
    ):
        return []

    last_paths = _paths_of(final, first.filename, history)
    own_paths = {file: _path_of(file.name, history) for file in files}
    left_over = []
    for file, path in own_paths.items():
        if path and path not in last_paths and _is_older(path, final.path):
            left_over.append(file)
    if not left_over:
        return []
    backup_count = min(len(backups_of(own_paths[file])) for file in left_over)
    for path in last_paths:
        if path in own_paths.values():
            is_begun_anew = len(backups_of(path)) > backup_count
        else:
            is_later = _is_older(own_paths[left_over[0]], path)
            is_begun_anew = is_later and _begins_at_step_0(path, settings)
        if is_begun_anew:
            return left_over
    return []


def report_new_filename(
    file: OutputFile, records: Records, history: History, report: Report
) -> None:
    """Report that a restart gave an output another `filename`, so that this file is only a part."""
    if not len(records.steps):
        return
    first_step = int(records.steps[0])
    # A trajectory that begins with the run is not worth the reading of all the checkpoints.
    if file.kind == "properties" or first_step > 0:
        checkpoints = history.checkpoints
    else:
        checkpoints = [history.final] if history.final else []

    named = history.named
    for checkpoint in checkpoints:
        if file.filename in checkpoint.outputs:
            continue
        for filename, settings in checkpoint.outputs.items():
            if filename in named.outputs or not _overlap(settings, named.outputs[file.filename]):
                continue
            for path in _paths_of(checkpoint, filename, history)[:1]:
                if checkpoint.step < first_step:
                    part = f"begins at step {first_step}, and the steps before"
                elif checkpoint.step > named.step and not _begins_at_step_0(path, settings):
                    part = f"ends at step {records.steps.max()}, and the later steps"
                else:
                    continue
                report.add(
                    Rule.STEPS_MISSING,
                    Place(records.path),
                    f"a restart gave this output a new filename: this file {part} are in {path}",
                    help=f"read the run from {checkpoint.path} to get those",
                )
                return


def _overlap(one: OutputSettings, other: OutputSettings) -> bool:
    """Return whether two outputs have a quantity in common, other than the step and the time."""
    shared = set(map(quantity_with_arguments, one.entries))
    shared &= set(map(quantity_with_arguments, other.entries))
    return one.is_table == other.is_table and bool(shared - {"step", "time"})


def _paths_of(checkpoint: Checkpoint, filename: str, history: History) -> list[str]:
    """Return the files that one output of a checkpoint writes, as far as they are there."""
    settings = checkpoint.outputs[filename]
    name = ".".join(filter(None, [checkpoint.prefix, filename]))
    name = "_".join(filter(None, [checkpoint.system_prefix, name]))
    names = [name]
    if not settings.is_table:
        beads = checkpoint.beads or history.named.beads
        names = names_of_trajectory(name, settings.entries[0], settings.format, beads)
        if len(names) > 1 and settings.bead < 0:
            names = names[:: -settings.bead]
        elif len(names) > 1:
            names = names[settings.bead : settings.bead + 1]
    paths = [_path_of(each, history) for each in names]
    return [path for path in paths if path]


def _path_of(name: str, history: History) -> str:
    """Return the path of a file, which is empty if the file is not there."""
    return next(iter(copies_of(name, history.context)), "")


def _is_older(one: str, other: str) -> bool:
    return os.path.getmtime(one) < os.path.getmtime(other)


def _begins_at_step_0(path: str, settings: OutputSettings) -> bool:
    with suppress(IpiUnitsError):
        if settings.is_table:
            return bool(first_header(path))
        quantity, _ = _name_and_arguments(settings.entries[0])
        return 0 in index_of(path, settings.format, quantity, Report()).steps[:1]
    return False
