"""Look up a single unit by its name, its symbol or an alias, with or without a prefix."""

from __future__ import annotations

import re
from functools import lru_cache

from ipi_units.units.signs import WORD_END, WORD_START
from ipi_units.units.table import (
    ATOMIC_UNIT,
    IN_COMPOUNDS_ONLY,
    PREFIXES,
    UNITS,
    Unit,
    with_prefix,
)

# A symbol can take the symbol of a prefix. Letter case matters here: meV is not MeV.
SYMBOLS = {
    "s": "second",
    "m": "meter",
    "g": "gram",
    "K": "kelvin",
    "eV": "electronvolt",
    "J": "joule",
    "J/mol": "j/mol",
    "Ry": "rydberg",
    "Ha": "hartree",
    "Da": "dalton",
    "Pa": "pascal",
    "bar": "bar",
    "Hz": "hertz",
    "N": "newton",
    "m/s": "m/s",
    "L": "liter",
}
_PREFIX_SYMBOLS = {
    "": "",
    "T": "tera",
    "G": "giga",
    "M": "mega",
    "k": "kilo",
    "m": "milli",
    "u": "micro",
    "μ": "micro",
    "n": "nano",
    "p": "pico",
    "f": "femto",
    "a": "atto",
}

# The other spellings, in lower case, of names in the table.
ALIASES = {
    ATOMIC_UNIT: ("au", "a.u.", "a.u", "atomic", "atomicunit", "atomic-unit"),
    "angstrom": ("å", "a", "aa", "ang", "angs", "ångström", "ångstrom", "angström", "angstroem"),
    "meter": ("metre",),
    "centimeter": ("cm", "centimetre"),
    "nanometer": ("nm",),
    "degree": ("deg",),
    "radian": ("rad",),
    "second": ("s", "sec"),
    "femtosecond": ("fs", "fsec"),
    "picosecond": ("ps", "psec"),
    "nanosecond": ("ns",),
    "minute": ("min",),
    "hour": ("h", "hr"),
    "dalton": ("amu", "u", "da", "g/mol", "a.m.u.", "a.m.u"),
    "electronmass": ("me", "m_e", "electron_mass"),
    "kelvin": ("k", "°k", "degk"),
    "electronvolt": ("ev", "electron_volt", "electron-volt"),
    "rydberg": ("ry", "ryd"),
    "kiloj/mol": ("kj/mol", "kjmol-1", "kilojoule/mol"),
    "kcal/mol": ("kcalmol-1",),
    "inversecm": ("cm-1", "cm^-1", "1/cm", "invcm", "wavenumber"),
    "atmosphere": ("atm",),
    "pascal": ("pa",),
    "gigapascal": ("gpa",),
    "kilopascal": ("kpa",),
    "kilobar": ("kbar",),
    "g/cm3": ("g/cc", "g/ml"),
    "debye": ("d",),
    "liter": ("litre", "l"),
    "milliliter": ("ml",),
}
_MOST_ALIASES_LISTED = 3
# These spellings can also follow a prefix, as in nanometre.
_ALIASES_AFTER_PREFIX = {"metre": "meter", "sec": "second", "litre": "liter"}

# The names that the atomic units of some dimensions have.
ATOMIC_NAMES = {
    "length": ("bohr", "a0", "a_0"),
    "energy": ("hartree", "ha", "eh"),
    "temperature": ("hartree", "ha", "eh"),
    "volume": ("bohr3", "bohr^3"),
    "charge": ("e",),
}

# A factor of a compound is looked up in these dimensions, in this order. Frequency is not among
# them, because a hertz includes a factor of 2π, which would be wrong in a product.
_DIMENSIONS_OF_FACTORS = (
    "length",
    "time",
    "mass",
    "energy",
    "temperature",
    "force",
    "pressure",
    "charge",
    "electric-dipole",
    "volume",
)
# These spellings are understood only as factors of a compound.
_FACTOR_SPELLINGS = {
    **{letter + "V": prefix + "volt" for letter, prefix in _PREFIX_SYMBOLS.items()},
    "v": "volt",
    "cal": "calorie",
    "kcal": "kilocalorie",
    "kj": "kJ",
    "mole": "mol",
    "rad": "radian",
    "deg": "degree",
    "C": "coulomb",
    "dm": "decimeter",
}

# By the SI these begin with peta, mega and milli, but they may be ps, mL and Mbar mistyped.
_DOUBTFUL_PREFIX = re.compile(WORD_START + "(?:Ps|Ml|ML|mBAR)" + WORD_END)
# These stand for mega, peta, and ampere or angstrom. In lower case they are milli, pico and atto.
_CAPITALS_THAT_MATTER = ("M", "P", "A")
# The table writes `ang` in compounds, so that `ev/å` is found as `ev/ang`, and `ev/a^3` as
# `ev/ang3`.
_ANGSTROM_IN_COMPOUND = r"(?<![a-z])(?:angstrom|ang|å|a)(?![a-z])(?:\^(?=3))?"
_PLURAL_ENDING = r"(?<=\w{3})s$"


def _names_by_symbol() -> dict[str, str]:
    """Return the name for every symbol with every prefix, such as `femtosecond` for `fs`."""
    names = {}
    for letter, prefix in _PREFIX_SYMBOLS.items():
        for symbol, name in SYMBOLS.items():
            names[letter + symbol] = prefix + name
    return names


def _names_by_alias() -> dict[str, str]:
    names = {}
    for name, aliases in ALIASES.items():
        for alias in aliases:
            names[alias] = name
    return names


NAMES_BY_SYMBOL = _names_by_symbol()
_NAMES_BY_ALIAS = _names_by_alias()


