"""The columns of a property table: their headings, and their units."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean
from ipi_units.units.ipi_quirks import LEADING_WITH_UNIT, TRUE_DIMENSIONS
from ipi_units.units.spelling import as_ipi_reads, find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants, Unit

PROPERTIES: dict[str, str | None] = data.load("outputs")["properties"]
"""The dimension that i-PI gives to each of its properties."""

# i-PI gives some properties the wrong dimension. In their headings, `ase` would be taken for
# i-PI's factor, so ASE's unit is written by its name.
_ASE_UNIT_NAMES = {"force": "ev/ang", "length": "angstrom"}
_UNIT_IN_BRACES = re.compile(r"\s*\{([^{}]*)\}")


class Column(NamedTuple):
    """One property of a table, which takes `width` numbers in each row."""

    name: str
    """The name with any arguments, as in `atom_x(0)`."""
    width: int
    unit: Unit | None
    description: str

    @property
    def key(self) -> str:
        """The name without its arguments."""
        return _without_arguments(self.name)

    @property
    def components_with_unit(self) -> int:
        """How many of the leading numbers the unit is for. The others are a cell's angles."""
        return min(LEADING_WITH_UNIT.get(self.key, self.width), self.width)

    def heading(self, component: int = 0) -> str:
        """Return the name with the unit of one component, as in `atom_x{angstrom}(0)`."""
        if self.unit is None or component >= self.components_with_unit:
            return self.name
        unit_name = self.unit.name
        if self.key in TRUE_DIMENSIONS and self.unit.ipi_name and unit_name == "ase":
            unit_name = _ASE_UNIT_NAMES[self.unit.dimension]
        if self.key in LEADING_WITH_UNIT and unit_name == ATOMIC_UNIT:
            return self.name
        arguments = self.name[len(self.key) :]
        return f"{self.key}{{{unit_name}}}{arguments}"


class Rows(NamedTuple):
    """Some rows of a table as they are written, with the columns of the header above them."""

    columns: tuple[Column, ...]
    numbers: Floats
    place: Place


def malformed_table(message: str, place: Place) -> IpiUnitsError:
    """Return the error for a table that cannot be read."""
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)


def total_width(columns: Iterable[Column]) -> int:
    """Return how many numbers these columns take in a row."""
    return sum(column.width for column in columns)


def _without_arguments(name: str) -> str:
    return name.partition("(")[0].strip()


def parse_column(heading: str, *, first: int, last: int, place: Place) -> Column:
    """Return the column for a heading such as `time{picosecond} : The elapsed time.`

    It takes the numbers `first` to `last` of each row, which count from 1.
    """
    limits.COLUMNS.enforce(last, place)
    if last < first:
        raise malformed_table("this range of columns runs backwards", place)
    title, _, description = heading.partition(":")
    title = " ".join(title.split())
    braces = _UNIT_IN_BRACES.search(title)
    written_unit = braces[1].strip() if braces else None
    name = _UNIT_IN_BRACES.sub("", title)
    key = _without_arguments(name)
    arguments = name[len(key) :]
    known_key = _known_property(key)
    return Column(
        (known_key or key) + arguments,
        width=last - first + 1,
        unit=_unit_of(known_key, written_unit, place),
        description=description.strip(),
    )


def _known_property(key: str) -> str | None:
    """Return i-PI's spelling of a property that may be written in another case."""
    if key in PROPERTIES:
        return key
    for name in PROPERTIES:
        if name.lower() == key.lower():
            return name
    return None


def _unit_of(known_key: str | None, written_unit: str | None, place: Place) -> Unit | None:
    if known_key is None:  # This is a property of another release.
        if written_unit is None:
            return None
        return find_unit(written_unit, None, place)
    if written_unit is None:
        written_unit = ATOMIC_UNIT
    if known_key in TRUE_DIMENSIONS:
        return _true_unit(known_key, written_unit, place)
    dimension = PROPERTIES[known_key]
    if not dimension:
        return None
    return find_unit(written_unit, dimension, place)


def _true_unit(key: str, written_unit: str, place: Place) -> Unit:
    """Return the unit by which i-PI divided the numbers, in the dimension that they really have."""
    dimension = TRUE_DIMENSIONS[key]
    applied = as_ipi_reads(written_unit, PROPERTIES[key] or "ms-momentum")
    if applied:
        name = ATOMIC_UNIT if applied.ipi == 1 else applied.name
        return Unit(name, dimension, ipi=applied.ipi, codata=applied.codata, ipi_name=None)
    if written_unit == "ase":
        written_unit = ATOMIC_UNIT
    return find_unit(written_unit, dimension, place)


