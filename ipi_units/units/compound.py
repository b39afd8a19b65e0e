"""Products, quotients and powers of units, such as `kJ/mol/nm`, `Å^2/ps` and `kcal mol^-1`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from ipi_units.lazy_pattern import lazy_pattern
from ipi_units.units.table import PREFIXES, UNITS, Unit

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
_TOKEN = lazy_pattern(r"\s*(?:([^\W\d]+)|(\*\*|[*/()^·⋅.×])|([-+]?\d{1,2}(?!\d)))")
_LONGEST, _HIGHEST_POWER = 120, 12

Factors = Counter[Unit]
"""The power of each simple unit."""


class _Parser:
    """`a/b/c` divides by both. `a/b c` is left unread, as people mean `a/(b c)` and programs take `(a/b) c`."""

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
        factors, has_divided = self._power(), False
        while self._at < len(self._text) and not self._text[self._at :].lstrip().startswith(")"):
            sign = self._take(2, "/", "*", "·", "⋅", ".", "×")
            if has_divided and sign is None:
                raise ValueError
            has_divided |= sign == "/"
            (factors.subtract if sign == "/" else factors.update)(self._power())
        return factors

    def _power(self) -> Factors:
        if self._take(3, "1"):
            return Counter()
        if self._take(2, "("):
            base = self._product()
            if not self._take(2, ")"):
                raise ValueError
        elif unit := self._simple(self._take(1) or ""):
            base = Counter([unit])
        else:
            raise ValueError
        power = self._exponent()
        return Counter({unit: own * power for unit, own in base.items()})

    def _exponent(self) -> int:
        if not self._take(2, "^", "**"):
            digits = self._take(3, joined=True)
            if digits and (digits in ("0", "1") or digits[0] in "+0"):  # a label such as C1, or the end of a number
                raise ValueError
            return int(digits or 1)
        is_enclosed = self._take(2, "(")
        if not (digits := self._take(3)) or (is_enclosed and not self._take(2, ")")):
            raise ValueError
        return int(digits)


def read_compound(text: str, simple: Callable[[str], Unit | None]) -> Unit | None:
    """`simple` finds one factor. The dimension is one of the table's, or is spelt out, as `length^2/time`."""
    try:
        written = _Parser(text, simple).whole() if len(text) <= _LONGEST else Counter()
        factors = {unit: power for unit, power in written.items() if power}
        sizes = [
            math.prod(unit.factor(constants) ** n for unit, n in factors.items()) for constants in ("ipi", "codata")
        ]
    except (ValueError, OverflowError):
        return None
    if (
        not factors
        or max(map(abs, factors.values())) > _HIGHEST_POWER
        or not all(0 < size < math.inf for size in sizes)
    ):
        return None
    powers = tuple(sum(_POWERS[unit.dimension][base] * n for unit, n in factors.items()) for base in range(len(_BASES)))
    dimension = next((name for name, own in _POWERS.items() if own == powers), None)
    name = _spelt({_SHORT_NAMES.get(unit.name, unit.name): power for unit, power in factors.items()}, "")
    unit = Unit(name, dimension or _spelt(dict(zip(_BASES, powers, strict=True)), "^"), sizes[0], sizes[1], None)
    if dimension == "frequency" and not any(each.dimension == "angle" for each in factors):
        return unit._replace(is_rate=True)
    return _listed_twin(unit) or unit


def _spelt(powers: dict[str, int], caret: str) -> str:
    def words(sign: int) -> list[str]:
        return [name + f"{caret}{abs(power)}" * (abs(power) > 1) for name, power in powers.items() if power * sign > 0]

    return "/".join(["*".join(words(1)) or "1", *words(-1)])


def _listed_twin(unit: Unit) -> Unit | None:
    """The same unit in the table, so that it has one factor however it is spelt, and i-PI's name if there is one."""
    for prefix, scale in {"": 1.0, **PREFIXES}.items():
        for listed in UNITS.get(unit.dimension, {}).values():
            is_same = math.isclose(listed.codata * scale, unit.codata, rel_tol=1e-9)
            # The second test tells the two calories apart.
            if is_same and math.isclose(listed.ipi * scale, unit.ipi, rel_tol=1e-4) and listed.name != "ase":
                name = prefix + listed.name
                return Unit(name, unit.dimension, listed.ipi * scale, listed.codata * scale, listed.ipi_name and name)
    return None
