"""Find the unit that a text means, whether it is a single unit or a compound.

A text that could mean two things is refused, with help on how to write it.
"""

from __future__ import annotations

import re
from functools import lru_cache

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.units.compound import Factors, base_powers, read_factors, unit_of
from ipi_units.units.names import ATOMIC_NAMES, NAMES_BY_SYMBOL, find_factor, find_listed, is_listed
from ipi_units.units.names import as_ipi_reads as as_ipi_reads
from ipi_units.units.names import spellings_of as spellings_of
from ipi_units.units.names import without_prefix as without_prefix
from ipi_units.units.signs import names_shifted_scale, with_plain_signs
from ipi_units.units.table import PHYSICAL_DIMENSIONS, PREFIXES, UNITS, Unit

# In this unit of force, `au` is the atomic unit of length.
_RYDBERG_PER_AU = r"(?i)^ry\s*/\s*au$"
_ONLY_LOOKS_LIKE_PRODUCT = r"""(?x)
      \b (?i: a\.\s*u | a\.m\.u | e\.s\.u ) \b      # an abbreviation, whose dots do not multiply
    | \b a\s+u \b
    | ^ [kMG] \s+ (?: eV|J|cal|Pa|bar|N|V ) \b      # perhaps a prefix with a stray blank after it
    """
# This finds each word or digit that has blanks and then another word after it.
_WORDS_AROUND_BLANK = r"([^\W\d]+|\d)\s+(?=([^\W\d]+))"
# These spellings are understood whatever blanks they have in them.
_NAMES_WITH_ANY_BLANKS = ("au", "kJmol-1", "kcalmol-1")

# Only a dimension can decide what these mean.
_NEEDS_DIMENSION = r"""(?x)
      ^ N[ms] (?![^\W\d])                   # nm and ns, or a newton metre and a newton second
    | \b [mμunp]M \b                        # a length, or a concentration
    | ^ (?: Cm | H | d ) $                  # cm or a coulomb metre, hour or hartree, day or debye
    | ^ cm (?:\^|\*\*)? \(? -1 \)? \s* /    # an energy or an inverse length, divided by something
    """
# Before a blank, each of these may be a unit of its own, or the first letter of a symbol.
_AMBIGUOUS_FIRST_LETTERS = ("m", "n", "u", "D", "H")
_PREFIX_BEFORE_INVERSE = rf"(?i)({'|'.join(PREFIXES)})(bar|atmosphere|pascal)\^-1"
# This is found in `J/mol K` and `J/mol*K`.
_PRODUCT_AFTER_SLASH = r"/\s*[^\s/*()·⋅×.]+[\s*·⋅×.]+[^\W\d]"


def find_unit(text: str, dimension: str | None = None, place: Place | None = None) -> Unit:
    """Return the unit that `text` means, or raise an error at `place`.

    Without a dimension, the unit must have the same size in all the dimensions that have it.
    """
    if not isinstance(text, str):
        raise CallError(f"a unit is a string, not {text!r}; the value comes first")
    if dimension is None:
        return _find_in_any_dimension(text, place)

    require_dimension(dimension)
    unit = _meaning(text, dimension)
    if unit is not None:
        return unit
    other_units = _meanings_or_compound(text)
    # A single symbol in the wrong letter case, such as KM, passes for a compound of the right
    # dimension. It is still not in the table.
    if not other_units or other_units[0].dimension == dimension:
        raise _unknown_unit(text, dimension, place)
    other_dimension = other_units[0].dimension
    raise IpiUnitsError(
        f"{quoted(text)} is a unit of {other_dimension}, where one of {dimension} is needed",
        place,
        Rule.WRONG_DIMENSION,
        help=f"units of {dimension}: {', '.join(UNITS[dimension])}",
    )


