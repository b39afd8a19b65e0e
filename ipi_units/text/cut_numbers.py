"""Telling from the rows above it that the last number of a file is cut short."""

from __future__ import annotations

import re
from collections.abc import Sequence

_FORM = re.compile(rb"[-+]?\d+\.(\d+)(?:[eEdD][-+](\d\d)\d?)?")
# People type fewer decimals than these, or not the same number of them throughout.
_FEWEST_DECIMALS = 5
_FEWEST_DECIMALS_BEFORE_EXPONENT = 3


def last_number_is_cut(rows: Sequence[bytes]) -> bool:
    """Return whether the last number is only the beginning of the form that a program gave the
    others.

    `rows` are the last rows of a file that has no final line end. The others are the numbers above
    the last one, and the two before it.
    """
    *above, last = (row.split() for row in rows)
    if not last or not all(above):
        return False
    beside = [word for word in last[-3:-1] if b"." in word]
    models = [row[-1] for row in above] + beside
    forms = {_form_of(word) for word in models}
    if len(models) < 2 or len(forms) > 1:
        return False
    form = forms.pop()
    if form is None:
        return False

    decimals, has_exponent = form
    word = last[-1]
    if has_exponent:
        # A cut leaves the value of a zero as it is, and a person may well have typed one.
        is_zero = not word.strip(b"+-0.")
        beginning = rb"[-+]?\d(\.\d{0,%d}|\.\d{%d}[eEdD][-+]?\d?)?" % (decimals, decimals)
        return (
            decimals >= _FEWEST_DECIMALS_BEFORE_EXPONENT
            and not is_zero
            and bool(re.fullmatch(beginning, word))
        )
    if not above or decimals < _FEWEST_DECIMALS:
        return False
    is_flat = not any(row[-1].strip(b"+-0.") for row in (*above, last))
    beginning = rb"[-+]?\d+(\.\d{0,%d})?" % (decimals - 1)
    return not is_flat and bool(re.fullmatch(beginning, word))


def _form_of(word: bytes) -> tuple[int, bool] | None:
    """Return the number of decimals, and whether an exponent follows them."""
    match = _FORM.fullmatch(word)
    if not match:
        return None
    return len(match[1]), match[2] is not None
