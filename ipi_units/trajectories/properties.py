"""Read i-PI's property files as tables of arrays in atomic units."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import shorten
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.formats.blocks import Progress
from ipi_units.formats.tables.columns import (
    Column,
    Rows,
    component_names,
    convert_rows,
    unit_choices,
    with_units,
)
from ipi_units.formats.tables.reader import read_table
from ipi_units.formats.vibrations import read_frequency_rows, starts_eigenvalues
from ipi_units.optional_types import DataFrame
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files, PathLike
from ipi_units.text.lines import Lines
from ipi_units.text.rows import until_cut
from ipi_units.units.convert import in_unit
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants

UnitChoices = str | Iterable[str] | Mapping[str, str]

_LONGEST_LIST_OF_NAMES = 400
_UNITS_OF_FILE = "file"


@dataclass(frozen=True, eq=False)
class Property(NDArrayOperatorsMixin):
    """One property of a table, in atomic units. It acts as the array of its values.

    Attributes
    ----------
    values : ndarray of shape (rows,) or (rows, components)
        The numbers, in atomic units.
    dimension : str or None
        The dimension, such as "energy", or None if i-PI gives the property none.
    unit : str or None
        The unit that the file was in. It is not the unit of `values`.

    Examples
    --------
    >>> time = ipi_units.read_properties("examples/run/run.out")["time"]
    >>> time.dimension, time.unit, time.shape
    ('time', 'picosecond', (3,))
    """

    __hash__ = object.__hash__

    values: Floats
    dimension: str | None
    unit: str | None
    _constants: Constants = "ipi"
    # How many of the leading components have the unit, if not all. The others are a cell's angles.
    _with_unit: int | None = None

    def to(self, unit: str) -> Floats:
        """Return the values in another unit.

        Parameters
        ----------
        unit : str
            A unit of the property's dimension, such as "fs". A cell's angles are not converted.

        Returns
        -------
        ndarray
            A new array with the shape of `values`.

        Raises
        ------
        IpiUnitsError
            If the property has no dimension, or the unit is unknown or has another dimension.
        """
        if self.dimension is None:
            raise CallError(
                f"i-PI gives this property no dimension, so it cannot be converted to '{unit}'"
            )
        with refusing_overflow(None):
            converted = in_unit(self.values, self.dimension, unit, self._constants)
        if self._with_unit is not None:
            converted[:, self._with_unit :] = self.values[:, self._with_unit :]
        return converted

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        if copy:
            return np.array(self.values, dtype)
        return np.asarray(self.values, dtype)

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Apply one of numpy's functions or operators to the values."""
        # `x += 1` must give a new array, and leave the table as it is.
        if any(isinstance(target, Property) for target in options.get("out", ())):
            del options["out"]
        operands = []
        for operand in inputs:
            operands.append(operand.values if isinstance(operand, Property) else operand)
        return getattr(function, method)(*operands, **options)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __getattr__(self, name: str) -> Any:
        """Return an attribute of the array, such as `shape` or `mean`."""
        if name.startswith("_") or name == "values":
            raise AttributeError(name)
        return getattr(self.values, name)

    def __repr__(self) -> str:
        values = np.array2string(self.values, threshold=6, edgeitems=2, precision=6)
        kind = "no dimension, as written in atomic units"
        if self.dimension:
            kind = f"{self.dimension}, in atomic units"
        return f"<Property of {kind}, shape {self.values.shape}:\n{values}>"


class ConvertedProperty(NamedTuple):
    """One property of a table, in a unit that the user has chosen."""

    column: Column
    components: dict[str, Floats]
    """An array of shape (rows,) for each component, under a heading that names its unit."""


class PropertyTable(dict[str, Property]):
    """A dictionary of `Property` by name. A name that repeats gets `#2`, `#3` and so on.

    Attributes
    ----------
    findings : tuple of Finding
        What was left out while the table was read.

    Examples
    --------
    >>> ipi_units.read_properties("examples/run/run.out")
    <3 rows of properties, in atomic units: step, time, temperature, potential>
    """

    findings: tuple[Finding, ...] = ()

    def to_pandas(self, units: UnitChoices = ()) -> DataFrame:
        """Return the table as a data frame of pandas.

        Parameters
        ----------
        units : str, iterable of str, or mapping of str to str
            Words such as "fs" and "potential=meV", as for `convert --units`, or a mapping from
            properties or dimensions to units. All other properties are in atomic units, unless
            one of the words is "file". Then they keep the units of the file.

        Returns
        -------
        pandas.DataFrame
            A column for each component, with the unit in its name, as in `time{femtosecond}`.

        Raises
        ------
        IpiUnitsError
            If pandas is not installed, or a property or a unit is unknown or does not fit.
        """
        try:
            import pandas
        except ImportError:
            help = "pip install pandas"
            raise CallError("to_pandas needs pandas", help=help) from None
        components = {}
        for converted in properties_in_units(self, units):
            components.update(converted.components)
        return pandas.DataFrame(components)

    def __repr__(self) -> str:
        properties = list(self.values())
        row_count = len(properties[0]) if properties else 0
        names = shorten(", ".join(self), _LONGEST_LIST_OF_NAMES)
        return f"<{counted(row_count, 'row')} of properties, in atomic units: {names}>"


