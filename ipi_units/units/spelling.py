"""From a unit as it is written to the unit that is meant."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.lazy_pattern import lazy_pattern
from ipi_units.units.compound import read_compound
from ipi_units.units.table import ATOMIC_UNIT, IN_COMPOUNDS_ONLY, PREFIXES, UNITS, WALL_TIME, Unit

# Symbols take a prefix symbol, whose case carries meaning (meV, MeV).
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
_PREFIXED_SYMBOLS = {
    letter + symbol: prefix + name for letter, prefix in _PREFIX_SYMBOLS.items() for symbol, name in SYMBOLS.items()
}

# Other spellings, in lower case, of a name in the table.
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
    "dalton": ("amu", "u", "da", "g/mol"),
    "electronmass": ("me", "m_e", "electron_mass"),
    "kelvin": ("k", "°k"),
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
}
_NAME_OF_ALIAS = {alias: name for name, aliases in ALIASES.items() for alias in aliases}
_ANGSTROM_IN_COMPOUND = lazy_pattern(r"(?<![a-z])(?:angstrom|ang|å|a)(?![a-z])(?:\^(?=3))?")

# What the atomic unit of a dimension is called.
ATOMIC_NAMES = {
    "length": ("bohr", "a0", "a_0"),
    "energy": ("hartree", "ha", "eh"),
    "temperature": ("hartree", "ha", "eh"),
    "volume": ("bohr3", "bohr^3"),
    "charge": ("e",),
}

# A hertz holds a 2π, which has no place in a product, so frequencies are not among these.
_OF_FACTORS = ("length", "time", "mass", "energy", "temperature", "force", "pressure", "charge", "electric-dipole")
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
}
_PREFIX = lazy_pattern(f"({'|'.join(PREFIXES)}|)(.*)", re.DOTALL)


def _split(text: str) -> tuple[str, str]:
    match = _PREFIX.match(text)
    assert match
    return match[1], match[2]


def without_prefix(text: str) -> str:
    """The name under which i-PI looks a unit up."""
    return _split(text.strip())[1].lower()


def _prefixed(prefix: str, unit: Unit | None) -> Unit | None:
    if unit is None or not prefix:
        return unit
    scale, name = PREFIXES[prefix], prefix + unit.name
    return Unit(name, unit.dimension, unit.ipi * scale, unit.codata * scale, unit.ipi_name and name)


def as_ipi_reads(text: str, dimension: str) -> Unit | None:
    """The unit that i-PI takes `text` for, or None if it refuses the spelling."""
    prefix, base = _split(text.lstrip(" "))
    name = ATOMIC_UNIT if base.lower() in ("", "automatic") else base.lower()
    unit = UNITS[dimension].get(name)
    return _prefixed(prefix, unit) if unit and unit.ipi_name else None


def _by_name(name: str, dimension: str) -> Unit | None:
    prefix, base = _split(name)
    if base in ATOMIC_NAMES.get(dimension, ()):
        base = ATOMIC_UNIT
    return _prefixed(prefix, UNITS[dimension].get({"metre": "meter", "sec": "second"}.get(base, base)))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")


def _listed(text: str, dimension: str) -> Unit | None:
    if text in _PREFIXED_SYMBOLS:
        return _by_name(_PREFIXED_SYMBOLS[text], dimension)
    folded = text.lower()
    if (text, dimension) == ("ev/a", "electric-field"):  # as i-PI 3.0 spells it
        return UNITS[dimension]["v/ang"]
    for word in (folded, _ANGSTROM_IN_COMPOUND.sub("ang", folded), re.sub(r"(?<=\w{3})s$", "", folded)):
        if unit := _by_name(_NAME_OF_ALIAS.get(word, word), dimension):
            return unit
    return None


def _factor(word: str) -> Unit | None:
    """One of the units of a compound."""
    prefix, base = _split(_FACTOR_SPELLINGS.get(word) or _FACTOR_SPELLINGS.get(word.lower()) or word.lower())
    if unit := _prefixed(prefix, IN_COMPOUNDS_ONLY.get(base)):
        return unit
    word = _FACTOR_SPELLINGS.get(word, word)
    units = [unit for dimension in _OF_FACTORS if (unit := _listed(word, dimension))] if word else []
    # These have a size only once the dimension is known.
    if not units or units[0].name.endswith("ase") or (units[0].name.endswith(ATOMIC_UNIT) and len(units) > 2):
        return None
    name = units[0].name.replace(ATOMIC_UNIT, ATOMIC_NAMES.get(units[0].dimension, ("",))[0])
    return units[0]._replace(name=name, dimension="temperature" if name.endswith("kelvin") else units[0].dimension)


@lru_cache(maxsize=1024)
def compound(text: str) -> Unit | None:
    """In any dimension, the table's or not."""
    plain = re.sub(r"(?i)^ry\s*/\s*au$", "ry/bohr", _plain(text))
    return read_compound(plain, _factor) or read_compound(plain.lower(), _factor)


