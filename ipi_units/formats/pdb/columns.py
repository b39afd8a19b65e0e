"""Many atom records at once: finding them, their coordinates and their names."""

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.text.columns import transposed
from ipi_units.text.decimals import BLANK, to_floats
from ipi_units.text.lines import Lines

STANDARD_START = 30
"""i-PI reads from one column further on, and some files are laid out for it."""
_ATOM, _HETATM = (int.from_bytes(record, "little") for record in (b"ATOM  ", b"HETATM"))
_POINT, _MINUS, _ZERO, _TILDE = b".-0~"


def start_of_coordinates(row: bytes) -> int | None:
    return next(
        (
            start
            for start in (STANDARD_START, STANDARD_START + 1)
            if row[start + 4 : start + 21 : 8] == b"..."
        ),
        None,
    )


def coordinates(rows: Bytes, start: int) -> tuple[Floats, Bytes] | None:
    """`rows` is (frames, atoms, width), with their line ends. Also returns what stands at the edges of i-PI's fields.

    None unless every row has three numbers of eight columns from `start`, with nothing stuck to either end.
    """
    if rows.shape[2] <= start + 24:
        return None
    characters = transposed(rows[..., start - 1 : start + 25])
    before, after, fields = characters[0], characters[-1], characters[1:-1]
    is_stuck = (before - _ZERO < 10) | (before == _MINUS) | (after - _ZERO < 10)
    if (
        is_stuck.any()
        or (fields[4::8] != _POINT).any()
        or fields.min() < BLANK
        or fields.max() > _TILDE
    ):
        return None
    if start != STANDARD_START and (fields[3::8] == _POINT).all(0).any():
        return None
    numbers = np.empty((3, len(before))).T
    for axis in range(3):
        if (values := to_floats(fields[8 * axis : 8 * axis + 8])) is None:
            return None
        numbers[:, axis] = values
    return numbers, characters[1::8]


def rows_that_ipi_may_cut(edges: Bytes, start: int) -> list[int]:
    """The first of each kind. i-PI gets the same numbers where its fields begin and end in blanks."""
    if start != STANDARD_START or edges.max() <= BLANK:
        return []
    kinds = np.ascontiguousarray(edges.T).view(np.uint32).ravel()
    return sorted(np.unique(kinds, return_index=True)[1].tolist())


def atom_records_ahead(lines: Lines, width: int) -> Bytes:
    """The next lines, for as long as they are plain atom records of this width. An unended line is left out."""
    count, taken = lines.available() - lines.unterminated, 0
    start = int(lines.bounds(0)[0])
    # A short run is common, and a whole window is too much to look through for it.
    for size in (64, 1024, 16384, count):
        widths = np.diff(lines.bounds(max(0, min(size, count)))[taken:])
        more = int(np.argmin(np.append(widths == width, False))) if width > 54 else 0
        rows = lines.octets[start + taken * width : start + (taken + more) * width].reshape(
            more, width
        )
        heads = (
            np.ascontiguousarray(rows[:, :8]).view("<u8").ravel()
            if more
            else np.zeros(0, np.uint64)
        )
        is_atom = ((heads & 0xFFFF_FFFF_FFFF) == _HETATM) | ((heads & 0xFFFF_FFFF_FFFF) == _ATOM)
        taken += int(np.argmin(np.append(is_atom, False)))
        if taken < size:
            break
    rows = lines.octets[start : start + taken * width].reshape(taken, width)
    end = start + rows.size
    is_odd = (
        any(lines.data.find(word, start, end) >= 0 for word in (b"\t", b"TITLE"))
        or rows.max(initial=0) > _TILDE
    )
    return rows[:, :0] if is_odd else rows


def distinct_names(rows: Bytes) -> tuple[list[int], Integers]:
    """The first row of each kind of name, residue and element, in order, and the kind of every row."""
    keys = np.zeros((len(rows), 16), np.uint8)
    keys[:, :4], keys[:, 4:8], element = rows[:, 12:16], rows[:, 17:21], rows[:, 76:78]
    keys[:, 8 : 8 + element.shape[1]] = element
    names, elements = keys.view(np.uint64).T
    _, firsts, kinds = np.unique(
        np.unique(names, return_inverse=True)[1] << 16 | elements.astype(np.intp), True, True
    )
    order = np.argsort(firsts)
    return firsts[order].tolist(), np.argsort(order)[kinds]
