"""i-PI's property tables: reading them by their header, and writing them in other units or as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from ipi_units import data, limits
from ipi_units.arrays import Floats
from ipi_units.errors import CallError, IpiUnitsError
from ipi_units.findings import Place
from ipi_units.formats.digits import text_rows
from ipi_units.formats.lines import Lines
from ipi_units.formats.rows import CutShortError, ends_mid_number, read_rows
from ipi_units.rules import Rule
from ipi_units.suggest import did_you_mean
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants, Unit

PROPERTIES: dict[str, str | None] = data.load("outputs")["properties"]
_HEADING = re.compile(r"\s*#\s*(?:column|cols\.)\s+(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*-->([^:]*)(?::(.*))?$", re.I)
_ROWS_AT_ONCE = 4096
_UNIT = re.compile(r"\s*\{([^{}]*)\}")


class Column(NamedTuple):
    """`name` keeps the property's arguments, as in `atom_x(0)`."""

    name: str
    width: int
    unit: Unit | None
    description: str

    @property
    def key(self) -> str:
        return self.name.partition("(")[0].strip()

    def heading(self) -> str:
        unit = self.unit and self.unit.name
        return self.key + (f"{{{unit}}}" if unit else "") + self.name[len(self.key) :]


class Rows(NamedTuple):
    """Some rows of a table, as written, under the header that is in force for them."""

    columns: tuple[Column, ...]
    numbers: Floats
    place: Place


def _malformed(message: str, place: Place) -> IpiUnitsError:
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)


def _column(match: re.Match[str], place: Place) -> Column:
    first, last = int(match[1]), int(match[2] or match[1])
    limits.COLUMNS.enforce(last, place)
    if last < first:
        raise _malformed("this range of columns runs backwards", place)
    heading = " ".join(match[3].split())
    written, name = _UNIT.search(heading), _UNIT.sub("", heading)
    key = name.partition("(")[0].strip()
    known = next((each for each in (key, *PROPERTIES) if each.lower() == key.lower() and each in PROPERTIES), None)
    unit = None
    if known and (dimension := PROPERTIES[known]):
        unit = find_unit(written[1].strip() if written else ATOMIC_UNIT, dimension, place)
    elif written and not known:  # a property of another release
        unit = find_unit(written[1].strip(), None, place)
    return Column((known or key) + name[len(key) :], last - first + 1, unit, (match[4] or "").strip())


def _read_header(lines: Lines) -> tuple[Column, ...]:
    """Comment lines up to the next row. Of two headers in a row, the second counts."""
    columns: list[Column] = []
    lines.skip_blank()
    while (line := lines.peek()) is not None and line.lstrip().startswith("#"):
        if match := _HEADING.match(line):
            columns = [] if int(match[1]) == 1 else columns
            if int(match[1]) != (expected := sum(column.width for column in columns) + 1):
                raise _malformed(f"expected the heading of column {expected}", lines.place())
            columns.append(_column(match, lines.place()))
        lines.skip(1)
        lines.skip_blank()
    return tuple(columns)


def read(lines: Lines) -> Iterator[Rows]:
    columns: tuple[Column, ...] = ()
    found = False
    while True:
        columns = _read_header(lines) or columns
        place, line = lines.place(), lines.peek()
        if not columns:
            raise _malformed("expected i-PI's header, with lines such as '# column 1 --> step'", place)
        if line is None:
            break
        columns = _fitted(columns, len(line.split()))
        width = sum(column.width for column in columns)
        count = _plain_rows(lines, width)
        if count:
            found = True
            yield Rows(columns, read_rows(lines, count, None, range(width))[1], place)
        elif lines.available(2) == 1 and lines.unterminated and len(line.split()) <= width:
            raise CutShortError(
                "the last row is cut short", place, Rule.SHORT_FRAME, help="--drop-partial keeps the others"
            )
        else:
            raise _malformed(f"the header names {width} columns, and this row has {len(line.split())}", place)
    if not found:
        yield Rows(columns, np.empty((0, sum(column.width for column in columns))), place)


