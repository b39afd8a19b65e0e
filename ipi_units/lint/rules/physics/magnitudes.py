"""Numbers that are absurd as written, and ordinary in a familiar unit."""

from math import inf
from typing import NamedTuple

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.physics.masses import has_real_atoms, mass_slips
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import Quantity, TagView
from ipi_units.units.familiar import familiar_unit, show
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT


class Range(NamedTuple):
    lowest: float
    highest: float

    def holds(self, size: float) -> bool:
        return self.lowest <= size <= self.highest


class Scale(NamedTuple):
    """The sizes that one kind of value has, in the familiar unit of its dimension."""

    rule: Rule
    dimension: str
    without_unit: Range
    """The sizes that are accepted if the input names no unit."""
    with_unit: Range
    """The sizes that are accepted if it names one. A named unit is trusted further."""
    ordinary: Range
    """Another unit is suggested only if it gives one of these sizes."""
    likely_units: tuple[str, ...]


_UNITS_OF_TIME = ("femtosecond", "picosecond", ATOMIC_UNIT, "second")

_TEMPERATURE = Scale(
    rule=Rule.ABSURD_TEMPERATURE,
    dimension="temperature",  # K
    without_unit=Range(0, 1e5),
    with_unit=Range(0.02, 1e6),
    ordinary=Range(0.3, 2e5),
    likely_units=("kelvin", ATOMIC_UNIT),
)
_NOISE_MATRIX = _TEMPERATURE._replace(
    without_unit=Range(0, 3e6), with_unit=Range(0, inf), ordinary=Range(1, 3e6)
)
_TIME_STEP = Scale(
    rule=Rule.ABSURD_TIME_STEP,
    dimension="time",  # fs
    without_unit=Range(0.05, 90),
    with_unit=Range(0.0025, 90),
    ordinary=Range(0.02, 20),
    likely_units=_UNITS_OF_TIME,
)
_TIME_STEP_OF_HYDROGEN = _TIME_STEP._replace(with_unit=Range(0.0025, 16))
_THERMOSTAT_TAU = Scale(
    rule=Rule.ABSURD_RELAXATION_TIME,
    dimension="time",  # fs
    without_unit=Range(6.5, inf),
    with_unit=Range(0.55, inf),
    ordinary=Range(4, 1e5),
    likely_units=_UNITS_OF_TIME,
)
_BAROSTAT_TAU = _THERMOSTAT_TAU._replace(
    without_unit=Range(25, inf), with_unit=Range(2.5, inf), ordinary=Range(20, 1e5)
)
_PRESSURE = Scale(
    rule=Rule.ABSURD_PRESSURE,
    dimension="pressure",  # bar
    without_unit=Range(0, 2.5e7),
    with_unit=Range(0, 2.5e8),
    ordinary=Range(0.5, 1e7),
    likely_units=("bar", "gigapascal", "pascal"),
)
_FREQUENCY = Scale(
    rule=Rule.ABSURD_FREQUENCY,
    dimension="frequency",  # cm-1
    without_unit=Range(0, 2e5),
    with_unit=Range(1e-3, 2e5),
    ordinary=Range(1, 5e4),
    likely_units=("inversecm", "terahertz"),
)
_SCALE_OF_TAG = {
    "temperature": _TEMPERATURE,
    "pile_centroid_t": _TEMPERATURE,
    "t_start": _TEMPERATURE,
    "t_end": _TEMPERATURE,
    "velocities": _TEMPERATURE,
    "momenta": _TEMPERATURE,
    "C": _NOISE_MATRIX,
    "pressure": _PRESSURE,
    "stress": _PRESSURE,
    "p_start": _PRESSURE,
    "p_end": _PRESSURE,
    "frequencies": _FREQUENCY,
    "omega_c": _FREQUENCY,
    "freq": _FREQUENCY,
    "dmd_freq": _FREQUENCY,
    "timestep": _TIME_STEP,
    "tau": _THERMOSTAT_TAU,
}

