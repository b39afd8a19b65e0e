"""Masses in the wrong unit, and starting velocities that are absurd for the masses."""

from typing import NamedTuple

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.physics.spacing import real_elements
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.elements import DALTON, IPI_MASSES
from ipi_units.units.familiar import familiar_unit, show
from ipi_units.units.reconcile import Choice
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT

_LABELS_OF_NO_ELEMENT = ("L", "X")

# The mass of an isotope, divided by the usual mass of its element, lies between these.
_LIGHTEST_ISOTOPE = 0.45
_HEAVIEST_ISOTOPE = 3.2

# These are in kelvin.
_HOTTEST = 1e5
_COLDEST_ORDINARY = 5
_HOTTEST_ORDINARY = 5000

_UNITS_OF_VELOCITY = ("m/s", "ase", "angstrom/ps", "angstrom/fs", ATOMIC_UNIT)
_UNITS_OF_MOMENTUM = ("ase", ATOMIC_UNIT)


class MassSlip(NamedTuple):
    """Masses that fit their labels only in the other of dalton and electron masses."""

    tag: TagView
    first_written: float
    first_as_read: float
    likely_unit: str


def has_real_atoms(system: SystemView) -> bool:
    """Return whether the system starts with at least one atom that is no particle of a model."""
    if system.start is None:
        return False
    return any(real_elements(system.labels, system.start.state.masses))


def mass_slips(system: SystemView) -> list[MassSlip]:
    """Return each <masses> of the system that seems to be in the wrong unit."""
    if system.start is None:
        return []
    slips = []
    for step in system.start.steps:
        slip = _mass_slip_of(step, system)
        if slip is not None:
            slips.append(slip)
    return slips


def _mass_slip_of(step: Step, system: SystemView) -> MassSlip | None:
    if step.measure is None or step.masses is None or len(step.masses) == 0:
        return None
    if system.input.comes_from_ipi(step):
        return None
    labels = system.labels
    if step.index >= 0:
        labels = labels[step.index : step.index + 1]
    usual = np.array([_usual_mass(label) for label in labels])
    is_element = usual > 0
    written = np.broadcast_to(step.measure.written, usual.shape)[is_element]
    # A mass of exactly 1 on every atom belongs to a model.
    if len(written) == 0 or (written == 1).all():
        return None

    ratios = written / usual[is_element]
    likely_unit = "dalton"
    if step.measure.unit.ipi != 1:
        ratios = ratios / DALTON.ipi
        likely_unit = ATOMIC_UNIT
    if not ((ratios > _LIGHTEST_ISOTOPE) & (ratios < _HEAVIEST_ISOTOPE)).all():
        return None
    return MassSlip(
        tag=system.input.tag_of(step),
        first_written=written[0],
        first_as_read=written[0] * step.measure.unit.ipi,
        likely_unit=likely_unit,
    )


def _usual_mass(label: str) -> float:
    """Return the mass in dalton, or NaN if the label names no element."""
    if label in _LABELS_OF_NO_ELEMENT:
        return np.nan
    return IPI_MASSES.get(label, np.nan)


@check_each_system(reports=[Rule.ABSURD_MASS])
def check_masses(system: SystemView, report: Report) -> None:
    for slip in mass_slips(system):
        report.add(
            Rule.ABSURD_MASS,
            slip.tag.text_place(),
            f"a mass of {slip.first_written:g} is read as {show(slip.first_as_read, 'mass')}; "
            f"these masses fit their labels if they are in {slip.likely_unit}",
            help=f"if that is meant, write units='{slip.likely_unit}'",
            fix=slip.tag.fix_with_attributes({"units": slip.likely_unit}, safe=False),
        )


@check_each_system(reports=[Rule.ABSURD_VELOCITIES])
def check_velocities(system: SystemView, report: Report) -> None:
    """Report written velocities or momenta that imply an absurd temperature."""
    start = system.start
    if start is None or start.state.thermal:
        return
    step = start.state.set_by.get("momenta")
    if step is None or system.input.comes_from_ipi(step):
        return
    # With masses in the wrong unit, the temperature says nothing about the velocities.
    if mass_slips(system) or not has_real_atoms(system):
        return
    temperature = _temperature_in_kelvin(start)
    if temperature <= _HOTTEST:
        return

    tag = system.input.tag_of(step)
    message = f"these {tag.name} imply a temperature of {temperature:.3g} K"
    choice = _unit_of_step(step)
    if choice is not None:
        units = _UNITS_OF_VELOCITY if "velocities" in step.vectors else _UNITS_OF_MOMENTUM
        for unit in units:
            factor = find_unit(unit, choice.unit.dimension).ipi / choice.unit.ipi
            meant = temperature * factor**2
            if not _COLDEST_ORDINARY <= meant <= _HOTTEST_ORDINARY:
                continue
            fix = None
            if choice.origin in ("none", "attribute"):
                fix = tag.fix_with_attributes({"units": unit}, safe=False)
            report.add(
                Rule.ABSURD_VELOCITIES,
                tag.place,
                f"{message}; in {unit} they would imply {meant:.3g} K",
                help=f"if that is meant, give the unit {unit}",
                fix=fix,
            )
            return
    report.add(Rule.ABSURD_VELOCITIES, tag.place, message)


def _temperature_in_kelvin(start: Start) -> float:
    """Return the physical temperature. That of the beads is higher by their number."""
    momenta = start.state.momenta
    with np.errstate(over="ignore"):
        of_beads = float(np.mean(momenta**2 / start.state.masses[:, None]))
    return of_beads / len(momenta) / familiar_unit("temperature").ipi


def _unit_of_step(step: Step) -> Choice | None:
    if step.measure is not None:
        return step.measure.choice
    if step.file is not None:
        return step.file.blocks[0].unit
    return None
