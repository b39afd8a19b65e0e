"""Numbers to fixed-width text, with whole-array operations."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Bytes, Floats, as_items

MOST_FAST_DIGITS = 15
"""Beyond this a scaled number no longer fits the 53 bits of a float, and Python does the formatting."""
EXACT_DIGITS = 17
_POWERS = range(-128, 128)


class _Tables(NamedTuple):
    heads: NDArray[np.uint64]
    """Blanks, the sign, and the first three digits with their point: all that are positive, then the negative."""
    groups: NDArray[np.uint32]
    exponents: NDArray[np.uint32]
    powers: Floats


@cache
def _tables() -> _Tables:
    heads = (
        b"   %c%d.%02d" % (sign, *divmod(number, 100)) for sign in b" -" for number in range(1000)
    )
    return _Tables(
        np.frombuffer(b"".join(heads), np.uint64),
        np.frombuffer(b"".join(b"%04d" % number for number in range(10000)), np.uint32),
        np.frombuffer(
            b"".join(b"e%+03d" % max(-99, min(power, 99)) for power in _POWERS), np.uint32
        ),
        np.array([float(f"1e{power}") for power in _POWERS]),
    )


def scientific(values: Floats, digits: int) -> Bytes:
    """One row of characters for each number: a blank, then the number as `% .{digits - 1}e` has it.

    On the fast path the last digit can be one off that of correct rounding.
    """
    flat = np.asarray(values, np.float64).ravel()  # its bits are read below
    sizes = nonzero = np.abs(flat)
    if (least := sizes.min()) == 0:
        least = (nonzero := sizes + (sizes == 0)).min()
    if digits > MOST_FAST_DIGITS or not (least >= 1e-98 and sizes.max() < 1e98):
        text = (f" %{digits + 7}.{digits - 1}e" * len(flat)) % tuple(flat.tolist())
        return np.frombuffer(text.encode(), np.uint8).reshape(len(flat), -1)
    tables = _tables()
    # A binary exponent times log10(2), which is 1233 / 4096, is the decimal one or one less. These index _POWERS.
    exponents = ((nonzero.view(np.int64) >> 52) * 1233 - (1023 * 1233 + _POWERS.start * 4096)) >> 12
    exponents += nonzero >= tables.powers[1:].take(exponents, mode="wrap")
    sizes *= tables.powers.take(digits - 1 - 2 * _POWERS.start - exponents, mode="wrap")
    mantissas = np.rint(sizes, out=sizes).astype(np.int64)
    if mantissas.max() >= 10**digits:
        carried = mantissas >= 10**digits
        mantissas[carried] //= 10
        exponents += carried
    if digits < MOST_FAST_DIGITS:
        mantissas *= 10 ** (MOST_FAST_DIGITS - digits)
    # Laid out in words of four characters: two for the head, three of digits, and room for the exponent.
    words = np.empty((len(flat), 6), np.uint32)
    for index in (4, 3, 2):
        higher = mantissas // 10000
        mantissas -= higher * 10000
        words[:, index] = tables.groups.take(mantissas, mode="wrap")
        mantissas = higher
    mantissas += (flat < 0) * 1000
    words.view(np.uint64)[:, 0] = tables.heads.take(mantissas, mode="wrap")
    characters = words.view(np.uint8)[:, 2 : digits + 9]
    characters[:, -4:].view(np.uint32)[:, 0] = tables.exponents.take(exponents, mode="wrap")
    return characters


def text_rows(values: Floats, digits: int) -> Bytes:
    """The last axis of `values` as one row of characters."""
    return (
        as_items(scientific(values, digits)).copy().view(np.uint8).reshape(*values.shape[:-1], -1)
    )
