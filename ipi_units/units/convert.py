"""Converting numbers and arrays between units."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.units.numbers import overflow_error
from ipi_units.units.spelling import (
    alike_compounds,
    find_unit,
    is_angle,
    meanings,
    require_plain_prefix,
    require_plain_size,
)
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Constants, Unit

Many = Sequence[Any] | NDArray[Any]

# With hbar = kB = 1 these share one atomic unit.
_ENERGY_LIKE = {"energy", "temperature", "frequency"}


def scaled(value: ArrayLike, times: float, over: float = 1.0) -> float | Floats:
    """A float for a scalar, else a new array. Finite numbers never become infinite."""
    try:
        if value is None:  # numpy would make it NaN
            raise TypeError("found None")
        with np.errstate(over="raise"):
            result = _product(np.asarray(value, dtype=float), times, over)
    except (TypeError, ValueError) as error:
        raise IpiUnitsError(
            f"expected a number or an array of numbers: {error}", rule=Rule.WRONG_TYPE
        ) from None
    except (FloatingPointError, OverflowError):
        raise overflow_error("the converted value") from None
    return float(result) if result.ndim == 0 else result


def _product(numbers: Floats, times: float, over: float) -> Floats:
    try:
        return numbers * times / over
    except FloatingPointError:
        # The result may be in range, though the step through atomic units is not.
        return numbers * (np.float64(times) / over)


def _lone_unit(text: str, dimension: str | None) -> Unit:
    """Find a unit that is converted to or from atomic units, which tell nothing of its dimension."""
    unit = find_unit(text, dimension)
    if dimension is None:
        require_plain_prefix(text)
        require_plain_size(text)
    return unit


@overload
def to_atomic(
    value: float, unit: str, dimension: str | None = ..., *, constants: Constants = ...
) -> float: ...
@overload
def to_atomic(
    value: Many, unit: str, dimension: str | None = ..., *, constants: Constants = ...
) -> Floats: ...
def to_atomic(
    value: ArrayLike, unit: str, dimension: str | None = None, *, constants: Constants = "ipi"
) -> float | Floats:
    """Convert from `unit` to atomic units. Only `ase` needs the dimension; given one, it is checked."""
    return scaled(value, _lone_unit(unit, dimension).factor(constants))


@overload
def from_atomic(
    value: float, unit: str, dimension: str | None = ..., *, constants: Constants = ...
) -> float: ...
@overload
def from_atomic(
    value: Many, unit: str, dimension: str | None = ..., *, constants: Constants = ...
) -> Floats: ...
def from_atomic(
    value: ArrayLike, unit: str, dimension: str | None = None, *, constants: Constants = "ipi"
) -> float | Floats:
    """Convert from atomic units to `unit`."""
    return scaled(value, 1.0, _lone_unit(unit, dimension).factor(constants))


@overload
def convert_value(
    value: float, unit: str, to: str, dimension: str | None = ..., *, constants: Constants = ...
) -> float: ...
@overload
def convert_value(
    value: Many, unit: str, to: str, dimension: str | None = ..., *, constants: Constants = ...
) -> Floats: ...
def convert_value(
    value: ArrayLike,
    unit: str,
    to: str,
    dimension: str | None = None,
    *,
    constants: Constants = "ipi",
) -> float | Floats:
    """Convert between two units of one dimension, or among energy, temperature and frequency."""
    source, target = _unit_pair(unit, to, dimension)
    return scaled(value, source.factor(constants), target.factor(constants))


def _unit_pair(unit: str, to: str, dimension: str | None) -> tuple[Unit, Unit]:
    source, target = (
        _pair_of_one_dimension(unit, to)
        if dimension is None
        else (find_unit(unit, dimension), find_unit(to, dimension))
    )
    for rate, other, text in ((source, target, unit), (target, source, to)):
        if (
            rate.is_rate
            and not other.is_rate
            and other.name != ATOMIC_UNIT
            and not _counts_radians(other)
        ):
            raise two_pi_error(text, None)
    return source, target


def _counts_radians(unit: Unit) -> bool:
    return unit.dimension == "frequency" and ("rad" in unit.name or unit.name == "ase")


def two_pi_error(text: str, place: Place | None) -> IpiUnitsError:
    return IpiUnitsError(
        f"'{text}' may count cycles or radians, which differ by 2π",
        place,
        Rule.WRONG_DIMENSION,
        help="write hertz for cycles, as in THz, or radians as in rad/ps",
    )


def in_unit(values: Floats, dimension: str, unit: str, constants: Constants) -> Floats:
    """From atomic units. A temperature or a frequency may be wanted as an energy, and the other way round."""
    fitting = (
        {each.dimension for each in meanings(unit)} & _ENERGY_LIKE
        if dimension in _ENERGY_LIKE
        else set()
    )
    target = find_unit(unit, dimension if dimension in fitting or not fitting else min(fitting))
    if target.is_rate:
        raise two_pi_error(unit, None)
    return np.asarray(scaled(values, times=1.0, over=target.factor(constants)))


def _pair_of_one_dimension(unit: str, to: str) -> tuple[Unit, Unit]:
    require_plain_prefix(unit)
    require_plain_prefix(to)
    sources, targets = (meanings(text) or [find_unit(text)] for text in (unit, to))
    pairs = [(a, b) for a in sources for b in targets if a.dimension == b.dimension] or [
        (a, b) for a in sources for b in targets if {a.dimension, b.dimension} <= _ENERGY_LIKE
    ]
    compounds = None if pairs else alike_compounds(unit, to)
    if compounds:
        pairs = [compounds]  # such as cm-1 to m-1, where it is no frequency
    elif not pairs and len(UNITS) - 1 in (
        len(sources),
        len(targets),
    ):  # the atomic unit, which every dimension has
        pairs = [(sources[0], targets[0])]
    if not pairs:
        raise IpiUnitsError(
            f"cannot convert '{unit}', a unit of {sources[0].dimension}, to '{to}', a unit of {targets[0].dimension}",
            rule=Rule.WRONG_DIMENSION,
        )
    if any(not (a.matches(pairs[0][0]) and b.matches(pairs[0][1])) for a, b in pairs):
        raise IpiUnitsError(
            f"converting '{unit}' to '{to}' depends on the dimension, and none is given",
            rule=Rule.WRONG_DIMENSION,
        )
    source, target = pairs[0]
    if len(targets) == len(UNITS) - 1:
        require_plain_size(unit)
    elif len(sources) == len(UNITS) - 1:
        require_plain_size(to)
    elif is_angle(source) != is_angle(target) and source.dimension == target.dimension:
        raise IpiUnitsError(
            f"cannot convert '{unit}' to '{to}': one is an angle, and the other a length",
            rule=Rule.WRONG_DIMENSION,
        )
    return source, target