_MUST_BE_FINITE = ("timestep", "temperature", "pressure")
"""Elsewhere, as in a relaxation time or a time limit, infinity only switches something off."""
_LEAST_ABSURD_FOR_MODELS = 10.0
"""In hartree. Models in reduced units work near 1."""


@check_input(reports=[Rule.NOT_FINITE, *(scale.rule for scale in _SCALE_OF_TAG.values())])
def check_magnitudes(input: InputView, report: Report) -> None:
    models = set()
    with_hydrogen = set()
    for system in input.systems:
        if system.start is not None and not has_real_atoms(system) and not mass_slips(system):
            models.add(system.tag)
        if "H" in system.labels or "D" in system.labels:
            with_hydrogen.add(system.tag)

    for tag, quantity in input.quantities.items():
        if tag.was_written_by_ipi or tag.means_not_set:
            continue
        system_tag = tag.enclosing("system")
        scale = _scale_of(tag, quantity, has_hydrogen=system_tag in with_hydrogen)
        if scale is None:
            _check_finite(tag, quantity, report)
        elif _is_absurd(quantity, scale, is_model=system_tag in models):
            _suggest_unit(tag, quantity, scale, report)


def _scale_of(tag: TagView, quantity: Quantity, *, has_hydrogen: bool) -> Scale | None:
    if not quantity.ipi_applies_unit or not np.isfinite(quantity.value).any():
        return None
    if tag.name == "tau" and tag.parent is not None and tag.parent.name == "barostat":
        return _BAROSTAT_TAU
    if tag.name == "timestep" and has_hydrogen:
        return _TIME_STEP_OF_HYDROGEN
    return _SCALE_OF_TAG.get(tag.name)


def _check_finite(tag: TagView, quantity: Quantity, report: Report) -> None:
    if tag.takes_array:
        return
    is_wrongly_infinite = np.isinf(quantity.value).any() and tag.name in _MUST_BE_FINITE
    if is_wrongly_infinite or np.isnan(quantity.value).any():
        message = f"<{tag.name}> is not a finite number"
        report.add(Rule.NOT_FINITE, tag.text_place(), message, severity="warning")


def _index_of_largest(quantity: Quantity) -> int:
    """Return which number stands for an array: the one that is farthest from zero."""
    return int(np.nanargmax(np.abs(quantity.value)))


def _is_absurd(quantity: Quantity, scale: Scale, *, is_model: bool) -> bool:
    value = float(quantity.value[_index_of_largest(quantity)])
    # Zero switches a thing off, and a negative number is i-PI's mark for "not set".
    if value == 0 or (value < 0 and scale is not _PRESSURE):
        return False
    if is_model and scale.dimension in ("time", "pressure"):
        return False
    if is_model and abs(value) < _LEAST_ABSURD_FOR_MODELS:
        return False
    accepted = scale.with_unit if quantity.names_unit else scale.without_unit
    return not accepted.holds(abs(value) / familiar_unit(scale.dimension).ipi)


def _suggest_unit(tag: TagView, quantity: Quantity, scale: Scale, report: Report) -> None:
    """Report the value with the first unit that makes it ordinary. With none, stay quiet."""
    index = _index_of_largest(quantity)
    written = float(quantity.written[index])
    as_read = show(float(quantity.value[index]), scale.dimension)
    if quantity.names_unit:
        reading = f"{written:g} {quantity.unit.name} is {as_read}"
    else:
        reading = f"no unit is given, so {written:g} is in atomic units and is {as_read}"

    for unit in scale.likely_units:
        meant = written * find_unit(unit, scale.dimension).ipi
        if scale.ordinary.holds(abs(meant) / familiar_unit(scale.dimension).ipi):
            report.add(
                scale.rule,
                tag.text_place(),
                f"{reading}; as {unit} it would be {show(meant, scale.dimension)}",
                help=f"if that is meant, write units='{unit}'",
                fix=tag.fix_with_attributes({"units": unit}, safe=False),
            )
            return
