"""Products, quotients and powers of units, such as `kJ/mol/nm`, `Å^2/ps` and `kcal mol^-1`."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable

from ipi_units.units.table import IN_COMPOUNDS_ONLY, PREFIXES, UNITS, Unit

_BASES = ("mass", "length", "time", "charge", "temperature")
# Powers of the bases. Of two dimensions that are alike, the first gives its name.
_POWERS = {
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
# A token is a name, a sign or a small whole number. The only name with a digit is a0.
_TOKEN = re.compile(r"\s*(?:([aA]_?0(?!\w)|[^\W\d]+)|(\*\*|[*/()^·⋅.×])|([-+]?\d{1,2}(?!\d)))")
_NAME, _SIGN, _NUMBER = 1, 2, 3
_PRODUCT_SIGNS = ("*", "·", "⋅", ".", "×")
_LONGEST, _HIGHEST_POWER = 120, 12

Factors = Counter[Unit]
"""The power of each simple unit."""


class _Parser:
    """Raises ValueError at what it cannot read.

    `a/b/c` divides by both. A product after a slash is left unread, whatever its sign: by `a/b c`
    people mean `a/(b c)`, and programs take `(a/b) c`.
    """

    def __init__(self, text: str, simple: Callable[[str], Unit | None]) -> None:
        self._text, self._simple, self._at = text.strip(), simple, 0

    def whole(self) -> Factors:
        factors = self._product()
        if self._at < len(self._text):
            raise ValueError
        return factors

    def _take(self, group: int, *among: str, joined: bool = False) -> str | None:
        token = _TOKEN.match(self._text, self._at)
        if (
            not token
            or not token[group]
            or (among and token[group] not in among)
            or (joined and token[0] != token[group])
        ):
            return None
        self._at = token.end()
        return token[group]

    def _product(self) -> Factors:
        # The number 1 only opens a product. Later it would be the end of a power, as in m^2.1.
        factors: Factors = Counter() if self._take(_NUMBER, "1") else self._power()
        has_divided = False
        while self._at < len(self._text) and not self._text[self._at :].lstrip().startswith(")"):
            if self._take(_SIGN, "/"):
                has_divided = True
                factors.subtract(self._divisor())
            elif has_divided:
                raise ValueError
            else:
                self._take(_SIGN, *_PRODUCT_SIGNS)
                factors.update(self._power())
        return factors

    def _divisor(self) -> Factors:
        is_group = self._text[self._at :].lstrip().startswith("(")
        divisor = self._power()
        # Whoever writes kJ/mol-1 means kJ/mol.
        if divisor[IN_COMPOUNDS_ONLY["mol"]] < 0 and not is_group:
            raise ValueError
        return divisor

    def _power(self) -> Factors:
        if self._take(_SIGN, "("):
            base = self._product()
            if not self._take(_SIGN, ")"):
                raise ValueError
        elif unit := self._simple(self._take(_NAME) or ""):
            base = Counter([unit])
        else:
            raise ValueError
        power = self._exponent()
        return Counter({unit: own * power for unit, own in base.items()})

    def _exponent(self) -> int:
        if not self._take(_SIGN, "^", "**"):
            digits = self._take(_NUMBER, joined=True)
            if digits and (
                digits in ("0", "1") or digits[0] in "+0"
            ):  # a label such as C1, or the end of a number
                raise ValueError
            return int(digits or 1)
        is_enclosed = self._take(_SIGN, "(")
        if not (digits := self._take(_NUMBER)) or (is_enclosed and not self._take(_SIGN, ")")):
            raise ValueError
        return int(digits)


def read_factors(text: str, simple: Callable[[str], Unit | None]) -> Factors | None:
    """Return the simple units of a compound, or None if it is not understood. `simple` finds one."""
    if len(text) > _LONGEST:
        return None
    try:
        written = _Parser(text, simple).whole()
    except ValueError:
        return None
    factors = Counter({unit: power for unit, power in written.items() if power})
    if not factors or max(map(abs, factors.values())) > _HIGHEST_POWER:
        return None
    # Beside K or C, a degree is no angle.
    if _has_degree(factors) and any(
        unit.dimension == "temperature" or unit.name == "coulomb" for unit in factors
    ):
        return None
    return factors


def base_powers(factors: Factors) -> dict[str, int]:
    """Return the power of each base dimension, and of the angle."""
    powers = dict.fromkeys((*_BASES, "angle"), 0)
    for unit, power in factors.items():
        for base, own in zip(_BASES, _POWERS[unit.dimension], strict=True):
            powers[base] += own * power
        if unit.dimension == "angle":
            powers["angle"] += power
    return powers


def unit_of(factors: Factors) -> Unit | None:
    """Return the product, or None if its size is out of range."""
    try:
        ipi = math.prod(unit.ipi**power for unit, power in factors.items())
        codata = math.prod(unit.codata**power for unit, power in factors.items())
    except OverflowError:
        return None
    if not (0 < ipi < math.inf and 0 < codata < math.inf):
        return None
    name = _spelt(
        {_SHORT_NAMES.get(unit.name, unit.name): power for unit, power in factors.items()}, ""
    )
    unit = Unit(name, _dimension_of(factors), ipi, codata, None)
    if unit.dimension == "frequency" and base_powers(factors)["angle"] != 1:
        return unit._replace(is_rate=True)
    return _listed_twin(unit) or unit


def _has_degree(factors: Factors) -> bool:
    return any(unit.name.endswith("degree") for unit in factors)


def _dimension_of(factors: Factors) -> str:
    """Return one of the table's dimensions, or one that is spelt out, as `length^2/time`."""
    powers = base_powers(factors)
    angle = powers.pop("angle")
    listed = next((name for name, own in _POWERS.items() if own == tuple(powers.values())), None)
    is_angular_frequency = listed == "frequency" and angle == 1
    # A radian is the number 1. A degree must stay in the dimension, or `deg eV` would be an energy.
    if angle and _has_degree(factors) and listed != "number" and not is_angular_frequency:
        return _spelt({**powers, "angle": angle}, "^")
    return listed or _spelt(powers, "^")


def _spelt(powers: dict[str, int], caret: str) -> str:
    def words(sign: int) -> list[str]:
        return [
            name + f"{caret}{abs(power)}" * (abs(power) > 1)
            for name, power in powers.items()
            if power * sign > 0
        ]

    return "/".join(["*".join(words(1)) or "1", *words(-1)])


def _listed_twin(unit: Unit) -> Unit | None:
    """The same unit in the table, so that it has one factor however it is spelt, and i-PI's name if there is one."""
    for prefix, scale in {"": 1.0, **PREFIXES}.items():
        for listed in UNITS.get(unit.dimension, {}).values():
            is_same = math.isclose(listed.codata * scale, unit.codata, rel_tol=1e-9)
            # The second test tells the two calories apart.
            if (
                is_same
                and math.isclose(listed.ipi * scale, unit.ipi, rel_tol=1e-4)
                and listed.name != "ase"
            ):
                name = prefix + listed.name
                return Unit(
                    name,
                    unit.dimension,
                    listed.ipi * scale,
                    listed.codata * scale,
                    listed.ipi_name and name,
                )
    return None