def _fitted(columns: tuple[Column, ...], width: int) -> tuple[Column, ...]:
    """i-PI heads a property that has a value for every bead as one column."""
    paths = [index for index, column in enumerate(columns) if column.key.endswith("_path") and column.width == 1]
    spare = width - sum(column.width for column in columns)
    if not paths or spare <= 0 or spare % len(paths):
        return columns
    return tuple(c._replace(width=1 + spare // len(paths)) if i in paths else c for i, c in enumerate(columns))


def _plain_rows(lines: Lines, width: int) -> int:
    """How many of the next lines are whole rows. Columns beyond the header's are not read."""
    count = lines.available(2)
    if lines.unterminated and count > 1:
        count -= 1
    elif count == 1 and ends_mid_number(lines, 1, evidence=0):
        return 0
    for index, (start, end) in enumerate(pairwise(lines.bounds(min(count, _ROWS_AT_ONCE)).tolist())):
        words = lines.data[start:end].decode().split()
        if len(words) < width or words[0].startswith("#"):
            return index
    return min(count, _ROWS_AT_ONCE)


def in_units(rows: Rows, wanted: Iterable[Column], constants: Constants) -> Floats:
    """The numbers in the units of `wanted`, which must be the same properties."""
    wanted = tuple(wanted)
    if [column[:2] for column in wanted] != [column[:2] for column in rows.columns]:
        raise _malformed("from here on the table has other columns than at its start", rows.place)
    ratios = [
        old.unit.factor(constants) / new.unit.factor(constants) if old.unit and new.unit else 1.0
        for old, new in zip(rows.columns, wanted, strict=True)
    ]
    return np.asarray(rows.numbers * np.repeat(ratios, [column.width for column in wanted]))


def with_units(columns: tuple[Column, ...], choices: Mapping[str, str]) -> tuple[Column, ...]:
    """`choices` maps a property or a dimension to a unit; a unit under its own name goes wherever it fits."""
    names = {name for column in columns for name in (column.name, column.key)}
    general = [unit for name, unit in choices.items() if name == unit]
    for name, unit in choices.items():
        if name != unit and name not in names | set(UNITS):
            raise CallError(f"the table has no property '{name}'", help=did_you_mean(name, sorted(names)))
        if not meanings(unit):
            find_unit(unit)  # raises, with the nearest spelling

    def changed(column: Column) -> Column:
        named = choices.get(column.name) or choices.get(column.key)
        if column.unit is None:
            if named:
                raise CallError(f"{column.name} has no dimension, so it cannot be written in '{named}'")
            return column
        dimension = column.unit.dimension
        # Kelvin is an energy too, but a bare `kelvin` is meant for temperatures.
        fitting = [text for text in general if dimension in _dimensions_meant(text)]
        text = named or choices.get(dimension) or (fitting[-1] if fitting else None)
        return column._replace(unit=find_unit(text, dimension)) if text else column

    return tuple(map(changed, columns))


def _dimensions_meant(text: str) -> set[str]:
    units = meanings(text)
    return {"temperature"} if units[0].name.endswith("kelvin") else {unit.dimension for unit in units}


def write_header(stream: BinaryIO, columns: tuple[Column, ...], as_csv: bool) -> None:
    text, first = io.StringIO(), 1
    if as_csv:
        names = [f"{c.heading()}[{i}]" if c.width > 1 else c.heading() for c in columns for i in range(c.width)]
        # A spreadsheet would run a cell that starts like a formula.
        csv.writer(text, lineterminator="\n").writerow(
            "'" + name if name[:1] in tuple("=+-@") else name for name in names
        )
    for column in () if as_csv else columns:
        span = f"column {first:3d}    " if column.width == 1 else f"cols.  {first:3d}-{first + column.width - 1:<3d}"
        text.write(f"# {span} --> {column.heading()} : {column.description}".rstrip() + "\n")
        first += column.width
    stream.write(text.getvalue().encode())


def write_rows(stream: BinaryIO, numbers: Floats, digits: int, as_csv: bool) -> None:
    if as_csv:
        row = ",".join([f"%.{digits}g"] * numbers.shape[1]) + "\n"
        stream.write((row * len(numbers) % tuple(numbers.ravel().tolist())).encode())
    elif len(numbers):
        stream.write(np.hstack([text_rows(numbers, digits), np.full((len(numbers), 1), ord("\n"), np.uint8)]).tobytes())
