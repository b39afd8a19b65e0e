"""Read the frames that i-PI writes with format='bin'.

Numbers and counts take 8 bytes each, and text is UTF-32. A frame holds, in this order: the nine
numbers of the cell, the count of atoms, three numbers for each atom, the length of the labels, the
labels joined by "|", and the title.
"""

import re

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.frame import DIMENSION_OF, Trajectory
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import Constants

_NUMBER_BYTES = 8
_LETTER_BYTES = 4
_CELL_NUMBERS = 9
_COUNT_START = _CELL_NUMBERS * _NUMBER_BYTES
_VALUES_START = _COUNT_START + _NUMBER_BYTES
_TOO_MANY_ATOMS = 1 << 32
_WORDS_OF_STEP_AND_BEAD = 4


def _utf32_pattern(text: str) -> bytes:
    """Return a regular expression that matches this ASCII text in UTF-32."""
    return b"".join(re.escape(letter.encode()) + b"\0\0\0" for letter in text)


# This matches "Step: 20 Bead: 0 positions{angstrom} cell{angstrom}". Its group is the step.
TITLE = re.compile(
    _utf32_pattern("Step:")
    + rb"((?:[ \d]\0\0\0){1,30})"
    + rb"(?:[ -~]\0\0\0){0,200}?"
    + _utf32_pattern("cell{")
    + rb"(?:[ -|]\0\0\0){0,60}"
    + _utf32_pattern("}")
)


def _count_at(frame: bytes, offset: int) -> int:
    return int.from_bytes(frame[offset : offset + _NUMBER_BYTES], "little")


def _end_of_values(atom_count: int) -> int:
    return _VALUES_START + 3 * _NUMBER_BYTES * atom_count


def size_before_title(start: bytes, place: Place) -> int | None:
    """Return the offset of the title in a frame, or None if the file's `start` is too short."""
    atom_count = _count_at(start, _COUNT_START)
    if len(start) >= _VALUES_START and not 0 < atom_count < _TOO_MANY_ATOMS:
        raise IpiUnitsError("this is no binary trajectory of i-PI's", place)
    values_end = _end_of_values(atom_count)
    labels_start = values_end + _NUMBER_BYTES
    if len(start) < labels_start:
        return None
    return labels_start + _LETTER_BYTES * _count_at(start, values_end)


def as_frames(frames: list[bytes], quantity: str, constants: Constants, place: Place) -> Trajectory:
    """Return whole frames of the same atoms as a trajectory in atomic units."""
    title_start = size_before_title(frames[0], place) or 0
    atom_count = _count_at(frames[0], _COUNT_START)
    values_end = _end_of_values(atom_count)
    labels = _decode(frames[0][values_end + _NUMBER_BYTES : title_start]).split("|")
    titles = [_decode(frame[title_start:]) for frame in frames]

    dimension = DIMENSION_OF[quantity]
    value_factors = np.ones((len(frames), 1, 1))
    cell_factors = np.ones((len(frames), 1, 1))
    for index, title in enumerate(titles):
        *_, unit, cell_unit = re.findall(r"\{(.*?)\}", title)
        if dimension:
            value_factors[index] = find_unit(unit, dimension, place).factor(constants)
        cell_factors[index] = find_unit(cell_unit, "length", place).factor(constants)

    number_bytes = b"".join(frame[:values_end] for frame in frames)
    numbers = np.frombuffer(number_bytes, "<f8").reshape(len(frames), -1)
    flat_cells = numbers[:, :_CELL_NUMBERS]
    flat_values = numbers[:, _CELL_NUMBERS + 1 :]
    has_no_cell = is_no_cell_marker(flat_cells).all()
    with refusing_overflow(place):
        values = flat_values.reshape(len(frames), atom_count, 3) * value_factors
        cells = flat_cells.reshape(-1, 3, 3) * cell_factors

    comments = [" ".join(title.split()[:_WORDS_OF_STEP_AND_BEAD]) for title in titles]
    return Trajectory(
        tuple(labels),
        values,
        None if has_no_cell else cells,
        quantity=quantity,
        _comments=lambda: comments,
        _constants=constants,
        _place=place,
    )


def _decode(text: bytes) -> str:
    return text.decode("utf-32-le", errors="replace")
