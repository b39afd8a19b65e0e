"""`read_properties`, and converting property tables."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.report import Report
from ipi_units.formats import tables
from ipi_units.formats.blocks import Progress
from ipi_units.formats.tables import Rows
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files, PathLike
from ipi_units.text.lines import Lines
from ipi_units.text.rows import until_cut
from ipi_units.text.saving import Transaction
from ipi_units.units.convert import from_atomic
from ipi_units.units.table import ATOMIC_UNIT, Constants


@dataclass(frozen=True, eq=False)
class Property:
    """`values` is (rows,) or (rows, components), in atomic units. `unit` is the one that the file was in."""

    __module__ = "ipi_units"

    values: Floats
    dimension: str | None
    unit: str | None
    _constants: Constants = "ipi"
    _with_unit: int | None = None

    def to(self, unit: str) -> Floats:
        if self.dimension is None:
            raise CallError(f"i-PI gives this property no dimension, so it cannot be converted to '{unit}'")
        converted = from_atomic(self.values, unit, self.dimension, constants=self._constants)
        if self._with_unit is not None:  # the rest are angles
            converted[:, self._with_unit :] = self.values[:, self._with_unit :]
        return converted


def table_rows(path: str, drop_partial: bool, report: Report, progress: Progress | None = None) -> Iterator[Rows]:
    with open_text(Files(), path) as stream:
        for rows in until_cut(tables.read(Lines(stream), report, drop_partial), drop_partial, report):
            yield rows
            if progress:
                progress(stream.stored.tell())


def read_properties(path: PathLike, *, drop_partial: bool = False, constants: Constants = "ipi") -> dict[str, Property]:
    """The columns of one of i-PI's property files, by name. A name that repeats gets `#2`, `#3` and so on."""
    parts = list(table_rows(os.fspath(path), drop_partial, Report()))
    columns = parts[0].columns
    atomic = tables.with_units(columns, {ATOMIC_UNIT: ATOMIC_UNIT})
    numbers = np.concatenate([tables.in_units(rows, atomic, constants) for rows in parts])
    table: dict[str, Property] = {}
    first, seen = 0, dict[str, int]()
    for column in columns:
        values = numbers[:, first] if column.width == 1 else numbers[:, first : first + column.width]
        first, seen[column.name], unit = first + column.width, seen.get(column.name, 0) + 1, column.unit
        name = column.name + (f"#{seen[column.name]}" if seen[column.name] > 1 else "")
        dimension, written = (unit.dimension, unit.name) if unit else (None, None)
        table[name] = Property(
            values.copy(), dimension, written, constants, column.with_unit if column.with_unit < column.width else None
        )
    return table


def convert_table(
    source: str,
    target: str,
    units: Mapping[str, str],
    *,
    as_csv: bool,
    digits: int,
    drop_partial: bool,
    constants: Constants,
    report: Report,
    progress: Progress | None,
) -> int:
    """Returns the number of rows. A column that `units` does not reach keeps the unit that it starts in."""
    columns, count = None, 0
    with Transaction() as transaction, transaction.open(target, compress=True) as stream:
        for rows in table_rows(source, drop_partial, report, progress):
            if columns is None:
                columns = tables.with_units(rows.columns, units)
                tables.write_header(stream, columns, as_csv)
            tables.write_rows(stream, tables.in_units(rows, columns, constants), digits, as_csv)
            count += len(rows.numbers)
    return count
