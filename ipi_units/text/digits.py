"""Write numbers as text of fixed width, with whole-array operations.

Each number is scaled to an integer of 15 digits, its *mantissa*. The text is then put together from
tables of ready-made pieces, in a row of 24 characters. For -1.23456789012345e-07 these are:

    head        groups of four digits     exponent
    "   -1.23"  "4567"  "8901"  "2345"    "e-07"

If fewer digits are wanted, the exponent is written further left, over the digits that are not
needed. docs/fast-readers.md explains the same way of working for reading.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from ipi_units.arrays import Bytes, Flags, Floats, NDArray, as_items

_Entry = TypeVar("_Entry", bound=np.generic)

MOST_FAST_DIGITS = 15
"""With more digits, a mantissa does not fit the 53 bits of a float, and Python writes the text."""
EXACT_DIGITS = 17
"""With this many digits, every float is read back unchanged."""

# Between these sizes an exponent has two digits, even after rounding.
_SMALLEST_FAST_SIZE = 1e-98
_LARGEST_FAST_SIZE = 1e98
# The tables hold these powers of ten. The index of an exponent is its position in this range.
_EXPONENTS = range(-128, 128)

# A float stores its binary exponent, plus a bias, above the 52 bits of its fraction.
_FRACTION_BITS = 52
_EXPONENT_BIAS = 1023
# log10(2) is very nearly 1233 / 2**12, so integers are enough to multiply by it.
_LOG10_2_NUMERATOR = 1233
_LOG10_2_SHIFT = 12

_HEAD_VALUES = 1000
_GROUP_VALUES = 10000
# A row is six slots of four characters: two for the head, three groups, and one for the exponent.
_SLOTS = 6
_GROUP_SLOTS = (2, 3, 4)
_SPARE_BLANKS = 2
_EXPONENT_WIDTH = len("e+00")
_WIDTH_WITHOUT_DIGITS = len(" -.e+00")


class _Tables(NamedTuple):
    """Pieces of text, each stored as one integer so that numpy copies it in one step."""

    heads: NDArray[np.uint64]
    """Blanks, the sign, and three digits with their point. The negative heads come second."""
    groups: NDArray[np.uint32]
    """The texts "0000" to "9999"."""
    exponents: NDArray[np.uint32]
    """A text such as "e-07" for each of `_EXPONENTS`."""
    powers: Floats
    """Ten to the power of each of `_EXPONENTS`."""


@cache
def _tables() -> _Tables:
    heads = []
    for sign in (b" ", b"-"):
        for number in range(_HEAD_VALUES):
            ones, hundredths = divmod(number, 100)
            heads.append(b"   %b%d.%02d" % (sign, ones, hundredths))

    groups = [b"%04d" % number for number in range(_GROUP_VALUES)]

    exponents = []
    for exponent in _EXPONENTS:
        # The text of an exponent with three digits is never used, but must have the same width.
        two_digits = max(-99, min(exponent, 99))
        exponents.append(b"e%+03d" % two_digits)

    return _Tables(
        heads=np.frombuffer(b"".join(heads), np.uint64),
        groups=np.frombuffer(b"".join(groups), np.uint32),
        exponents=np.frombuffer(b"".join(exponents), np.uint32),
        powers=np.array([float(f"1e{exponent}") for exponent in _EXPONENTS]),
    )


def _look_up(table: NDArray[_Entry], indices: NDArray[np.int64]) -> NDArray[_Entry]:
    """Return `table[indices]`. They are always in range, and "wrap" is numpy's fastest mode."""
    return table.take(indices, mode="wrap")