def _find_in_any_dimension(text: str, place: Place | None) -> Unit:
    units = _meanings_or_compound(text)
    if not units:
        raise _unknown_unit(text, dimension=None, place=place)
    first = units[0]
    if not all(unit.matches(first) for unit in units):
        message = f"the size of {quoted(text)} depends on the dimension, and none is given"
        raise IpiUnitsError(message, place, Rule.WRONG_DIMENSION)
    return first


def meanings(text: str) -> list[Unit]:
    """Return the unit that `text` means in each physical dimension in which it has a meaning."""
    units = []
    for dimension in PHYSICAL_DIMENSIONS:
        unit = _meaning(text, dimension)
        if unit is not None:
            units.append(unit)
    return units


def _meanings_or_compound(text: str) -> list[Unit]:
    """Return the meanings of `text`, or else its meaning in a dimension that the table lacks."""
    units = meanings(text)
    if units:
        return units
    unit = compound(text)
    return [] if unit is None else [unit]


@lru_cache(maxsize=4096)
def _meaning(text: str, dimension: str) -> Unit | None:
    """Return the unit that `text` means in one dimension. i-PI's own reading comes first."""
    unit = as_ipi_reads(text, dimension)
    if unit is not None:
        return unit

    name = _as_one_name(text)
    if name is not None and (name.isalpha() or is_listed(name)):
        return find_listed(name, dimension)

    if _is_wavenumber(text):
        return UNITS[dimension].get("inversecm")
    unit = compound(text)
    if unit is not None and unit.dimension == dimension:
        return unit
    return None


def _as_one_name(text: str) -> str | None:
    """Return `text` without its blanks, or None if one of the blanks may stand for a product."""
    plain = with_plain_signs(text)
    joined = "".join(plain.split())
    if joined in NAMES_BY_SYMBOL or joined in _NAMES_WITH_ANY_BLANKS:
        return joined
    for left, right in re.findall(_WORDS_AROUND_BLANK, plain):
        if _may_be_product(left, right):
            return None
    return joined


def _may_be_product(left: str, right: str) -> bool:
    """Return whether two words with a blank between them may be two factors."""
    is_kilo = left in ("k", "K") and right.lower() in ("j", "cal")
    if is_kilo:
        return False
    # A digit is the exponent of a factor, as in `m2 s`.
    left_ends_factor = left.isdigit() or find_factor(left) is not None
    return left_ends_factor and find_factor(right) is not None


def _is_wavenumber(text: str) -> bool:
    """Return whether `text` is one over a centimetre, however the power is written."""
    return _factors(text) == {UNITS["length"]["centimeter"]: -1}


@lru_cache(maxsize=1024)
def _factors(text: str) -> Factors | None:
    plain = re.sub(_RYDBERG_PER_AU, "ry/bohr", with_plain_signs(text))
    if re.search(_ONLY_LOOKS_LIKE_PRODUCT, plain):
        return None
    return read_factors(plain, find_factor)


@lru_cache(maxsize=1024)
def compound(text: str) -> Unit | None:
    """Read `text` as a compound, whether or not the table has its dimension."""
    factors = _factors(text)
    if factors is None:
        return None
    return unit_of(factors)


def alike_compounds(first_text: str, second_text: str) -> tuple[Unit, Unit] | None:
    """Read both texts as compounds. Return None unless they have the same dimension."""
    first_factors = _factors(first_text)
    second_factors = _factors(second_text)
    if first_factors is None or second_factors is None:
        return None
    first = compound(first_text)
    second = compound(second_text)
    if first is None or second is None:
        return None
    if first.dimension == second.dimension:
        return first, second
    # The dimensions of eV/deg and eV/rad have different names, but the same powers.
    if base_powers(first_factors) == base_powers(second_factors):
        return first, second
    return None


def require_dimension(dimension: str) -> None:
    """Raise an error unless the table has this dimension."""
    if dimension not in UNITS:
        message = f"unknown dimension {quoted(dimension)}"
        raise CallError(message, help=did_you_mean(dimension, UNITS))