@lru_cache(maxsize=4096)
def _meaning(text: str, dimension: str) -> Unit | None:
    if unit := as_ipi_reads(text, dimension):
        return unit
    words = _plain(text).split()
    joined = "".join(words)
    # `N m` is no nanometre.
    is_product = (
        len(words) > 1 and all(map(str.isalpha, words)) and joined not in (*_PREFIXED_SYMBOLS, "au") and compound(text)
    )
    if not is_product and (unit := _listed(joined, dimension)):
        return unit
    is_simple = joined.isalpha() and not is_product
    unit = None if is_simple or (_is_listed(joined) and not is_product) else compound(text)
    return unit if unit and unit.dimension == dimension else None


@lru_cache(maxsize=1024)
def _is_listed(text: str) -> bool:
    return any(_listed(text, dimension) for dimension in UNITS)


def meanings(text: str) -> list[Unit]:
    """The unit in every physical dimension that has it."""
    return [unit for dimension in UNITS if dimension != WALL_TIME and (unit := _meaning(text, dimension))]


def require_dimension(dimension: str) -> None:
    if dimension not in UNITS:
        raise CallError(f"unknown dimension {quoted(dimension)}", help=did_you_mean(dimension, UNITS))


def find_unit(text: str, dimension: str | None = None, place: Place | None = None) -> Unit:
    """Without a dimension, the unit must have one size in all the dimensions that know it."""
    if not isinstance(text, str):
        raise CallError(f"a unit is a string, not {text!r}; the value comes first")
    if dimension is not None:
        require_dimension(dimension)
        if unit := _meaning(text, dimension):
            return unit
    others = meanings(text) or list(filter(None, [compound(text)]))
    if not others:
        raise IpiUnitsError(
            f"unknown unit {quoted(text)}" + (f" of {dimension}" if dimension else ""),
            place,
            Rule.UNKNOWN_UNIT,
            help=_suggestion(text, dimension),
        )
    if dimension is not None:
        raise IpiUnitsError(
            f"{quoted(text)} is a unit of {others[0].dimension}, where one of {dimension} is needed",
            place,
            Rule.WRONG_DIMENSION,
            help=f"units of {dimension}: {', '.join(UNITS[dimension])}",
        )
    if any(not unit.matches(others[0]) for unit in others):
        raise IpiUnitsError(
            f"the size of {quoted(text)} depends on the dimension, and none is given",
            place,
            Rule.WRONG_DIMENSION,
        )
    return others[0]


def _suggestion(text: str, dimension: str | None) -> str | None:
    if re.search(r"/\s*[^\s/*()]+\s+[^\W\d]", text):
        return "put what is divided by in parentheses, as in J/(mol K)"
    if re.search(r"(?i)hz|hertz", text) and re.search(r"[/*^ ]", text.strip()):
        return "a hertz holds a factor of 2π, so in a compound write 1/s or rad/s"
    dimensions = [dimension] if dimension else list(UNITS)
    symbols = [s for s in _PREFIXED_SYMBOLS if s.lower() == text.lower() and any(_meaning(s, d) for d in dimensions)]
    if symbols:
        return f"letter case matters here: did you mean {' or '.join(map(repr, symbols))}?"
    names = [name for each in dimensions for name in (*UNITS[each], *ATOMIC_NAMES.get(each, ()))]
    if match := nearest(text, [prefix + name for prefix in ("", *PREFIXES) for name in names]):
        return f"did you mean '{match}'?"
    return f"units of {dimension}: {', '.join(names)}" if dimension else "`ipi-units units` lists them all"


def spellings_of(unit: Unit) -> list[str]:
    """The other names of a unit in the table, for listing."""
    symbols = [symbol for symbol, name in SYMBOLS.items() if name == unit.name != symbol]
    atomic = ATOMIC_NAMES.get(unit.dimension, ()) if unit.name == ATOMIC_UNIT else ()
    aliases = [alias for alias in ALIASES.get(unit.name, ())[:3] if alias not in map(str.lower, symbols)]
    return [*symbols, *atomic, *aliases]
