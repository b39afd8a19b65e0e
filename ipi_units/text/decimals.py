"""Convert a column of decimal numbers to exactly the floats that `float()` would return.

A *field* is a matrix of bytes with shape (characters, numbers), so each step works on one
character of every number. The digits of a number are first joined into an integer, which is then
divided by a power of ten: `-12.250` is 12250 / -1000. A number for which this may not be exact is
marked as *unread*, and is passed to `float()`. docs/fast-readers.md has a worked example.

Several steps multiply by an array of flags, where `np.where` would be easier to read. On bytes,
the multiplication is many times faster.
"""

import re
from typing import NamedTuple, TypeVar

import numpy as np

from ipi_units.arrays import Bytes, Flags, Floats, NDArray

_Whole = TypeVar("_Whole", np.int64, np.float64)

BLANK = ord(" ")
_PLUS = ord("+")
_COMMA = ord(",")
_MINUS = ord("-")
_POINT = ord(".")
_ZERO = ord("0")
_NINE = ord("9")

_LAYOUT = rb"""(?x)
    (?P<whole> [ ]* [-+]? \d+ )
    (?: \. (?P<fraction> \d* ) )?
    (?: [eE] [-+] (?P<exponent> \d{1,3} ) )?
    """

# For fewer numbers than this, `float()` is quicker.
_FEWEST_NUMBERS = 300

# A float holds every integer of 15 digits exactly (they are below 2**53), and every power of ten up
# to 1e22. One product or quotient of two exact floats is correctly rounded, as `float()` is.
_EXACT_DIGITS = 15
_EXACT_POWER = 22
_DIGITS_IN_64_BITS = 18
_DIGITS_IN_32_BITS = 8

_POWERS = np.array([float(10**power) for power in range(32)])
_SIGNED_POWERS = np.concatenate([_POWERS, -_POWERS])

# Multiplying by this number is the first step in splitting a float into two halves of 26 bits.
_SPLITTER = 2.0**27 + 1
# The correction to a long quotient is known far better than to this relative error.
_CORRECTION_MARGIN = 1e-6


class _Reading(NamedTuple):
    """The values of a field. Where `unread` is true, the value has no meaning yet."""

    values: Floats
    unread: Flags


class _SignedDigits(NamedTuple):
    """The integers of a field, taken apart."""

    is_negative: Flags
    digits: list[Bytes]
    """One array for each position, from left to right. A blank or a sign counts as 0."""
    unread: Flags


def to_floats(field: Bytes) -> Floats | None:
    """Return the numbers of a field, or None if any of them is not a number or is infinite."""
    values, unread = _read_in_bulk(field)
    if not unread.any():
        return values

    unread_rows = np.ascontiguousarray(field.T[unread])
    unread_words = unread_rows.view(f"S{len(field)}").ravel().tolist()
    try:
        values[unread] = list(map(float, unread_words))
    except ValueError:
        return None
    if np.isinf(values).any():
        # Only the line-by-line reader can distinguish an overflow from a written `inf`.
        return None
    return values


def _read_in_bulk(field: Bytes) -> _Reading:
    """Read as many of the numbers as whole-array operations can read exactly."""
    count = field.shape[1]
    if count < _FEWEST_NUMBERS:
        return _nothing_read(count)
    reading = _read_with_fixed_point(field)
    if reading is not None:
        return reading
    return _read_with_moving_point(field)


def _nothing_read(count: int) -> _Reading:
    return _Reading(values=np.empty(count), unread=np.ones(count, bool))


