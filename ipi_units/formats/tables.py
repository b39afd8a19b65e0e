"""i-PI's property tables: reading them by their header, and writing them in other units or as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean
from ipi_units.text.columns import words_in_lines
from ipi_units.text.digits import text_rows
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError, ends_mid_row, numbers_in, read_rows
from ipi_units.units.ipi_quirks import LEADING_WITH_UNIT, TRUE_DIMENSIONS
from ipi_units.units.spelling import as_ipi_reads, find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants, Unit

PROPERTIES: dict[str, str | None] = data.load("outputs")["properties"]
# In the heading of such a column, `ase` would be taken for i-PI's factor.
_ASE_BY_NAME = {"force": "ev/ang", "length": "angstrom"}
_HEADING = re.compile(
    r"\s*#\s*(?:column|cols\.)(?:\s+(\d{1,9})(?:\s*-\s*(\d{1,9}))?)?\s*-->([^:]*)(?::(.*))?$", re.I
)
_ROWS_AT_ONCE = 8192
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

    @property
    def with_unit(self) -> int:
        """How many of the leading numbers the unit is for."""
        return min(LEADING_WITH_UNIT.get(self.key, self.width), self.width)

    def heading(self, component: int = 0) -> str:
        unit = self.unit.name if self.unit and component < self.with_unit else None
        if self.key in TRUE_DIMENSIONS and self.unit and self.unit.ipi_name and unit == "ase":
            unit = _ASE_BY_NAME[self.unit.dimension]
        if self.key in LEADING_WITH_UNIT and unit == ATOMIC_UNIT:
            unit = None
        return self.key + (f"{{{unit}}}" if unit else "") + self.name[len(self.key) :]


class Rows(NamedTuple):
    """Some rows of a table, as written, under the header that is in force for them."""

    columns: tuple[Column, ...]
    numbers: Floats
    place: Place


def _malformed(message: str, place: Place) -> IpiUnitsError:
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)


def _column(match: re.Match[str], first: int, place: Place) -> Column:
    last = int(match[2] or first)
    limits.COLUMNS.enforce(last, place)
    if last < first:
        raise _malformed("this range of columns runs backwards", place)
    heading = " ".join(match[3].split())
    written, name = _UNIT.search(heading), _UNIT.sub("", heading)
    key = name.partition("(")[0].strip()
    known = next(
        (each for each in (key, *PROPERTIES) if each.lower() == key.lower() and each in PROPERTIES),
        None,
    )
    unit = None
    if known in TRUE_DIMENSIONS:
        unit = _true_unit(known, written[1].strip() if written else ATOMIC_UNIT, place)
    elif known and (dimension := PROPERTIES[known]):
        unit = find_unit(written[1].strip() if written else ATOMIC_UNIT, dimension, place)
    elif written and not known:  # a property of another release
        unit = find_unit(written[1].strip(), None, place)
    return Column(
        (known or key) + name[len(key) :], last - first + 1, unit, (match[4] or "").strip()
    )


def columns_for(entries: Iterable[str], beads: int, place: Place) -> tuple[Column, ...]:
    """Those that i-PI writes for the entries of a <properties>."""
    sizes, columns = data.load("outputs")["sizes"], []
    for entry in entries:
        size = sizes.get(re.split(r"[({]", entry)[0].strip(), 1)
        if heading := _HEADING.match(
            f"# cols. 1-{beads if size == 'nbeads' else size} --> {entry}"
        ):
            columns.append(_column(heading, 1, place))
    return tuple(columns)


def component_names(column: Column) -> list[str]:
    return (
        [f"{column.heading(index)}[{index}]" for index in range(column.width)]
        if column.width > 1
        else [column.heading()]
    )


def _true_unit(name: str, written: str, place: Place) -> Unit:
    """The size by which the numbers were divided, in the dimension that they really have."""
    dimension = TRUE_DIMENSIONS[name]
    if applied := as_ipi_reads(written, PROPERTIES[name] or "ms-momentum"):
        label = ATOMIC_UNIT if applied.ipi == 1 else applied.name
        return Unit(label, dimension, applied.ipi, applied.codata, None)
    return find_unit(ATOMIC_UNIT if written == "ase" else written, dimension, place)


def _read_header(lines: Lines) -> tuple[Column, ...]:
    """Comment lines up to the next row. Of two headers in a row, the second counts."""
    columns: list[Column] = []
    lines.skip_blank()
    while (line := lines.peek()) is not None and line.lstrip().startswith("#"):
        if match := _HEADING.match(line):
            columns = [] if int(match[1] or 0) == 1 else columns
            expected = sum(column.width for column in columns) + 1
            if match[1] and int(match[1]) != expected:  # older releases leave some numbers out
                raise _malformed(f"expected the heading of column {expected}", lines.place())
            columns.append(_column(match, expected, lines.place()))
        lines.skip(1)
        lines.skip_blank()
    return tuple(columns)


def read(
    lines: Lines, report: Report, drop_partial: bool = False, assumed: tuple[Column, ...] = ()
) -> Iterator[Rows]:
    """With `drop_partial`, a row that a kill has cut gives way to the restart's row that is stuck to it.

    `assumed` serves a file that has no header, as i-PI writes none when it starts from a checkpoint.
    """
    columns: tuple[Column, ...] = ()
    words, last_row = 0, None
    while True:
        if header := _read_header(lines) or (() if columns else assumed):
            words = _words_a_row(lines, header)
            columns = _fitted(header, words)
        place, line = lines.place(), lines.peek()
        if not columns:
            raise _malformed(
                "expected i-PI's header, with lines such as '# column 1 --> step'", place
            )
        width = sum(column.width for column in columns)
        if line is None:
            break
        found = len(line.split())
        if count := _plain_rows(lines, words, last_row, report):
            last_row = lines.data[slice(*lines.bounds(count)[-2:])]
            yield Rows(columns, read_rows(lines, count, None, range(width))[1], place)
        elif lines.available(2) == 1 and lines.unterminated and found <= words:
            raise CutShortError(
                "the last row is cut short",
                place,
                Rule.SHORT_FRAME,
                help="--drop-partial keeps the others",
            )
        elif words < found <= 2 * words:
            message = f"this row has {found} numbers, not {words}: a run was killed in it, and a restart wrote on"
            if not drop_partial:
                raise IpiUnitsError(
                    message, place, Rule.SHORT_FRAME, help="--drop-partial keeps the restart's row"
                )
            report.add(
                Rule.SHORT_FRAME, place, f"{message}; the cut row is left out", severity="warning"
            )
            whole = " ".join(lines.take(1)[0].split()[-words:])
            last_row = whole.encode() + b"\n"
            yield Rows(columns, np.array([numbers_in(whole, place, range(width))]), place)
        else:
            raise _malformed(f"the header names {width} columns, and this row has {found}", place)
    if last_row is None:
        yield Rows(columns, np.empty((0, width)), place)


def _words_a_row(lines: Lines, columns: tuple[Column, ...]) -> int:
    """Columns beyond the header's are not read, but every row must have them."""
    bounds = lines.bounds(min(lines.available(4) - lines.unterminated, 3) or lines.available())
    rows = [row.split() for row in lines.data[bounds[0] : bounds[-1]].decode().split("\n")]
    counts = [len(row) for row in rows if row and not row[0].startswith("#")]
    width = sum(column.width for column in columns)
    return max(width, min(counts, default=width))


