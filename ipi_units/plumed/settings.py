"""The numbers of a PLUMED file whose dimension is certain."""

from __future__ import annotations

from typing import NamedTuple

from ipi_units.plumed.actions import Action
from ipi_units.plumed.reader import PlumedInput
from ipi_units.plumed.switching import LENGTH_KEYWORDS
from ipi_units.plumed.table import Meaning, dimension_of, keywords_meaning, words_meaning
from ipi_units.plumed.words import Word

Powers = dict[str, int]
"""A dimension, as the powers of "length", "energy", "temperature" and "time" in it."""

_PLAIN_MEANINGS: tuple[Meaning, ...] = ("length", "energy", "temperature", "time")
_POWERS_OF_VARIABLES: dict[str, Powers] = {
    "length": {"length": 1},
    "volume": {"length": 3},
    "energy": {"energy": 1},
    "number": {},
}
_COMPONENTS_OF_A_VECTOR = ("", ".x", ".y", ".z")


class Setting(NamedTuple):
    """One number. `argument` is the variable in ARG that it belongs to, if there is one."""

    action: Action
    keyword: str
    word: Word
    powers: Powers
    argument: str | None = None


def dimensions_of_variables(plumed: PlumedInput) -> dict[str, str]:
    """Return the dimension of each variable for which it is certain, by its name in ARG."""
    dimensions: dict[str, str] = {}
    for label, action in plumed.labels.items():
        dimension = _dimension_of_variable(action, dimensions)
        if dimension is not None:
            for component in _COMPONENTS_OF_A_VECTOR:
                dimensions[label + component] = dimension
    return dimensions


def _dimension_of_variable(action: Action, earlier: dict[str, str]) -> str | None:
    if action.has_placeholder:
        return None
    if action.name == "GYRATION" and "TYPE" not in action.keywords:
        return "length"
    if action.name == "RMSD" and "SQUARED" not in action.flags:
        return "length"
    if action.name != "COMBINE":
        return dimension_of(action)

    names = [item.text for item in action.items("ARG") or []]
    factors = action.numbers("COEFFICIENTS", default=[1.0] * len(names))
    if not factors or "POWERS" in action.keywords:
        return None
    # Other factors than those of a sum, a difference or a mean may convert to another unit.
    if any(abs(factor) not in (1, 1 / len(names)) for factor in factors):
        return None
    dimensions = {earlier.get(name) for name in names}
    return dimensions.pop() if len(dimensions) == 1 else None


def settings_in(plumed: PlumedInput) -> list[Setting]:
    """Return the settings that have a unit, in the order in which they are written."""
    dimensions = dimensions_of_variables(plumed)
    settings = []
    for action in plumed.actions:
        found = _plain_settings(action) + _settings_of_arguments(action, dimensions)
        settings += sorted(found, key=lambda setting: setting.word.place)
    return [setting for setting in settings if setting.powers]


def _plain_settings(action: Action) -> list[Setting]:
    settings = []
    for meaning in _PLAIN_MEANINGS:
        for keyword, word in words_meaning(action, meaning):
            settings.append(Setting(action, keyword, word, powers={meaning: 1}))
    for outer_keyword in keywords_meaning(action, "switch"):
        switch = action.inner(outer_keyword)
        for keyword in LENGTH_KEYWORDS:
            length = switch.word(keyword) if switch else None
            if length is not None:
                settings.append(Setting(action, keyword, length, powers={"length": 1}))
    return settings


def _settings_of_arguments(action: Action, dimensions: dict[str, str]) -> list[Setting]:
    meanings: tuple[Meaning, ...] = ("argument", "stiffness", "slope")
    settings = []
    for meaning in meanings:
        for keyword in keywords_meaning(action, meaning):
            for name, word in action.with_arguments(keyword):
                of_variable = _POWERS_OF_VARIABLES.get(dimensions.get(name, ""))
                if of_variable is None:
                    continue
                powers = _powers_of(action, meaning, of_variable)
                settings.append(Setting(action, keyword, word, powers=powers, argument=name))
    return settings


def _powers_of(action: Action, meaning: Meaning, of_variable: Powers) -> Powers:
    """Return the dimension of a setting, given that of its variable. It is empty if unknown."""
    if meaning == "argument":
        return of_variable
    exponent = 1
    if meaning == "stiffness":
        exponent = 2
        # A wall may have another power than 2, and may divide by EPS first.
        count = len(action.items("ARG") or [])
        for keyword, usual in (("EXP", [2.0] * count), ("EPS", [1.0] * count)):
            if action.numbers(keyword, default=usual) != usual:
                return {}
    powers = {"energy": 1}
    for dimension, power in of_variable.items():
        powers[dimension] = powers.get(dimension, 0) - exponent * power
    return {dimension: power for dimension, power in powers.items() if power}
