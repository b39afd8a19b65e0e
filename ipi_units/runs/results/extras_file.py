"""Read one quantity from a file of extras, which holds what the clients sent with the forces.

Each record has a title with its step and its `extra_type`. Below a named type stand rows of
numbers. Below the type `raw` stands a Python dictionary with an entry for each bead, or in older
releases the client's own text.
"""

import ast
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.runs.records import Records
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

RAW = "raw"
_TITLE = re.compile(
    r"""(?x)
    [ ]\#(?: \*EXTRAS\* | EXTRAS\w*\( (?P<type>[^()]*) \) )\#
    [ ]Step:[ ]*(?P<step>\d{1,18}) (?:[ ]+Bead:[ ]*\d+)? \s*$
    """
)
_ROUND_OFF_OF_A_RESTART = 2e-5
_PARSING_ERRORS = (ValueError, SyntaxError, RecursionError, MemoryError)


@dataclass
class _Record:
    step: int
    extra_type: str
    line: int
    rows: list[str] = field(default_factory=list)
    is_cut: bool = False


class ExtrasFile:
    """The values of one name and one bead, in the order in which they were written."""

    def __init__(self, path: str, name: str, *, bead: int, report: Report) -> None:
        self.path = path
        self.values: list[Floats | None] = []
        """The numbers of each whole record, or None if it has none under the name."""
        self.names: dict[str, None] = {}
        """Its keys are all the names in the file."""
        self._name = name
        self._bead = bead
        self._steps: list[int] = []
        self._after_cuts: list[int] = []

        records = []
        for record in _records_in(path):
            value = None if record.is_cut else self._value_of(record)
            records.append((record, value))
            record.is_cut = record.is_cut or not record.rows
            record.rows = []
        self._keep_whole(records, report)

    @property
    def records(self) -> Records:
        """The steps of the whole records."""
        steps = np.array(self._steps, np.intp)
        return Records(self.path, steps, np.array(self._after_cuts, np.intp), self._are_alike)

    def _keep_whole(self, records: list[tuple[_Record, Floats | None]], report: Report) -> None:
        previous_size = 0
        for index, (record, value) in enumerate(records):
            # A matrix that a kill has cut at the end of a row looks whole, but is smaller.
            ends_a_run = index + 1 == len(records) or records[index + 1][0].step <= record.step
            is_short = value is not None and value.size < previous_size
            if record.is_cut or (is_short and ends_a_run):
                message = f"the extras of step {record.step} are unfinished, and are left out"
                report.add(Rule.UNFINISHED_OUTPUT, Place(self.path, record.line), message)
                self._after_cuts.append(len(self._steps))
                continue
            self._steps.append(record.step)
            self.values.append(value)
            if value is not None:
                previous_size = value.size

    def _value_of(self, record: _Record) -> Floats | None:
        if record.extra_type != RAW:
            self.names[record.extra_type] = None
            return _table_in(record.rows) if record.extra_type == self._name else None
        entries = _entries_in("\n".join(record.rows).strip(), self._bead)
        self.names.update(dict.fromkeys(name for name in entries if name != RAW))
        return _as_numbers(entries.get(self._name))

    def _are_alike(self, one: int, other: int) -> bool:
        first, second = self.values[one], self.values[other]
        if first is None or second is None or first.shape != second.shape:
            return False
        tolerance = _ROUND_OFF_OF_A_RESTART * np.abs(first).max(initial=0)
        return bool(np.allclose(first, second, 0, tolerance))


def _records_in(path: str) -> Iterator[_Record]:
    record = None
    with open_text(Files(), path) as stream:
        lines = Lines(stream)
        for number, line in lines:
            title = _TITLE.search(line) if "#" in line else None
            if title is None:
                if record:
                    record.rows.append(line)
                continue
            if record:
                # A restart writes on in the line that a kill has cut.
                record.is_cut = _is_start_of_row(line[: title.start()])
                yield record
            extra_type = (title["type"] or RAW).replace(" ", "")
            record = _Record(int(title["step"]), extra_type, number)
        if record:
            if lines.unterminated and record.rows:
                record.is_cut = _is_start_of_row(record.rows.pop())
            yield record


def _is_start_of_row(text: str) -> bool:
    """Return whether an unfinished line has numbers, and is not just the start of a title."""
    return bool(text.strip()) and not text.startswith(" #")


def _table_in(rows: list[str]) -> Floats | None:
    """Return a number, a vector or a matrix from rows of numbers."""
    numbers = _as_numbers([row.split() for row in rows if row.strip()])
    if numbers is None or numbers.size == 0:
        return None
    if numbers.size == 1:
        return numbers.reshape(())
    return numbers[0] if len(numbers) == 1 else numbers


def _as_numbers(value: object) -> Floats | None:
    if value is None:
        return None
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def _entries_in(text: str, bead: int) -> dict[str, object]:
    """Return what a raw record holds for one bead, by name."""
    with suppress(*_PARSING_ERRORS):
        if not text.startswith("{'"):
            sent = json.loads(text)
            return sent if isinstance(sent, dict) else {}
        every_bead = _literal(ast.parse(text, mode="eval").body)
        if isinstance(every_bead, dict):
            return {name: _entry_of(bead, values) for name, values in every_bead.items()}
    return {}


def _entry_of(bead: int, values: object) -> object:
    if not isinstance(values, list) or bead >= len(values):
        return None
    # numpy prints `...` in place of the middle of a long array, so the places are then unknown.
    if any(value is Ellipsis for value in values):
        return None
    return values[bead]


def _literal(node: ast.expr | None) -> object:
    """Return the value that Python has printed, with lists for numpy's arrays. Nothing is run."""
    match node:
        case ast.Constant(value=value):
            return value
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_literal(item) for item in items]
        case ast.Dict(keys=keys, values=values):
            return dict(zip(map(str, map(_literal, keys)), map(_literal, values), strict=True))
        case ast.Call(args=[argument]):  # Such as array([1.0]) and np.float64(1.0).
            return _literal(argument)
        case ast.Name(id="nan" | "inf" as name):
            return float(name)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            number = _literal(operand)
            if isinstance(number, int | float):
                return -number
    return Ellipsis
