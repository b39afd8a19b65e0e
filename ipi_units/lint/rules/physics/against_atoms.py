"""Values that are absurd for the atoms of the start, and ordinary in another unit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.physics.spacing import real_elements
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


def check_against_atoms(simulation: Simulation, report: Report) -> None:
    for element, measure in simulation.measures.items():
        judge = _JUDGES.get(element.tag)
        if judge is None or not element.used or element.broken or not measure.ipi_applies_unit:
            continue
        if simulation.was_written_by_ipi(element):
            continue
        if not measure.value.size or not np.isfinite(measure.value).all():
            continue
        with np.errstate(all="ignore"):
            slips = [judge(measure, start) for start in _starts_under(element, simulation)]
        # A value that suits one of the systems is meant.
        if slips and slips[0] and all(slips):
            _note(slips[0], element, report)


def _starts_under(element: Element, simulation: Simulation) -> Iterator[Start]:
    """Yield the starts that the element acts on. A model has scales of its own, and is left out."""
    system = element.within("system")
    names = _names_of_force_fields_around(element)
    for start in simulation.starts:
        forces = start.element.in_use("force")
        is_named = any(force.attributes.get("forcefield") in names for force in forces)
        is_real = any(real_elements(start.state.labels, start.state.masses))
        if is_real and (is_named or start.element is system):
            yield start


def _names_of_force_fields_around(element: Element) -> set[str]:
    names = set()
    parent = element.parent
    while parent:
        if "name" in parent.attributes:
            names.add(parent.attributes["name"])
        parent = parent.parent
    return names


def _note(slip: _Slip, element: Element, report: Report) -> None:
    help = "convert the numbers to a unit that i-PI knows, and name it"
    fix = None
    if slip.likely_unit:
        help = f"if that is meant, write units='{slip.likely_unit}'"
        fix = NodeEdit(element.node, attributes={"units": slip.likely_unit}).fix(safe=False)
    report.add(slip.rule, element.node.text_place(), slip.message, help=help, fix=fix)


def _atoms_of(force_field: Element | None, start: Start) -> list[int]:
    """Return the atoms that a force field acts on, or none if its list is faulty."""
    count = len(start.state.labels)
    active = force_field.find("activelist") if force_field else None
    if active is None or active.value is None or list(active.value) == [-1]:
        return list(range(count))
    if all(0 <= atom < count for atom in active.value):
        return [int(atom) for atom in active.value]
    return []


def _better_length_unit(measure: Measure, written: Floats, actual: Floats) -> str | None:
    """Return the unit in which the written lengths are much nearer to the actual ones."""

    def misfit(factor: float) -> float:
        return float(np.sqrt(np.mean((written * factor - actual) ** 2)))

    as_read = misfit(measure.unit.ipi)
    if as_read < _LEAST_MISFIT:
        return None
    for name in _RULE_OF_LENGTH_UNIT:
        if misfit(find_unit(name, "length").ipi) < _MUCH_BETTER * as_read:
            return name
    return None


def _judge_reference(measure: Measure, start: Start) -> _Slip | None:
    """A harmonic potential holds near its minimum, so that has about the shape of the start."""
    atoms = _atoms_of(measure.element.parent, start)
    if len(atoms) < 2 or measure.written.size != 3 * len(atoms):
        return None
    reference = measure.written.reshape(-1, 3)
    centroids = start.state.positions.mean(axis=0)[atoms]
    shape = reference - reference.mean(axis=0)
    unit = _better_length_unit(measure, written=shape, actual=centroids - centroids.mean(axis=0))
    if unit is None:
        return None
    how = "no unit is given, so these lengths are bohr"
    if measure.choice.named:
        how = f"by the unit given, these lengths are in {measure.unit.name}"
    message = f"{how}; they fit the positions of the start only if they are in {unit}"
    return _Slip(_RULE_OF_LENGTH_UNIT[unit], message, unit)


def _judge_hessian(measure: Measure, start: Start) -> _Slip | None:
    force_field = measure.element.parent
    if measure.choice.named or force_field is None or force_field.tag != "ffdebye":
        return None
    atoms = _atoms_of(force_field, start)
    size = 3 * len(atoms)
    masses = np.repeat(start.state.masses[atoms], 3)
    if measure.value.size != size**2 or not (masses > 0).all():
        return None
    # The highest frequency is at least that of one atom which moves along one axis.
    constants = np.abs(measure.value.reshape(size, size).diagonal())
    frequency = float(np.sqrt((constants / masses).max()))
    # A lone atom has no bonds, and its spring may be of any strength.
    is_too_stiff = len(atoms) > 1 and constants.max() > _STIFFEST_ATOM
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


def _judge_field(measure: Measure, start: Start) -> _Slip | None:
    strength = float(np.linalg.norm(measure.value))
    if measure.choice.named or strength <= _STRONGEST_FIELD:
        return None
    message = (
        f"no unit is given, so {strength:g} is in atomic units and is "
        f"{show(strength, 'electric-field')}, which is enough to ionise molecules"
    )
    is_ordinary = strength * find_unit("v/ang", "electric-field").ipi <= _STRONGEST_FIELD
    return _Slip(Rule.BARE_VALUE, message, "v/ang" if is_ordinary else None)


def _judge_compressibility(measure: Measure, start: Start) -> _Slip | None:
    value = float(measure.value[0])
    if measure.choice.named or not 0 < value < _LEAST_COMPRESSIBILITY:
        return None
    message = (
        f"no unit is given, so {value:g} is in atomic units and is "
        f"{show(value, 'inverse-pressure')}, far less than that of diamond"
    )
    is_ordinary = 1e-7 < value < 1e-2  # In 1/bar, from diamond to a dense gas.
    return _Slip(Rule.ABSURD_PRESSURE, message, "1/bar" if is_ordinary else None)


_JUDGES = {
    "x_reference": _judge_reference,
    "hessian": _judge_hessian,
    "amp": _judge_field,
    "compressibility": _judge_compressibility,
}
