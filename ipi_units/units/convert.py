"""Convert numbers and arrays between units."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.arrays import Floats, NDArray
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import overflow_error
from ipi_units.findings.rules import Rule
from ipi_units.units.names import is_angle
from ipi_units.units.spelling import (
    alike_compounds,
    find_unit,
    meanings,
    require_plain_prefix,
    require_plain_size,
)
from ipi_units.units.table import ATOMIC_UNIT, PHYSICAL_DIMENSIONS, Constants, Unit

Many = Sequence[Any] | NDArray[Any]
"""Several numbers, in a sequence or an array."""

# With hbar = kB = 1, these dimensions share one atomic unit.
_ENERGY_LIKE = {"energy", "temperature", "frequency"}


class _UnitPair(NamedTuple):
    source: Unit
    target: Unit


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
    """Convert a number or an array to atomic units.

    Parameters
    ----------
    value : float or array_like
        The numbers, in `unit`.
    unit : str
        Their unit, such as "angstrom", "fs" or "kJ/mol/nm".
    dimension : str, optional
        The dimension, such as "length". If it is given, the unit must have it. It is needed only
        for a unit whose size depends on the dimension, such as "ase".
    constants : {"ipi", "codata"}, default "ipi"
        Whether to use i-PI's own conversion factors, or those of CODATA 2018.

    Returns
    -------
    float or numpy.ndarray
        The numbers in atomic units: a float for one number, or else a new array of the same shape.

    Raises
    ------
    IpiUnitsError
        If the unit is unknown, ambiguous or of another dimension, if `value` is not numeric, or if
        a result is too large for a float.

    Examples
    --------
    >>> ipi_units.to_atomic(1.0, "angstrom")
    1.8897261
    >>> ipi_units.to_atomic([0.5, 1.0], "fs").round(2)
    array([20.67, 41.34])
    """
    factor = _find_unit_alone(unit, dimension).factor(constants)
    return scaled(value, times=factor)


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
    """Convert a number or an array from atomic units.

    Parameters
    ----------
    value : float or array_like
        The numbers, in atomic units.
    unit : str
        The unit that is wanted, such as "angstrom", "fs" or "kJ/mol/nm".
    dimension : str, optional
        The dimension, such as "length". If it is given, the unit must have it. It is needed only
        for a unit whose size depends on the dimension, such as "ase".
    constants : {"ipi", "codata"}, default "ipi"
        Whether to use i-PI's own conversion factors, or those of CODATA 2018.

    Returns
    -------
    float or numpy.ndarray
        The numbers in `unit`: a float for one number, or else a new array of the same shape.

    Raises
    ------
    IpiUnitsError
        If the unit is unknown, ambiguous or of another dimension, if `value` is not numeric, or if
        a result is too large for a float.

    Examples
    --------
    >>> round(ipi_units.from_atomic(1.0, "eV"), 4)
    27.2114
    """
    factor = _find_unit_alone(unit, dimension).factor(constants)
    return scaled(value, over=factor)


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
    """Convert a number or an array from one unit to another.

    The units must have the same dimension. If no dimension is given, energy, temperature and
    frequency can also be converted into each other.

    Parameters
    ----------
    value : float or array_like
        The numbers, in `unit`.
    unit : str
        Their unit, such as "kcal/mol".
    to : str
        The unit that is wanted, such as "eV".
    dimension : str, optional
        The dimension, such as "energy". If it is given, both units must have it. It is needed only
        if the units do not show it, as from "ase" to "atomic_unit".
    constants : {"ipi", "codata"}, default "ipi"
        Whether to use i-PI's own conversion factors, or those of CODATA 2018.

    Returns
    -------
    float or numpy.ndarray
        The numbers in the unit `to`: a float for one number, or else a new array of the same shape.

    Raises
    ------
    IpiUnitsError
        If a unit is unknown or ambiguous, if the dimensions differ, if `value` is not numeric, or
        if a result is too large for a float.

    Examples
    --------
    >>> round(ipi_units.convert_value(1.0, "eV", "kJ/mol"), 3)
    96.485
    >>> round(ipi_units.convert_value(300, "K", "cm-1"), 1)
    208.5
    """
    if dimension is None:
        source, target = _find_pair_without_dimension(unit, to)
    else:
        source = find_unit(unit, dimension)
        target = find_unit(to, dimension)
    if source.is_rate and not _is_safe_with_rate(target):
        raise two_pi_error(unit, place=None)
    if target.is_rate and not _is_safe_with_rate(source):
        raise two_pi_error(to, place=None)
    return scaled(value, times=source.factor(constants), over=target.factor(constants))


def in_unit(values: Floats, dimension: str, unit: str, constants: Constants) -> Floats:
    """Convert values of a known dimension from atomic units.

    An energy, a temperature or a frequency may be wanted in a unit of one of the other two.
    """
    target = find_unit(unit, _dimension_of_target(unit, dimension))
    if target.is_rate:
        raise two_pi_error(unit, place=None)
    return np.asarray(scaled(values, over=target.factor(constants)))


def _dimension_of_target(unit: str, dimension: str) -> str:
    """Return the dimension in which to look up `unit`, for values that have `dimension`."""
    if dimension not in _ENERGY_LIKE:
        return dimension
    possible = {meaning.dimension for meaning in meanings(unit)} & _ENERGY_LIKE
    if not possible or dimension in possible:
        return dimension
    # They all give the same factor, so any fixed choice will do.
    return min(possible)


def scaled(value: ArrayLike, *, times: float = 1.0, over: float = 1.0) -> float | Floats:
    """Return `value * times / over`, as a float for one number, or else as a new array.

    If a finite number would become infinite, raise an error instead.
    """
    try:
        if value is None:
            # numpy would turn it into NaN.
            raise TypeError("found None")
        with np.errstate(over="raise"):
            result = _multiply_and_divide(np.asarray(value, dtype=float), times, over)
    except (TypeError, ValueError) as error:
        message = f"expected a number or an array of numbers: {error}"
        raise IpiUnitsError(message, rule=Rule.WRONG_TYPE) from None
    except (FloatingPointError, OverflowError):
        raise overflow_error("the converted value", place=None) from None
    if result.ndim == 0:
        return float(result)
    return result


def _multiply_and_divide(numbers: Floats, times: float, over: float) -> Floats:
    try:
        return numbers * times / over
    except FloatingPointError:
        # The result may be in range, although the value in atomic units is not.
        return numbers * (np.float64(times) / over)


def two_pi_error(text: str, place: Place | None) -> IpiUnitsError:
    """Return the error for a unit such as `1/ps`, where it matters what the unit counts."""
    return IpiUnitsError(
        f"'{text}' may count cycles or radians, which differ by 2π",
        place,
        Rule.WRONG_DIMENSION,
        help="write hertz for cycles, as in THz, or radians as in rad/ps",
    )


def _is_safe_with_rate(unit: Unit) -> bool:
    """Return whether a rate such as `1/ps` converts to this unit with no doubt about a 2π."""
    if unit.is_rate or unit.name == ATOMIC_UNIT:
        return True
    counts_radians = "rad" in unit.name or unit.name == "ase"
    return unit.dimension == "frequency" and counts_radians


def _find_unit_alone(text: str, dimension: str | None) -> Unit:
    """Find a unit to convert to or from atomic units, which give no hint of its dimension."""
    unit = find_unit(text, dimension)
    if dimension is None:
        require_plain_prefix(text)
        require_plain_size(text)
    return unit


def _find_pair_without_dimension(unit: str, to: str) -> _UnitPair:
    """Find two units, using each to decide the dimension of the other."""
    require_plain_prefix(unit)
    require_plain_prefix(to)
    sources = meanings(unit) or [find_unit(unit)]
    targets = meanings(to) or [find_unit(to)]

    pairs = _convertible_pairs(sources, targets)
    if not pairs:
        pairs = [_pair_outside_table(unit, to, sources=sources, targets=targets)]
    source, target = pairs[0]
    for other in pairs:
        if not (other.source.matches(source) and other.target.matches(target)):
            message = f"converting '{unit}' to '{to}' depends on the dimension, and none is given"
            raise IpiUnitsError(message, rule=Rule.WRONG_DIMENSION)

    if _is_atomic_unit(targets):
        require_plain_size(unit)
    elif _is_atomic_unit(sources):
        require_plain_size(to)
    elif source.dimension == target.dimension and is_angle(source) != is_angle(target):
        message = f"cannot convert '{unit}' to '{to}': one is an angle, and the other a length"
        raise IpiUnitsError(message, rule=Rule.WRONG_DIMENSION)
    return _UnitPair(source, target)


def _convertible_pairs(sources: list[Unit], targets: list[Unit]) -> list[_UnitPair]:
    """Return the pairs of one dimension or, if there are none, the pairs that are like energies."""
    same_dimension = []
    energy_like = []
    for source, target in product(sources, targets):
        if source.dimension == target.dimension:
            same_dimension.append(_UnitPair(source, target))
        elif source.dimension in _ENERGY_LIKE and target.dimension in _ENERGY_LIKE:
            energy_like.append(_UnitPair(source, target))
    return same_dimension or energy_like


def _pair_outside_table(
    unit: str, to: str, *, sources: list[Unit], targets: list[Unit]
) -> _UnitPair:
    """Pair two units that share no dimension of the table, or raise an error."""
    # For example, cm-1 is not a frequency if it is converted to m-1.
    compounds = alike_compounds(unit, to)
    if compounds is not None:
        return _UnitPair(*compounds)
    source = sources[0]
    target = targets[0]
    if _is_atomic_unit(sources) or _is_atomic_unit(targets):
        return _UnitPair(source, target)
    raise IpiUnitsError(
        f"cannot convert '{unit}', a unit of {source.dimension}, "
        f"to '{to}', a unit of {target.dimension}",
        rule=Rule.WRONG_DIMENSION,
    )


def _is_atomic_unit(unit_meanings: list[Unit]) -> bool:
    """Recognise the atomic unit by its meanings: no other unit has one in every dimension."""
    return len(unit_meanings) == len(PHYSICAL_DIMENSIONS)