def columns_for(entries: Iterable[str], beads: int, place: Place) -> tuple[Column, ...]:
    """Return the columns that i-PI writes for the entries of a <properties>."""
    sizes = data.load("outputs")["sizes"]
    columns = []
    for entry in entries:
        key = re.split(r"[({]", entry)[0].strip()
        width = sizes.get(key, 1)
        if width == "nbeads":
            width = beads
        columns.append(parse_column(entry, first=1, last=width, place=place))
    return tuple(columns)


def component_names(column: Column) -> list[str]:
    """Return a heading for each number of a column, as in `atom_x{angstrom}(0)[2]`."""
    if column.width > 1:
        return [f"{column.heading(index)}[{index}]" for index in range(column.width)]
    return [column.heading()]


def convert_rows(rows: Rows, wanted: tuple[Column, ...], constants: Constants) -> Floats:
    """Return the numbers in the units of `wanted`, which must be the same properties."""
    if _layout(wanted) != _layout(rows.columns):
        message = "from here on the table has other columns than at its start"
        raise malformed_table(message, rows.place)
    ratios = []
    for old, new in zip(rows.columns, wanted, strict=True):
        for component in range(old.width):
            if old.unit and new.unit and component < old.components_with_unit:
                ratios.append(old.unit.factor(constants) / new.unit.factor(constants))
            else:
                ratios.append(1.0)
    try:
        with refusing_overflow(rows.place):
            return np.asarray(rows.numbers * ratios)
    except IpiUnitsError as error:
        error.place = _first_row_that_overflows(rows, ratios)
        raise


def _first_row_that_overflows(rows: Rows, ratios: list[float]) -> Place:
    with np.errstate(over="ignore"):
        overflows = np.isinf(rows.numbers * ratios) & np.isfinite(rows.numbers)
    row = int(overflows.any(axis=1).argmax())
    return Place(rows.place.path, rows.place.line + row)


def _layout(columns: tuple[Column, ...]) -> list[tuple[str, int]]:
    return [(column.name, column.width) for column in columns]


def unit_choices(units: str | Iterable[str] | Mapping[str, str]) -> dict[str, str]:
    """Return the choices for `with_units`, from words such as `fs` and `potential=meV`."""
    if isinstance(units, Mapping):
        return dict(units)
    if isinstance(units, str):
        units = [units]
    choices = {}
    for word in units:
        name, _, unit = word.rpartition("=")
        choices[name or unit] = unit
    return choices


def with_units(columns: tuple[Column, ...], choices: Mapping[str, str]) -> tuple[Column, ...]:
    """Return the columns with other units.

    `choices` maps a property or a dimension to a unit. A unit that is mapped to itself is used for
    every column that it fits.
    """
    _validate_choices(columns, choices)
    return tuple(_with_chosen_unit(column, choices) for column in columns)


def _validate_choices(columns: tuple[Column, ...], choices: Mapping[str, str]) -> None:
    properties = {column.name for column in columns} | {column.key for column in columns}
    for name, unit in choices.items():
        if name != unit and name not in properties and name not in UNITS:
            help = did_you_mean(name, sorted(properties))
            raise CallError(f"the table has no property '{name}'", help=help)
        if not meanings(unit):
            dimension = find_unit(unit).dimension
            raise CallError(f"no property can be in '{unit}', a unit of {dimension}")


def _with_chosen_unit(column: Column, choices: Mapping[str, str]) -> Column:
    unit = choices.get(column.name) or choices.get(column.key)
    if column.unit is None:
        if unit:
            raise CallError(f"{column.name} has no dimension, so it cannot be written in '{unit}'")
        return column
    dimension = column.unit.dimension
    unit = unit or choices.get(dimension) or _last_fitting_unit(dimension, choices)
    if not unit:
        return column
    return column._replace(unit=find_unit(unit, dimension))


def _last_fitting_unit(dimension: str, choices: Mapping[str, str]) -> str | None:
    """Return the last unit of this dimension that was chosen for no particular property."""
    fitting = None
    for name, unit in choices.items():
        if name == unit and dimension in _dimensions_meant(unit):
            fitting = unit
    return fitting


def _dimensions_meant(unit_name: str) -> set[str]:
    units = meanings(unit_name)
    # Kelvin is an energy too, but `kelvin` alone is meant for temperatures.
    if units[0].name.endswith("kelvin"):
        return {"temperature"}
    return {unit.dimension for unit in units}
