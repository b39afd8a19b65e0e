"""The settings that are in force in an input, free of the way in which they were written."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ipi_units.arrays import Flags, Floats, Integers

Value: TypeAlias = bool | int | float | str | list[str] | Floats | Integers | None

# A checkpoint keeps nine digits. Twice its last digit also covers the gap between i-PI's own two
# units for the angstrom, `ase` and `angstrom`.
_RELATIVE_TOLERANCE = 2e-8
# Turning a cell leaves round-off in place of zeros, in proportion to the largest number.
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False)
class Setting:
    """The value of one field or attribute. Numbers are in atomic units."""

    value: Value
    dimension: str | None = None
    is_default: bool = False
    """Whether the value is the one that i-PI takes when the input says nothing."""
    is_left_to_default: bool = False
    """Whether the input does not write the value at all."""
    is_implied: bool = False
    """Whether another setting decides this one, so that it is no difference of its own."""
    content: Hashable | None = None
    """For the name of a file, what the file holds. This counts, and the name does not."""
    float_format: str | None = None
    """The format to which a checkpoint has rounded the numbers."""


@dataclass(eq=False)
class Part:
    """An element that holds settings or further parts, such as <thermostat>."""

    tag: str
    settings: dict[str, Setting] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)
    """The parts that an element has at most once, by their tags."""
    repeated_parts: list[Part] = field(default_factory=list)
    """The parts that it may have several times, such as force fields and outputs."""

    def value(self, name: str) -> Value:
        """Return the value of a setting, or None if this part has no such setting."""
        if name not in self.settings:
            return None
        return self.settings[name].value


def are_same(first: Setting, second: Setting) -> bool:
    """Return whether two settings mean the same."""
    if first.content is not None and second.content is not None:
        return first.content == second.content
    if not is_real(first.value) and not is_real(second.value):
        return np.array_equal(np.array(first.value), np.array(second.value))
    if not is_numeric(first.value) or not is_numeric(second.value):
        return False

    first_numbers = np.ravel(np.array(first.value, dtype=float))
    second_numbers = np.ravel(np.array(second.value, dtype=float))
    if first_numbers.shape != second_numbers.shape:
        return False
    agree = numbers_agree(first_numbers, second_numbers)
    if first.float_format and not agree.all():
        agree |= _round_to(second_numbers, first.float_format) == first_numbers
    if second.float_format and not agree.all():
        agree |= _round_to(first_numbers, second.float_format) == second_numbers
    return bool(agree.all())


def numbers_agree(first: Floats, second: Floats) -> Flags:
    """Return, for each pair of numbers, whether they agree to the digits of a checkpoint."""
    sizes = np.fmax(np.abs(first), np.abs(second))
    sizes[~np.isfinite(sizes)] = 0.0
    tolerances = _RELATIVE_TOLERANCE * sizes + _ROUND_OFF * sizes.max(initial=0.0)
    with np.errstate(invalid="ignore", over="ignore"):
        are_close = np.abs(first - second) <= tolerances
    are_both_nan = np.isnan(first) & np.isnan(second)
    return np.asarray(are_close | (first == second) | are_both_nan)


def is_real(value: Value) -> bool:
    """Return whether a value is a real number or an array of them."""
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "f"
    return isinstance(value, float)


def is_numeric(value: Value) -> bool:
    """Return whether a value is a number or an array. True and False are no numbers."""
    return isinstance(value, np.ndarray | int | float) and not isinstance(value, bool)


def _round_to(numbers: Floats, float_format: str) -> Floats:
    try:
        return np.array([float(float_format % number) for number in numbers.tolist()])
    except (TypeError, ValueError, OverflowError):  # It is no format for one number.
        return numbers
