"""LAMMPS's unit styles, built from the unit table.

Where the manual and the program differ, these follow the program: see docs/lammps.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, sqrt
from typing import overload

from numpy.typing import ArrayLike

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.units.convert import Many, scaled
from ipi_units.units.numbers import split_measure
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import Constants

QUANTITIES = (
    "mass",
    "distance",
    "time",
    "energy",
    "velocity",
    "force",
    "torque",
    "temperature",
    "pressure",
    "viscosity",
    "charge",
    "dipole",
    "electric-field",
    "density",
    "density-2d",
)

# A unit is a product of table units, `name^power`, or of the style's own quantities.
_DERIVED = {
    "energy": "mass distance^2 time^-2",
    "velocity": "distance time^-1",
    "force": "energy distance^-1",
    "torque": "energy",
    "temperature": "K",
    "pressure": "energy distance^-3",
    "viscosity": "mass distance^-1 time^-1",
    "dipole": "charge distance",
    "electric-field": "force charge^-1",
    "density": "mass distance^-3",
    "density-2d": "mass distance^-2",
}
_ATOMISTIC = {
    "mass": "Da",
    "distance": "Å",
    "charge": "e",
    "viscosity": "g cm^-1 s^-1",
    "electric-field": "V/Å",
    "density": "g cm^-3",
    "density-2d": "g cm^-3 Å",
}
_DEFINITIONS = {
    "lj": {
        "mass": "m",
        "distance": "sigma",
        "energy": "epsilon",
        "time": "tau",
        "temperature": "epsilon/kB",
    },
    "real": _ATOMISTIC | {"time": "fs", "energy": "kcal/mol", "pressure": "atm"},
    "metal": _ATOMISTIC | {"time": "ps", "energy": "eV", "pressure": "bar"},
    "si": {"mass": "kg", "distance": "m", "time": "s", "charge": "coulomb"},
    "cgs": {"mass": "g", "distance": "cm", "time": "s", "charge": "statcoulomb"},
    "electron": {
        "mass": "Da",
        "distance": "bohr",
        "time": "fs",
        "energy": "hartree",
        "charge": "e",
        "pressure": "Pa",
        "electric-field": "eV e^-1 cm^-1",
    },
    "micro": {"mass": "pg", "distance": "um", "time": "us", "charge": "picocoulomb"},
    "nano": {"mass": "ag", "distance": "nm", "time": "ns", "charge": "e"},
}
_TIMESTEP_AND_SKIN = {
    "lj": (0.005, 0.3),
    "real": (1.0, 2.0),
    "metal": (0.001, 2.0),
    "si": (1e-8, 0.001),
    "cgs": (1e-8, 0.1),
    "electron": (0.001, 2.0),
    "micro": (2.0, 0.1),
    "nano": (0.00045, 0.1),
}
STYLES = tuple(_DEFINITIONS)

Measure = str | tuple[float, str]
"""A number with its unit: "3.405 angstrom" or (3.405, "angstrom")."""


@dataclass(frozen=True)
class Style:
    """One of LAMMPS's unit styles. `timestep` and `skin` are its defaults, in its own units."""

    name: str
    timestep: float
    skin: float
    _factors: Mapping[str, float]

    @overload
    def to_atomic(self, value: float, quantity: str) -> float: ...
    @overload
    def to_atomic(self, value: Many, quantity: str) -> Floats: ...
    def to_atomic(self, value: ArrayLike, quantity: str) -> float | Floats:
        return scaled(value, self._factor(quantity))

    @overload
    def from_atomic(self, value: float, quantity: str) -> float: ...
    @overload
    def from_atomic(self, value: Many, quantity: str) -> Floats: ...
    def from_atomic(self, value: ArrayLike, quantity: str) -> float | Floats:
        return scaled(value, 1.0, self._factor(quantity))

    @overload
    def convert(self, value: float, quantity: str, to: "Style | str") -> float: ...
    @overload
    def convert(self, value: Many, quantity: str, to: "Style | str") -> Floats: ...
    def convert(self, value: ArrayLike, quantity: str, to: "Style | str") -> float | Floats:
        """Express a value of this style in another."""
        target = style(to) if isinstance(to, str) else to
        return scaled(value, self._factor(quantity), target._factor(quantity))

    def _factor(self, quantity: str) -> float:
        if quantity not in QUANTITIES:
            raise CallError(
                f"unknown LAMMPS quantity {quoted(quantity)}",
                help=did_you_mean(quantity, QUANTITIES),
            )
        if not self._factors:
            raise IpiUnitsError(
                "lj quantities are reduced: converting them needs sigma, epsilon and mass",
                help="give each with its unit, such as '3.405 angstrom', '119.8 K' and '39.948 amu'",
            )
        if quantity not in self._factors:
            raise IpiUnitsError(f"LAMMPS defines no unit of {quantity} in the {self.name} style")
        return self._factors[quantity]


