"""Switching functions, which count a pair as 1 when it is near and as 0 when it is far."""

from __future__ import annotations

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.plumed.actions import Action

LENGTH_KEYWORDS = ("R_0", "D_0", "D_MAX")
_PLAIN_FORM = "R_0 WITHOUT SWITCH"


def switch_of(action: Action, keyword: str = "SWITCH") -> Action | None:
    """Return the function as an action whose name is its shape, and which has LENGTH_KEYWORDS."""
    if keyword in action.keywords:
        return action.inner(keyword)
    if keyword == "SWITCH" and "R_0" in action.keywords:
        return Action("RATIONAL", action.place, keywords=action.keywords, flags={_PLAIN_FORM})
    return None


def switched(switch: Action, distances: Floats, scale: float = 1.0) -> Floats | None:
    """Return the function's values, with its own lengths multiplied by `scale`."""
    width = switch.number("R_0")
    start = switch.number("D_0", default=0.0)
    end = switch.number("D_MAX", default=np.inf)
    n = switch.number("NN", default=6)
    m = switch.number("MM", default=0)
    if width is None or start is None or end is None or n is None or m is None:
        return None
    m = m or 2 * n
    if width <= 0 or not 0 < n < m or switch.has_placeholder:
        return None
    with np.errstate(all="ignore"):
        if _PLAIN_FORM in switch.flags:  # PLUMED cuts this form off where it falls to 1e-5.
            end = start + width * np.power(1e-5, 1 / (n - m))
        # The last point is the cutoff.
        points = np.append(distances / scale, end)
        x = np.maximum(points - start, 0) / width
        if switch.name == "RATIONAL":
            values = np.where(np.abs(x - 1) < 1e-8, n / m, (1 - x**n) / (1 - x**m))
        elif switch.name == "EXP":
            values = np.exp(-x)
        elif switch.name == "GAUSSIAN":
            values = np.exp(-(x**2) / 2)
        elif switch.name == "TANH":
            values = 1 - np.tanh(x)
        else:
            return None
        if np.isfinite(end) and "NOSTRETCH" not in switch.flags:
            values = (values - values[-1]) / (1 - values[-1])
    values = np.where(points > end, 0.0, values)[:-1]
    return values if np.isfinite(values).all() else None
