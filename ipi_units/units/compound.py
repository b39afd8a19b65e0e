"""Products, quotients and powers of units, such as `kJ/mol/nm`, `Å^2/ps` and `kcal mol^-1`."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable

from ipi_units.units.table import IN_COMPOUNDS_ONLY, PREFIXES, UNITS, Unit, with_prefix

_BASE_DIMENSIONS = ("mass", "length", "time", "charge", "temperature")
# The power of each base dimension. If two dimensions have the same powers, the first names them.
_BASE_POWERS = {
    "number": (0, 0, 0, 0, 0),
    "angle": (0, 0, 0, 0, 0),
    "mass": (1, 0, 0, 0, 0),
    "length": (0, 1, 0, 0, 0),
    "time": (0, 0, 1, 0, 0),
    "charge": (0, 0, 0, 1, 0),
    "temperature": (0, 0, 0, 0, 1),
    "energy": (1, 2, -2, 0, 0),
    "frequency": (0, 0, -1, 0, 0),
    "velocity": (0, 1, -1, 0, 0),
    "momentum": (1, 1, -1, 0, 0),
    "force": (1, 1, -2, 0, 0),
    "hessian": (1, 0, -2, 0, 0),
    "pressure": (1, -1, -2, 0, 0),
    "inverse-pressure": (-1, 1, 2, 0, 0),
    "volume": (0, 3, 0, 0, 0),
    "density": (1, -3, 0, 0, 0),
    "action": (1, 2, -1, 0, 0),
    "electric-potential": (1, 2, -2, -1, 0),
    "electric-field": (1, 1, -2, -1, 0),
    "electric-dipole": (0, 1, 0, 1, 0),
}
_SHORT_NAMES = {
    "femtosecond": "fs",
    "picosecond": "ps",
    "nanosecond": "ns",
    "nanometer": "nm",
    "kilocalorie": "kcal",
    "kilojoule": "kJ",
}
_TOKEN = r"""(?x)
    (?P<blanks> \s* )
    (?: (?P<name> [aA]_?0(?!\w) | [^\W\d]+ )    # letters, or a0, the only name with a digit
      | (?P<sign> \*\* | [*/()^·⋅.×] )
      | (?P<number> [-+]?\d{1,2}(?!\d) )        # a small whole number
    )
    """
_PRODUCT_SIGNS = ("*", "·", "⋅", ".", "×")
_LONGEST_TEXT = 120
_HIGHEST_POWER = 12

Factors = Counter[Unit]
"""The simple units of a compound, each with its power."""


class _Parser:
    """Reads a compound from left to right, and raises ValueError at anything that it cannot read.

    `a/b/c` divides by both b and c. A product after a slash is refused, whatever its sign, because
    people take `a/b c` to mean `a/(b c)`, while programs take it to mean `(a/b) c`.
    """

    def __init__(self, text: str, find_simple_unit: Callable[[str], Unit | None]) -> None:
        self._unread = text.strip()
        self._find_simple_unit = find_simple_unit

    def read_all(self) -> Factors:
        factors = self._read_product()
        if self._unread:
            raise ValueError("a parenthesis is closed that was never opened")
        return factors

    def _take(self, kind: str, *allowed: str) -> str | None:
        """Move past the next token and return it, if it is of this kind. Otherwise return None.

        The kind is "name", "sign" or "number". If `allowed` is given, the token must be in it.
        """
        match = re.match(_TOKEN, self._unread)
        if match is None or match[kind] is None:
            return None
        if allowed and match[kind] not in allowed:
            return None
        self._unread = self._unread[match.end() :]
        return match[kind]

    def _next_is(self, sign: str) -> bool:
        return self._unread.lstrip().startswith(sign)

    def _take_closing_parenthesis(self) -> None:
        if not self._take("sign", ")"):
            raise ValueError("a parenthesis is not closed")

    def _read_product(self) -> Factors:
        """Read up to the end of the text, or up to a closing parenthesis."""
        # The number 1 can only start a product. Later it would be the end of a power, as in m^2.1.
        factors: Factors = Counter()
        if not self._take("number", "1"):
            factors = self._read_power()

        has_divided = False
        while self._unread and not self._next_is(")"):
            if self._take("sign", "/"):
                has_divided = True
                factors.subtract(self._read_divisor())
            elif has_divided:
                raise ValueError("a product follows a slash")
            else:
                # The sign may be left out, as in `kcal mol^-1`.
                self._take("sign", *_PRODUCT_SIGNS)
                factors.update(self._read_power())
        return factors

    def _read_divisor(self) -> Factors:
        is_in_parentheses = self._next_is("(")
        divisor = self._read_power()
        # Someone who writes kJ/mol-1 means kJ/mol, so it must not be read as kJ mol.
        if divisor[IN_COMPOUNDS_ONLY["mol"]] < 0 and not is_in_parentheses:
            raise ValueError("the mole is divided by twice")
        return divisor

    def _read_power(self) -> Factors:
        """Read a simple unit or a product in parentheses, and the exponent that may follow it."""
        if self._take("sign", "("):
            base = self._read_product()
            self._take_closing_parenthesis()
        else:
            base = Counter([self._read_simple_unit()])
        exponent = self._read_exponent()
        return Counter({unit: power * exponent for unit, power in base.items()})

    def _read_simple_unit(self) -> Unit:
        name = self._take("name")
        if name is None:
            raise ValueError("a unit is missing")
        unit = self._find_simple_unit(name)
        if unit is None:
            raise ValueError("a unit is unknown")
        return unit

    def _read_exponent(self) -> int:
        """Read an exponent such as `^2`, `**(-1)` or `-1`. Return 1 if there is none."""
        if not self._take("sign", "^", "**"):
            return self._read_exponent_without_sign()
        is_in_parentheses = self._take("sign", "(") is not None
        number = self._take("number")
        if number is None:
            raise ValueError("an exponent is missing")
        if is_in_parentheses:
            self._take_closing_parenthesis()
        return int(number)

    def _read_exponent_without_sign(self) -> int:
        """Read a number that directly follows a unit, as in `cm3`. Return 1 if there is none."""
        if self._unread[:1].isspace():
            return 1
        number = self._take("number")
        if number is None:
            return 1
        if number == "1" or number.startswith(("+", "0")):
            raise ValueError("this is a label such as C1, or the end of a number")
        return int(number)


def read_factors(text: str, find_simple_unit: Callable[[str], Unit | None]) -> Factors | None:
    """Return the simple units of a compound, or None if the text is not understood."""
    if len(text) > _LONGEST_TEXT:
        return None
    try:
        written = _Parser(text, find_simple_unit).read_all()
    except ValueError:
        return None

    factors = Counter({unit: power for unit, power in written.items() if power != 0})
    if not factors:
        return None
    if any(abs(power) > _HIGHEST_POWER for power in factors.values()):
        return None
    # Beside K or C, a degree is part of a temperature, and not an angle.
    has_k_or_c = any(unit.dimension == "temperature" or unit.name == "coulomb" for unit in factors)
    if has_k_or_c and _has_degree(factors):
        return None
    return factors


def base_powers(factors: Factors) -> dict[str, int]:
    """Return the power of each base dimension, and of the angle."""
    powers = dict.fromkeys((*_BASE_DIMENSIONS, "angle"), 0)
    for unit, power in factors.items():
        for base, base_power in zip(_BASE_DIMENSIONS, _BASE_POWERS[unit.dimension], strict=True):
            powers[base] += base_power * power
        if unit.dimension == "angle":
            powers["angle"] += power
    return powers


def unit_of(factors: Factors) -> Unit | None:
    """Multiply the factors into one unit. Return None if a float cannot hold its size."""
    try:
        ipi = math.prod(unit.ipi**power for unit, power in factors.items())
        codata = math.prod(unit.codata**power for unit, power in factors.items())
    except OverflowError:
        return None
    if not (0 < ipi < math.inf and 0 < codata < math.inf):
        return None

    powers_by_name = {}
    for unit, power in factors.items():
        powers_by_name[_SHORT_NAMES.get(unit.name, unit.name)] = power
    product = Unit(
        name=_write_product(powers_by_name, power_sign=""),
        dimension=_dimension_of(factors),
        ipi=ipi,
        codata=codata,
        ipi_name=None,
    )
    if product.dimension == "frequency" and base_powers(factors)["angle"] != 1:
        return product._replace(is_rate=True)
    return _same_unit_in_table(product) or product


def _has_degree(factors: Factors) -> bool:
    return any(unit.name.endswith("degree") for unit in factors)


def _dimension_of(factors: Factors) -> str:
    """Return the name of the dimension, or a formula such as `length^2/time` if it has no name."""
    powers = base_powers(factors)
    angle_power = powers.pop("angle")
    name = _name_of_dimension(tuple(powers.values()))

    # A radian is the number 1. A degree must stay in the dimension, or `deg eV` would be an energy.
    is_angular_frequency = name == "frequency" and angle_power == 1
    has_degrees_left = angle_power != 0 and _has_degree(factors)
    if has_degrees_left and name != "number" and not is_angular_frequency:
        return _write_product({**powers, "angle": angle_power}, power_sign="^")
    return name or _write_product(powers, power_sign="^")


def _name_of_dimension(powers: tuple[int, ...]) -> str | None:
    for name, known_powers in _BASE_POWERS.items():
        if known_powers == powers:
            return name
    return None


def _write_product(powers: dict[str, int], power_sign: str) -> str:
    """Write names and their powers as text, such as `mass*length^2/time^2`."""
    multiplied = []
    divided = []
    for name, power in powers.items():
        term = name
        if abs(power) > 1:
            term = f"{name}{power_sign}{abs(power)}"
        if power > 0:
            multiplied.append(term)
        elif power < 0:
            divided.append(term)
    numerator = "*".join(multiplied) or "1"
    return "/".join([numerator, *divided])


def _same_unit_in_table(unit: Unit) -> Unit | None:
    """Return the unit of the table, perhaps with a prefix, that has the same size.

    In this way a unit has one factor however it is spelt, and has i-PI's name if there is one.
    """
    listed_units = UNITS.get(unit.dimension, {}).values()
    for prefix, scale in {"": 1.0, **PREFIXES}.items():
        for listed in listed_units:
            if listed.name == "ase":
                continue
            if not math.isclose(listed.codata * scale, unit.codata, rel_tol=1e-9):
                continue
            # i-PI's calorie and the thermochemical one differ only in their `ipi` factor.
            if math.isclose(listed.ipi * scale, unit.ipi, rel_tol=1e-4):
                return with_prefix(prefix, listed)
    return None
