"""What `ipi-units resolve` shows of a PLUMED file: its units, and its numbers in familiar ones."""

import math
from dataclasses import dataclass

from ipi_units.inputs.plumed_files import read_file_of
from ipi_units.inputs.simulation import Simulation
from ipi_units.plumed.reader import UNIT_SIZES, PlumedInput, Unit
from ipi_units.plumed.settings import Powers, Setting, settings_in
from ipi_units.units.familiar import familiar_symbol, familiar_unit
from ipi_units.units.table import Constants

# This is the factor that i-PI gives to PLUMED.
_KJ_PER_MOL_PER_HARTREE = 2625.4996


@dataclass(frozen=True)
class PlumedQuantity:
    """One number. `written` is in `unit`, and `familiar` is in `familiar_unit`."""

    file: str
    line: int
    action: str
    label: str | None
    keyword: str
    argument: str | None
    written: float
    unit: str
    familiar: float
    familiar_unit: str


@dataclass(frozen=True)
class PlumedSummary:
    """`file` is None if it is not found, and a unit is None if it cannot be known."""

    forcefield: str
    file: str | None
    units: dict[str, str | None]
    quantities: list[PlumedQuantity]


def summaries_of(simulation: Simulation) -> list[PlumedSummary]:
    """Return a summary for each <ffplumed>. Faults of the PLUMED files are left to `check`."""
    summaries = []
    for force_field in simulation.elements("ffplumed"):
        name = force_field.attributes.get("name", "")
        plumed = read_file_of(force_field, simulation.context)
        units: dict[str, str | None] = dict.fromkeys(UNIT_SIZES)
        if plumed is None:
            summaries.append(PlumedSummary(name, file=None, units=units, quantities=[]))
            continue
        for dimension, unit in plumed.units.items():
            units[dimension] = _name_of(unit, dimension)
        quantities = _quantities_in(plumed, simulation.context.constants)
        summaries.append(PlumedSummary(name, file=plumed.path, units=units, quantities=quantities))
    return summaries


def _name_of(unit: Unit, dimension: str) -> str:
    """Return the name of a unit. One that is written as a number is a multiple of the default."""
    if dimension not in UNIT_SIZES or unit.name in UNIT_SIZES[dimension]:
        return unit.name
    default = next(iter(UNIT_SIZES[dimension]))
    return f"({unit.name} {default})"


def _quantities_in(plumed: PlumedInput, constants: Constants) -> list[PlumedQuantity]:
    units = dict(plumed.units)
    if units:  # There are none with natural units, in which TEMP is an energy.
        units["temperature"] = Unit("K", 1.0)
    quantities = []
    for setting in settings_in(plumed):
        quantity = _quantity_of(setting, units, constants)
        if quantity is not None:
            quantities.append(quantity)
    return quantities


def _quantity_of(
    setting: Setting, units: dict[str, Unit], constants: Constants
) -> PlumedQuantity | None:
    written = setting.word.number
    if written is None or any(dimension not in units for dimension in setting.powers):
        return None
    familiar = written
    names = {}
    familiar_names = {}
    for dimension, power in setting.powers.items():
        size = units[dimension].size * _familiar_size_of_default(dimension, constants)
        try:
            familiar *= size**power
        except ArithmeticError:  # UNITS names a number of absurd size.
            return None
        names[dimension] = _name_of(units[dimension], dimension)
        familiar_names[dimension] = "steps" if dimension == "time" else familiar_symbol(dimension)
    if not math.isfinite(familiar):
        return None
    return PlumedQuantity(
        file=setting.word.place.path,
        line=setting.word.place.line,
        action=setting.action.name,
        label=setting.action.label,
        keyword=setting.keyword,
        argument=setting.argument,
        written=written,
        unit=_spelt(setting.powers, names),
        familiar=familiar,
        familiar_unit=_spelt(setting.powers, familiar_names),
    )


def _familiar_size_of_default(dimension: str, constants: Constants) -> float:
    """Return the size of 1 nm, 1 kJ/mol, 1 K or 1 ps in the familiar unit."""
    if dimension == "length":
        return 10.0
    if dimension == "energy":
        return 1 / _KJ_PER_MOL_PER_HARTREE / familiar_unit("energy").factor(constants)
    return 1.0  # A kelvin is familiar, and i-PI tells PLUMED that a step is 1 ps.


def _spelt(powers: Powers, names: dict[str, str]) -> str:
    """Return a unit such as `eV/Å^2`."""
    above = "1"
    below = ""
    for dimension, power in powers.items():
        factor = names[dimension]
        if abs(power) != 1:
            factor += f"^{abs(power)}"
        if power > 0:
            above = factor
        else:
            below += f"/{factor}"
    return above + below
