"""The table of all units, with the size of each in atomic units.

Every size is stated twice: with the constants that i-PI uses, and with those of CODATA 2018.
"""

from __future__ import annotations

from math import pi, sqrt
from typing import Literal, NamedTuple

from ipi_units.findings.errors import CallError

Constants = Literal["ipi", "codata"]

ATOMIC_UNIT = "atomic_unit"
WALL_TIME = "wall-time"
"""The dimension of time on the clock, which is kept in seconds and not in atomic units."""

PREFIXES = {
    "yotta": 1e24,
    "zetta": 1e21,
    "exa": 1e18,
    "peta": 1e15,
    "tera": 1e12,
    "giga": 1e9,
    "mega": 1e6,
    "kilo": 1e3,
    "milli": 1e-3,
    "micro": 1e-6,
    "nano": 1e-9,
    "pico": 1e-12,
    "femto": 1e-15,
    "atto": 1e-18,
    "zepto": 1e-21,
    "yocto": 1e-24,
}


class Unit(NamedTuple):
    """A unit of one dimension, and its size in atomic units."""

    name: str
    dimension: str
    ipi: float
    """The size with i-PI's constants."""
    codata: float
    """The size with the constants of CODATA 2018."""
    ipi_name: str | None
    """How i-PI spells the unit, or None if i-PI has no such unit."""
    is_rate: bool = False
    """Whether this is one over a time, which does not say whether it counts cycles or radians."""

    def factor(self, constants: Constants = "ipi") -> float:
        """Return the number by which to multiply a value in this unit to get atomic units."""
        if constants == "ipi":
            return self.ipi
        if constants == "codata":
            return self.codata
        raise CallError(f"constants must be 'ipi' or 'codata', not {constants!r}")

    def matches(self, other: Unit) -> bool:
        """Return whether two units have the same size."""
        # The tolerance is wide enough for one unit with two sets of constants (`ase` and
        # `angstrom`), and narrow enough to distinguish the two calories.
        return abs(self.ipi / other.ipi - 1) < 1e-5


def with_prefix(prefix: str, unit: Unit) -> Unit:
    """Return a unit with a prefix such as `kilo` put before it. The prefix may be empty."""
    if not prefix:
        return unit
    scale = PREFIXES[prefix]
    name = prefix + unit.name
    return Unit(
        name=name,
        dimension=unit.dimension,
        ipi=unit.ipi * scale,
        codata=unit.codata * scale,
        ipi_name=name if unit.ipi_name else None,
    )


class _Size(NamedTuple):
    """The size of a unit in atomic units, with each set of constants."""

    ipi: float
    codata: float

    def times(self, number: float) -> _Size:
        return _Size(self.ipi * number, self.codata * number)

    def inverse(self) -> _Size:
        return _Size(1 / self.ipi, 1 / self.codata)


# The atomic units and other constants in SI units, from CODATA 2018.
_BOHR = 5.29177210903e-11
_HARTREE = 4.3597447222071e-18
_CHARGE = 1.602176634e-19
_ELECTRON_MASS = 9.1093837015e-31
_ACTION = 6.62607015e-34 / (2 * pi)
_TIME = _ACTION / _HARTREE
_LIGHT = 299792458.0
_AVOGADRO = 6.02214076e23

_ONE = _Size(1.0, 1.0)
_ANGSTROM = _Size(1.8897261, 1e-10 / _BOHR)
_METER = _Size(1.8897261e10, 1 / _BOHR)
_SECOND = _Size(4.1341373e16, 1 / _TIME)
_DALTON = _Size(1822.8885, 1.66053906660e-27 / _ELECTRON_MASS)
_ELECTRONVOLT = _Size(0.036749326, _CHARGE / _HARTREE)
_JOULE_PER_MOLE = _Size(3.8087989e-07, 1 / (_HARTREE * _AVOGADRO))
_KELVIN = _Size(3.1668152e-06, 1.380649e-23 / _HARTREE)
_PASCAL = _Size(3.398827377e-14, _BOHR**3 / _HARTREE)
_BAR = _Size(3.398827377e-09, 1e5 * _PASCAL.codata)
_ATMOSPHERE = _Size(3.44386184e-09, 101325 * _PASCAL.codata)
_ANGSTROM3 = _Size(6.748334231, _ANGSTROM.codata**3)
_EV_PER_ANGSTROM3 = _Size(0.0054456877, _ELECTRONVOLT.codata / _ANGSTROM.codata**3)
_EV_PER_ANGSTROM = _Size(0.019446904, _ELECTRONVOLT.codata / _ANGSTROM.codata)
_METER_PER_SECOND = _Size(4.5710289e-07, _TIME / _BOHR)
_HERTZ = _Size(1.5198298e-16, 2 * pi * _TIME)
_DEGREE = _Size(pi / 180, pi / 180)


