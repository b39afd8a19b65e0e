"""Numbers that are absurd as written, and ordinary in a familiar unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.quantities.unset_marks import is_unset_mark
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.physics.against_atoms import check_against_atoms
from ipi_units.lint.rules.physics.spacing import real_elements
from ipi_units.units.elements import DALTON, IPI_MASSES
from ipi_units.units.familiar import familiar_unit, show
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT

Range = tuple[float, float]
_NO_END = float("inf")


class Scale(NamedTuple):
    """Ranges are in the dimension's familiar unit. A unit that is named is trusted further than none."""

    rule: Rule
    dimension: str
    without_unit: Range
    with_unit: Range
    ordinary: Range
    candidates: tuple[str, ...]


_TIMES = ("femtosecond", "picosecond", ATOMIC_UNIT, "second")
_TEMPERATURE = Scale(
    Rule.ABSURD_TEMPERATURE,
    "temperature",
    (0, 1e5),
    (0.02, 1e6),
    (0.3, 2e5),
    ("kelvin", ATOMIC_UNIT),
)
_TIME_STEP = Scale(Rule.ABSURD_TIME_STEP, "time", (0.05, 90), (0.0025, 90), (0.02, 20), _TIMES)
_TIME_STEP_OF_HYDROGEN = _TIME_STEP._replace(with_unit=(0.0025, 16))
_THERMOSTAT_TAU = Scale(
    Rule.ABSURD_RELAXATION_TIME, "time", (6.5, _NO_END), (0.55, _NO_END), (4, 1e5), _TIMES
)
_BAROSTAT_TAU = _THERMOSTAT_TAU._replace(
    without_unit=(25, _NO_END), with_unit=(2.5, _NO_END), ordinary=(20, 1e5)
)
_PRESSURE = Scale(
    Rule.ABSURD_PRESSURE,
    "pressure",
    (0, 2.5e7),
    (0, 2.5e8),
    (0.5, 1e7),
    ("bar", "gigapascal", "pascal"),
)
_FREQUENCY = Scale(
    Rule.ABSURD_FREQUENCY, "frequency", (0, 2e5), (1e-3, 2e5), (1, 5e4), ("inversecm", "terahertz")
)
_SCALES = {
    **dict.fromkeys(
        ("temperature", "pile_centroid_t", "t_start", "t_end", "velocities", "momenta"),
        _TEMPERATURE,
    ),
    **dict.fromkeys(("pressure", "stress", "p_start", "p_end"), _PRESSURE),
    **dict.fromkeys(("frequencies", "omega_c", "freq", "dmd_freq"), _FREQUENCY),
    "C": _TEMPERATURE._replace(without_unit=(0, 3e6), with_unit=(0, _NO_END), ordinary=(1, 3e6)),
    "timestep": _TIME_STEP,
    "tau": _THERMOSTAT_TAU,
}
_FINITE = ("timestep", "temperature", "pressure")
_HOTTEST = 1e5  # kelvin
_LEAST_ABSURD_FOR_MODELS = 10.0  # hartree; models in reduced units work near 1


def check_magnitudes(simulation: Simulation, report: Report) -> None:
    models = {
        start.element
        for start in simulation.starts
        if not any(real_elements(start.state.labels, start.state.masses))
    }
    with_hydrogen = {
        start.element for start in simulation.starts if {"H", "D"} & set(start.state.labels)
    }
    for start in simulation.starts:
        if _check_masses(start, simulation, report):
            models.discard(start.element)
        elif not simulation.comes_from_ipi(start.state.set_by.get("momenta")):
            _check_velocities(start, report)
    check_against_atoms(simulation, report)
    for element, measure in simulation.measures.items():
        if simulation.was_written_by_ipi(element) or is_unset_mark(measure):
            continue
        if element.used and (scale := _scale_of(element, measure)):
            if scale is _TIME_STEP and element.within("system") in with_hydrogen:
                scale = _TIME_STEP_OF_HYDROGEN
            _check(measure, scale, element.within("system") in models, report)
        elif element.used and not element.spec.is_array and _is_meaningless(measure):
            report.add(
                Rule.NOT_FINITE,
                element.node.text_place(),
                f"<{element.tag}> is not a finite number",
                severity="warning",
            )


def _is_meaningless(measure: Measure) -> bool:
    """An infinite relaxation time or time limit only switches something off."""
    return bool(
        np.isnan(measure.value).any()
        or (np.isinf(measure.value).any() and measure.element.tag in _FINITE)
    )


