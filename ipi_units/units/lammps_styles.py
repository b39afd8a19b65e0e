"""LAMMPS's unit styles, built from the unit table.

Where LAMMPS's manual and the program differ, these follow the program. See docs/lammps.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple, overload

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

# A definition is a product of terms such as `time^-2`. Each term names a unit of the table, or a
# quantity that comes earlier in QUANTITIES. These definitions apply unless a style has its own.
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
# The styles `real` and `metal` share these.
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
    # The definitions of `lj` are only shown to users. Its units come from the scales they give.
    "lj": {
        "mass": "m",
        "distance": "sigma",
        "energy": "epsilon",
        "time": "tau",
        "temperature": "epsilon/kB",
        "charge": "sqrt(4 pi eps0 sigma epsilon)",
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
STYLES = tuple(_DEFINITIONS)


class _Defaults(NamedTuple):
    """The settings that LAMMPS chooses with a style, in the units of that style."""

    timestep: float
    skin: float


_DEFAULTS = {
    "lj": _Defaults(timestep=0.005, skin=0.3),
    "real": _Defaults(timestep=1.0, skin=2.0),
    "metal": _Defaults(timestep=0.001, skin=2.0),
    "si": _Defaults(timestep=1e-8, skin=0.001),
    "cgs": _Defaults(timestep=1e-8, skin=0.1),
    "electron": _Defaults(timestep=0.001, skin=2.0),
    "micro": _Defaults(timestep=2.0, skin=0.1),
    "nano": _Defaults(timestep=0.00045, skin=0.1),
}

Measure = str | tuple[float, str]
"""A number with its unit, such as "3.405 angstrom" or (3.405, "angstrom")."""


@dataclass(frozen=True)
class Style:
    """One of LAMMPS's unit styles. Get one from `ipi_units.lammps.style`.

    Its methods convert these quantities: "mass", "distance", "time", "energy", "velocity", "force",
    "torque", "temperature", "pressure", "viscosity", "charge", "dipole", "electric-field",
    "density" and "density-2d".

    Attributes
    ----------
    name : str
        The name that LAMMPS's `units` command takes, such as "metal".
    timestep : float
        LAMMPS's default time step, in the style's unit of time.
    skin : float
        LAMMPS's default skin for neighbour lists, in the style's unit of distance.
    """

    name: str
    timestep: float
    skin: float
    # The size in atomic units of the unit of each quantity. It is empty for `lj` without scales.
    _factors: Mapping[str, float]

    @overload
    def to_atomic(self, value: float, quantity: str) -> float: ...
    @overload
    def to_atomic(self, value: Many, quantity: str) -> Floats: ...
    def to_atomic(self, value: ArrayLike, quantity: str) -> float | Floats:
        """Convert numbers from this style to atomic units.

        Parameters
        ----------
        value : float or array_like
            The numbers, in this style's unit.
        quantity : str
            What they measure, such as "distance". `Style` lists the quantities.

        Returns
        -------
        float or numpy.ndarray
            The numbers in atomic units: a float for one number, or else a new array.

        Raises
        ------
        IpiUnitsError
            If the style has no unit for the quantity, if it is `lj` without its scales, if `value`
            is not numeric, or if a result is too large for a float.

        Examples
        --------
        >>> round(ipi_units.lammps.style("real").to_atomic(1.0, "time"), 3)
        41.341
        """
        return scaled(value, times=self._factor(quantity))

    @overload
    def from_atomic(self, value: float, quantity: str) -> float: ...
    @overload
    def from_atomic(self, value: Many, quantity: str) -> Floats: ...
    def from_atomic(self, value: ArrayLike, quantity: str) -> float | Floats:
        """Convert numbers from atomic units to this style.

        Parameters
        ----------
        value : float or array_like
            The numbers, in atomic units.
        quantity : str
            What they measure, such as "distance". `Style` lists the quantities.

        Returns
        -------
        float or numpy.ndarray
            The numbers in this style's unit: a float for one number, or else a new array.

        Raises
        ------
        IpiUnitsError
            If the style has no unit for the quantity, if it is `lj` without its scales, if `value`
            is not numeric, or if a result is too large for a float.

        Examples
        --------
        >>> round(ipi_units.lammps.style("metal").from_atomic(1.0, "energy"), 4)
        27.2114
        """
        return scaled(value, over=self._factor(quantity))

    @overload
    def convert(self, value: float, quantity: str, to: "Style | str") -> float: ...
    @overload
    def convert(self, value: Many, quantity: str, to: "Style | str") -> Floats: ...
    def convert(self, value: ArrayLike, quantity: str, to: "Style | str") -> float | Floats:
        """Convert numbers from this style to another.

        Parameters
        ----------
        value : float or array_like
            The numbers, in this style's unit.
        quantity : str
            What they measure, such as "distance". `Style` lists the quantities.
        to : Style or str
            The other style. If it is a name, that style uses the constants of CODATA 2018.

        Returns
        -------
        float or numpy.ndarray
            The numbers in the other style's unit: a float for one number, or else a new array.

        Raises
        ------
        IpiUnitsError
            If a style has no unit for the quantity, if it is `lj` without its scales, if `value`
            is not numeric, or if a result is too large for a float.

        Examples
        --------
        >>> round(ipi_units.lammps.style("metal").convert(1.0, "energy", to="real"), 4)
        23.0605
        """
        target = style(to) if isinstance(to, str) else to
        return scaled(value, times=self._factor(quantity), over=target._factor(quantity))

    def _factor(self, quantity: str) -> float:
        """Return the size in atomic units of this style's unit for a quantity."""
        if quantity not in QUANTITIES:
            message = f"unknown LAMMPS quantity {quoted(quantity)}"
            raise CallError(message, help=did_you_mean(quantity, QUANTITIES))
        if not self._factors:
            raise IpiUnitsError(
                "lj quantities are reduced: converting them needs sigma, epsilon and mass",
                help=(
                    "give each with its unit, such as '3.405 angstrom', '119.8 K' and '39.948 amu'"
                ),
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
    """Return one of LAMMPS's unit styles.

    Parameters
    ----------
    name : {"lj", "real", "metal", "si", "cgs", "electron", "micro", "nano"}
        The name that LAMMPS's `units` command takes.
    sigma, epsilon, mass : str or tuple of (float, str), optional
        The length, energy and mass that are 1 in the `lj` style. Each has its own unit, as in
        "3.405 angstrom" or (3.405, "angstrom"). Give all three or none. Without them, `lj` cannot
        convert anything.
    constants : {"codata", "ipi"}, default "codata"
        Whether to use the conversion factors of CODATA 2018, or i-PI's own.

    Returns
    -------
    Style
        The style, which converts numbers to and from its units.

    Raises
    ------
    IpiUnitsError
        If the name is unknown, if scales are given for a style other than `lj`, or if a scale is
        missing, is not positive or has no suitable unit.

    Examples
    --------
    >>> ipi_units.lammps.style("metal").timestep
    0.001
    >>> argon = ipi_units.lammps.style("lj", sigma="3.405 Å", epsilon="119.8 K", mass="39.948 amu")
    >>> round(argon.convert(1.0, "time", to="metal"), 3)
    2.156
    """
    if name not in _DEFINITIONS:
        message = f"unknown LAMMPS unit style {quoted(name)}"
        raise IpiUnitsError(message, help=did_you_mean(name, STYLES))

    has_scales = any(scale is not None for scale in (sigma, epsilon, mass))
    if name != "lj":
        if has_scales:
            raise CallError(f"sigma, epsilon and mass belong to the lj style, not to {name}")
        factors = _all_factors(name, known_factors={}, constants=constants)
    elif not has_scales:
        factors = {}
    elif sigma is None or epsilon is None or mass is None:
        raise IpiUnitsError("the lj style needs all three of sigma, epsilon and mass")
    else:
        factors = _lj_factors(sigma, epsilon, mass, constants=constants)

    defaults = _DEFAULTS[name]
    return Style(name, timestep=defaults.timestep, skin=defaults.skin, _factors=factors)


def definition_of(name: str, quantity: str) -> str | None:
    """Return how the style `name` defines its unit for a quantity, or None if it has none."""
    if name == "electron" and quantity == "viscosity":
        return None
    return _DEFINITIONS[name].get(quantity) or _DERIVED[quantity]


def _lj_factors(
    sigma: Measure, epsilon: Measure, mass: Measure, *, constants: Constants
) -> dict[str, float]:
    """Work out the size in atomic units of every `lj` unit, from the three scales."""
    length_scale = _scale_in_atomic_units(sigma, "length", constants)
    energy_scale = _scale_in_atomic_units(epsilon, "energy", constants)
    mass_scale = _scale_in_atomic_units(mass, "mass", constants)
    # In atomic units, both kB and 4 pi eps0 are 1.
    known_factors = {
        "distance": length_scale,
        "energy": energy_scale,
        "mass": mass_scale,
        "temperature": energy_scale,
        "time": length_scale * sqrt(mass_scale / energy_scale),
        "charge": sqrt(length_scale * energy_scale),
    }
    factors = _all_factors("lj", known_factors, constants)
    if not all(0 < size < inf for size in factors.values()):
        raise IpiUnitsError(
            "sigma, epsilon and mass give units that are too large or too small "
            "for a floating-point number",
            rule=Rule.NOT_FINITE,
        )
    return factors


def _all_factors(
    name: str, known_factors: Mapping[str, float], constants: Constants
) -> dict[str, float]:
    """Complete the factors of the style `name` from its definitions."""
    factors = dict(known_factors)
    for quantity in QUANTITIES:
        definition = definition_of(name, quantity)
        if quantity not in factors and definition is not None:
            factors[quantity] = _evaluate(definition, factors, constants)
    return factors


def _evaluate(definition: str, factors: Mapping[str, float], constants: Constants) -> float:
    """Return the size in atomic units of a definition such as `mass distance^-3`."""
    size = 1.0
    for term in definition.split():
        base, _, power = term.partition("^")
        factor = factors.get(base)
        if factor is None:
            factor = find_unit(base).factor(constants)
        try:
            size *= factor ** int(power or 1)
        except (OverflowError, ZeroDivisionError):
            size = inf
    return size


def _scale_in_atomic_units(scale: Measure, dimension: str, constants: Constants) -> float:
    """Convert one of the scales of `lj`, which must be positive and have a unit."""
    if isinstance(scale, str):
        number, unit = split_measure(scale)
    elif isinstance(scale, tuple):
        number, unit = scale
    else:
        # The caller has passed a bare number, which is refused below.
        number = scale
        unit = ""
    if not unit or not 0 < number < inf:
        raise IpiUnitsError(f"expected a positive {dimension} with its unit, found {scale!r}")
    size = float(scaled(number, times=find_unit(unit, dimension).factor(constants)))
    if size == 0:
        raise IpiUnitsError(f"the {dimension} {scale!r} is too small for a floating-point number")
    return size