def _ase_units(
    *, length: float, energy: float, temperature: float, mass: float
) -> dict[str, float]:
    """Derive ASE's unit of every dimension from its four base units, all in atomic units."""
    time = length * sqrt(mass / energy)
    return {
        "energy": energy,
        "temperature": temperature,
        "time": time,
        "frequency": 1 / time,
        "electric-field": energy / length,
        "electric-dipole": length,
        "length": length,
        "action": energy * time,
        "volume": length**3,
        "velocity": length / time,
        "momentum": mass * length / time,
        "mass": mass,
        "pressure": energy / length**3,
        "inverse-pressure": length**3 / energy,
        "density": mass / length**3,
        "force": energy / length,
        "hessian": energy / length**2,
    }


# i-PI takes these from ASE, whose constants are those of CODATA 2014. Only the dalton is its own.
_ASE_IN_IPI = _ase_units(
    length=1 / 0.5291772105638411,
    energy=1 / 27.211386024367243,
    temperature=8.617330337217213e-05 / 27.211386024367243,
    mass=_DALTON.ipi,
)
_ASE_IN_CODATA = _ase_units(
    length=_ANGSTROM.codata,
    energy=_ELECTRONVOLT.codata,
    temperature=_KELVIN.codata,
    mass=_DALTON.codata,
)

# The units that i-PI knows, besides `atomic_unit` and `ase`.
_IPI_UNITS: dict[str, dict[str, _Size]] = {
    "length": {"angstrom": _ANGSTROM, "meter": _METER, "radian": _ONE, "degree": _DEGREE},
    "time": {"second": _SECOND},
    "mass": {"dalton": _DALTON, "electronmass": _ONE},
    "temperature": {"kelvin": _KELVIN},
    "energy": {
        "electronvolt": _ELECTRONVOLT,
        "j/mol": _JOULE_PER_MOLE,
        "cal/mol": _Size(1.5946679e-06, 4.184 * _JOULE_PER_MOLE.codata),
        "kelvin": _KELVIN,
    },
    "frequency": {
        "inversecm": _Size(4.5563353e-06, 100 * _LIGHT * _HERTZ.codata),
        "hertz": _HERTZ,
        "hz": _HERTZ,
        "thz": _Size(1.5198298e-4, 1e12 * _HERTZ.codata),
        "hertz*rad": _Size(2.4188843e-17, _TIME),
    },
    "velocity": {"m/s": _METER_PER_SECOND},
    "momentum": {},
    "ms-momentum": {},
    "force": {"newton": _Size(12137805.0, _BOHR / _HARTREE), "ev/ang": _EV_PER_ANGSTROM},
    "hessian": {"ev/ang^2": _Size(0.010290858, _EV_PER_ANGSTROM.codata / _ANGSTROM.codata)},
    "pressure": {
        "bar": _BAR,
        "atmosphere": _ATMOSPHERE,
        "pascal": _PASCAL,
        "ev/ang3": _EV_PER_ANGSTROM3,
    },
    "inverse-pressure": {
        "1/bar": _BAR.inverse(),
        "bar^-1": _BAR.inverse(),
        "1/atmosphere": _ATMOSPHERE.inverse(),
        "atmosphere^-1": _ATMOSPHERE.inverse(),
        "1/pascal": _PASCAL.inverse(),
        "pascal^-1": _PASCAL.inverse(),
        "ang3/ev": _EV_PER_ANGSTROM3.inverse(),
    },
    "volume": {"angstrom3": _ANGSTROM3},
    "density": {"g/cm3": _Size(162.67263, 1e3 * _BOHR**3 / _ELECTRON_MASS)},
    "action": {"joule*second": _Size(9.4825216e33, 1 / _ACTION)},
    "electric-field": {"v/ang": _Size(0.019446903811441516, _EV_PER_ANGSTROM.codata)},
    "electric-dipole": {
        "eang": _ANGSTROM,
        "debye": _Size(0.3934303, 1e-21 / (_LIGHT * _CHARGE * _BOHR)),
    },
}

