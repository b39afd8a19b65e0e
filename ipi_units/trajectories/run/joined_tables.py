"""A run's tables as one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.tables import columns_for
from ipi_units.trajectories.properties import Property, PropertyTable, as_table, table_rows
from ipi_units.trajectories.run.step_index import last_of_each, note_repeats
from ipi_units.units.table import Constants


class TableFile(NamedTuple):
    path: str
    entries: Sequence[str]
    stride: int


class _Table(NamedTuple):
    file: TableFile
    steps: Integers
    properties: dict[str, Property]


def _read(file: TableFile, beads: int, is_alone: bool, constants: Constants, report: Report) -> _Table:
    place, own = Place(file.path), Report()
    parts = list(table_rows(file.path, True, own, assumed=columns_for(file.entries, beads, place)))
    report.extend(own.entries)
    table = as_table(parts, constants)
    rows = len(next(iter(table.values())))
    if "step" in table:
        steps = np.rint(table["step"].values).astype(np.intp)
    else:
        # Without the step, the time tells which rows a restart wrote again.
        times = table["time"].values if "time" in table and np.ptp(table["time"].values) else np.arange(rows)
        steps = np.unique(times, return_inverse=True)[1] * file.stride
        if not is_alone and parts[0].place.line == 1:
            help = "add step to each <properties>, or read this file with read_properties"
            raise IpiUnitsError("this table has no steps, and does not begin with the run", place, help=help)
    kept = last_of_each(steps)
    note_repeats(rows - len(kept), place, report)
    return _Table(file, steps[kept], {name: replace(each, values=each.values[kept]) for name, each in table.items()})


def joined_tables(files: Sequence[TableFile], beads: int, constants: Constants, report: Report) -> PropertyTable:
    """A row for each step that any table has. A property is NaN where its own table's stride passes over the step."""
    tables = [_read(file, beads, len(files) == 1, constants, report) for file in files]
    steps = np.unique(np.concatenate([table.steps for table in tables] or [np.zeros(0, np.intp)]))
    written = [table for table in tables if len(table.steps)]
    if shortest := min(written, key=lambda table: table.steps[-1] + table.file.stride, default=None):
        shared = steps[steps < shortest.steps[-1] + shortest.file.stride]
        if len(shared) < len(steps):
            message = f"this table ends at step {shortest.steps[-1]}, so the others' later rows are left out"
            report.add(Rule.SHORT_FRAME, Place(shortest.file.path), message, severity="warning", once="ends")
        steps = shared
    joined = PropertyTable()
    if len(tables) > 1:
        joined["step"] = Property(steps.astype(float), None, None, constants)
    for table in tables:
        rows, places = np.intersect1d(table.steps, steps, True, return_indices=True)[1:]
        for name, each in table.properties.items():
            if name not in joined:
                joined[name] = replace(each, values=np.full((len(steps), *each.values.shape[1:]), np.nan))
            joined[name].values[places] = each.values[rows]
    return joined
