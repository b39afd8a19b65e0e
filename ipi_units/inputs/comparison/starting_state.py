"""The settings of the state that a system starts from, however the input builds it."""

from __future__ import annotations

from ipi_units.inputs.comparison.settings import Setting
from ipi_units.inputs.start.state import Start

NBEADS = "initialize/nbeads"
THERMAL_VELOCITIES = "initialize/velocities"


def settings_of_start(start: Start, *, temperature: Setting | None) -> dict[str, Setting]:
    """Return the atoms, the cell and the momenta. `temperature` is that of the ensemble."""
    state = start.state
    settings = {
        NBEADS: Setting(len(state.positions)),
        "labels": Setting(list(state.labels)),
        "masses": Setting(state.masses, "mass"),
        "cell": Setting(start.cell, "length"),
        "positions": Setting(state.positions, "length"),
    }
    if state.thermal:
        settings |= _thermal_settings(start, temperature)

    last_step = state.set_by.get("momenta")
    are_all_drawn = last_step and last_step.mode == "thermal" and last_step.is_for_all_atoms
    if not are_all_drawn:
        are_at_rest = not state.momenta.any()
        settings["momenta"] = Setting(
            state.momenta, "momentum", is_default=are_at_rest, is_left_to_default=last_step is None
        )
    return settings


def _thermal_settings(start: Start, ensemble_temperature: Setting | None) -> dict[str, Setting]:
    """Return the temperatures at which velocities are drawn, for all atoms and for single ones."""
    settings: dict[str, Setting] = {}
    for step in start.steps:
        if step.mode != "thermal" or step.measure is None:
            continue
        setting = Setting(step.measure.value, "temperature")
        # i-PI takes the ensemble's temperature in place of one that is not positive.
        if step.measure.value[0] <= 0 and ensemble_temperature:
            setting = Setting(ensemble_temperature.value, "temperature")
        if step.is_for_all_atoms:
            settings = {THERMAL_VELOCITIES: setting}
        else:
            settings[f"{THERMAL_VELOCITIES}[index={step.index}]"] = setting
    return settings