def components_with_unit(series: Property) -> int | None:
    """Return how many of a property's leading components have its unit, or None if all do."""
    return series._with_unit


def properties_in_units(table: PropertyTable, units: UnitChoices) -> list[ConvertedProperty]:
    """Return each property of a table in the chosen units, which are those of `to_pandas`."""
    choices = unit_choices(units)
    make_column = _atomic_column
    if choices.get(_UNITS_OF_FILE) == _UNITS_OF_FILE:
        del choices[_UNITS_OF_FILE]
        make_column = _column_as_in_file
    default_columns = tuple(make_column(name, series) for name, series in table.items())
    columns = with_units(default_columns, choices)
    converted = []
    for name, column in zip(table, columns, strict=True):
        series = table[name]
        values = series.to(column.unit.name) if column.unit else series.values
        values = values.reshape(len(series), column.width)
        repeat_mark = name.removeprefix(column.name)  # It is empty, or such as "#2".
        components = {}
        for index, heading in enumerate(component_names(column)):
            components[heading + repeat_mark] = values[:, index]
        converted.append(ConvertedProperty(column, components))
    return converted


def _atomic_column(name: str, series: Property) -> Column:
    name_in_file, _, _ = name.partition("#")
    width = series.values[:1].size or 1
    unit = UNITS[series.dimension][ATOMIC_UNIT] if series.dimension else None
    return Column(name_in_file, width, unit, description="")


def _column_as_in_file(name: str, series: Property) -> Column:
    column = _atomic_column(name, series)
    if series.dimension is None or series.unit is None:
        return column
    try:
        return column._replace(unit=find_unit(series.unit, series.dimension))
    except IpiUnitsError:
        # i-PI divides a few properties by a unit of the wrong dimension, as a force by angstrom.
        return column


def read_properties(
    path: PathLike, *, drop_partial: bool = False, constants: Constants = "ipi"
) -> PropertyTable:
    """Read one of i-PI's property files, and convert its columns to atomic units.

    Parameters
    ----------
    path : str or path-like
        The file, which may be compressed. Its header gives the name and unit of each column.
        An .eigval file gives the one property "frequency", in which an imaginary one is negative.
    drop_partial : bool, default False
        Leave out a row that was cut short when a run was killed, instead of raising an error.
    constants : {"ipi", "codata"}, default "ipi"
        The set of conversion factors.

    Returns
    -------
    PropertyTable
        The properties by name. A name that repeats gets `#2`, `#3` and so on.

    Raises
    ------
    IpiUnitsError
        If the file cannot be read, has no header, names an unknown unit, or has a damaged row.

    Examples
    --------
    >>> table = ipi_units.read_properties("examples/run/run.out")
    >>> table["time"].to("fs")
    array([0. , 0.5, 1. ])
    """
    report = Report()
    parts = list(table_rows(os.fspath(path), drop_partial=drop_partial, report=report))
    table = as_table(parts, constants)
    table.findings = report.findings
    return table


def table_rows(
    path: str,
    *,
    drop_partial: bool,
    report: Report,
    progress: Progress | None = None,
    assumed: tuple[Column, ...] = (),
) -> Iterator[Rows]:
    """Yield the rows of a property file as they are written, many at a time."""
    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        if starts_eigenvalues(lines):
            yield read_frequency_rows(lines)
            return
        parts = read_table(lines, report, drop_partial=drop_partial, assumed=assumed)
        for rows in until_cut(parts, drop_partial=drop_partial, report=report):
            yield rows
            if progress:
                progress(stream.stored.tell())


def as_table(parts: list[Rows], constants: Constants) -> PropertyTable:
    """Return all the rows of a file as one table in atomic units."""
    columns = parts[0].columns
    atomic_columns = with_units(columns, {ATOMIC_UNIT: ATOMIC_UNIT})
    numbers = np.concatenate([convert_rows(rows, atomic_columns, constants) for rows in parts])

    table = PropertyTable()
    times_seen: Counter[str] = Counter()
    start = 0
    for column in columns:
        name = column.name
        times_seen[name] += 1
        if times_seen[name] > 1:
            name += f"#{times_seen[name]}"
        end = start + column.width
        table[name] = _as_property(column, numbers[:, start:end], constants)
        start = end
    return table


def _as_property(column: Column, numbers: Floats, constants: Constants) -> Property:
    if column.width == 1:
        numbers = numbers[:, 0]
    has_angles = column.components_with_unit < column.width
    return Property(
        numbers.copy(),
        dimension=column.unit.dimension if column.unit else None,
        unit=column.unit.name if column.unit else None,
        _constants=constants,
        _with_unit=column.components_with_unit if has_angles else None,
    )
