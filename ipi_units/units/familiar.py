"""The units that people are used to, in which messages show values."""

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
    """Return the symbol of the familiar unit of a dimension, or `a.u.` if it has none."""
    return FAMILIAR.get(dimension, "a.u.")


def familiar_unit(dimension: str) -> Unit:
    """Return the familiar unit of a dimension, or its atomic unit if it has none."""
    return find_unit(familiar_symbol(dimension), dimension)


def show(value: float, dimension: str, constants: Constants = "ipi") -> str:
    """Convert a value from atomic units to its familiar unit, and write it as in `0.5 fs`."""
    converted = value / familiar_unit(dimension).factor(constants)
    return f"{converted:.4g} {familiar_symbol(dimension)}"
