"""Read one line of a PDB file: the name of its record, its cell, or its atom."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import overflow_error
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.pdb.atom_names import AtomName
from ipi_units.formats.pdb.ipi_quirks import IPI_FIELDS, compare_with_ipi
from ipi_units.text.rows import numbers_in
from ipi_units.units.elements import COVALENT_RADII
from ipi_units.units.numbers import respell

# Columns count from 0 here, and from 1 in the standard.
RECORD_NAME_END = 6
LAST_NUMBER_END = 54
"""The column after z in a standard atom record, and after the last angle in a CRYST1 record."""
CELL_FIELDS = (
    slice(6, 15),
    slice(15, 24),
    slice(24, 33),
    slice(33, 40),
    slice(40, 47),
    slice(47, 54),
)
_FULL_OCCUPANCY = re.compile(r"\d{3}\.")
NAME_FIELD = slice(12, 16)
RESIDUE_FIELD = slice(17, 21)
ELEMENT_FIELD = slice(76, 78)
_RESIDUE_NUMBER_END = 27
_STANDARD_FIELDS = (slice(30, 38), slice(38, 46), slice(46, 54))
_STANDARD_POINTS = slice(34, 51, 8)

UNIT_CUBE = [1, 1, 1, 90, 90, 90]
"""The cell that the standard prescribes for a structure that has no cell."""

# A number with a decimal point that ends its word, such as -1.25 or .5D+01.
_DECIMAL = re.compile(r"(?<![\w.])[-+\u2212]?\d*\.\d+(?:[eEdD][-+]?\d+)?(?!\S)")


def record_name(line: str) -> str:
    """Return the name of a line's record in capitals and without digits, as CRYST for CRYST1."""
    words = line[:RECORD_NAME_END].split()
    if not words:
        return ""
    return words[0].upper().rstrip("0123456789")


def numbers_in_fields(line: str, fields: Sequence[slice]) -> list[float] | None:
    """Read fixed columns as i-PI does. Return None if one of them holds no number."""
    try:
        return [float(line[field]) for field in fields]
    except ValueError:
        return None


def _leading_numbers(words: list[str], count: int) -> list[float] | None:
    """Return the first `count` words as numbers, in any spelling, or None if they are not."""
    if len(words) < count:
        return None
    numbers = []
    for word in words[:count]:
        spelling = respell(word.strip())
        if not spelling:
            return None
        numbers.append(float(spelling))
    return numbers


def read_cell(line: str, place: Place, report: Report) -> Floats:
    """Return the three lengths and the three angles of a CRYST1 record."""
    ipi_numbers = numbers_in_fields(line, CELL_FIELDS)
    numbers = _leading_numbers(line[RECORD_NAME_END:].split(), len(CELL_FIELDS))
    if numbers is None:
        numbers = ipi_numbers
    if numbers is None:
        numbers = numbers_in(line, place, range(1, 1 + len(CELL_FIELDS)))
    compare_with_ipi(numbers, ipi_numbers, place=place, report=report)
    return np.array(numbers)


def read_position(line: str, place: Place, report: Report) -> list[float]:
    """Return x, y and z of an atom record."""
    position = _find_position(line)
    if position is None:
        raise _missing_position_error(line, place)
    has_infinity = any(math.isinf(number) for number in position)
    if has_infinity and "inf" not in line[_RESIDUE_NUMBER_END:].lower():
        raise overflow_error("a coordinate in this line", place)
    compare_with_ipi(position, numbers_in_fields(line, IPI_FIELDS), place=place, report=report)
    return position


def _find_position(line: str) -> list[float] | None:
    """Try the standard's columns, then i-PI's, and then numbers that keep to no columns."""
    for fields in (_STANDARD_FIELDS, IPI_FIELDS):
        position = _position_in_fields(line, fields)
        if position is not None:
            return position
    words = _DECIMAL.findall(line) if "\t" in line else line[_RESIDUE_NUMBER_END:].split()
    position = _leading_numbers(words, 3)
    if position is not None:
        return position
    return numbers_in_fields(line, IPI_FIELDS)


def _position_in_fields(line: str, fields: Sequence[slice]) -> list[float] | None:
    """Return the position if each field holds a whole number with exactly three decimals."""
    for field in fields:
        point_column = field.stop - 4
        if point_column >= len(line) or line[point_column] != ".":
            return None
    before_x = line[fields[0].start - 1]
    if before_x in "-0123456789":
        return None
    # A digit that follows z is a fourth decimal, unless an occupancy of 100.00 starts there.
    after_z = line[fields[-1].stop :]
    if after_z[:1].isdigit() and not _FULL_OCCUPANCY.match(after_z):
        return None
    return _leading_numbers([line[field] for field in fields], 3)


def _missing_position_error(line: str, place: Place) -> IpiUnitsError:
    help = None
    if re.search(r"\d,\d", line[_RESIDUE_NUMBER_END:]):
        help = "write a decimal comma as a point"
    message = f"expected three coordinates in columns 31 to 54, found {quoted(line[30:55])}"
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)


def read_atom_name(line: str) -> AtomName:
    """Return the name, the residue and the element of an atom record."""
    name = line[NAME_FIELD]
    element = line[ELEMENT_FIELD].strip()
    if "\t" in line:
        words = line.split()
        if len(words) > 2:
            name = words[2]
            element = words[-1]

    is_element = element.capitalize() in COVALENT_RADII or element.upper() == "D"
    if not is_element:
        element = ""
    if line[_STANDARD_POINTS] != "...":
        # The line does not keep the standard's columns, so the blanks in the name mean nothing.
        name = name.strip()
    return AtomName(name, line[RESIDUE_FIELD].strip(), element.capitalize())
