"""Join the tables of a run by their steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.runs.records import Selection, distinct
from ipi_units.runs.tables.placing import PlacedTable, blank_like
from ipi_units.trajectories.properties import Property, PropertyTable


class TableOutput(NamedTuple):
    """One <properties> of a run: its file, or that of each replica, and the rows that count."""

    files: Sequence[PlacedTable]
    selection: Selection


class JoinedTable(NamedTuple):
    """All the properties of a run, and the step of each row even if no table names it."""

    steps: Integers
    properties: PropertyTable
    outputs: Sequence[TableOutput]
    """The tables that were joined, which show the row that each number came from."""


def join_tables(outputs: Sequence[TableOutput], report: Report) -> JoinedTable:
    """Return a row for each step that any table has.

    A property is NaN at the steps that its own table does not have.
    """
    every_step = [np.zeros(0, np.intp), *(output.selection.steps for output in outputs)]
    steps = _up_to_first_end(distinct(np.concatenate(every_step)), outputs, report)
    table = PropertyTable()
    if len(outputs) > 1:
        table["step"] = Property(steps.astype(float), None, None)
    for output in outputs:
        selection = output.selection
        is_kept = selection.steps <= steps.max(initial=-1)
        for index, file in enumerate(output.files):
            own = selection.part(np.flatnonzero(is_kept & (selection.files == index)))
            _fill(table, file, own.positions, rows=steps.searchsorted(own.steps), size=len(steps))
    if "step" in table:
        table["step"].values[:] = steps  # A coarse floatformat may have rounded them.
    return JoinedTable(steps, table, outputs)


def _fill(
    table: PropertyTable, file: PlacedTable, positions: Integers, *, rows: Integers, size: int
) -> None:
    """Copy the rows at `positions` in a file to `rows` of the table, apart from any NaN."""
    for name, own in file.properties.items():
        if name not in table:
            table[name] = blank_like(own, size)
        joined = table[name].values
        if joined.shape[1:] != own.values.shape[1:]:
            message = f"{name} has another number of columns here than in another table"
            raise IpiUnitsError(message, Place(file.records.path), Rule.FILES_OF_ANOTHER_RUN)
        values = own.values[positions]
        joined[rows] = np.where(np.isnan(values), joined[rows], values)


def _up_to_first_end(steps: Integers, outputs: Sequence[TableOutput], report: Report) -> Integers:
    """Leave out the steps from the one at which a table lacks its next row."""
    comparable = [
        output
        for output in outputs
        if len(output.selection.steps) and all(file.has_all_rows for file in output.files)
    ]
    if not comparable:
        return steps
    shortest = min(comparable, key=_next_step)
    shared = steps[steps < _next_step(shortest)]
    if len(shared) < len(steps):
        report.add(
            Rule.OUTPUTS_END_APART,
            Place(shortest.files[0].records.path),
            f"this table ends at step {shortest.selection.steps[-1]}, "
            "so the later rows of the others are left out",
            help="read_properties reads a single table to its end",
            once="ends",
        )
    return shared


def _next_step(output: TableOutput) -> int:
    """Return the latest step at which a table's next row would come."""
    steps = output.selection.steps
    last_interval = np.diff(steps[-2:])
    return int(steps[-1] + max([output.files[0].stride, *last_interval]))
