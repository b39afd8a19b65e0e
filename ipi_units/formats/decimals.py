"""A column of decimal numbers to floats, with the bits that `float()` gives.

A field is a matrix of (characters, numbers), so each step works on one character of every number.
"""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Bytes, Floats

BLANK, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b" +-.09"
_LAYOUT = re.compile(rb"( *[-+]?\d+)(?:\.(\d*))?(?:[eE][-+](\d{1,3}))?")
# An integer below 2**53 and a power of ten up to 1e22 are exact, so one product or quotient rounds rightly.
_EXACT_DIGITS, _EXACT_POWER = 15, 22
_POWERS = np.array([float(10**power) for power in range(32)])
_SIGNED_POWERS = np.concatenate([_POWERS, -_POWERS])
Flags = NDArray[np.bool_]


def to_floats(field: Bytes) -> Floats | None:
    """None if any of them is no number."""
    values, unread = _aligned(field) or _ragged(field)
    if unread is not None and unread.any():
        texts = np.ascontiguousarray(field.T[unread]).view(f"S{len(field)}").ravel().tolist()
        with suppress(ValueError):
            values[unread] = list(map(float, texts))
            return values
        return None
    return values


def _aligned(field: Bytes) -> tuple[Floats, Flags | None] | None:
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
    negative, digits, unread = _lead(field[: whole - 1])
    digits += [field[i] - _ZERO for i in (whole - 1, *fraction)]
    if len(digits) > _EXACT_DIGITS:
        return np.empty(field.shape[1]), np.ones(field.shape[1], bool)
    values = _integers(digits)
    if not exponent:
        return _scaled_down(values, np.uint8(len(fraction)), negative), unread
    signs = field[exponent.start - 1]
    unread |= (signs != _PLUS) & (signs != _MINUS)
    size = _joined([field[index] - _ZERO for index in exponent]).astype(np.int16)
    decimals = size * (signs.astype(np.int16) - np.int16(_PLUS + 1)) + np.int16(len(fraction))
    if decimals.min() < 0 or decimals.max() > _EXACT_POWER:
        unread |= np.abs(decimals) > _EXACT_POWER
        values *= _POWERS.take(-decimals, mode="clip")
        decimals = decimals.clip(0, _EXACT_POWER)
    return _scaled_down(values, decimals, negative), unread


def _ragged(field: Bytes) -> tuple[Floats, Flags]:
    """Right-aligned numbers with their points anywhere. Those with an exponent or many digits are left unread."""
    count = field.shape[1]
    closed, passed, decimals = np.empty_like(field), np.zeros(count, bool), np.zeros(count, np.uint8)
    # What stands left of the point moves one column to the right, which leaves an integer.
    for index in reversed(range(len(field))):
        column = field[index]
        passed |= column == _POINT
        decimals += ~passed
        closed[index] = column + passed * ((field[index - 1] if index else BLANK) - column)
    negative, digits, unread = _lead(closed)
    unread |= (closed[-1] - _ZERO > 9) | (field[-1] == BLANK)
    for digit in digits[:-_EXACT_DIGITS]:
        unread |= digit > 0
    decimals *= passed
    unread |= decimals > _EXACT_POWER
    if unread.all():
        return np.empty(count), unread
    return _scaled_down(_integers(digits[-_EXACT_DIGITS:]), decimals * ~unread, negative), unread


def _lead(field: Bytes) -> tuple[Flags, list[Bytes], Flags]:
    """Of right-aligned integers: the signs, the digits, and which are not blanks, at most one sign, then digits."""
    negative, started, unread = np.zeros((3, field.shape[1]), bool)
    digits: list[Bytes] = []
    for column in field:
        digit = column - _ZERO
        is_digit, is_minus, is_blank = digit < 10, column == _MINUS, column == BLANK
        unread |= ~is_digit & (started | ~(is_blank | is_minus | (column == _PLUS)))
        negative |= is_minus
        started = ~is_blank
        if digits or is_digit.any():
            digits.append(digit * is_digit.view(np.uint8))
    return negative, digits, unread


def _joined(digits: list[Bytes]) -> NDArray[np.unsignedinteger]:
    """Up to eight digits, in the narrowest integers that hold them, where a vector instruction does most at once."""
    if len(digits) == 1:
        return digits[0]
    low, kind = (1, np.uint8) if len(digits) == 2 else (2, np.uint16) if len(digits) <= 4 else (4, np.uint32)
    joined: NDArray[np.unsignedinteger] = np.multiply(_joined(digits[:-low]), 10**low, dtype=kind)
    joined += _joined(digits[-low:])
    return joined


def _integers(digits: list[Bytes]) -> Floats:
    low = _joined(digits[-8:]).astype(float)
    if len(digits) > 8:
        low += _joined(digits[:-8]) * 1e8
    return low


def _scaled_down(values: Floats, decimals: NDArray[np.integer] | np.uint8, negative: Flags) -> Floats:
    """Dividing by a signed power keeps -0.0, and has no branch to mispredict."""
    values /= _SIGNED_POWERS.take(decimals + negative.view(np.uint8) * np.uint8(len(_POWERS)), mode="clip")
    return values
