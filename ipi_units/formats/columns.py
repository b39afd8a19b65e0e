"""Rows of text to numbers, with whole-array operations.

Both paths verify what they assume, give the same bits as `float()`, and return None for anything
unusual, which the caller then reads row by row to say what is wrong and where.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ipi_units.arrays import Bytes, Floats, Integers

_BLANK, _PLUS, _MINUS, _ZERO, _NINE = b" +-09"
_LAYOUT = re.compile(rb"( *[-+]?\d+)(?:\.(\d*))?(?:[eE][-+](\d{1,3}))?")
# An integer below 2**53 and a power of ten up to 1e22 are exact, so one product or quotient rounds rightly.
_EXACT_DIGITS, _EXACT_POWER = 15, 22
_POWERS = np.array([float(10**power) for power in range(_EXACT_POWER + 1)])
_WIDEST_FIELD = 64


class Columns(NamedTuple):
    words: Bytes | None
    """The text column as (characters, rows), padded with blanks."""
    numbers: Floats
    """(rows, columns)."""


def read_columns(data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]) -> Columns | None:
    """`bounds` is (frames, rows + 1): where each row of a frame starts in `data`, and where the last one ends."""
    width = int(bounds[0, 1] - bounds[0, 0])
    if (np.diff(bounds) == width).all() and (found := fixed_width(data, bounds, width, word, wanted)):
        return found
    return uneven(data, bounds, word, wanted)


def _windows(data: Bytes, width: int) -> Bytes:
    return as_strided(data, (len(data) - width + 1, width), (1, 1), writeable=False)


def fixed_width(data: Bytes, bounds: Integers, width: int, word: int | None, wanted: Sequence[int]) -> Columns | None:
    """View the rows as a byte matrix, in which columns of blanks part the fields."""
    rows = _windows(data, (bounds.shape[1] - 1) * width)[bounds[:, 0]].reshape(-1, width)
    characters = _transposed(rows)
    edges = np.flatnonzero(np.diff(characters.max(1) > _BLANK, prepend=False))
    fields = [characters[start:end] for start, end in edges.reshape(-1, 2)]
    last = max(*wanted, word or 0)
    if len(fields) <= last or not all(_one_word(fields[i]) for i in range(last + 1) if i not in wanted):
        return None
    return _gathered(fields[word] if word is not None else None, [fields[index] for index in wanted])


def uneven(data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]) -> Columns | None:
    """Find every word, then align each column's words on their last character."""
    begin, end = int(bounds[0, 0]), int(bounds[-1, -1])
    padded = np.concatenate([np.full(_WIDEST_FIELD, _BLANK, np.uint8), data[begin:end]])
    filled = padded > _BLANK
    edges = np.flatnonzero(filled[1:] != filled[:-1]) + 1
    starts, ends = edges[0::2].copy(), edges[1::2]
    first_words = starts.searchsorted(bounds + (_WIDEST_FIELD - begin))
    if np.diff(first_words).min() <= max(*wanted, word or 0):
        return None
    first_words = first_words[:, :-1].ravel()
    fields = {}
    for column in wanted if word is None else [word, *wanted]:
        field_ends = ends[first_words + column]
        lengths = field_ends - starts[first_words + column]
        width = int(lengths.max())
        if width > _WIDEST_FIELD:
            return None
        field = _transposed(_windows(padded, width)[field_ends - width])
        short = lengths.astype(np.uint8)
        for index in range(width - int(lengths.min())):
            field[index] += (short < width - index) * (_BLANK - field[index])
        fields[column] = field
    return _gathered(fields[word] if word is not None else None, [fields[column] for column in wanted])


