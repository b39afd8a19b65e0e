"""Values that are absurd for the atoms of the start, and ordinary in another unit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.start.state import Start
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.physics.masses import has_real_atoms
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import Quantity, TagView
from ipi_units.units.familiar import show
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT

# These limits are in atomic units.
_STIFFEST_ATOM = 4.0  # The carbon of CO2, between two double bonds, has about 2.
_FASTEST_VIBRATION = 0.03  # This is 6600 cm-1, and H2 has 4400.
_STRONGEST_FIELD = 0.15  # This is 7.7 V/Å. Half of it pulls the electron off a hydrogen atom.
_LEAST_COMPRESSIBILITY = 5.0  # Diamond has 66.
_LEAST_MISFIT = 0.2

_RULE_OF_LENGTH_UNIT = {
    "angstrom": Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    "nanometer": Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
    ATOMIC_UNIT: Rule.LENGTHS_LOOK_LIKE_BOHR,
}
_MUCH_BETTER = 0.3
"""Another unit is suggested if it leaves at most this part of the misfit."""


class _Slip(NamedTuple):
    rule: Rule
    message: str
    likely_unit: str | None


@check_input(
    reports=[
        Rule.LENGTHS_LOOK_LIKE_ANGSTROM,
        Rule.LENGTHS_LOOK_LIKE_BOHR,
        Rule.ABSURD_FREQUENCY,
        Rule.ABSURD_PRESSURE,
        Rule.BARE_VALUE,
    ]
)
def check_against_atoms(input: InputView, report: Report) -> None:
    for tag, quantity in input.quantities.items():
        find_slip = _SLIP_FINDERS.get(tag.name)
        if find_slip is None or not tag.is_readable or tag.was_written_by_ipi:
            continue
        if not quantity.ipi_applies_unit:
            continue
        if not quantity.value.size or not np.isfinite(quantity.value).all():
            continue
        with np.errstate(all="ignore"):
            slips = [find_slip(tag, quantity, start) for start in _starts_under(tag, input)]
        # A value that suits one of the systems is meant.
        if slips and slips[0] and all(slips):
            _report_slip(slips[0], tag, report)


def _starts_under(tag: TagView, input: InputView) -> Iterator[Start]:
    """Yield the starts that the tag acts on. A model has scales of its own, and is left out."""
    own_system = tag.enclosing("system")
    names = _names_of_force_fields_around(tag)
    for system in input.systems:
        if system.start is None or not has_real_atoms(system):
            continue
        forces = system.tag.tags("force")
        uses_the_field = any(force.attribute_text("forcefield") in names for force in forces)
        if uses_the_field or system.tag == own_system:
            yield system.start


def _names_of_force_fields_around(tag: TagView) -> set[str]:
    names = set()
    parent = tag.parent
    while parent is not None:
        name = parent.attribute_text("name")
        if name is not None:
            names.add(name)
        parent = parent.parent
    return names


def _report_slip(slip: _Slip, tag: TagView, report: Report) -> None:
    help = "convert the numbers to a unit that i-PI knows, and name it"
    fix = None
    if slip.likely_unit:
        help = f"if that is meant, write units='{slip.likely_unit}'"
        fix = tag.fix_with_attributes({"units": slip.likely_unit}, safe=False)
    report.add(slip.rule, tag.text_place(), slip.message, help=help, fix=fix)


def _better_length_unit(quantity: Quantity, written: Floats, actual: Floats) -> str | None:
    """Return the unit in which the written lengths are much nearer to the actual ones."""

    def misfit(factor: float) -> float:
        return float(np.sqrt(np.mean((written * factor - actual) ** 2)))

    as_read = misfit(quantity.unit.ipi)
    if as_read < _LEAST_MISFIT:
        return None
    for name in _RULE_OF_LENGTH_UNIT:
        if misfit(find_unit(name, "length").ipi) < _MUCH_BETTER * as_read:
            return name
    return None


def _slip_in_reference(tag: TagView, quantity: Quantity, start: Start) -> _Slip | None:
    """A harmonic potential holds near its minimum, so that has about the shape of the start."""
    atom_count = len(start.state.labels)  # <ffdebye> ignores its <activelist>.
    if atom_count < 2 or quantity.written.size != 3 * atom_count:
        return None
    reference = quantity.written.reshape(-1, 3)
    centroids = start.state.positions.mean(axis=0)
    shape = reference - reference.mean(axis=0)
    unit = _better_length_unit(quantity, written=shape, actual=centroids - centroids.mean(axis=0))
    if unit is None:
        return None
    how = "no unit is given, so these lengths are bohr"
    if quantity.names_unit:
        how = f"by the unit given, these lengths are in {quantity.unit.name}"
    message = f"{how}; they fit the positions of the start only if they are in {unit}"
    return _Slip(_RULE_OF_LENGTH_UNIT[unit], message, unit)


def _slip_in_hessian(tag: TagView, quantity: Quantity, start: Start) -> _Slip | None:
    force_field = tag.parent
    if quantity.names_unit or force_field is None or force_field.name != "ffdebye":
        return None
    atom_count = len(start.state.labels)
    size = 3 * atom_count
    masses = np.repeat(start.state.masses, 3)
    if quantity.value.size != size**2 or not (masses > 0).all():
        return None
    # The highest frequency is at least that of one atom which moves along one axis.
    constants = np.abs(quantity.value.reshape(size, size).diagonal())
    frequency = float(np.sqrt((constants / masses).max()))
    # A lone atom has no bonds, and its spring may be of any strength.
    is_too_stiff = atom_count > 1 and constants.max() > _STIFFEST_ATOM
    if frequency <= _FASTEST_VIBRATION and not is_too_stiff:
        return None
    message = (
        f"no unit is given, so a force constant of {constants.max():g} is in atomic units and is "
        f"{show(constants.max(), 'hessian')}; an atom vibrates at {show(frequency, 'frequency')}"
    )
    meant = frequency * find_unit("ev/ang^2", "hessian").ipi ** 0.5
    if meant > _FASTEST_VIBRATION:
        return _Slip(Rule.ABSURD_FREQUENCY, message, None)
    message += f", and as ev/ang^2 it would at {show(meant, 'frequency')}"
    return _Slip(Rule.ABSURD_FREQUENCY, message, "ev/ang^2")


def _slip_in_field(tag: TagView, quantity: Quantity, start: Start) -> _Slip | None:
    strength = float(np.linalg.norm(quantity.value))
    if quantity.names_unit or strength <= _STRONGEST_FIELD:
        return None
    message = (
        f"no unit is given, so {strength:g} is in atomic units and is "
        f"{show(strength, 'electric-field')}, which is enough to ionise molecules"
    )
    is_ordinary = strength * find_unit("v/ang", "electric-field").ipi <= _STRONGEST_FIELD
    return _Slip(Rule.BARE_VALUE, message, "v/ang" if is_ordinary else None)


def _slip_in_compressibility(tag: TagView, quantity: Quantity, start: Start) -> _Slip | None:
    value = float(quantity.value[0])
    if quantity.names_unit or not 0 < value < _LEAST_COMPRESSIBILITY:
        return None
    message = (
        f"no unit is given, so {value:g} is in atomic units and is "
        f"{show(value, 'inverse-pressure')}, far less than that of diamond"
    )
    is_ordinary = 1e-7 < value < 1e-2  # In 1/bar, from diamond to a dense gas.
    return _Slip(Rule.ABSURD_PRESSURE, message, "1/bar" if is_ordinary else None)


_SLIP_FINDERS = {
    "x_reference": _slip_in_reference,
    "hessian": _slip_in_hessian,
    "amp": _slip_in_field,
    "compressibility": _slip_in_compressibility,
}
