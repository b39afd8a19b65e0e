"""The units in which people think, for showing values."""

from __future__ import annotations

from ipi_units.units.spelling import find_unit
from ipi_units.units.table import WALL_TIME, Constants, Unit

FAMILIAR = {
    "length": "Å",
    "time": "fs",
    "mass": "Da",
    "temperature": "K",
    "energy": "eV",
    "frequency": "cm-1",
    "velocity": "m/s",
    "force": "eV/Å",
    "hessian": "eV/Å^2",
    "pressure": "bar",
    "inverse-pressure": "1/bar",
    "volume": "Å^3",
    "density": "g/cm3",
    "electric-field": "V/Å",
    "electric-dipole": "debye",
    WALL_TIME: "s",
}


def familiar_symbol(dimension: str) -> str:
    return FAMILIAR.get(dimension, "a.u.")


def familiar_unit(dimension: str) -> Unit:
    return find_unit(familiar_symbol(dimension), dimension)


def show(value: float, dimension: str, constants: Constants = "ipi") -> str:
    """A value in atomic units, in its familiar unit."""
    return f"{value / familiar_unit(dimension).factor(constants):.4g} {familiar_symbol(dimension)}"
