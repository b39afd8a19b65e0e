"""A column of decimal numbers to floats, with the bits that `float()` gives.

A field is a matrix of (characters, numbers), so each step works on one character of every number.
"""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Bytes, Floats

BLANK, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b" +-.09"
_LAYOUT = re.compile(rb"( *[-+]?\d+)(?:\.(\d*))?(?:[eE][-+](\d{1,3}))?")
# An integer below 2**53 and a power of ten up to 1e22 are exact, so one product or quotient rounds rightly.
_EXACT_DIGITS, _EXACT_POWER = 15, 22
_MOST_DIGITS = 18  # what a 64-bit integer holds
_POWERS = np.array([float(10**power) for power in range(32)])
_SIGNED_POWERS = np.concatenate([_POWERS, -_POWERS])
_FEWEST = 300
"""For fewer numbers than this, `float` is quicker."""
Flags = NDArray[np.bool_]


def to_floats(field: Bytes) -> Floats | None:
    """None if any of them is no number, or is infinite."""
    values, unread = (
        _unread(field) if field.shape[1] < _FEWEST else _aligned(field) or _ragged(field)
    )
    if unread.any():
        texts = np.ascontiguousarray(field.T[unread]).view(f"S{len(field)}").ravel().tolist()
        with suppress(ValueError):
            values[unread] = list(map(float, texts))
            if np.isinf(values).any():
                return None  # Only the row-by-row reader tells an overflow from a written `inf`.
            return values
        return None
    return values


def _unread(field: Bytes) -> tuple[Floats, Flags]:
    return np.empty(field.shape[1]), np.ones(field.shape[1], bool)


def _aligned(field: Bytes) -> tuple[Floats, Flags] | None:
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
    if not exponent:
        return _scaled(digits, np.full(1, len(fraction), np.uint8), negative, unread)
    signs = field[exponent.start - 1]
    unread |= (signs != _PLUS) & (signs != _MINUS)
    # The comma stands between + and - in ASCII.
    decimals = (signs.view(np.int8) - np.int8(ord(","))).astype(np.int16)
    decimals *= _joined([field[index] - _ZERO for index in exponent]).astype(np.int16)
    decimals += np.int16(len(fraction))
    return _scaled(digits, decimals, negative, unread)


def _ragged(field: Bytes) -> tuple[Floats, Flags]:
    """Right-aligned numbers with their points anywhere. Those with an exponent are left unread."""
    count = field.shape[1]
    closed, passed, decimals = (
        np.empty_like(field),
        np.zeros(count, bool),
        np.zeros(count, np.uint8),
    )
    # What stands left of the point moves one column to the right, which leaves an integer.
    for index in reversed(range(len(field))):
        column = field[index]
        passed |= column == _POINT
        decimals += ~passed
        closed[index] = column + passed * ((field[index - 1] if index else BLANK) - column)
    negative, digits, unread = _lead(closed)
    unread |= (closed[-1] - _ZERO > 9) | (field[-1] == BLANK)
    return _unread(field) if unread.all() else _scaled(digits, decimals * passed, negative, unread)


def _lead(field: Bytes) -> tuple[Flags, list[Bytes], Flags]:
    """Of right-aligned integers: the signs, the digits, and which are not blanks, at most one sign, then digits."""
    negative, started, unread = np.full((3, field.shape[1]), False)
    digits: list[Bytes] = []
    for column in field:
        digit = column - _ZERO
        is_digit, is_minus, is_blank = digit < 10, column == _MINUS, column == BLANK
        unread |= ~is_digit & (started | ~(is_blank | is_minus | (column == _PLUS)))
        negative |= is_minus
        started = ~is_blank
        if digits or is_digit.any():
            digits.append(digit * is_digit.astype(np.uint8))
    return negative, digits, unread


def _joined(digits: list[Bytes]) -> NDArray[np.unsignedinteger]:
    """Up to eight digits, in the narrowest integers that hold them, where a vector instruction does most at once."""
    if len(digits) == 1:
        return digits[0]
    low, kind = (
        (1, np.uint8)
        if len(digits) == 2
        else (2, np.uint16)
        if len(digits) <= 4
        else (4, np.uint32)
    )
    joined: NDArray[np.unsignedinteger] = np.multiply(_joined(digits[:-low]), 10**low, dtype=kind)
    joined += _joined(digits[-low:])
    return joined


def _scaled(
    digits: list[Bytes], decimals: NDArray[np.integer], negative: Flags, unread: Flags
) -> tuple[Floats, Flags]:
    """The integers that the digits make, over ten to the power of `decimals`. Adds to `unread` what it cannot do."""
    for digit in digits[:-_MOST_DIGITS]:
        unread |= digit > 0
    digits, is_long = digits[-_MOST_DIGITS:], len(digits) > _EXACT_DIGITS
    integers = _joined(digits[-8:]).astype(np.int64 if is_long else float)
    for shift in range(8, len(digits), 8):
        integers += _joined(digits[-shift - 8 : -shift]).astype(integers.dtype) * 10**shift
    if decimals.min() < 0 or decimals.max() > _EXACT_POWER:
        unread |= (decimals > _EXACT_POWER) | (decimals < (0 if is_long else -_EXACT_POWER))
        if not is_long:
            integers *= _POWERS.take(-decimals.astype(np.int16), mode="clip")
        decimals = decimals.clip(0, _EXACT_POWER)
    # Dividing by a signed power keeps -0.0, and has no branch to mispredict.
    powers = _SIGNED_POWERS.take(
        decimals + negative.astype(np.uint8) * np.uint8(len(_POWERS)), mode="clip"
    )
    if is_long:
        return _long_quotients(integers, powers, unread)
    integers /= powers
    return integers, unread


def _long_quotients(
    integers: NDArray[np.int64], powers: Floats, unread: Flags
) -> tuple[Floats, Flags]:
    """A first quotient, corrected by its remainder, which Dekker's product gives exactly. Near ties are left unread."""

    def halves(values: Floats) -> tuple[Floats, Floats]:
        spread = values * (2.0**27 + 1)
        high = spread - (spread - values)
        return high, values - high

    rounded = integers.astype(float)
    quotients = rounded / powers
    (a, b), (c, d), products = halves(quotients), halves(powers), quotients * powers
    lost = a * c - products + a * d + b * c + b * d
    corrections = (rounded - products - lost + (integers - rounded.astype(np.int64))) / powers
    values = quotients + corrections * (1 + 1e-6)
    return np.copysign(values, powers), unread | (values != quotients + corrections * (1 - 1e-6))