def _scale_of(element: Element, measure: Measure) -> Scale | None:
    scale = _SCALES.get(element.tag)
    if scale is None or not measure.ipi_applies_unit or not np.isfinite(measure.value).any():
        return None
    if element.tag == "tau" and element.parent and element.parent.tag == "barostat":
        return _BAROSTAT_TAU
    return scale


def _check(measure: Measure, scale: Scale, is_model: bool, report: Report) -> None:
    node, named = measure.element.node, measure.choice.named
    index = int(np.nanargmax(np.abs(measure.value)))
    written, value = float(measure.written[index]), float(measure.value[index])
    if value == 0 or (value < 0 and scale is not _PRESSURE):
        return  # switched off, or i-PI's mark for "not set"
    if is_model and (
        scale.dimension in ("time", "pressure") or abs(value) < _LEAST_ABSURD_FOR_MODELS
    ):
        return
    familiar = familiar_unit(scale.dimension).ipi
    lowest, highest = scale.with_unit if named else scale.without_unit
    if lowest <= abs(value) / familiar <= highest:
        return
    for name in scale.candidates:
        meant = written * find_unit(name, scale.dimension).ipi
        if scale.ordinary[0] <= abs(meant) / familiar <= scale.ordinary[1]:
            how = (
                f"{written:g} {measure.unit.name}"
                if named
                else f"no unit is given, so {written:g} is in atomic units and"
            )
            report.add(
                scale.rule,
                node.text_place(),
                f"{how} is {show(value, scale.dimension)}; as {name} it would be {show(meant, scale.dimension)}",
                help=f"if that is meant, write units='{name}'",
                fix=NodeEdit(node, attributes={"units": name}).fix(safe=False),
            )
            return


def _check_masses(start: Start, simulation: Simulation, report: Report) -> bool:
    """Masses that fit their labels only in the other of dalton and electron masses."""
    found = False
    for step in start.steps:
        if not (
            step.measure and step.masses is not None and len(step.masses)
        ) or simulation.comes_from_ipi(step):
            continue
        labels = (
            start.state.labels
            if step.index < 0
            else start.state.labels[step.index : step.index + 1]
        )
        usual = np.array(
            [
                IPI_MASSES.get(label, np.nan) if label not in ("L", "X") else np.nan
                for label in labels
            ]
        )
        written = np.broadcast_to(step.measure.written, usual.shape)[usual > 0]
        in_atomic_units = step.measure.unit.ipi == 1
        ratios = written / usual[usual > 0] / (1 if in_atomic_units else DALTON.ipi)
        # Whole masses of 1 on every atom are a model's.
        if len(ratios) and ((ratios > 0.45) & (ratios < 3.2)).all() and not (written == 1).all():
            meant, node, found = (
                "dalton" if in_atomic_units else ATOMIC_UNIT,
                step.element.node,
                True,
            )
            report.add(
                Rule.ABSURD_MASS,
                node.text_place(),
                f"a mass of {written[0]:g} is read as {show(written[0] * step.measure.unit.ipi, 'mass')}; "
                f"these masses fit their labels if they are in {meant}",
                help=f"if that is meant, write units='{meant}'",
                fix=NodeEdit(node, attributes={"units": meant}).fix(safe=False),
            )
    return found


def _check_velocities(start: Start, report: Report) -> None:
    state, step = start.state, start.state.set_by.get("momenta")
    if step is None or state.thermal or not any(real_elements(state.labels, state.masses)):
        return
    kelvin, beads = familiar_unit("temperature").ipi, len(state.momenta)
    with np.errstate(over="ignore"):
        temperature = float(np.mean(state.momenta**2 / state.masses[:, None])) / beads / kelvin
    if temperature <= _HOTTEST:
        return
    choice = (
        step.measure.choice if step.measure else step.file.blocks[0].unit if step.file else None
    )
    message, help, fix = (
        f"these {step.element.tag} imply a temperature of {temperature:.3g} K",
        None,
        None,
    )
    names = (
        ("m/s", "ase", "angstrom/ps", "angstrom/fs", ATOMIC_UNIT)
        if "velocities" in step.vectors
        else ("ase", ATOMIC_UNIT)
    )
    for name in names if choice else ():
        assert choice
        meant = temperature * (find_unit(name, choice.unit.dimension).ipi / choice.unit.ipi) ** 2
        if 5 <= meant <= 5000:
            message, help = (
                f"{message}; in {name} they would imply {meant:.3g} K",
                f"if that is meant, give the unit {name}",
            )
            if choice.origin in ("none", "attribute"):
                fix = NodeEdit(step.element.node, attributes={"units": name}).fix(safe=False)
            break
    report.add(Rule.ABSURD_VELOCITIES, step.element.node.place, message, help=help, fix=fix)