def style(
    name: str,
    *,
    sigma: Measure | None = None,
    epsilon: Measure | None = None,
    mass: Measure | None = None,
    constants: Constants = "codata",
) -> Style:
    """Look up a style. `lj` converts only when given its three scales."""
    if name not in _DEFINITIONS:
        raise IpiUnitsError(
            f"unknown LAMMPS unit style {quoted(name)}", help=did_you_mean(name, STYLES)
        )
    given = sum(scale is not None for scale in (sigma, epsilon, mass))
    if given and name != "lj":
        raise CallError(f"sigma, epsilon and mass belong to the lj style, not to {name}")
    factors: dict[str, float] = {}
    if sigma is not None and epsilon is not None and mass is not None:
        length, energy = (
            _measure(sigma, "length", constants),
            _measure(epsilon, "energy", constants),
        )
        inertia = _measure(mass, "mass", constants)
        factors = {"distance": length, "energy": energy, "mass": inertia, "temperature": energy}
        factors |= {"time": length * sqrt(inertia / energy), "charge": sqrt(length * energy)}
    elif given:
        raise IpiUnitsError("the lj style needs all three of sigma, epsilon and mass")
    if factors or name != "lj":
        for quantity in QUANTITIES:
            if quantity not in factors and (definition := definition_of(name, quantity)):
                factors[quantity] = _product(definition, factors, constants)
    if not all(0 < size < inf for size in factors.values()):
        raise IpiUnitsError(
            "sigma, epsilon and mass give units that are too large or too small for a floating-point number",
            rule=Rule.NOT_FINITE,
        )
    return Style(name, *_TIMESTEP_AND_SKIN[name], factors)


def definition_of(name: str, quantity: str) -> str | None:
    if (name, quantity) == ("electron", "viscosity"):
        return None
    return (_DERIVED | {"charge": "sqrt(4 pi eps0 sigma epsilon)"} | _DEFINITIONS[name])[quantity]


def _product(definition: str, factors: Mapping[str, float], constants: Constants) -> float:
    size = 1.0
    for term in definition.split():
        base, _, power = term.partition("^")
        factor = factors[base] if base in factors else find_unit(base).factor(constants)
        try:
            size *= factor ** int(power or 1)
        except (OverflowError, ZeroDivisionError):
            size = inf
    return size


def _measure(given: Measure, dimension: str, constants: Constants) -> float:
    if isinstance(given, str):
        number, unit = split_measure(given)
    else:
        number, unit = given if isinstance(given, tuple) else (given, "")
    if not unit or not 0 < number < inf:
        raise IpiUnitsError(f"expected a positive {dimension} with its unit, found {given!r}")
    size = float(scaled(number, find_unit(unit, dimension).factor(constants)))
    if size == 0:
        raise IpiUnitsError(f"the {dimension} {given!r} is too small for a floating-point number")
    return size
