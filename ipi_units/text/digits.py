"""Numbers to fixed-width text, with whole-array operations."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Bytes, Floats, as_items

MOST_FAST_DIGITS = 15
"""Beyond this a scaled number no longer fits the 53 bits of a float, and Python does the formatting."""
EXACT_DIGITS = 17
_LARGEST_EXPONENT = 99


@cache
def _tables() -> tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]:
    """Every group of four digits, every exponent as four characters, and the powers of ten."""
    exponents = range(-_LARGEST_EXPONENT, _LARGEST_EXPONENT + 1)
    return (
        np.frombuffer(b"".join(b"%04d" % number for number in range(10000)), np.uint32),
        np.frombuffer(b"".join(b"e%+03d" % exponent for exponent in exponents), np.uint32),
        np.array([float(f"1e{power}") for power in range(-128, 128)]),
    )


def scientific(values: Floats, digits: int) -> Bytes:
    """One row of characters for each number: a blank, then the number as `% .{digits - 1}e` has it.

    On the fast path the last digit can be one off that of correct rounding.
    """
    flat = values.ravel()
    sizes = np.abs(flat)
    sizes[sizes == 0] = 1.0
    if digits > MOST_FAST_DIGITS or not (sizes.min() >= 1e-98 and sizes.max() < 1e98):
        text = (f" %{digits + 7}.{digits - 1}e" * len(flat)) % tuple(flat.tolist())
        return np.frombuffer(text.encode(), np.uint8).reshape(len(flat), -1)
    groups, exponent_texts, powers = _tables()
    exponents = np.floor(np.log10(sizes)).astype(np.intp)
    # The logarithm rounds up just below a power of ten.
    exponents -= sizes < powers.take(exponents + 128)
    mantissas = np.rint(np.abs(flat) * powers.take(digits + 127 - exponents)).astype(np.int64)
    if mantissas.max() >= 10**digits:
        carried = mantissas >= 10**digits
        mantissas[carried] //= 10
        exponents += carried
    # Laid out in words of four characters: one spare, sixteen digits, the exponent.
    words = np.empty((len(flat), 6), np.uint32)
    for index in (4, 3, 2):
        higher = mantissas // 10000
        mantissas -= higher * 10000
        words[:, index] = groups.take(mantissas, mode="wrap")
        mantissas = higher
    words[:, 1] = groups.take(mantissas, mode="wrap")
    words[:, 5] = exponent_texts.take(exponents + _LARGEST_EXPONENT)
    characters = words.view(np.uint8)[:, 17 - digits :]
    characters[:, 2] = characters[:, 3]
    characters[:, 3] = ord(".")
    characters[:, 1] = ord(" ") + (flat < 0).view(np.uint8) * np.uint8(ord("-") - ord(" "))
    characters[:, 0] = ord(" ")
    return characters


def text_rows(values: Floats, digits: int) -> Bytes:
    """The last axis of `values` as one row of characters."""
    return as_items(scientific(values, digits)).copy().view(np.uint8).reshape(*values.shape[:-1], -1)
