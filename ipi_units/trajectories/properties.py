"""`read_properties`, and converting property tables."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.formats import tables
from ipi_units.formats.blocks import Progress
from ipi_units.formats.tables import Column, Rows
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files, PathLike
from ipi_units.text.lines import Lines
from ipi_units.text.rows import until_cut
from ipi_units.text.saving import Transaction
from ipi_units.units.convert import in_unit
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Property(NDArrayOperatorsMixin):
    """`values` is (rows,) or (rows, components), in atomic units. `unit` is the one that the file was in.

    It acts as the array of its values.
    """

    __hash__ = object.__hash__

    values: Floats
    dimension: str | None
    unit: str | None
    _constants: Constants = "ipi"
    _with_unit: int | None = None

    def to(self, unit: str) -> Floats:
        if self.dimension is None:
            raise CallError(
                f"i-PI gives this property no dimension, so it cannot be converted to '{unit}'"
            )
        with refusing_overflow(None):
            converted = in_unit(self.values, self.dimension, unit, self._constants)
        if self._with_unit is not None:  # the rest are angles
            converted[:, self._with_unit :] = self.values[:, self._with_unit :]
        return converted

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options and any(isinstance(each, Property) for each in options["out"]):
            del options["out"]  # so that `x += 1` leaves the table as it is
        return getattr(function, method)(
            *(each.values if isinstance(each, Property) else each for each in inputs), **options
        )

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "values":
            raise AttributeError(name)
        return getattr(self.values, name)

    def __repr__(self) -> str:
        values = np.array2string(self.values, threshold=6, edgeitems=2, precision=6)
        kind = (
            f"{self.dimension}, in atomic units"
            if self.dimension
            else "no dimension, as written in atomic units"
        )
        return f"<Property of {kind}, shape {self.values.shape}:\n{values}>"


class PropertyTable(dict[str, Property]):
    """Properties by name. `findings` says what was left out."""

    findings: tuple[Finding, ...] = ()

    def to_pandas(self, units: str | Iterable[str] | Mapping[str, str] = ()) -> "DataFrame":
        """`units` are those of `convert --units`, or a mapping from names or dimensions. The rest stays atomic."""
        try:
            from pandas import DataFrame
        except ImportError:
            raise CallError(
                "to_pandas needs pandas", help="pip install 'ipi-units[pandas]'"
            ) from None
        return DataFrame(
            {name: values for column in self._in_units(units) for name, values in column[1].items()}
        )

    def _in_units(
        self, units: str | Iterable[str] | Mapping[str, str]
    ) -> Iterator[tuple[Column, dict[str, Floats]]]:
        """Each property, with its components under their headings."""
        atomic = tuple(
            Column(
                name.partition("#")[0],
                each.values[0:1].size or 1,
                UNITS[each.dimension][ATOMIC_UNIT] if each.dimension else None,
                "",
            )
            for name, each in self.items()
        )
        for (name, each), column in zip(
            self.items(), tables.with_units(atomic, tables.unit_choices(units)), strict=True
        ):
            values = (each.to(column.unit.name) if column.unit else each.values).reshape(
                len(each), column.width
            )
            repeat = "".join(name.partition("#")[1:])
            yield (
                column,
                {
                    heading + repeat: part
                    for heading, part in zip(tables.component_names(column), values.T, strict=True)
                },
            )

    def __repr__(self) -> str:
        rows = counted(len(next(iter(self.values()), ())), "row")
        return f"<{rows} of properties, in atomic units: {shorten(', '.join(self), 400)}>"


def table_rows(
    path: str,
    drop_partial: bool,
    report: Report,
    progress: Progress | None = None,
    assumed: tuple[Column, ...] = (),
) -> Iterator[Rows]:
    with open_text(Files(), path) as stream:
        for rows in until_cut(
            tables.read(Lines(stream), report, drop_partial, assumed), drop_partial, report
        ):
            yield rows
            if progress:
                progress(stream.stored.tell())


def read_properties(
    path: PathLike, *, drop_partial: bool = False, constants: Constants = "ipi"
) -> PropertyTable:
    """The columns of one of i-PI's property files, by name. A name that repeats gets `#2`, `#3` and so on."""
    report = Report()
    table = as_table(list(table_rows(os.fspath(path), drop_partial, report)), constants)
    table.findings = report.findings
    return table


def as_table(parts: list[Rows], constants: Constants) -> PropertyTable:
    columns = parts[0].columns
    atomic = tables.with_units(columns, {ATOMIC_UNIT: ATOMIC_UNIT})
    numbers = np.concatenate([tables.in_units(rows, atomic, constants) for rows in parts])
    table = PropertyTable()
    first, seen = 0, dict[str, int]()
    for column in columns:
        values = (
            numbers[:, first] if column.width == 1 else numbers[:, first : first + column.width]
        )
        first, seen[column.name], unit = (
            first + column.width,
            seen.get(column.name, 0) + 1,
            column.unit,
        )
        name = column.name + (f"#{seen[column.name]}" if seen[column.name] > 1 else "")
        dimension, written = (unit.dimension, unit.name) if unit else (None, None)
        table[name] = Property(
            values.copy(),
            dimension,
            written,
            constants,
            column.with_unit if column.with_unit < column.width else None,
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