def _read_with_fixed_point(field: Bytes) -> _Reading | None:
    """Read numbers whose points and exponents are at the same positions as in the first number.

    Return None if they are not.
    """
    layout = re.fullmatch(_LAYOUT, field[:, 0].tobytes())
    if layout is None:
        return None
    # These are positions in the field. The range of a missing part is empty.
    ones = layout.end("whole") - 1
    fraction = range(*layout.span("fraction"))
    exponent = range(*layout.span("exponent"))

    mark_positions = []
    if layout["fraction"] is not None:
        mark_positions.append(ones + 1)  # the point
    if exponent:
        mark_positions.append(exponent.start - 2)  # the letter e
    if not _all_have_layout(field, mark_positions, digit_positions=[ones, *fraction, *exponent]):
        return None

    # Only the positions before the ones may hold blanks and a sign.
    number = _read_signed_digits(field[:ones])
    for position in [ones, *fraction]:
        number.digits.append(field[position] - _ZERO)
    if not exponent:
        return _divide_by_power_of_ten(number, decimals=np.full(1, len(fraction), np.uint8))

    signs = field[exponent.start - 1]
    unread = number.unread
    unread |= (signs != _PLUS) & (signs != _MINUS)
    # An exponent changes the count of decimals: 1.25e-03 is 125 with 2 + 3 decimals. In ASCII the
    # comma lies between + and -, so subtracting it gives -1 for a plus, and +1 for a minus.
    decimals = (signs.view(np.int8) - np.int8(_COMMA)).astype(np.int16)
    exponent_digits = [field[position] - _ZERO for position in exponent]
    decimals *= _join_few_digits(exponent_digits).astype(np.int16)
    decimals += np.int16(len(fraction))
    return _divide_by_power_of_ten(number, decimals)


def _all_have_layout(field: Bytes, mark_positions: list[int], digit_positions: list[int]) -> bool:
    """Return whether all numbers have the same character at each mark, and digits where needed."""
    lowest = field.min(axis=1).tolist()
    highest = field.max(axis=1).tolist()
    for position in mark_positions:
        if lowest[position] != highest[position]:
            return False
    for position in digit_positions:
        if lowest[position] < _ZERO or highest[position] > _NINE:
            return False
    return True


def _read_with_moving_point(field: Bytes) -> _Reading:
    """Read right-aligned numbers that have their points anywhere.

    Numbers with an exponent are left unread.
    """
    width, count = field.shape
    without_points = np.empty_like(field)
    has_met_point = np.zeros(count, bool)
    has_misplaced_point = np.zeros(count, bool)
    decimals = np.zeros(count, np.uint8)

    # Go from right to left. From the point on, each character is replaced by its left neighbour,
    # which turns "-1.25" into " -125".
    for position in reversed(range(width)):
        characters = field[position]
        left_neighbours = field[position - 1] if position > 0 else BLANK
        is_point = characters == _POINT
        has_met_point |= is_point
        if position + 1 < width:
            # Without its point, ".-1" would look sound. Blanks and signs lie below "0" in ASCII.
            has_misplaced_point |= is_point & (field[position + 1] < _ZERO)
        decimals += ~has_met_point
        without_points[position] = characters + has_met_point * (left_neighbours - characters)
    # A number without a point has no decimals.
    decimals *= has_met_point

    number = _read_signed_digits(without_points)
    ends_in_digit = without_points[-1] - _ZERO < 10
    unread = number.unread
    unread |= has_misplaced_point | ~ends_in_digit | (field[-1] == BLANK)
    if unread.all():
        return _nothing_read(count)
    return _divide_by_power_of_ten(number, decimals)


def _read_signed_digits(field: Bytes) -> _SignedDigits:
    """Take right-aligned integers apart.

    An integer is marked as unread unless it is blanks, then at most one sign, then digits.
    """
    count = field.shape[1]
    is_negative = np.zeros(count, bool)
    has_started = np.zeros(count, bool)
    unread = np.zeros(count, bool)
    digits: list[Bytes] = []
    for characters in field:
        # Bytes wrap around, so a character below "0" also gives a value of 10 or more.
        values = characters - _ZERO
        is_digit = values < 10
        is_minus = characters == _MINUS
        is_blank = characters == BLANK
        may_lead = is_blank | is_minus | (characters == _PLUS)

        unread |= ~is_digit & (has_started | ~may_lead)
        is_negative |= is_minus
        has_started = ~is_blank
        # Leading positions at which no number has a digit are left out.
        if digits or is_digit.any():
            digits.append(values * is_digit.astype(np.uint8))
    return _SignedDigits(is_negative, digits, unread)


def _join_few_digits(digits: list[Bytes]) -> NDArray[np.unsignedinteger]:
    """Join up to eight digits into integers: 1, 2, 3, 4 become 12 and 34, and then 1234.

    Each step uses the narrowest type that holds its result, because the processor then handles the
    most numbers in one instruction.
    """
    if len(digits) == 1:
        return digits[0]

    dtype: type[np.unsignedinteger]
    if len(digits) == 2:
        low_count = 1
        dtype = np.uint8
    elif len(digits) <= 4:
        low_count = 2
        dtype = np.uint16
    else:
        low_count = 4
        dtype = np.uint32

    high_part = _join_few_digits(digits[:-low_count])
    joined: NDArray[np.unsignedinteger] = np.multiply(high_part, 10**low_count, dtype=dtype)
    joined += _join_few_digits(digits[-low_count:])
    return joined


