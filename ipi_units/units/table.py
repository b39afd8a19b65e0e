"""The one table of units: each one's size in atomic units, by i-PI's constants and by CODATA 2018."""

from __future__ import annotations

from math import pi, sqrt
from typing import Literal, NamedTuple

from ipi_units.findings.errors import CallError

Constants = Literal["ipi", "codata"]

ATOMIC_UNIT = "atomic_unit"
WALL_TIME = "wall-time"

# The atomic units in SI, CODATA 2018.
_BOHR = 5.29177210903e-11
_HARTREE = 4.3597447222071e-18
_CHARGE = 1.602176634e-19
_ELECTRON_MASS = 9.1093837015e-31
_ACTION = 6.62607015e-34 / (2 * pi)
_TIME = _ACTION / _HARTREE
_LIGHT = 299792458.0
_AVOGADRO = 6.02214076e23

# Each pair is (i-PI's value, CODATA's).
_Pair = tuple[float, float]
_ONE = 1.0, 1.0
_ANGSTROM = 1.8897261, 1e-10 / _BOHR
_METER = 1.8897261e10, 1 / _BOHR
_SECOND = 4.1341373e16, 1 / _TIME
_DALTON = 1822.8885, 1.66053906660e-27 / _ELECTRON_MASS
_ELECTRONVOLT = 0.036749326, _CHARGE / _HARTREE
_JOULE_PER_MOLE = 3.8087989e-07, 1 / (_HARTREE * _AVOGADRO)
_KELVIN = 3.1668152e-06, 1.380649e-23 / _HARTREE
_PASCAL = 3.398827377e-14, _BOHR**3 / _HARTREE
_BAR = 3.398827377e-09, 1e5 * _PASCAL[1]
_ATMOSPHERE = 3.44386184e-09, 101325 * _PASCAL[1]
_EV_PER_ANGSTROM3 = 0.0054456877, _ELECTRONVOLT[1] / _ANGSTROM[1] ** 3
_EV_PER_ANGSTROM = 0.019446904, _ELECTRONVOLT[1] / _ANGSTROM[1]
_METER_PER_SECOND = 4.5710289e-07, _TIME / _BOHR
_HERTZ = 1.5198298e-16, 2 * pi * _TIME
_DEGREE = pi / 180, pi / 180


class Unit(NamedTuple):
    """`ipi_name` is how i-PI spells the unit, or None if it has no such unit."""

    name: str
    dimension: str
    ipi: float
    codata: float
    ipi_name: str | None
    is_rate: bool = False
    """One over a time, with nothing to say whether it counts cycles or radians."""

    def factor(self, constants: Constants = "ipi") -> float:
        if constants not in ("ipi", "codata"):
            raise CallError(f"constants must be 'ipi' or 'codata', not {constants!r}")
        return self.ipi if constants == "ipi" else self.codata

    def matches(self, other: Unit) -> bool:
        # Wide enough for one unit under two sets of constants (`ase` and `angstrom`),
        # narrow enough to tell the two calories apart.
        return abs(self.ipi / other.ipi - 1) < 1e-5


def _times(pair: _Pair, number: float) -> _Pair:
    return pair[0] * number, pair[1] * number


def _over(top: _Pair, bottom: _Pair, number: float = 1.0) -> _Pair:
    return number * top[0] / bottom[0], number * top[1] / bottom[1]


def _ase_units(length: float, energy: float, temperature: float, mass: float) -> dict[str, float]:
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


# i-PI takes these from ASE, whose constants are CODATA 2014, but for the dalton.
_ASE = (
    _ase_units(
        1 / 0.5291772105638411,
        1 / 27.211386024367243,
        8.617330337217213e-05 / 27.211386024367243,
        _DALTON[0],
    ),
    _ase_units(_ANGSTROM[1], _ELECTRONVOLT[1], _KELVIN[1], _DALTON[1]),
)

