"""Read many atom records at once, as a matrix of bytes. See docs/fast-readers.md."""

from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Flags, Floats, Integers
from ipi_units.formats.pdb.records import (
    ELEMENT_FIELD,
    LAST_NUMBER_END,
    NAME_FIELD,
    RESIDUE_FIELD,
)
from ipi_units.text.columns import transposed
from ipi_units.text.decimals import BLANK, to_floats
from ipi_units.text.lines import Lines

_STANDARD_START = 30
# i-PI reads from one column further on, and some files are laid out for it.
_IPI_START = 31
_FIELD_WIDTH = 8
COORDINATES_WIDTH = 3 * _FIELD_WIDTH
_POINT_IN_FIELD = 4

_POINT = ord(".")
_MINUS = ord("-")
_ZERO = ord("0")
_LAST_PRINTABLE = ord("~")

# The six bytes of a record's name are compared as one integer.
_ATOM = int.from_bytes(b"ATOM  ", "little")
_HETATM = int.from_bytes(b"HETATM", "little")
_FIRST_SIX_BYTES = 0xFFFF_FFFF_FFFF


class Coordinates(NamedTuple):
    """The coordinates of many atom records."""

    positions: Floats
    """The shape is (rows, 3)."""
    edges: Bytes
    """The first character of x, y and z and the character after z, with the shape (4, rows)."""


def start_of_coordinates(row: bytes) -> int | None:
    """Return the column in which x starts, or None if the decimal points fit neither layout."""
    for start in (_STANDARD_START, _IPI_START):
        fields = row[start : start + COORDINATES_WIDTH]
        if fields[_POINT_IN_FIELD::_FIELD_WIDTH] == b"...":
            return start
    return None


def read_coordinates(rows: Bytes, start: int) -> Coordinates | None:
    """Read the coordinates in `rows`, which is (frames, atoms, width) with the line ends.

    Return None unless every row has three numbers of eight columns from `start` on, and nothing is
    stuck to either end of them.
    """
    end = start + COORDINATES_WIDTH
    if rows.shape[2] <= end:
        return None
    characters = transposed(rows[..., start - 1 : end + 1])
    before_x = characters[0]
    fields = characters[1:-1]
    after_z = characters[-1]

    # Bytes have no sign, so subtracting "0" leaves less than 10 only for a digit.
    is_stuck = (before_x - _ZERO < 10) | (before_x == _MINUS) | (after_z - _ZERO < 10)
    if is_stuck.any():
        return None
    if (fields[_POINT_IN_FIELD::_FIELD_WIDTH] != _POINT).any():
        return None
    if fields.min() < BLANK or fields.max() > _LAST_PRINTABLE:
        return None
    if start == _IPI_START:
        one_column_left = fields[_POINT_IN_FIELD - 1 :: _FIELD_WIDTH]
        also_fits_standard = (one_column_left == _POINT).all(axis=0)
        if also_fits_standard.any():
            return None

    positions = np.empty((3, len(before_x))).T
    for axis in range(3):
        values = to_floats(fields[axis * _FIELD_WIDTH : (axis + 1) * _FIELD_WIDTH])
        if values is None:
            return None
        positions[:, axis] = values
    return Coordinates(positions, edges=characters[1::_FIELD_WIDTH])


def rows_that_ipi_may_cut(edges: Bytes, start: int) -> list[int]:
    """Return the first row with each distinct set of edges, if i-PI may misread any row.

    i-PI's columns are one further to the right. It gets the same numbers if the edges are blank.
    """
    if start != _STANDARD_START or edges.max() <= BLANK:
        return []
    one_integer_a_row = np.ascontiguousarray(edges.T).view(np.uint32).ravel()
    _, first_rows = np.unique(one_integer_a_row, return_index=True)
    return sorted(first_rows.tolist())


def atom_records_ahead(lines: Lines, width: int) -> Bytes:
    """Return the next lines as a matrix, for as long as they are atom records of this width.

    If they hold anything unusual, the matrix has a row for each of them but no columns.
    """
    count = _count_atom_records_ahead(lines, width)
    start = int(lines.bounds(0)[0])
    end = start + count * width
    rows = lines.octets[start:end].reshape(count, width)

    has_tab = lines.data.find(b"\t", start, end) >= 0
    has_title = lines.data.find(b"TITLE", start, end) >= 0
    if has_tab or has_title or rows.max(initial=0) > _LAST_PRINTABLE:
        return rows[:, :0]
    return rows


def _count_atom_records_ahead(lines: Lines, width: int) -> int:
    """Count the atom records of this width that come next. One without a line end is left out."""
    available = lines.available()
    if lines.unterminated:
        available -= 1
    if width <= LAST_NUMBER_END:
        return 0
    start = int(lines.bounds(0)[0])
    count = 0
    # Short runs are common, so look at a few lines before looking at all that are in memory.
    for lookahead in (64, 1024, 16384, available):
        bounds = lines.bounds(max(0, min(lookahead, available)))
        same_width = _count_leading_true(np.diff(bounds[count:]) == width)
        if same_width > 0:
            first_byte = start + count * width
            rows = lines.octets[first_byte : first_byte + same_width * width].reshape(-1, width)
            names = np.ascontiguousarray(rows[:, :8]).view("<u8").ravel() & _FIRST_SIX_BYTES
            count += _count_leading_true((names == _ATOM) | (names == _HETATM))
        if count < lookahead:
            break
    return count


def _count_leading_true(flags: Flags) -> int:
    return int(np.argmin(np.append(flags, values=False)))


def distinct_names(rows: Bytes) -> tuple[list[int], Integers]:
    """Group the rows into kinds that have the same name, residue and element.

    Return the first row of each kind, in the order of the file, and the kind of every row.
    """
    # Each row gets two integers of eight bytes: one for name and residue, and one for the element.
    key_bytes = np.zeros((len(rows), 16), np.uint8)
    key_bytes[:, :4] = rows[:, NAME_FIELD]
    key_bytes[:, 4:8] = rows[:, RESIDUE_FIELD]
    element_bytes = rows[:, ELEMENT_FIELD]
    key_bytes[:, 8 : 8 + element_bytes.shape[1]] = element_bytes
    names, elements = key_bytes.view(np.uint64).T

    # Numbering the names makes room for the 16 bits of the element in the same integer.
    _, name_numbers = np.unique(names, return_inverse=True)
    keys = (name_numbers << 16) | elements.astype(np.intp)
    _, first_rows, kinds = np.unique(keys, return_index=True, return_inverse=True)

    file_order = np.argsort(first_rows)
    rank_in_file = np.argsort(file_order)
    return first_rows[file_order].tolist(), rank_in_file[kinds]
