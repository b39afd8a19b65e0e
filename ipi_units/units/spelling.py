"""From a unit as it is written to the unit that is meant."""

from __future__ import annotations

import re
from functools import lru_cache

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.units.compound import Factors, base_powers, read_factors, unit_of
from ipi_units.units.signs import names_shifted_scale, with_plain_signs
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
_PREFIXED_SYMBOLS = {
    letter + symbol: prefix + name
    for letter, prefix in _PREFIX_SYMBOLS.items()
    for symbol, name in SYMBOLS.items()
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
_NAME_OF_ALIAS = {alias: name for name, aliases in ALIASES.items() for alias in aliases}
_ANGSTROM_IN_COMPOUND = re.compile(r"(?<![a-z])(?:angstrom|ang|å|a)(?![a-z])(?:\^(?=3))?")

# What the atomic unit of a dimension is called.
ATOMIC_NAMES = {
    "length": ("bohr", "a0", "a_0"),
    "energy": ("hartree", "ha", "eh"),
    "temperature": ("hartree", "ha", "eh"),
    "volume": ("bohr3", "bohr^3"),
    "charge": ("e",),
}

# A hertz holds a 2π, which has no place in a product, so frequencies are not among these.
_OF_FACTORS = (
    *("length", "time", "mass", "energy", "temperature"),
    *("force", "pressure", "charge", "electric-dipole", "volume"),
)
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
_OTHER_NAMES = {"metre": "meter", "sec": "second", "litre": "liter"}

# By the SI these begin with peta, mega and milli, but they may be ps, mL and Mbar in the wrong case.
_DOUBTFUL_PREFIX = re.compile(r"(?<![^\W\d])(?:Ps|Ml|ML|mBAR)(?![^\W\d])")
# In lower case, these would be another prefix: mega, peta, and ampere or angstrom for atto.
_CAPITALS_THAT_MATTER = ("M", "P", "A")
# The dots of a.u. are no signs of a product, and a lone k, M or G before a unit may be its prefix.
_LOOKS_LIKE_PRODUCT = re.compile(
    r"\b(?:(?i:a\.\s*u|a\.m\.u|e\.s\.u)|a\s+u)\b|^[kMG]\s+(?:eV|J|cal|Pa|bar|N|V)\b"
)
_WORDS_APART = re.compile(r"([^\W\d]+|\d)\s+(?=([^\W\d]+))")
# A dimension tells what these mean. Alone, Nm may be a newton metre, H a hartree and d a day.
_NEEDS_DIMENSION = re.compile(
    r"^N[ms](?![^\W\d])|\b[mμunp]M\b|^(?:Cm|H|d)$|^cm(?:\^|\*\*)?\(?-1\)?\s*/"
)
_PREFIX_BEFORE_INVERSE = re.compile(
    rf"({'|'.join(PREFIXES)})(bar|atmosphere|pascal)\^-1", re.IGNORECASE
)
_PREFIX = re.compile(f"({'|'.join(PREFIXES)}|)(.*)", re.DOTALL)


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
    if prefix and base.endswith("^-1"):
        return None  # As a compound, its prefix is raised to the power too.
    return _prefixed(prefix, UNITS[dimension].get(_OTHER_NAMES.get(base, base)))


def _listed(text: str, dimension: str) -> Unit | None:
    if _DOUBTFUL_PREFIX.search(text) and text != "G/ML":
        return None
    if text in _PREFIXED_SYMBOLS:
        return _by_name(_PREFIXED_SYMBOLS[text], dimension)
    folded = text.lower()
    if (text, dimension) == ("ev/a", "electric-field"):  # as i-PI 3.0 spells it
        return UNITS[dimension]["v/ang"]
    for word in (
        folded,
        _ANGSTROM_IN_COMPOUND.sub("ang", folded),
        re.sub(r"(?<=\w{3})s$", "", folded),
    ):
        if unit := _by_name(_NAME_OF_ALIAS.get(word, word), dimension):
            return unit
    return None


@lru_cache(maxsize=1024)
def _factor(word: str) -> Unit | None:
    """One of the units of a compound. It may be in the wrong case, where that changes no prefix."""
    unit = _factor_as_written(word)
    has_capital_prefix = len(word) > 1 and word.startswith(_CAPITALS_THAT_MATTER)
    if unit or has_capital_prefix or _DOUBTFUL_PREFIX.search(word):
        return unit
    return _factor_as_written(word.lower())


def _factor_as_written(word: str) -> Unit | None:
    prefix, base = _split(
        _FACTOR_SPELLINGS.get(word) or _FACTOR_SPELLINGS.get(word.lower()) or word.lower()
    )
    if base in IN_COMPOUNDS_ONLY:
        return _prefixed(prefix, IN_COMPOUNDS_ONLY[base])
    word = _FACTOR_SPELLINGS.get(word, word)
    units = (
        [unit for dimension in _OF_FACTORS if (unit := _listed(word, dimension))] if word else []
    )
    # These have a size only once the dimension is known.
    if (
        not units
        or units[0].name.endswith("ase")
        or (units[0].name.endswith(ATOMIC_UNIT) and len(units) > 2)
    ):
        return None
    unit = units[0]
    if is_angle(unit):
        return unit._replace(dimension="angle", ipi_name=None)
    if unit.name.endswith("kelvin"):
        return unit._replace(dimension="temperature")
    return unit._replace(
        name=unit.name.replace(ATOMIC_UNIT, ATOMIC_NAMES.get(unit.dimension, ("",))[0])
    )


def is_angle(unit: Unit) -> bool:
    """Tell whether this is one of the angles, which i-PI files under length."""
    return unit.dimension == "length" and _split(unit.name)[1] in ("radian", "degree")


@lru_cache(maxsize=1024)
def _factors(text: str) -> Factors | None:
    plain = re.sub(r"(?i)^ry\s*/\s*au$", "ry/bohr", with_plain_signs(text))
    if _LOOKS_LIKE_PRODUCT.search(plain):
        return None
    return read_factors(plain, _factor)


@lru_cache(maxsize=1024)
def compound(text: str) -> Unit | None:
    """In any dimension, the table's or not."""
    factors = _factors(text)
    return unit_of(factors) if factors else None


def alike_compounds(one: str, other: str) -> tuple[Unit, Unit] | None:
    """Return both as compounds, if they are of one dimension."""
    first, second = compound(one), compound(other)
    first_factors, second_factors = _factors(one), _factors(other)
    if not (first and second and first_factors and second_factors):
        return None
    # The second test lets eV/deg pass for eV/rad.
    if first.dimension == second.dimension or base_powers(first_factors) == base_powers(
        second_factors
    ):
        return first, second
    return None


def _as_one_name(text: str) -> str | None:
    """Return `text` without its blanks, or None if one of them may be the sign of a product."""
    plain = with_plain_signs(text)
    joined = "".join(plain.split())
    if joined in _PREFIXED_SYMBOLS or joined in ("au", "kJmol-1", "kcalmol-1"):
        return joined
    for left, right in _WORDS_APART.findall(plain):
        is_kilo = left in ("k", "K") and right.lower() in ("j", "cal")
        if not is_kilo and (left.isdigit() or _factor(left)) and _factor(right):
            return None
    return joined


@lru_cache(maxsize=4096)
def _meaning(text: str, dimension: str) -> Unit | None:
    if unit := as_ipi_reads(text, dimension):
        return unit
    name = _as_one_name(text)
    if name is not None and (name.isalpha() or _is_listed(name)):
        return _listed(name, dimension)
    if _is_wavenumber(text):
        return UNITS[dimension].get("inversecm")
    unit = compound(text)
    return unit if unit and unit.dimension == dimension else None


def _is_wavenumber(text: str) -> bool:
    """Tell whether `text` is one over a centimetre, however the power is written."""
    return _factors(text) == {UNITS["length"]["centimeter"]: -1}


@lru_cache(maxsize=1024)
def _is_listed(text: str) -> bool:
    return any(_listed(text, dimension) for dimension in UNITS)


def meanings(text: str) -> list[Unit]:
    """The unit in every physical dimension that has it."""
    return [
        unit
        for dimension in UNITS
        if dimension != WALL_TIME and (unit := _meaning(text, dimension))
    ]


def require_dimension(dimension: str) -> None:
    if dimension not in UNITS:
        raise CallError(
            f"unknown dimension {quoted(dimension)}", help=did_you_mean(dimension, UNITS)
        )


def find_unit(text: str, dimension: str | None = None, place: Place | None = None) -> Unit:
    """Without a dimension, the unit must have one size in all the dimensions that know it."""
    if not isinstance(text, str):
        raise CallError(f"a unit is a string, not {text!r}; the value comes first")
    if dimension is not None:
        require_dimension(dimension)
        if unit := _meaning(text, dimension):
            return unit
    others = meanings(text) or list(filter(None, [compound(text)]))
    # A lone symbol in the wrong case, as KM, is a compound of the right dimension, yet not in the table.
    if not others or others[0].dimension == dimension:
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


def require_plain_size(text: str) -> None:
    """Refuse a unit that has two readings, where nothing gives its dimension."""
    plain = with_plain_signs(text).strip()
    words = plain.split()
    # `m s` may be a metre second, or a millisecond with a stray blank.
    is_split_symbol = (
        len(words) == 2 and words[1][0].isalpha() and "".join(words) in _PREFIXED_SYMBOLS
    )
    if _NEEDS_DIMENSION.search(plain) or (
        is_split_symbol and words[0] in ("m", "n", "u", "D", "H")
    ):
        raise IpiUnitsError(
            f"{quoted(text)} can be read as units of different dimensions",
            rule=Rule.WRONG_DIMENSION,
            help="write the names of the units in full, or give the dimension",
        )


def require_plain_prefix(text: str) -> None:
    """Refuse `gigapascal^-1`, where i-PI does not raise the prefix to the power."""
    match = _PREFIX_BEFORE_INVERSE.fullmatch(text.strip())
    if match and as_ipi_reads(text, "inverse-pressure"):
        prefix, name = match.groups()
        raise IpiUnitsError(
            f"{quoted(text)} has two readings: i-PI takes it for {PREFIXES[prefix]:g}/{name}",
            rule=Rule.UNKNOWN_UNIT,
            help=f"write 1/{prefix}{name}, or give the dimension for i-PI's reading",
        )


def _suggestion(text: str, dimension: str | None) -> str | None:
    if names_shifted_scale(text):
        return "degrees Celsius and Fahrenheit are not read: give the temperature in kelvin"
    if re.search(r"/\s*[^\s/*()·⋅×.]+[\s*·⋅×.]+[^\W\d]", with_plain_signs(text)):
        return "put what is divided by in parentheses, as in J/(mol K)"
    if re.search(r"(?i)hz|hertz", text) and re.search(r"[/*^ ]", text.strip()):
        return "a hertz holds a factor of 2π, so in a compound write 1/s or rad/s"
    dimensions = [dimension] if dimension else list(UNITS)
    symbols = [
        s
        for s in _PREFIXED_SYMBOLS
        if s.lower() == text.lower() and any(_meaning(s, d) for d in dimensions)
    ]
    if symbols and text not in symbols:
        return f"letter case matters here: did you mean {' or '.join(map(repr, symbols))}?"
    names = [name for each in dimensions for name in (*UNITS[each], *ATOMIC_NAMES.get(each, ()))]
    if match := nearest(text, [prefix + name for prefix in ("", *PREFIXES) for name in names]):
        return f"did you mean '{match}'?"
    return (
        f"units of {dimension}: {', '.join(names)}"
        if dimension
        else "`ipi-units units` lists them all"
    )


def spellings_of(unit: Unit) -> list[str]:
    """The other names of a unit in the table, for listing."""
    symbols = [symbol for symbol, name in SYMBOLS.items() if name == unit.name != symbol]
    atomic = ATOMIC_NAMES.get(unit.dimension, ()) if unit.name == ATOMIC_UNIT else ()
    aliases = [
        alias for alias in ALIASES.get(unit.name, ())[:3] if alias not in map(str.lower, symbols)
    ]
    return [*symbols, *atomic, *aliases]