def _split_prefix(name: str) -> tuple[str, str]:
    """Split `femtosecond` into `femto` and `second`. The prefix is empty if there is none."""
    for prefix in PREFIXES:
        if name.startswith(prefix):
            return prefix, name.removeprefix(prefix)
    return "", name


def without_prefix(text: str) -> str:
    """Return the name under which i-PI looks a unit up."""
    _, base_name = _split_prefix(text.strip())
    return base_name.lower()


def is_angle(unit: Unit) -> bool:
    """Return whether this is one of the angles, which i-PI lists under length."""
    _, base_name = _split_prefix(unit.name)
    return unit.dimension == "length" and base_name in ("radian", "degree")


def as_ipi_reads(text: str, dimension: str) -> Unit | None:
    """Return the unit that i-PI takes `text` for, or None if i-PI refuses this spelling."""
    prefix, base_name = _split_prefix(text.lstrip(" "))
    base_name = base_name.lower()
    if base_name in ("", "automatic"):
        base_name = ATOMIC_UNIT
    unit = UNITS[dimension].get(base_name)
    if unit is None or unit.ipi_name is None:
        return None
    return with_prefix(prefix, unit)


def find_listed(text: str, dimension: str) -> Unit | None:
    """Return the unit of the table that `text` is a name, a symbol or an alias of, if any."""
    # G/ML is all in capitals, so it can only be g/mL.
    if _DOUBTFUL_PREFIX.search(text) and text != "G/ML":
        return None
    if text in NAMES_BY_SYMBOL:
        return _find_by_name(NAMES_BY_SYMBOL[text], dimension)
    if text == "ev/a" and dimension == "electric-field":
        # This is how i-PI 3.0 spells it.
        return UNITS[dimension]["v/ang"]

    lower_case = text.lower()
    with_short_angstrom = re.sub(_ANGSTROM_IN_COMPOUND, "ang", lower_case)
    singular = re.sub(_PLURAL_ENDING, "", lower_case)
    for spelling in (lower_case, with_short_angstrom, singular):
        unit = _find_by_name(_NAMES_BY_ALIAS.get(spelling, spelling), dimension)
        if unit is not None:
            return unit
    return None


@lru_cache(maxsize=1024)
def is_listed(text: str) -> bool:
    """Return whether `text` spells a unit of the table, in any dimension."""
    return any(find_listed(text, dimension) for dimension in UNITS)


def _find_by_name(name: str, dimension: str) -> Unit | None:
    """Look up a full name in lower case, which may have a prefix."""
    prefix, base_name = _split_prefix(name)
    if base_name in ATOMIC_NAMES.get(dimension, ()):
        base_name = ATOMIC_UNIT
    if prefix and base_name.endswith("^-1"):
        # This is left to be read as a compound, where the prefix is raised to the power too.
        return None
    base_name = _ALIASES_AFTER_PREFIX.get(base_name, base_name)
    unit = UNITS[dimension].get(base_name)
    if unit is None:
        return None
    return with_prefix(prefix, unit)


@lru_cache(maxsize=1024)
def find_factor(word: str) -> Unit | None:
    """Return the unit that one word of a compound stands for, if any.

    The word may be in the wrong letter case, unless that could change its prefix.
    """
    unit = _find_factor_as_written(word)
    if unit is not None:
        return unit
    has_capital_prefix = len(word) > 1 and word.startswith(_CAPITALS_THAT_MATTER)
    if has_capital_prefix or _DOUBTFUL_PREFIX.search(word):
        return None
    return _find_factor_as_written(word.lower())


def _find_factor_as_written(word: str) -> Unit | None:
    lower_case = word.lower()
    name = _FACTOR_SPELLINGS.get(word) or _FACTOR_SPELLINGS.get(lower_case) or lower_case
    prefix, base_name = _split_prefix(name)
    if base_name in IN_COMPOUNDS_ONLY:
        return with_prefix(prefix, IN_COMPOUNDS_ONLY[base_name])

    spelling = _FACTOR_SPELLINGS.get(word, word)
    units = []
    for dimension in _DIMENSIONS_OF_FACTORS:
        unit = find_listed(spelling, dimension)
        if unit is not None:
            units.append(unit)
    if not units:
        return None

    # `ase` and `a.u.` have no size until their dimension is known. A hartree does have one,
    # although it is the atomic unit of two dimensions, energy and temperature.
    unit = units[0]
    is_any_atomic_unit = unit.name.endswith(ATOMIC_UNIT) and len(units) > 2
    if is_any_atomic_unit or unit.name.endswith("ase"):
        return None
    return _as_factor(unit)


def _as_factor(unit: Unit) -> Unit:
    """Give a unit of the table the dimension and the name that it has in a compound."""
    if is_angle(unit):
        return unit._replace(dimension="angle", ipi_name=None)
    if unit.name.endswith("kelvin"):
        # The table has it as an energy too.
        return unit._replace(dimension="temperature")
    if unit.name.endswith(ATOMIC_UNIT):
        own_name = ATOMIC_NAMES[unit.dimension][0]
        return unit._replace(name=unit.name.replace(ATOMIC_UNIT, own_name))
    return unit


def spellings_of(unit: Unit) -> list[str]:
    """Return the main other spellings of a unit of the table, to show in a list of units."""
    symbols = []
    for symbol, name in SYMBOLS.items():
        if name == unit.name and symbol != name:
            symbols.append(symbol)

    spellings = list(symbols)
    if unit.name == ATOMIC_UNIT:
        spellings += ATOMIC_NAMES.get(unit.dimension, ())
    lower_case_symbols = [symbol.lower() for symbol in symbols]
    for alias in ALIASES.get(unit.name, ())[:_MOST_ALIASES_LISTED]:
        if alias not in lower_case_symbols:
            spellings.append(alias)
    return spellings