# The units that i-PI lacks. Their `ipi` size is derived from its constants, to agree with them.
_OTHER_UNITS: dict[str, dict[str, _Size]] = {
    "length": {"centimeter": _METER.times(0.01)},
    "time": {"minute": _SECOND.times(60), "hour": _SECOND.times(3600), "day": _SECOND.times(86400)},
    "mass": {"gram": _Size(_DALTON.ipi * _AVOGADRO, 1e-3 / _ELECTRON_MASS)},
    "energy": {
        "rydberg": _ONE.times(0.5),
        "kcal/mol": _JOULE_PER_MOLE.times(4184),
        "joule": _JOULE_PER_MOLE.times(_AVOGADRO),
    },
    "volume": {"liter": _ANGSTROM3.times(1e27)},
    "charge": {
        "coulomb": _ONE.times(1 / _CHARGE),
        "statcoulomb": _ONE.times(0.1 / (_LIGHT * _CHARGE)),
    },
    WALL_TIME: {
        "second": _ONE,
        "minute": _ONE.times(60),
        "hour": _ONE.times(3600),
        "day": _ONE.times(86400),
    },
}


def _unit_in_ipi(name: str, dimension: str, size: _Size) -> Unit:
    return Unit(name, dimension, ipi=size.ipi, codata=size.codata, ipi_name=name)


def _unit_not_in_ipi(name: str, dimension: str, size: _Size) -> Unit:
    return Unit(name, dimension, ipi=size.ipi, codata=size.codata, ipi_name=None)


def _units_of(dimension: str) -> dict[str, Unit]:
    """Return all units of a dimension by their names, starting with those that i-PI knows."""
    sizes_in_ipi = {ATOMIC_UNIT: _ONE, **_IPI_UNITS.get(dimension, {})}
    if dimension in _ASE_IN_IPI:
        sizes_in_ipi["ase"] = _Size(_ASE_IN_IPI[dimension], _ASE_IN_CODATA[dimension])

    units = {}
    for name, size in sizes_in_ipi.items():
        units[name] = _unit_in_ipi(name, dimension, size)
    for name, size in _OTHER_UNITS.get(dimension, {}).items():
        units[name] = _unit_not_in_ipi(name, dimension, size)
    return units


UNITS = {dimension: _units_of(dimension) for dimension in _IPI_UNITS | _OTHER_UNITS}
"""Every unit without a prefix, by its dimension and then by its name."""
PHYSICAL_DIMENSIONS = [dimension for dimension in UNITS if dimension != WALL_TIME]

IN_COMPOUNDS_ONLY = {
    "mol": _unit_not_in_ipi("mol", "number", _ONE.times(_AVOGADRO)),
    "decimeter": _unit_not_in_ipi("decimeter", "length", _METER.times(0.1)),
    "volt": _unit_not_in_ipi("volt", "electric-potential", _ELECTRONVOLT),
    "calorie": _unit_not_in_ipi("calorie", "energy", _JOULE_PER_MOLE.times(4.184 * _AVOGADRO)),
    "radian": _unit_not_in_ipi("radian", "angle", _ONE),
    "degree": _unit_not_in_ipi("degree", "angle", _DEGREE),
}
"""Units that are used only as factors of a compound, such as the `mol` of `kJ/mol/nm`."""
