"""Detect that the last number of a file is cut short, by comparing it with the numbers near it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

# This matches, for example, -1.25000 and 1.250e+03.
_PRINTED_NUMBER = rb"[-+]?\d+\.(?P<decimals>\d+)(?P<exponent>[eEdD][-+]\d{2,3})?"
# People type fewer decimals than these, or not the same number of them throughout.
_FEWEST_DECIMALS = 5
_FEWEST_DECIMALS_BEFORE_EXPONENT = 3


class _NumberFormat(NamedTuple):
    decimals: int
    has_exponent: bool


def last_number_is_cut(rows: Sequence[bytes]) -> bool:
    """Return whether the last number is only the beginning of the format of its neighbours.

    `rows` are the last rows of a file that has no final line end. The neighbours are the numbers
    above the last one, and the two numbers before it.
    """
    *rows_above, last_row = [row.split() for row in rows]
    if not last_row or not all(rows_above):
        return False
    last_word = last_row[-1]
    words_above = [row[-1] for row in rows_above]
    number_format = _common_format(words_above + numbers_before_last(last_row))
    if number_format is None:
        return False

    if number_format.has_exponent:
        return _is_cut_scientific(last_word, number_format.decimals)
    if not words_above:
        return False
    is_column_of_zeros = all(_is_zero(word) for word in [*words_above, last_word])
    if is_column_of_zeros:
        return False
    return _is_cut_fixed_point(last_word, number_format.decimals)


def numbers_before_last(row: Sequence[bytes]) -> list[bytes]:
    """Return those of the two words before the last word that have a decimal point."""
    return [word for word in row[-3:-1] if b"." in word]


def _common_format(words: Sequence[bytes]) -> _NumberFormat | None:
    """Return the format that all the words share, if there are at least two words."""
    formats = {_format_of(word) for word in words}
    if len(words) < 2 or len(formats) > 1:
        return None
    return formats.pop()


def _format_of(word: bytes) -> _NumberFormat | None:
    match = re.fullmatch(_PRINTED_NUMBER, word)
    if match is None:
        return None
    return _NumberFormat(len(match["decimals"]), has_exponent=match["exponent"] is not None)


def _is_cut_scientific(word: bytes, decimals: int) -> bool:
    """Return whether `word` is a number such as 1.250e+03 that stops early."""
    if decimals < _FEWEST_DECIMALS_BEFORE_EXPONENT:
        return False
    # A cut does not change the value of a zero, and a person may well have typed one.
    if _is_zero(word):
        return False
    cut_in_decimals = rb"[-+]?\d(\.\d{0,%d})?" % decimals
    cut_in_exponent = rb"[-+]?\d\.\d{%d}[eEdD][-+]?\d?" % decimals
    return bool(re.fullmatch(cut_in_decimals, word) or re.fullmatch(cut_in_exponent, word))


def _is_cut_fixed_point(word: bytes, decimals: int) -> bool:
    """Return whether `word` is a number such as 1.25000 that stops early."""
    if decimals < _FEWEST_DECIMALS:
        return False
    with_fewer_decimals = rb"[-+]?\d+(\.\d{0,%d})?" % (decimals - 1)
    return bool(re.fullmatch(with_fewer_decimals, word))


def _is_zero(word: bytes) -> bool:
    return not word.strip(b"+-0.")
