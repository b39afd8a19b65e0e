"""The frames that i-PI writes under format='bin': cell, count, values, labels and a title in UTF-32."""

import re

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.frame import DIMENSION_OF, Trajectory
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import Constants

_BEFORE_VALUES = 9 * 8 + 8


def _wide(pattern: str) -> bytes:
    return b"".join(re.escape(letter.encode()) + b"\0\0\0" for letter in pattern)


TITLE = re.compile(
    _wide("Step:")
    + rb"((?:[ \d]\0\0\0){1,30})(?:[ -~]\0\0\0){0,200}?"
    + _wide("cell{")
    + rb"(?:[ -|]\0\0\0){0,60}"
    + _wide("}")
)


def size_before_title(start: bytes, place: Place) -> int | None:
    """From the start of a file. None if that is too short to tell."""
    atoms = int.from_bytes(start[72:_BEFORE_VALUES], "little")
    if len(start) >= _BEFORE_VALUES and not 0 < atoms < 1 << 32:
        raise IpiUnitsError("this is no binary trajectory of i-PI's", place)
    at = _BEFORE_VALUES + 24 * atoms
    return (
        at + 8 + 4 * int.from_bytes(start[at : at + 8], "little") if len(start) >= at + 8 else None
    )


def as_frames(frames: list[bytes], quantity: str, constants: Constants, place: Place) -> Trajectory:
    """For whole frames of the same atoms."""
    before_title = size_before_title(frames[0], place) or 0
    atoms, dimension = (
        int.from_bytes(frames[0][72:_BEFORE_VALUES], "little"),
        DIMENSION_OF[quantity],
    )
    labels = (
        frames[0][_BEFORE_VALUES + 24 * atoms + 8 : before_title]
        .decode("utf-32-le", "replace")
        .split("|")
    )
    titles = [frame[before_title:].decode("utf-32-le", "replace") for frame in frames]
    pairs = (
        zip(re.findall(r"\{(.*?)\}", title)[-2:], (dimension, "length"), strict=True)
        for title in titles
    )
    sizes = [
        [find_unit(unit, kind, place).factor(constants) if kind else 1.0 for unit, kind in pair]
        for pair in pairs
    ]
    factors = np.array(sizes)[..., None, None]
    numbers = np.frombuffer(
        b"".join(frame[: _BEFORE_VALUES + 24 * atoms] for frame in frames), "<f8"
    ).reshape(len(frames), -1)
    values, cells = numbers[:, 10:].reshape(len(frames), atoms, 3), numbers[:, :9].reshape(-1, 3, 3)
    comments = [" ".join(title.split()[:4]) for title in titles]
    has_no_cell = is_no_cell_marker(numbers[:, :9]).all()
    with refusing_overflow(place):
        values, cells = values * factors[:, 0], cells * factors[:, 1]
    return Trajectory(
        tuple(labels),
        values,
        None if has_no_cell else cells,
        quantity,
        _comments=lambda: comments,
        _constants=constants,
        _place=place,
    )
