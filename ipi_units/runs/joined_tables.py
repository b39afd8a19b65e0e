"""A run's tables as one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.tables import columns_for
from ipi_units.runs.step_index import last_of_each, note_repeats
from ipi_units.trajectories.properties import Property, PropertyTable, as_table, table_rows
from ipi_units.units.table import Constants


class TableFile(NamedTuple):
    path: str
    entries: Sequence[str]
    stride: int


class _Table(NamedTuple):
    file: TableFile
    steps: Integers
    properties: dict[str, Property]


def _rows(
    file: TableFile, beads: int, constants: Constants, report: Report
) -> tuple[PropertyTable, bool]:
    """Also whether the table has its header, and so begins with the run."""
    own = Report()
    parts = list(
        table_rows(file.path, True, own, assumed=columns_for(file.entries, beads, Place(file.path)))
    )
    report.extend(own.entries)
    return as_table(parts, constants), parts[0].place.line > 1


def _steps_by_the_clock(times: Floats, clock: PropertyTable) -> Integers:
    """Past the ends of the clock, time goes on as it did there."""
    known, rows = np.unique(clock["time"].values, return_index=True)
    steps = clock["step"].values[rows]
    right = np.clip(known.searchsorted(times), 1, len(known) - 1)
    pace = (steps[right] - steps[right - 1]) / (known[right] - known[right - 1])
    return np.asarray(np.rint(steps[right] + (times - known[right]) * pace), np.intp)


def _has_running_time(table: PropertyTable) -> bool:
    return "time" in table and len(table["time"]) > 1 and bool(np.ptp(table["time"].values))


def _steps(
    file: TableFile, table: PropertyTable, begins_the_run: bool, tables: Sequence[PropertyTable]
) -> Integers:
    if "step" in table:
        return np.rint(table["step"].values).astype(np.intp)
    clock = next((each for each in tables if "step" in each and _has_running_time(each)), None)
    if clock and "time" in table:
        return _steps_by_the_clock(table["time"].values, clock)
    # Without the step, the time tells which rows a restart wrote again.
    times = (
        table["time"].values
        if _has_running_time(table)
        else np.arange(len(next(iter(table.values()))))
    )
    distinct, rows = np.unique(times, return_inverse=True)
    is_even = len(distinct) < 3 or np.ptp(np.diff(distinct)) < 0.25 * np.diff(distinct).min()
    if len(tables) > 1 and not (begins_the_run and is_even):
        fault = "its stride has changed" if begins_the_run else "does not begin with the run"
        help = "add step to each <properties>, or read this file with read_properties"
        raise IpiUnitsError(f"this table has no steps, and {fault}", Place(file.path), help=help)
    return rows * file.stride


def _read(
    files: Sequence[TableFile], beads: int, constants: Constants, report: Report
) -> Iterator[_Table]:
    read = [_rows(file, beads, constants, report) for file in files]
    for file, (table, begins_the_run) in zip(files, read, strict=True):
        steps = _steps(file, table, begins_the_run, [each for each, _ in read])
        kept = last_of_each(steps)
        note_repeats(len(steps) - len(kept), Place(file.path), report)
        yield _Table(
            file,
            steps[kept],
            {name: replace(each, values=each.values[kept]) for name, each in table.items()},
        )


def _next_step(table: _Table) -> int:
    """A restart may have had another stride than the input has."""
    return int(table.steps[-1] + max([table.file.stride, *np.diff(table.steps[-2:])]))


def joined_tables(
    files: Sequence[TableFile], beads: int, constants: Constants, report: Report
) -> PropertyTable:
    """A row for each step that any table has. A property is NaN where its own table's stride passes over the step."""
    tables = list(_read(files, beads, constants, report))
    steps = np.unique(np.concatenate([table.steps for table in tables] or [np.zeros(0, np.intp)]))
    written = [table for table in tables if len(table.steps)]
    if shortest := min(written, key=_next_step, default=None):
        shared = steps[steps < _next_step(shortest)]
        if len(shared) < len(steps):
            message = f"this table ends at step {shortest.steps[-1]}, so the others' later rows are left out"
            report.add(
                Rule.SHORT_FRAME,
                Place(shortest.file.path),
                message,
                severity="warning",
                once="ends",
            )
        steps = shared
    joined = PropertyTable()
    if len(tables) > 1:
        joined["step"] = Property(steps.astype(float), None, None, constants)
    for table in tables:
        rows, places = np.intersect1d(table.steps, steps, True, return_indices=True)[1:]
        for name, each in table.properties.items():
            if name not in joined:
                joined[name] = replace(
                    each, values=np.full((len(steps), *each.values.shape[1:]), np.nan)
                )
            joined[name].values[places] = each.values[rows]
    return joined
