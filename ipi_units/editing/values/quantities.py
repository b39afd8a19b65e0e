"""The dimension of a field, and numbers in a unit that the chosen release of i-PI reads."""

from __future__ import annotations

import math
from typing import NamedTuple

from ipi_units.editing.fields import Field
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.wording import quoted
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.grammar.special_fields import (
    PURE_NUMBER_TAGS,
    RATE_TAGS,
    TEMPERATURES_AS_ENERGY,
    WALL_CLOCK_TAGS,
)
from ipi_units.inputs.quantities.ipi_quirks import implied_dimension
from ipi_units.inputs.quantities.unit_attribute import CELL_ROLES, DIMENSION_OF_ROLE
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.convert import two_pi_error
from ipi_units.units.familiar import familiar_symbol, familiar_unit
from ipi_units.units.names import is_angle
from ipi_units.units.numbers import shortest
from ipi_units.units.spelling import (
    as_ipi_reads,
    find_unit,
    meanings,
    require_plain_prefix,
    without_prefix,
)
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Unit

DIGITS = 14
"""The significant digits of a number that is worked out. More would show the round-off."""

# i-PI lists the angles among the lengths, and only these fields can be angles.
_MAY_BE_ANGLES = ("values", "phase")
# A shorter unit for time on the clock shows that the time of the simulation was meant.
_SHORTEST_UNIT_OF_A_CLOCK = 1e-6
_DIGITS_SHOWN = 8


class Dimension(NamedTuple):
    """The dimension of a field, and what i-PI makes of a unit on it."""

    name: str
    ipi_applies_unit: bool = True
    needs_unit: bool = True
    """False if i-PI itself has no units for the field, so that a bare number is usual."""


class Numbers(NamedTuple):
    """Numbers as they are spelt, and their unit."""

    words: list[str]
    unit: Unit


def dimension_of(field: Field, mode: str | None, unit_text: str) -> Dimension | None:
    """Return the dimension of an element's numbers, or None if they have none."""
    role = field.spec.role
    if mode == "thermal":
        return Dimension("temperature")
    if role in CELL_ROLES:
        return Dimension("length")
    if role in DIMENSION_OF_ROLE:
        return Dimension(DIMENSION_OF_ROLE[role], ipi_applies_unit=role == "masses")
    if field.tag in PURE_NUMBER_TAGS:
        return None
    if field.spec.dimension:
        return Dimension(field.spec.dimension)
    return _dimension_unknown_to_ipi(field, unit_text)


def _dimension_unknown_to_ipi(field: Field, unit_text: str) -> Dimension | None:
    """Return the dimension of a field on which i-PI ignores units, if it has one all the same."""
    # If the input names a unit here, a bare number could be meant in that unit.
    old_unit = field.element.named_unit() if field.element else None
    old_unit_text = old_unit.text if old_unit and old_unit.text != ATOMIC_UNIT else ""
    if field.tag in WALL_CLOCK_TAGS:
        # A bare total_time is easily meant as hours, or as the time of the simulation.
        needs_unit = field.tag == "total_time" or bool(old_unit_text)
        return Dimension(WALL_TIME, ipi_applies_unit=False, needs_unit=needs_unit)
    if not unit_text and not old_unit_text:
        return None
    implied = implied_dimension(_as_element(field), unit_text or old_unit_text)
    if implied is None:
        return None
    return Dimension(implied, ipi_applies_unit=False)


def _as_element(field: Field) -> Element:
    """Return a field's element, or for an absent one an element with its tag and its parent's."""
    if field.element:
        return field.element
    node = field.anchor.node
    parent = Element(node, field.anchor.spec, field.levels[-2].tag)
    return Element(node, field.spec, field.tag, parent=parent)


def with_unit(field: Field, dimension: Dimension, words: list[str], unit_text: str) -> Numbers:
    """Return the user's numbers with the unit that they name. Raise an error if it does not fit."""
    if unit_text:
        return Numbers(words, _unit_for(field, dimension.name, unit_text, words))
    is_zero = not any(float(word) for word in words)
    if dimension.needs_unit and not is_zero:
        example = words[0] if len(words) == 1 else "[...]"
        symbol = _symbol_for(field.tag, dimension.name)
        raise CallError(
            f"the value has no unit, and one of {dimension.name} is needed",
            help=f"write it with its unit, as in '{example} {symbol}'",
        )
    return Numbers(words, _atomic_unit(dimension.name))


