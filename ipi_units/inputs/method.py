"""Describe the method of a run in a few words: what moves the atoms, and for how long."""

from __future__ import annotations

from typing import NamedTuple

from ipi_units.findings.wording import counted
from ipi_units.inputs.grammar.specs import branch_of
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.spelling import find_unit

_DYNAMICS = ("dynamics", "driven_dynamics", "constrained_dynamics")
_MODES_WITHOUT_THERMOSTAT = ("nve", "eda-nve")
_MODES_WITH_BAROSTAT = ("npt", "nst", "scnpt")
_UNITS_OF_TIME = ("ns", "ps", "fs")


class Method(NamedTuple):
    """Two phrases about one system."""

    motion: str
    """Such as "npt dynamics, pile_l thermostat, isotropic barostat"."""
    length: str | None
    """Such as "1000 steps of 0.5 fs: 500 fs". It is None for a fragment of an input."""


def method_of(system: Element, simulation: Simulation) -> Method:
    """Return the method of a system."""
    motions = []
    for motion in system.in_use("motion"):
        if motion.mode not in ("multi", "dummy", None):
            motions.append(_describe_motion(motion))
    description = " + ".join(motions) or "no motion"
    for smotion in simulation.elements("smotion"):
        if smotion.mode not in ("multi", "dummy", None):
            description += f", with {smotion.mode}"
    return Method(description, _describe_length(system, simulation))


def _describe_motion(motion: Element) -> str:
    mode = str(motion.mode)
    branch_tag = branch_of(mode)
    if branch_tag not in motion.spec.fields or branch_tag == "file":
        return mode
    branch = motion.find(branch_tag)
    variant = _mode_or_default(motion, branch_tag)
    if mode not in _DYNAMICS:
        if variant in (None, "dummy"):
            return mode
        return f"{mode} ({variant})"

    phrases = [f"{variant} {mode.replace('_', ' ')}"]
    if variant not in _MODES_WITHOUT_THERMOSTAT:
        thermostat = branch.find("thermostat") if branch else None
        phrases.append(f"{_name_of_thermostat(thermostat)} thermostat")
    if variant in _MODES_WITH_BAROSTAT and branch:
        phrases.append(f"{_mode_or_default(branch, 'barostat')} barostat")
    return ", ".join(phrases)


def _mode_or_default(parent: Element, tag: str) -> str | None:
    """Return the mode of a child, or the default mode if the child is left out."""
    child = parent.find(tag)
    if child:
        return child.mode
    mode_spec = parent.spec.child(tag).attributes.get("mode")
    if mode_spec is None:
        return None
    return str(mode_spec.default)


def _name_of_thermostat(thermostat: Element | None) -> str:
    if thermostat is None or not thermostat.mode:
        return "no"
    if thermostat.mode == "multi":
        names = [str(member.mode) for member in thermostat.all("thermostat") if member.mode]
        return " and ".join(names) or "no"
    return thermostat.mode


def _describe_length(system: Element, simulation: Simulation) -> str | None:
    root = simulation.root
    if root.tag != "simulation":
        return None
    total_steps = root.get("total_steps")
    steps_done = root.get("step")
    text = counted(total_steps, "step")

    timestep = _timestep_of(system, simulation)
    if timestep is not None:
        text += f" of {_as_time(timestep, simulation)}"
        text += f": {_as_time(total_steps * timestep, simulation)}"
    if steps_done > 0:
        text += f"; {counted(steps_done, 'step')} done"
    return text


def _timestep_of(system: Element, simulation: Simulation) -> float | None:
    """Return the time step in atomic units, or None unless the system has exactly one dynamics."""
    motions = [motion for motion in system.in_use("motion") if motion.mode in _DYNAMICS]
    if len(motions) != 1:
        return None
    tag = str(motions[0].mode)
    timestep = motions[0].find(tag, "timestep")
    if timestep is None:
        return float(motions[0].spec.child(tag).child("timestep").default)
    return float(simulation.measures[timestep].value[0])


def _as_time(atomic_units: float, simulation: Simulation) -> str:
    """Write a time in the largest unit in which it is at least 1."""
    for symbol in _UNITS_OF_TIME:
        time = atomic_units / find_unit(symbol, "time").factor(simulation.context.constants)
        if round(time, 6) >= 1:
            break
    return f"{time:.5g} {symbol}"