def require_plain_size(text: str) -> None:
    """Refuse a unit that has two readings. Call this where nothing gives its dimension."""
    plain = with_plain_signs(text).strip()
    if re.search(_NEEDS_DIMENSION, plain) or _is_symbol_or_product(plain):
        raise IpiUnitsError(
            f"{quoted(text)} can be read as units of different dimensions",
            rule=Rule.WRONG_DIMENSION,
            help="write the names of the units in full, or give the dimension",
        )


def _is_symbol_or_product(text: str) -> bool:
    """Recognise a text like `m s`: a metre second, or a millisecond with a stray blank."""
    words = text.split()
    if len(words) != 2:
        return False
    first, second = words
    if first not in _AMBIGUOUS_FIRST_LETTERS or not second[0].isalpha():
        return False
    return first + second in NAMES_BY_SYMBOL


def require_plain_prefix(text: str) -> None:
    """Refuse a unit like `gigapascal^-1`, in which i-PI does not raise the prefix to the power."""
    if "^-1" not in text:
        return
    match = re.fullmatch(_PREFIX_BEFORE_INVERSE, text.strip())
    if match is None or as_ipi_reads(text, "inverse-pressure") is None:
        return
    prefix, name = match.groups()
    raise IpiUnitsError(
        f"{quoted(text)} has two readings: i-PI takes it for {PREFIXES[prefix]:g}/{name}",
        rule=Rule.UNKNOWN_UNIT,
        help=f"write 1/{prefix}{name}, or give the dimension for i-PI's reading",
    )


def _unknown_unit(text: str, dimension: str | None, place: Place | None) -> IpiUnitsError:
    message = f"unknown unit {quoted(text)}"
    if dimension:
        message += f" of {dimension}"
    advice = _known_mistake(text) or _suggest_spelling(text, dimension)
    return IpiUnitsError(message, place, Rule.UNKNOWN_UNIT, help=advice)


def _known_mistake(text: str) -> str | None:
    """Return help for a unit that is refused on purpose."""
    if names_shifted_scale(text):
        return "degrees Celsius and Fahrenheit are not read: give the temperature in kelvin"
    if re.search(_PRODUCT_AFTER_SLASH, with_plain_signs(text)):
        return "put what is divided by in parentheses, as in J/(mol K)"
    has_hertz = re.search("hz|hertz", text, re.IGNORECASE)
    is_compound = re.search(r"[/*^ ]", text.strip())
    if has_hertz and is_compound:
        return "a hertz holds a factor of 2π, so in a compound write 1/s or rad/s"
    return None


def _suggest_spelling(text: str, dimension: str | None) -> str:
    """Return help that names a similar unit, or else says which units there are."""
    dimensions = [dimension] if dimension else list(UNITS)
    symbols = _symbols_in_any_case(text, dimensions)
    if symbols and text not in symbols:
        choices = " or ".join(f"'{symbol}'" for symbol in symbols)
        return f"letter case matters here: did you mean {choices}?"

    names = _names_in(dimensions)
    candidates = list(names)
    for prefix in PREFIXES:
        candidates += [prefix + name for name in names]
    match = nearest(text, candidates)
    if match:
        return f"did you mean '{match}'?"
    if dimension:
        return f"units of {dimension}: {', '.join(names)}"
    return "`ipi-units units` lists them all"


def _symbols_in_any_case(text: str, dimensions: list[str]) -> list[str]:
    """Return the symbols of these dimensions that equal `text` if letter case is ignored."""
    symbols = []
    for symbol in NAMES_BY_SYMBOL:
        if symbol.lower() != text.lower():
            continue
        if any(_meaning(symbol, dimension) for dimension in dimensions):
            symbols.append(symbol)
    return symbols


def _names_in(dimensions: list[str]) -> list[str]:
    """Return the names of all units of these dimensions, without prefixes."""
    names: list[str] = []
    for dimension in dimensions:
        names.extend(UNITS[dimension])
        names.extend(ATOMIC_NAMES.get(dimension, ()))
    return names
