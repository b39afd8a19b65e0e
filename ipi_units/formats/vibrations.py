"""Read the eigenvalues and the Hessian of a calculation of vibrations, in atomic units."""

import re

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.formats.tables.columns import Column, Rows, malformed_table
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.text.rows import numbers_in
from ipi_units.units.numbers import NUMBER
from ipi_units.units.table import ATOMIC_UNIT, UNITS

_EIGENVALUES_TITLE = "# Eigenvalues (atomic units)"
_HESSIAN_TITLE = "# Hessian matrix (atomic units)"
# i-PI says in the title if it has added a number to the diagonal of the dynamical matrix.
_SHIFT = re.compile(rf"!! Shifted by (?P<shift>{NUMBER}) !!")
_FREQUENCY = Column(
    "frequency",
    width=1,
    unit=UNITS["frequency"][ATOMIC_UNIT],
    description="The frequency of a normal mode. An imaginary one is negative.",
)


def holds_eigenvalues(files: Files, path: str) -> bool:
    """Return whether a file has the title of i-PI's .eigval files."""
    return first_text(files, path).startswith(_EIGENVALUES_TITLE)


def starts_eigenvalues(lines: Lines) -> bool:
    """Return whether the next line is that title."""
    return (lines.peek() or "").startswith(_EIGENVALUES_TITLE)


def read_frequency_rows(lines: Lines) -> Rows:
    """Return the frequencies as a table of one column. The file holds their squares."""
    shift = _read_title(lines, _EIGENVALUES_TITLE, suffix=".eigval")
    first_row = lines.place()
    squares = _read_rows(lines, width=1) - shift
    # i-PI sorts them, and ends the file without a line end, so only this shows a cut number.
    if (np.diff(squares[:, 0]) < 0).any():
        raise IpiUnitsError(
            "these eigenvalues are not in rising order, as i-PI writes them",
            first_row,
            Rule.MALFORMED_STRUCTURE,
            help="the file may be cut short or edited; run the calculation again",
        )
    return Rows((_FREQUENCY,), np.sign(squares) * np.sqrt(np.abs(squares)), first_row)


def read_hessian_matrix(lines: Lines) -> Floats:
    """Return the second derivatives of the energy."""
    title_place = lines.place()
    if _read_title(lines, _HESSIAN_TITLE, suffix=".hess"):
        message = "this Hessian is shifted, and the shift cannot be undone without the masses"
        help = "run the calculation without <output_shift>"
        raise IpiUnitsError(message, title_place, Rule.MALFORMED_STRUCTURE, help=help)
    size = len((lines.peek() or "").split())
    matrix = _read_rows(lines, width=size)
    if len(matrix) != size:
        message = f"a Hessian of {size} columns has {size} rows, and this one has {len(matrix)}"
        raise malformed_table(message, title_place)
    if lines.unterminated:
        raise IpiUnitsError("the last row is cut short", lines.place(-1), Rule.SHORT_FRAME)
    return matrix


def _read_title(lines: Lines, expected: str, *, suffix: str) -> float:
    """Move past the first line, and return the shift that it names, or zero."""
    title = lines.peek() or ""
    if not title.startswith(expected):
        message = f"expected the first line of i-PI's {suffix} file, which is '{expected}'"
        raise malformed_table(message, lines.place())
    lines.skip(1)
    match = _SHIFT.search(title)
    if match is None:
        return 0.0
    (shift,) = numbers_in(match["shift"], lines.place(-1), [0])
    return shift


def _read_rows(lines: Lines, *, width: int) -> Floats:
    rows = []
    for number, line in lines:
        place = Place(lines.path, number)
        word_count = len(line.split())
        if word_count == 0:
            continue
        if word_count != width:
            raise malformed_table(f"this row has {word_count} numbers, not {width}", place)
        rows.append(np.array(numbers_in(line, place, range(width))))
    if not rows:
        raise malformed_table("the file has no numbers below its title", Place(lines.path))
    return np.array(rows)