_IPI_UNITS: dict[str, dict[str, _Pair]] = {
    "length": {"angstrom": _ANGSTROM, "meter": _METER, "radian": _ONE, "degree": _DEGREE},
    "time": {"second": _SECOND},
    "mass": {"dalton": _DALTON, "electronmass": _ONE},
    "temperature": {"kelvin": _KELVIN},
    "energy": {
        "electronvolt": _ELECTRONVOLT,
        "j/mol": _JOULE_PER_MOLE,
        "cal/mol": (1.5946679e-06, 4.184 * _JOULE_PER_MOLE[1]),
        "kelvin": _KELVIN,
    },
    "frequency": {
        "inversecm": (4.5563353e-06, 100 * _LIGHT * _HERTZ[1]),
        "hertz": _HERTZ,
        "hz": _HERTZ,
        "thz": (1.5198298e-4, 1e12 * _HERTZ[1]),
        "hertz*rad": (2.4188843e-17, _TIME),
    },
    "velocity": {"m/s": _METER_PER_SECOND},
    "momentum": {},
    "ms-momentum": {},
    "force": {"newton": (12137805.0, _BOHR / _HARTREE), "ev/ang": _EV_PER_ANGSTROM},
    "hessian": {"ev/ang^2": (0.010290858, _EV_PER_ANGSTROM[1] / _ANGSTROM[1])},
    "pressure": {
        "bar": _BAR,
        "atmosphere": _ATMOSPHERE,
        "pascal": _PASCAL,
        "ev/ang3": _EV_PER_ANGSTROM3,
    },
    "inverse-pressure": {
        "1/bar": _over(_ONE, _BAR),
        "bar^-1": _over(_ONE, _BAR),
        "1/atmosphere": _over(_ONE, _ATMOSPHERE),
        "atmosphere^-1": _over(_ONE, _ATMOSPHERE),
        "1/pascal": _over(_ONE, _PASCAL),
        "pascal^-1": _over(_ONE, _PASCAL),
        "ang3/ev": _over(_ONE, _EV_PER_ANGSTROM3),
    },
    "volume": {"angstrom3": (6.748334231, _ANGSTROM[1] ** 3)},
    "density": {"g/cm3": (162.67263, 1e3 * _BOHR**3 / _ELECTRON_MASS)},
    "action": {"joule*second": (9.4825216e33, 1 / _ACTION)},
    "electric-field": {"v/ang": (0.019446903811441516, _EV_PER_ANGSTROM[1])},
    "electric-dipole": {
        "eang": _ANGSTROM,
        "debye": (0.3934303, 1e-21 / (_LIGHT * _CHARGE * _BOHR)),
    },
}

# Units that i-PI lacks. Their first column is derived from its constants, to stay consistent with them.
_KILOCALORIE_PER_MOLE = _times(_JOULE_PER_MOLE, 4184)
_DURATIONS = {"minute": 60.0, "hour": 3600.0, "day": 86400.0}
_OTHER_UNITS: dict[str, dict[str, _Pair]] = {
    "length": {"centimeter": _times(_METER, 0.01)},
    "time": {name: _times(_SECOND, seconds) for name, seconds in _DURATIONS.items()},
    "mass": {"gram": (_DALTON[0] * _AVOGADRO, 1e-3 / _ELECTRON_MASS)},
    "energy": {
        "rydberg": (0.5, 0.5),
        "kcal/mol": _KILOCALORIE_PER_MOLE,
        "joule": _times(_JOULE_PER_MOLE, _AVOGADRO),
    },
    "volume": {"liter": _times(_IPI_UNITS["volume"]["angstrom3"], 1e27)},
    "charge": {
        "coulomb": (1 / _CHARGE, 1 / _CHARGE),
        "statcoulomb": _times(_ONE, 0.1 / (_LIGHT * _CHARGE)),
    },
    WALL_TIME: {
        name: (seconds, seconds) for name, seconds in {"second": 1.0, **_DURATIONS}.items()
    },
}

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


def _units_of(dimension: str) -> dict[str, Unit]:
    known = {ATOMIC_UNIT: _ONE, **_IPI_UNITS.get(dimension, {})}
    if dimension in _ASE[0]:
        known["ase"] = _ASE[0][dimension], _ASE[1][dimension]
    units = {name: Unit(name, dimension, *pair, name) for name, pair in known.items()}
    return units | {
        name: Unit(name, dimension, *pair, None)
        for name, pair in _OTHER_UNITS.get(dimension, {}).items()
    }


UNITS = {dimension: _units_of(dimension) for dimension in _IPI_UNITS | _OTHER_UNITS}

IN_COMPOUNDS_ONLY = {
    "mol": Unit("mol", "number", _AVOGADRO, _AVOGADRO, None),
    "decimeter": Unit("decimeter", "length", *_times(_METER, 0.1), None),
    "volt": Unit("volt", "electric-potential", *_ELECTRONVOLT, None),
    "calorie": Unit("calorie", "energy", *_times(_JOULE_PER_MOLE, 4.184 * _AVOGADRO), None),
    "radian": Unit("radian", "angle", *_ONE, None),
    "degree": Unit("degree", "angle", *_DEGREE, None),
}
