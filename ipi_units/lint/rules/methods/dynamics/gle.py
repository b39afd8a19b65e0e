"""Thermostats of the generalised Langevin equation (GLE), and their matrices A and C."""

from typing import NamedTuple

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import fixed_lists
from ipi_units.lint.rules.methods.parts import (
    Part,
    motion_of_own_thermostat,
    name_with_mode,
    understood_parts,
)
from ipi_units.lint.rules.registry import check_each_system, check_each_tag
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.familiar import show

_GLE_MODES = ("gle", "nm_gle", "nm_gle_g")
# Both tolerances are relative.
_TOLERANCE_OF_TEMPERATURE = 0.03
_TOLERANCE_OF_IDENTITY = 1e-3


class _WrongShape(NamedTuple):
    matrix: TagView
    message: str
    help: str


@check_each_tag("gle", reports=[Rule.FEATURE_DOES_NOT_RUN], whole_run=True)
def check_gle_in_initialize(gle: TagView, report: Report) -> None:
    message = "i-PI lists <gle> in <initialize>, and stops at it"
    help = "give the numbers as the thermostat's <s>"
    report.add(Rule.FEATURE_DOES_NOT_RUN, gle.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_drift_matrix_is_there(system: SystemView, report: Report) -> None:
    # The table of modes asks for <A> under the other modes, which stop even if not applied.
    for thermostat, is_applied in understood_parts(system, "thermostat"):
        if thermostat.mode == "gle" and is_applied and not thermostat.is_set("A"):
            message = f"{name_with_mode(thermostat)} needs <A>"
            help = "for a thermostat with a <tau>, use mode='langevin'"
            report.add(Rule.MISSING_FIELD, thermostat.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.WRONG_SIZE, Rule.MATRICES_FOR_OTHER_TEMPERATURE], whole_run=True)
def check_matrices(system: SystemView, report: Report) -> None:
    for part in understood_parts(system, "thermostat"):
        thermostat = part.tag
        if thermostat.mode not in _GLE_MODES or not thermostat.is_set("A"):
            continue
        fault = _wrong_shape(part, system)
        if fault is not None:
            place = fault.matrix.place
            report.add(Rule.WRONG_SIZE, place, fault.message, ipi="refuses", help=fault.help)
        elif part.is_applied and thermostat.enclosing("barostat") is None:
            _check_temperature(thermostat, system, report)


def _wrong_shape(part: Part, system: SystemView) -> _WrongShape | None:
    """Return the first fault in the shapes of A and C that stops i-PI."""
    thermostat = part.tag
    drift = thermostat.child_or_default("A")
    shape = drift.shape()
    if shape is None:
        return None
    is_per_bead = thermostat.mode != "gle"
    acts_on_beads = system.beads > 0 and thermostat.enclosing("barostat") is None
    is_for_other_beads = is_per_bead and acts_on_beads and shape[:1] != (system.beads,)
    # i-PI counts the beads when it builds a thermostat. It meets other faults when it applies one.
    if not part.is_applied and not is_for_other_beads:
        return None

    dimensions = 3 if is_per_bead else 2
    if len(shape) != dimensions or shape[-1] != shape[-2]:
        form = "(beads, n, n)" if is_per_bead else "(n, n)"
        message = f"<A> has the shape {shape}, where {name_with_mode(thermostat)} needs {form}"
        help = f"write shape='{form}'"
        if is_per_bead and len(shape) == 2:
            help += ", or use mode='gle' for one matrix"
        return _WrongShape(drift, message, help)
    if is_for_other_beads:
        message = f"<A> is for {shape[0]} beads, and the system has {system.beads}"
        help = "the matrices are made for one number of beads: get others, or change nbeads"
        return _WrongShape(drift, message, help)
    if thermostat.is_set("C") and thermostat.shape("C") != shape:
        covariance = thermostat.child_or_default("C")
        message = f"<C> has the shape {covariance.shape()}, and <A> {shape}"
        return _WrongShape(covariance, message, "take both from one source")
    return None


def _check_temperature(thermostat: TagView, system: SystemView, report: Report) -> None:
    """Compare the temperature in the matrix C with that of the ensemble.

    If the centroid is sampled canonically, its block of C is the identity matrix, times the
    temperature, times the number of beads.
    """
    temperature = system.temperature
    if not temperature or system.beads == 0 or system.has_motion("t_ramp"):
        return
    covariance = thermostat.quantity("C")
    shape = thermostat.shape("C")
    if covariance is None or shape is None or not thermostat.is_set("C"):
        return
    if not covariance.names_unit and not system.input.is_checkpoint:
        return  # A forgotten unit is the likelier fault.

    size = shape[-1]
    centroid_block = covariance.value[: size * size].reshape(size, size)
    diagonal = centroid_block[0, 0]
    tolerance = _TOLERANCE_OF_IDENTITY * abs(diagonal)
    if not np.allclose(centroid_block, diagonal * np.eye(size), rtol=0, atol=tolerance):
        return
    made_for = diagonal / system.beads
    if abs(made_for / temperature - 1) > _TOLERANCE_OF_TEMPERATURE:
        report.add(
            Rule.MATRICES_FOR_OTHER_TEMPERATURE,
            thermostat.place_of("C"),
            f"these matrices are for {show(made_for, 'temperature')}, "
            f"and the ensemble is at {show(temperature, 'temperature')}",
            help="get matrices for the ensemble's temperature and this number of beads",
        )


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_global_gle_with_fixed_atoms(system: SystemView, report: Report) -> None:
    for thermostat, _ in understood_parts(system, "thermostat"):
        motion = motion_of_own_thermostat(thermostat)
        if thermostat.mode != "nm_gle_g" or motion is None:
            continue
        for fixed in fixed_lists(motion):
            message = f"{name_with_mode(thermostat)} does not go with <{fixed.name}>"
            help = "use mode='nm_gle'"
            report.add(Rule.INCOMPATIBLE_SETTINGS, fixed.place, message, ipi="refuses", help=help)