def _join_digits(digits: list[Bytes], dtype: type[_Whole]) -> NDArray[_Whole]:
    """Join digits into whole numbers of the type `dtype`, eight at a time, from the right."""
    step = _DIGITS_IN_32_BITS
    integers = _join_few_digits(digits[-step:]).astype(dtype)
    for done in range(step, len(digits), step):
        next_digits = digits[-done - step : -done]
        integers += _join_few_digits(next_digits).astype(dtype) * 10**done
    return integers


def _divide_by_power_of_ten(number: _SignedDigits, decimals: NDArray[np.integer]) -> _Reading:
    """Join the digits of each number, and divide by ten to the power of its `decimals`."""
    if len(number.digits) > _EXACT_DIGITS:
        return _divide_long_numbers(number, decimals)

    unread = number.unread
    values = _join_digits(number.digits, np.float64)
    if decimals.min() < 0 or decimals.max() > _EXACT_POWER:
        unread |= (decimals > _EXACT_POWER) | (decimals < -_EXACT_POWER)
        # A negative count of decimals, as in 1.5e+06, calls for a multiplication. Clipping makes
        # each number either multiplied or divided by 1, so it is still rounded only once.
        values *= _POWERS.take(-decimals.astype(np.int16), mode="clip")
        decimals = decimals.clip(0, _EXACT_POWER)
    values /= _signed_powers(decimals, number.is_negative)
    return _Reading(values, unread)


def _signed_powers(decimals: NDArray[np.integer], is_negative: Flags) -> Floats:
    """Return ten to the power of `decimals`, with the sign of each number.

    Dividing by a signed power keeps the sign of -0.0, and needs no slow choice for each number.
    """
    offsets = is_negative.astype(np.uint8) * np.uint8(len(_POWERS))
    return _SIGNED_POWERS.take(decimals + offsets, mode="clip")


def _divide_long_numbers(number: _SignedDigits, decimals: NDArray[np.integer]) -> _Reading:
    """Do the division for numbers that have more digits than a float holds exactly."""
    unread = number.unread
    for surplus_digit in number.digits[:-_DIGITS_IN_64_BITS]:
        unread |= surplus_digit > 0
    integers = _join_digits(number.digits[-_DIGITS_IN_64_BITS:], np.int64)
    if decimals.min() < 0 or decimals.max() > _EXACT_POWER:
        unread |= (decimals > _EXACT_POWER) | (decimals < 0)
        decimals = decimals.clip(0, _EXACT_POWER)
    powers = _signed_powers(decimals, number.is_negative)

    # This estimate is rounded twice, so its last bit may be wrong.
    rounded_integers = integers.astype(float)
    estimates = rounded_integers / powers

    # The remainder, integers - estimates * powers, corrects it. Add back what rounding has lost.
    products = estimates * powers
    remainders = rounded_integers - products
    remainders -= _rounding_error_of_product(estimates, powers, products)
    remainders += integers - rounded_integers.astype(np.int64)
    corrections = remainders / powers

    # If a slightly different correction gives another float, the number lies almost halfway
    # between two floats. Only `float()` can decide then.
    values = estimates + corrections * (1 + _CORRECTION_MARGIN)
    unread |= values != estimates + corrections * (1 - _CORRECTION_MARGIN)
    # The addition has turned -0.0 into 0.0.
    return _Reading(np.copysign(values, powers), unread)


def _rounding_error_of_product(left: Floats, right: Floats, products: Floats) -> Floats:
    """Return exactly what was lost when `left * right` was rounded to `products`.

    This is Dekker's method. It splits both factors into halves, whose products are exact.
    """
    left_high, left_low = _split_in_halves(left)
    right_high, right_low = _split_in_halves(right)
    error = left_high * right_high - products
    error += left_high * right_low
    error += left_low * right_high
    error += left_low * right_low
    return error


def _split_in_halves(values: Floats) -> tuple[Floats, Floats]:
    """Return the leading bits of each float and the remaining bits, which add up to it exactly."""
    enlarged = values * _SPLITTER
    high = enlarged - (enlarged - values)
    return high, values - high
