"""A number that is too large for a float is an error, and never becomes infinity."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule


def overflow_error(what: str, place: Place | None) -> IpiUnitsError:
    """Return the error for a number that is too large. `what` names it in the message."""
    message = f"{what} is too large: no number can be larger than 1.8e308"
    return IpiUnitsError(message, place, Rule.NOT_FINITE, help="check its exponent and its unit")


def overflows(spelling: str) -> bool:
    """Return whether a number that is written in digits, unlike `inf`, is read as infinity."""
    return math.isinf(float(spelling)) and "inf" not in spelling.lower()


@contextmanager
def refusing_overflow(place: Place | None) -> Iterator[None]:
    """Raise an error at `place` if numpy's arithmetic overflows inside the block.

    NaN and infinity that were there before pass without a warning. They have findings of their own.
    """
    try:
        with np.errstate(over="raise", invalid="ignore"):
            yield
    except FloatingPointError:
        raise overflow_error("once it is converted, a number here", place) from None