def scientific(values: Floats, digits: int) -> Bytes:
    """Return a row of characters for each number: a blank, then its `% .{digits - 1}e` format.

    With `MOST_FAST_DIGITS` or fewer, the last digit can differ by one from correct rounding.
    """
    # The bits of the numbers are read below, so the type must be exactly this one.
    numbers = np.asarray(values, np.float64).ravel()
    sizes = np.abs(numbers)
    # Zero is written with the exponent of 1.
    nonzero_sizes = sizes
    smallest = sizes.min()
    if smallest == 0:
        nonzero_sizes = sizes + (sizes == 0)
        smallest = nonzero_sizes.min()

    # NaN fails these comparisons too.
    is_in_range = smallest >= _SMALLEST_FAST_SIZE and sizes.max() < _LARGEST_FAST_SIZE
    if digits > MOST_FAST_DIGITS or not is_in_range:
        return _formatted_by_python(numbers, digits)

    exponent_indices = _exponent_indices(nonzero_sizes)
    mantissas = _round_to_mantissas(sizes, exponent_indices, digits)
    if mantissas.max() >= 10**digits:
        # Rounding has added a digit, as when 9.99996 becomes 10.000.
        has_carried = mantissas >= 10**digits
        mantissas[has_carried] //= 10
        exponent_indices += has_carried
    if digits < MOST_FAST_DIGITS:
        mantissas *= 10 ** (MOST_FAST_DIGITS - digits)

    rows = _write_mantissas(mantissas, is_negative=numbers < 0)
    width = digits + _WIDTH_WITHOUT_DIGITS
    characters = rows[:, _SPARE_BLANKS : _SPARE_BLANKS + width]
    exponent_slots = characters[:, -_EXPONENT_WIDTH:].view(np.uint32)
    exponent_slots[:, 0] = _look_up(_tables().exponents, exponent_indices)
    return characters


def _formatted_by_python(numbers: Floats, digits: int) -> Bytes:
    """Format the numbers one by one, with room for an exponent of three digits."""
    one_format = f" %{digits + _WIDTH_WITHOUT_DIGITS}.{digits - 1}e"
    text = (one_format * len(numbers)) % tuple(numbers.tolist())
    return np.frombuffer(text.encode(), np.uint8).reshape(len(numbers), -1)


def _exponent_indices(sizes: Floats) -> NDArray[np.int64]:
    """Return the decimal exponent of each positive number, as an index into `_EXPONENTS`."""
    # The binary exponent times log10(2), rounded down, is the decimal exponent or one less.
    # One subtraction both removes the bias and turns the exponent into an index.
    offset = _EXPONENT_BIAS * _LOG10_2_NUMERATOR + (_EXPONENTS.start << _LOG10_2_SHIFT)
    indices = sizes.view(np.int64) >> _FRACTION_BITS
    indices *= _LOG10_2_NUMERATOR
    indices -= offset
    indices >>= _LOG10_2_SHIFT

    next_powers = _look_up(_tables().powers[1:], indices)
    indices += sizes >= next_powers
    return indices


def _round_to_mantissas(
    sizes: Floats, exponent_indices: NDArray[np.int64], digits: int
) -> NDArray[np.int64]:
    """Scale each size to have `digits` digits before the point, and round it.

    `sizes` is overwritten, which saves a copy.
    """
    # The scale is 10 ** (digits - 1 - exponent). The start of the range counts twice: once to turn
    # an index into an exponent, and once to turn the result back into an index.
    scale_indices = digits - 1 - 2 * _EXPONENTS.start - exponent_indices
    sizes *= _look_up(_tables().powers, scale_indices)
    np.rint(sizes, out=sizes)
    return sizes.astype(np.int64)


def _write_mantissas(mantissas: NDArray[np.int64], is_negative: Flags) -> Bytes:
    """Return rows of 24 characters with the head and the groups filled in.

    `mantissas` is overwritten, which saves a copy.
    """
    tables = _tables()
    slots = np.empty((len(mantissas), _SLOTS), np.uint32)
    remaining = mantissas
    for slot in reversed(_GROUP_SLOTS):
        # This leaves the last four digits in `remaining`, faster than `%` would.
        higher_digits = remaining // _GROUP_VALUES
        remaining -= higher_digits * _GROUP_VALUES
        slots[:, slot] = _look_up(tables.groups, remaining)
        remaining = higher_digits

    # Three digits remain. The head of a negative number is in the second half of the table.
    remaining += is_negative * _HEAD_VALUES
    slots.view(np.uint64)[:, 0] = _look_up(tables.heads, remaining)
    return slots.view(np.uint8)


def text_rows(values: Floats, digits: int) -> Bytes:
    """Write the numbers along the last axis of `values` side by side, as one row of characters."""
    # The copy closes the gaps that `scientific` leaves between numbers in memory.
    texts = as_items(scientific(values, digits)).copy()
    return texts.view(np.uint8).reshape(*values.shape[:-1], -1)