def _transposed(rows: Bytes) -> Bytes:
    columns = np.empty(rows.shape[::-1], np.uint8)
    step = max(256, 32768 // rows.shape[1])  # a band that stays in the first-level cache
    for start in range(0, len(rows), step):
        columns[:, start : start + step] = rows[start : start + step].T
    return columns


def _one_word(field: Bytes) -> bool:
    filled = field > _BLANK
    starts = (filled[1:] > filled[:-1]).sum(0, dtype=np.uint8) + filled[0]
    return len(field) <= _WIDEST_FIELD and field.max() < 128 and bool((starts == 1).all())


def _gathered(words: Bytes | None, fields: list[Bytes]) -> Columns | None:
    if words is not None and words.max() >= 128:
        return None
    numbers = np.empty((fields[0].shape[1], len(fields)))
    for index, field in enumerate(fields):
        values = _aligned(field)
        if values is None and (values := _one_by_one(field)) is None:
            return None
        numbers[:, index] = values
    return Columns(words, numbers)


def words_of(field: Bytes) -> list[str]:
    spaced = np.full((field.shape[1], len(field) + 1), _BLANK, np.uint8)
    spaced[:, :-1] = np.maximum(field.T, _BLANK)
    return spaced.tobytes().decode().split()


def _one_by_one(field: Bytes) -> Floats | None:
    try:
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(field.T).view(f"S{len(field)}").ravel().astype(float)
    except ValueError:
        return None


def _aligned(field: Bytes) -> Floats | None:
    """Numbers whose points and exponents stand in the same columns as the first one's."""
    layout = _LAYOUT.fullmatch(field[:, 0].tobytes())
    if not layout:
        return None
    whole = layout.end(1)
    fraction, exponent = (range(*layout.span(group)) for group in (2, 3))
    lowest, highest = field.min(1).tolist(), field.max(1).tolist()
    letters = [whole] * (layout[2] is not None) + [exponent.start - 2] * bool(exponent)
    if any(lowest[i] != highest[i] for i in letters) or not all(
        lowest[i] >= _ZERO and highest[i] <= _NINE for i in (whole - 1, *fraction, *exponent)
    ):
        return None
    if not (lead := _lead(field[:whole])):
        return None
    negative, digits = lead
    digits += [field[i] - _ZERO for i in fraction]
    if len(digits) > _EXACT_DIGITS:
        return None
    values = _integers(digits)
    if not exponent:
        values /= _POWERS[len(fraction)]
    elif not _apply_exponent(values, field, exponent, len(fraction)):
        return None
    # Setting the sign bit keeps -0.0, and avoids a branch that cannot be predicted.
    values.view(np.uint64)[...] |= negative.astype(np.uint64) << np.uint64(63)
    return values


def _lead(field: Bytes) -> tuple[Bytes, list[Bytes]] | None:
    """The sign and the digits of right-aligned integers: blanks, at most one sign, digits."""
    negative = started = np.zeros(field.shape[1], bool)
    digits = []
    for column in field:
        digit = column - _ZERO
        is_digit, is_minus, is_blank = digit < 10, column == _MINUS, column == _BLANK
        if not (is_digit | (~started & (is_blank | is_minus | (column == _PLUS)))).all():
            return None
        negative, started = negative | is_minus, ~is_blank
        if is_digit.any():
            digits.append(digit * is_digit)
    return negative.view(np.uint8), digits


def _integers(digits: list[Bytes]) -> Floats:
    """Join digits four at a time in narrow integers, where a vector instruction does most at once."""
    total = np.zeros(0)
    for end in range((len(digits) - 1) % 4 + 1, len(digits) + 1, 4):
        four = digits[max(end - 4, 0) : end]
        group = four[-1] + four[-2] * np.uint8(10) if len(four) > 1 else four[-1]
        if len(four) > 2:
            high = four[-3] + four[-4] * np.uint8(10) if len(four) > 3 else four[-3]
            group = high.astype(np.uint16) * np.uint16(100) + group
        if end <= 4:
            total = group.astype(float)
        else:
            total *= 10000.0
            total += group
    return total


def _apply_exponent(values: Floats, field: Bytes, exponent: range, decimals: int) -> bool:
    signs = field[exponent.start - 1]
    if not ((signs == _PLUS) | (signs == _MINUS)).all():
        return False
    powers = np.zeros(len(values), np.int16)
    for index in exponent:
        powers = powers * np.int16(10) + (field[index] - _ZERO)
    powers = powers * (np.int16(_PLUS + 1) - signs.astype(np.int16)) - np.int16(decimals)
    lowest, highest = int(powers.min()), int(powers.max())
    if lowest < 0:
        values /= _POWERS.take(-powers, mode="clip")
    if highest > 0:
        values *= _POWERS.take(powers, mode="clip")
    if max(-lowest, highest) > _EXACT_POWER:
        inexact = np.flatnonzero(np.abs(powers) > _EXACT_POWER)
        if (exact := _one_by_one(field[:, inexact])) is None:
            return False
        values[inexact] = np.abs(exact)
    return True
