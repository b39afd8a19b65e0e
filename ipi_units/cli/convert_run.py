"""`ipi-units convert --run`, which writes the frames or the tables of a run into one file."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.standard_output import STANDARD_OUTPUT, file_for
from ipi_units.cli.output.terminal import progress_bar, say
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats.output import Output
from ipi_units.formats.tables.writer import write_header, write_rows
from ipi_units.frame import Trajectory
from ipi_units.runs.finding_files import copies_of
from ipi_units.runs.movie import Movie
from ipi_units.runs.results.found_run import FoundRun
from ipi_units.runs.run import find_run
from ipi_units.text.files import suffix_of
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.trajectories.losses import Inventory, holds_one_vector, may_hold_results
from ipi_units.trajectories.properties import properties_in_units
from ipi_units.trajectories.wrapping import wrap_blocks
from ipi_units.trajectories.writing import target_format, write_blocks

Flags = dict[str, Any]
"""The options of the command, by their names."""

_FOR_SINGLE_FILES = {
    "source_units": "--source-units",
    "source_cell_units": "--source-cell-units",
    "quantity": "--quantity",
    "column": "--column",
    "cell": "--cell",
    "joined": "--with",
    "source_format": "--from",
}
_TABLE_FORMATS = ("csv", "properties")
_ROWS_AT_ONCE = 10_000


def convert_run(sources: tuple[str, ...], target: str, flags: Flags) -> None:
    """Convert the run of one input."""
    format = _format_of(target, flags["target_format"])
    _require_flags_of_a_run(sources, flags, is_table=format in _TABLE_FORMATS)
    if target != STANDARD_OUTPUT:
        require_free(target, force=flags["force"])

    run = find_run(
        sources[0],
        system=flags["system"] or 0,
        workdir=flags["workdir"],
        constants=flags["constants"],
        sort_replicas=flags["sort_replicas"],
        ipi_version=flags["ipi_version"],
    )
    require_apart([target], _paths_of(run), "choose another target")
    if format in _TABLE_FORMATS:
        contents = _convert_tables(run, target, format, flags)
    else:
        contents = _convert_frames(run, target, format, flags)
    stream = sys.stderr if target == STANDARD_OUTPUT else sys.stdout
    say(f"{sources[0]} -> {target}: {contents}", stream)


def _format_of(target: str, format: str | None) -> str:
    if format is None and suffix_of(target) == ".csv":
        return "csv"
    if format is None and target == STANDARD_OUTPUT:
        return "extxyz"
    if format is not None and format in _TABLE_FORMATS:
        return format
    return target_format(target, format)


def _require_flags_of_a_run(sources: tuple[str, ...], flags: Flags, *, is_table: bool) -> None:
    for name, flag in _FOR_SINGLE_FILES.items():
        if flags[name]:
            raise CallError(f"{flag} does not go with --run, whose input says what each file holds")
    has_bead = flags["bead"] is not None
    has_several_units = len(flags["units"]) > 1 and not is_table
    if len(sources) > 1 or has_several_units or (flags["centroid"] and has_bead):
        raise CallError("--run takes one input and one unit, and either --centroid or --bead")
    is_about_frames = has_bead or flags["centroid"] or flags["wrap"] or flags["frames"] is not None
    if is_table and is_about_frames:
        raise CallError("--bead, --centroid, --frames and --wrap are for frames, not for a table")


def _paths_of(run: FoundRun) -> list[str]:
    """Return the input, the files that it names, and the outputs that are read from."""
    context = run.outputs.context
    paths = [context.path, *context.named_files]
    history = run.outputs.history
    for output in history.files:
        for file in history.in_each_system(output):
            paths += copies_of(file.name, context)
    return paths


def _convert_tables(run: FoundRun, target: str, format: str, flags: Flags) -> str:
    """Write the joined table, and say what it holds. A column keeps the unit of its file."""
    report = Report()
    table = run.outputs.table(report)
    if not len(table.steps):
        message = "this run has no row of properties"
        help = "a table comes from a <properties> in <output>"
        raise CallError(message, Place(run.outputs.context.path), help=help)

    converted = properties_in_units(table.properties, ["file", *flags["units"]])
    columns = tuple(each.column for each in converted)
    numbers = np.column_stack([values for each in converted for values in each.components.values()])
    as_csv = format == "csv"
    with (
        file_for(target) as path,
        Transaction() as transaction,
        transaction.open(path, compress=True) as stream,
    ):
        write_header(stream, columns, as_csv=as_csv)
        for start in range(0, len(numbers), _ROWS_AT_ONCE):
            rows = numbers[start : start + _ROWS_AT_ONCE]
            write_rows(stream, rows, digits=flags["digits"], as_csv=as_csv)
    _show(report.findings, notes=[])
    return counted(len(numbers), "row")


def _convert_frames(run: FoundRun, target: str, format: str, flags: Flags) -> str:
    """Write the frames, and say what they hold."""
    movie = Movie(
        run,
        bead=flags["bead"],
        frames=flags["frames"],
        with_vectors=not holds_one_vector(format),
        with_labels=may_hold_results(format),
    )
    paths_read = [path for series in movie.series.values() for path in series.paths]
    require_apart([target], paths_read, "choose another target")
    lost = _write_frames(movie, target, format, flags)

    notes = list(movie.notes)
    if lost:
        notes.append(f"the target has no place for: {', '.join(lost)}")
    kept = [name for name in [*movie.series, *movie.results] if name not in lost]
    if "forces" in kept:
        movie.report_doubtful_forces()
    _show(movie.report.findings, notes=notes)
    whose = "the centroid" if flags["bead"] is None else f"bead {flags['bead']}"
    return f"{counted(len(movie.steps), 'frame')} of {whose}, with {', '.join(kept)}"


def _write_frames(movie: Movie, target: str, format: str, flags: Flags) -> list[str]:
    """Write the frames, and return the names of what the target has no place for."""
    output = Output(
        units=flags["units"][0] if flags["units"] else None,
        cell_units=flags["cell_units"],
        digits=flags["digits"],
        lammps_units=flags["target_lammps_units"] or flags["lammps_units"],
        types=flags["types"].replace(",", " ").split(),
        atom_style=flags["atom_style"],
    )
    inventory = Inventory()
    with file_for(target) as path:
        with progress_bar("Converting", len(movie.steps), worthwhile=True) as show_progress:
            blocks = movie.blocks(show_progress)
            if flags["wrap"]:
                blocks = wrap_blocks(blocks, format)
            write_blocks(path, _listed(blocks, inventory), format, output=output)
        return inventory.lost_in(os.path.abspath(path), format)


def _listed(blocks: Iterable[Trajectory], inventory: Inventory) -> Iterator[Trajectory]:
    for block in blocks:
        inventory.add(block)
        yield block


def _show(findings: Sequence[Finding], *, notes: list[str]) -> None:
    shown = [
        finding
        for finding in findings
        if finding.severity != "note" or finding.code == Rule.TRAINING_LABEL_MISSING.code
    ]
    show_findings(shown, sys.stderr)
    if any(finding.code == Rule.REPEATED_STEPS.code for finding in findings):
        notes = [*notes, "of the steps that a restart wrote again, the later are taken"]
    for note in notes:
        say(f"note: {note}", sys.stderr)
