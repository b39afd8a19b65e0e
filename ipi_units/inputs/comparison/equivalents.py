"""Settings that i-PI takes for the same although they are written otherwise.

A checkpoint is where this matters most, as i-PI writes it from its memory and not from the input.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.inputs.comparison.outputs import unit_in_braces
from ipi_units.inputs.comparison.settings import Part, Setting
from ipi_units.inputs.comparison.starting_state import NBEADS
from ipi_units.inputs.grammar.special_fields import FIELDS_OF_THERMOSTAT
from ipi_units.inputs.validation.ipi_quirks import UNIT_IN_BRACES

# The fields of <optimizer> that only some of its modes use.
_OPTIMIZERS_THAT_USE = {
    "ls_options": ("sd", "cg", "bfgs", "lbfgs"),
    "biggest_step": ("bfgs", "bfgstrm", "lbfgs", "damped_bfgs"),
    "scale_lbfgs": ("lbfgs",),
    "corrections_lbfgs": ("lbfgs",),
}
_OPTIMIZER_OF_INSTANTON = {"rate": "nichols", "splitting": "lbfgs"}
# Lists in which the order has no meaning.
_UNORDERED_LISTS = ("open_paths", "hfix", "metaff", "dmdff")
# Arrays that i-PI fills with these numbers when they are left empty.
_FILLED_WITH = {"bias_weights": 1, "hamiltonian_weights": 1, "discretization": 1, "p": 0, "s": 0}
_AXES = 3


def settle(part: Part) -> None:
    """Bring the settings of a part into one of the forms that mean the same."""
    for name in _UNORDERED_LISTS:
        _sort_list(part, name)
    for name, filling in _FILLED_WITH.items():
        if name in part.settings and (_numbers(part, name) == filling).all():
            _set_to_default(part, name)
    if part.tag in _SETTLE_BY_TAG:
        _SETTLE_BY_TAG[part.tag](part)


def _numbers(part: Part, name: str) -> Floats:
    if part.value(name) is None:
        return np.zeros(0)
    return np.ravel(np.array(part.value(name), dtype=float))


def _set_to_default(part: Part, name: str) -> None:
    """Empty an array that holds only what i-PI would fill it with."""
    part.settings[name] = replace(part.settings[name], value=np.zeros(0), is_default=True)


def _sort_list(part: Part, name: str) -> None:
    value = part.value(name)
    if isinstance(value, np.ndarray):
        ordered = np.sort(value).astype(np.int64)
        part.settings[name] = replace(part.settings[name], value=ordered)
    elif isinstance(value, list):
        part.settings[name] = replace(part.settings[name], value=sorted(value))


def _settle_thermostat(thermostat: Part) -> None:
    mode = str(thermostat.value("mode"))
    if mode not in FIELDS_OF_THERMOSTAT:
        return
    kept = ("mode", "ethermo", *FIELDS_OF_THERMOSTAT[mode])
    for name in list(thermostat.settings):
        if name not in kept:
            del thermostat.settings[name]


def _settle_optimizer(optimizer: Part) -> None:
    for name, modes in _OPTIMIZERS_THAT_USE.items():
        if optimizer.value("mode") not in modes:
            optimizer.settings.pop(name, None)
            optimizer.parts.pop(name, None)


def _settle_instanton(instanton: Part) -> None:
    usual_optimizer = _OPTIMIZER_OF_INSTANTON.get(str(instanton.value("mode")))
    if instanton.value("opt") in ("None", usual_optimizer):
        instanton.settings["opt"] = replace(instanton.settings["opt"], is_default=True)
    if not instanton.value("friction"):
        instanton.settings.pop("frictionSD", None)


def _settle_normal_mode_motion(motion: Part) -> None:
    """Without a prefix, i-PI names the files after the mode."""
    if motion.value("prefix") == motion.value("mode"):
        motion.settings["prefix"] = replace(motion.settings["prefix"], is_default=True)


def _settle_generator(generator: Part) -> None:
    """A saved state replaces the seed."""
    if generator.value("state"):
        generator.settings["seed"] = replace(generator.settings["seed"], is_implied=True)


def _settle_motion(motion: Part) -> None:
    if motion.value("mode") in ("multi", "t_ramp"):  # These never look at their own <fixcom>.
        motion.settings["fixcom"] = replace(motion.settings["fixcom"], is_implied=True)
    _settle_fixed_atoms(motion)


def _settle_fixed_atoms(motion: Part) -> None:
    """Give fixed coordinates as <fixatoms> if they are whole atoms, and else as <fixatoms_dof>."""
    atoms = _numbers(motion, "fixatoms").astype(np.int64)
    coordinates = _numbers(motion, "fixatoms_dof").astype(np.int64)
    coordinates_of_atoms = atoms[:, None] * _AXES + np.arange(_AXES)
    coordinates = np.union1d(coordinates, coordinates_of_atoms)
    if len(coordinates) == 0:
        return

    atoms = np.unique(coordinates // _AXES)
    nothing = Setting(np.zeros(0, np.int64), is_default=True, is_left_to_default=True)
    if len(coordinates) == _AXES * len(atoms):
        motion.settings |= {"fixatoms": Setting(atoms), "fixatoms_dof": nothing}
    else:
        motion.settings |= {"fixatoms": nothing, "fixatoms_dof": Setting(coordinates)}
    # With fixed atoms, i-PI never fixes the centre of mass.
    motion.settings["fixcom"] = Setting(False, is_implied=True)


def _settle_dynamics(dynamics: Part) -> None:
    if _numbers(dynamics, "nmts").tolist() == [1]:
        _set_to_default(dynamics, "nmts")


def _settle_trajectory(trajectory: Part) -> None:
    if trajectory.value("format") == "ase":  # This format always has ASE's units.
        quantity = UNIT_IN_BRACES.sub("", str(trajectory.value("")))
        trajectory.settings[""] = replace(trajectory.settings[""], value=quantity)
        del trajectory.settings["cell_units"]
        return
    setting = trajectory.settings["cell_units"]
    unit = unit_in_braces(str(setting.value), "length").strip("{}")
    trajectory.settings["cell_units"] = replace(setting, value=unit, is_default=not unit)


def _settle_system(system: Part) -> None:
    _settle_beads_of_forces(system)
    _settle_bosons(system)


def _settle_bosons(system: Part) -> None:
    """Give the bosons by their indices, also where the input gives their labels."""
    normal_modes = system.parts["normal_modes"]
    bosons = normal_modes.value("bosons")
    labels = system.value("labels")
    if not isinstance(bosons, list) or not isinstance(labels, list) or not bosons:
        return
    if normal_modes.value("bosons/id") == "label":
        bosons = [str(index) for index, label in enumerate(labels) if label in bosons]
    if all(boson.isdecimal() for boson in bosons):
        indices = sorted(int(boson) for boson in bosons)
        normal_modes.settings["bosons"] = Setting([str(index) for index in indices])
        normal_modes.settings.pop("bosons/id", None)


def _settle_beads_of_forces(system: Part) -> None:
    """A force on as many beads as the system has is a force on all, which is the default."""
    forces = system.parts["forces"].repeated_parts
    if "bias" in system.parts["ensemble"].parts:
        forces = forces + system.parts["ensemble"].parts["bias"].repeated_parts
    for force in forces:
        if force.value("nbeads") == system.value(NBEADS):
            force.settings["nbeads"] = replace(force.settings["nbeads"], is_default=True)


_SETTLE_BY_TAG: dict[str, Callable[[Part], None]] = {
    "thermostat": _settle_thermostat,
    "prng": _settle_generator,
    "optimizer": _settle_optimizer,
    "instanton": _settle_instanton,
    "normalmodes": _settle_normal_mode_motion,
    "motion": _settle_motion,
    "dynamics": _settle_dynamics,
    "driven_dynamics": _settle_dynamics,
    "constrained_dynamics": _settle_dynamics,
    "planetary": _settle_dynamics,
    "trajectory": _settle_trajectory,
    "system": _settle_system,
}