def _fitted(columns: tuple[Column, ...], width: int) -> tuple[Column, ...]:
    """i-PI heads a property that has a value for every bead as one column."""
    paths = [
        index
        for index, column in enumerate(columns)
        if column.key.endswith("_path") and column.width == 1
    ]
    spare = width - sum(column.width for column in columns)
    if not paths or spare <= 0 or spare % len(paths):
        return columns
    return tuple(
        c._replace(width=1 + spare // len(paths)) if i in paths else c
        for i, c in enumerate(columns)
    )


def _plain_rows(lines: Lines, words: int, last_row: bytes | None, report: Report) -> int:
    """How many of the next lines are whole rows."""
    count = lines.available(2)
    if lines.unterminated and count > 1:
        count -= 1
    elif count == 1 and ends_mid_row(lines, 1, last_row, words, report):
        return 0
    bounds = lines.bounds(min(count, _ROWS_AT_ONCE))
    if (counts := words_in_lines(lines.octets, bounds)) is not None and lines.data.find(
        b"#", bounds[0], bounds[-1]
    ) < 0:
        return int(np.argmin(np.append(counts == words, False)))
    for index, (start, end) in enumerate(pairwise(bounds.tolist())):
        row = lines.data[start:end].decode().split()
        if len(row) != words or row[0].startswith("#"):
            return index
    return min(count, _ROWS_AT_ONCE)


def in_units(rows: Rows, wanted: Iterable[Column], constants: Constants) -> Floats:
    """The numbers in the units of `wanted`, which must be the same properties."""
    wanted = tuple(wanted)
    if [column[:2] for column in wanted] != [column[:2] for column in rows.columns]:
        raise _malformed("from here on the table has other columns than at its start", rows.place)
    ratios = [
        old.unit.factor(constants) / new.unit.factor(constants)
        if old.unit and new.unit and i < old.with_unit
        else 1.0
        for old, new in zip(rows.columns, wanted, strict=True)
        for i in range(old.width)
    ]
    with refusing_overflow(rows.place):
        return np.asarray(rows.numbers * ratios)


def unit_choices(units: str | Iterable[str] | Mapping[str, str]) -> dict[str, str]:
    """For `with_units`, from words such as `fs` and `potential=meV`."""
    if isinstance(units, Mapping):
        return dict(units)
    pairs = (text.rpartition("=") for text in ([units] if isinstance(units, str) else units))
    return {name or unit: unit for name, _, unit in pairs}


def with_units(columns: tuple[Column, ...], choices: Mapping[str, str]) -> tuple[Column, ...]:
    """`choices` maps a property or a dimension to a unit; a unit under its own name goes wherever it fits."""
    names = {name for column in columns for name in (column.name, column.key)}
    general = [unit for name, unit in choices.items() if name == unit]
    for name, unit in choices.items():
        if name != unit and name not in names | set(UNITS):
            raise CallError(
                f"the table has no property '{name}'", help=did_you_mean(name, sorted(names))
            )
        if not meanings(unit):
            raise CallError(
                f"no property can be in '{unit}', a unit of {find_unit(unit).dimension}"
            )

    def changed(column: Column) -> Column:
        named = choices.get(column.name) or choices.get(column.key)
        if column.unit is None:
            if named:
                raise CallError(
                    f"{column.name} has no dimension, so it cannot be written in '{named}'"
                )
            return column
        dimension = column.unit.dimension
        # Kelvin is an energy too, but a bare `kelvin` is meant for temperatures.
        fitting = [text for text in general if dimension in _dimensions_meant(text)]
        text = named or choices.get(dimension) or (fitting[-1] if fitting else None)
        return column._replace(unit=find_unit(text, dimension)) if text else column

    return tuple(map(changed, columns))


def _dimensions_meant(text: str) -> set[str]:
    units = meanings(text)
    return (
        {"temperature"} if units[0].name.endswith("kelvin") else {unit.dimension for unit in units}
    )


def write_header(stream: BinaryIO, columns: tuple[Column, ...], as_csv: bool) -> None:
    text, first = io.StringIO(), 1
    if as_csv:
        names = [name for column in columns for name in component_names(column)]
        # A spreadsheet would run a cell that starts like a formula.
        csv.writer(text, lineterminator="\n").writerow(
            "'" + name if name[:1] in tuple("=+-@") else name for name in names
        )
    for column in () if as_csv else columns:
        span = (
            f"column {first:3d}    "
            if column.width == 1
            else f"cols.  {first:3d}-{first + column.width - 1:<3d}"
        )
        text.write(f"# {span} --> {column.heading()} : {column.description}".rstrip() + "\n")
        first += column.width
    stream.write(text.getvalue().encode())


def write_rows(stream: BinaryIO, numbers: Floats, digits: int, as_csv: bool) -> None:
    if as_csv:
        row = ",".join([f"%.{digits}g"] * numbers.shape[1]) + "\n"
        stream.write((row * len(numbers) % tuple(numbers.ravel().tolist())).encode())
    elif len(numbers):
        stream.write(
            np.hstack(
                [text_rows(numbers, digits), np.full((len(numbers), 1), ord("\n"), np.uint8)]
            ).tobytes()
        )