def _unit_for(field: Field, dimension: str, text: str, words: list[str]) -> Unit:
    require_plain_prefix(text)
    try:
        unit = find_unit(text, dimension)
    except IpiUnitsError as error:
        if dimension == "temperature" and len(words) == 1:
            error.help = _help_for_energy(words[0], text) or error.help
        raise
    if unit.is_rate and field.tag not in RATE_TAGS:
        raise two_pi_error(text, place=None)
    if is_angle(unit) and field.tag not in _MAY_BE_ANGLES:
        raise CallError(f"{quoted(text)} is a unit of angle, where one of length is needed")
    if dimension == WALL_TIME and unit.ipi < _SHORTEST_UNIT_OF_A_CLOCK:
        raise CallError(
            f"this is time on the clock, and {quoted(text)} is too short a unit for that",
            help="the length of the simulation is total_steps times the time step",
        )
    return unit


def _help_for_energy(word: str, unit_text: str) -> str | None:
    """Return the temperature for which kT is this energy, if the unit is one of energy."""
    for unit in meanings(unit_text):
        if unit.dimension == "energy":
            kelvin = float(word) * unit.ipi / familiar_unit("temperature").ipi
            return f"if that energy is kT, write '{kelvin:.{_DIGITS_SHOWN}g} K'"
    return None


def _atomic_unit(dimension: str) -> Unit:
    return UNITS[dimension][ATOMIC_UNIT]


def is_known(release: Release, unit: Unit) -> bool:
    """Return whether a release of i-PI has a unit, and gives it the right size."""
    if unit.ipi_name is None:
        return False
    # A release lists only the units in which it differs from the latest.
    return f"{unit.dimension} {without_prefix(unit.ipi_name)}" not in release.units


def for_release(numbers: Numbers, dimension: Dimension, release: Release) -> Numbers:
    """Return numbers in their own unit if i-PI reads it, or else in a familiar or atomic one."""
    if dimension.ipi_applies_unit:
        for unit in (numbers.unit, familiar_unit(dimension.name)):
            if is_known(release, unit):
                return converted(numbers, unit)
    return converted(numbers, _atomic_unit(dimension.name))


def converted(numbers: Numbers, unit: Unit) -> Numbers:
    """Return numbers in another unit. If it has the same size, they keep their spelling."""
    if numbers.unit.ipi == unit.ipi:
        return Numbers(numbers.words, unit)
    factor = numbers.unit.ipi / unit.ipi
    return Numbers([spelt(float(word) * factor) for word in numbers.words], unit)


def spelt(number: float) -> str:
    """Write a number that was worked out."""
    if not math.isfinite(number):
        raise CallError("the number is too large")
    return shortest(number, DIGITS)


def units_attribute(field: Field, dimension: Dimension, unit: Unit) -> str | None:
    """Return what `units` must say, or None for nothing. It stays if it says so already."""
    if not dimension.ipi_applies_unit:
        return None
    written = field.written_attribute("units")
    if written and as_ipi_reads(written, dimension.name) == unit:
        return written
    return unit.ipi_name


def name_for_ipi(unit_text: str, dimension: str) -> str:
    """Return i-PI's name of a unit. Any other text is left as it is, for the check to report."""
    if as_ipi_reads(unit_text, dimension):
        return unit_text
    for unit in meanings(unit_text):
        if unit.dimension == dimension and unit.ipi_name:
            return unit.ipi_name
    return unit_text


def _symbol_for(tag: str, dimension: str) -> str:
    if tag in TEMPERATURES_AS_ENERGY:
        return "K"
    return familiar_symbol(dimension)


def in_familiar_unit(value: float, dimension: str, tag: str) -> str:
    """Write a value, which is in atomic units, for a message such as `0.5 fs`."""
    symbol = _symbol_for(tag, dimension)
    number = value / find_unit(symbol, dimension).ipi
    return f"{number:.{_DIGITS_SHOWN}g} {symbol}"
