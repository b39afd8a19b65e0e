"""A PLUMED file and those that it includes, as a list of actions."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.plumed.actions import Action, action_from
from ipi_units.plumed.table import KINDS
from ipi_units.plumed.words import Word, malformed, statements
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

_INCLUDE_DEPTH = limits.Limit(limits.INCLUDE_DEPTH.most, "levels of INCLUDE in a PLUMED file")
_LINES = limits.Limit(limits.SCRIPT_COMMANDS.most, "lines in a PLUMED file, includes followed")
_SETUP = ("UNITS", "RESTART", "INCLUDE", "ENDPLUMED")
# The first unit of each is the default.
UNIT_SIZES = {
    "length": {"nm": 1.0, "A": 0.1, "um": 1000.0, "Bohr": 0.052917721067},
    "energy": {
        "kj/mol": 1.0,
        "kcal/mol": 4.184,
        "j/mol": 0.001,
        "eV": 96.48530749925792,
        "Ha": 2625.499638,
    },
    "time": {"ps": 1.0, "fs": 0.001, "ns": 1000.0, "atomic": 2.418884326509e-5},
}


class Unit(NamedTuple):
    """`size` is in nm, kJ/mol or ps."""

    name: str
    size: float


@dataclass
class PlumedInput:
    """The actions and the units of a PLUMED file, with its includes followed."""

    path: str
    actions: list[Action] = field(default_factory=list)
    labels: dict[str, Action] = field(default_factory=dict)
    includes: list[tuple[Word, str]] = field(default_factory=list)
    """The name in each INCLUDE, and the path at which it was found."""
    errors: list[IpiUnitsError] = field(default_factory=list)
    units: dict[str, Unit] = field(default_factory=dict)
    """The units of "length", "energy" and "time". One that is not known is left out."""
    is_complete: bool = True
    """False if there may be actions that could not be read."""

    def named(self, *names: str) -> list[Action]:
        return [action for action in self.actions if action.name in names]

    def users_of(self, label: str) -> list[Action]:
        """Return the actions whose ARG may include the values of this label."""
        users = []
        for action in self.actions:
            labels = [item.text.partition(".")[0] for item in action.items("ARG") or []]
            if label in labels or "*" in labels:
                users.append(action)
        return users

    def restarts(self, action: Action, *, is_continued: bool) -> bool | None:
        """Return whether an action goes on from its files, or None if that is not known.

        `is_continued` is true if i-PI asks PLUMED to restart.
        """
        own = action.word("RESTART")
        if own and own.text in ("YES", "NO"):
            return own.text == "YES"
        if "RESTART" in action.keywords and (own is None or own.text != "AUTO"):
            return None
        settings = self.named("RESTART")
        if not self.is_complete or any(each.has_placeholder for each in [action, *settings]):
            return None
        return "NO" not in settings[-1].flags if settings else is_continued

    def defines(self, name: str) -> bool | None:
        """Return whether `label` or `label.component` is a value, or None if it may be one."""
        label, _, component = name.partition(".")
        action = self.labels.get(label)
        if action is not None:
            kind = KINDS.get(action.name)
            if not component:
                return True
            if kind and kind.components is not None and component not in kind.components:
                return False
            return None
        # PLUMED makes labels of its own: `@3`, and `d_lessthan` for an action `d`.
        if not self.is_complete or not label.replace("-", "_").isidentifier():
            return None
        for known in self.labels:
            if label.startswith(f"{known}_") or set(known) & set("$%{<"):
                return None
        if any(each.has_placeholder or each.name not in (*KINDS, *_SETUP) for each in self.actions):
            return None
        return False


def read_plumed(files: Files, path: str, beside: str) -> PlumedInput:
    """Read a file. PLUMED seeks includes where it runs, which is by the file `beside`."""
    reader = _Reader(files, PlumedInput(path), beside)
    plumed = reader.plumed
    try:
        reader.read(path, ())
        reader.settle_units()
    except IpiUnitsError as error:
        plumed.errors.append(error)
        plumed.is_complete = False
    return plumed


class _Reader:
    def __init__(self, files: Files, plumed: PlumedInput, beside: str) -> None:
        self.plumed = plumed
        self._files = files
        self._beside = beside
        self._line_count = 0
        self._setup_is_over = False
        self._units_are_hidden = False

    def _lines(self, path: str) -> Iterator[tuple[int, str]]:
        with open_text(self._files, path) as stream:
            for number, line in Lines(stream):
                self._line_count += 1
                _LINES.enforce(self._line_count, Place(path, number))
                yield number, line

    def read(self, path: str, parents: tuple[str, ...]) -> None:
        for terms in statements(self._lines(path), path):
            action = action_from(terms)
            if action.name == "ENDPLUMED":  # It ends only the file that it is in.
                return
            self._take(action)
            if action.name == "INCLUDE":
                self._include(action, (*parents, os.path.realpath(path)))

    def _take(self, action: Action) -> None:
        self.plumed.actions.append(action)
        if action.label:
            self.plumed.labels.setdefault(action.label, action)
        if action.name == "LOAD":
            self.plumed.is_complete = False
        elif not action.name.isidentifier() or "__" in action.name:
            self._lose_track()
        elif action.name in ("UNITS", "RESTART") and self._setup_is_over:
            message = f"{action.name} must come before the variables and biases, or PLUMED stops"
            raise malformed(message, action.place)
        elif action.name in KINDS and action.name not in ("MOLINFO", "FLUSH"):
            self._setup_is_over = True

    def _lose_track(self) -> None:
        self.plumed.is_complete = False
        if not self._setup_is_over:
            self._units_are_hidden = True

    def _include(self, action: Action, parents: tuple[str, ...]) -> None:
        name = action.word("FILE")
        if name is None:
            self._lose_track()
            return
        path = self._files.locate(name.text, self._beside)
        if path is None:
            message = f"there is no file {quoted(name.text)}"
            self.plumed.errors.append(IpiUnitsError(message, name.place, Rule.MISSING_FILE))
            self._lose_track()
            return
        if os.path.realpath(path) in parents:
            raise malformed(f"{quoted(name.text)} includes itself", name.place)
        _INCLUDE_DEPTH.enforce(len(parents), name.place)
        self.plumed.includes.append((name, path))
        self.read(path, parents)

    def settle_units(self) -> None:
        # Each UNITS starts from the defaults again, so only the last one counts.
        default = Action("UNITS", Place(self.plumed.path))
        action = [default, *self.plumed.named("UNITS")][-1]
        if self._units_are_hidden or action.has_placeholder or "NATURAL" in action.flags:
            return
        for dimension, sizes in UNIT_SIZES.items():
            word = action.word(dimension.upper())
            if dimension.upper() not in action.keywords:
                self.plumed.units[dimension] = Unit(next(iter(sizes)), 1.0)
            elif word is None:
                continue
            elif word.text in sizes:
                self.plumed.units[dimension] = Unit(word.text, sizes[word.text])
            elif word.number is not None and word.number > 0:
                self.plumed.units[dimension] = Unit(word.text, word.number)
            elif word.text.replace("/", "").isalpha():
                message = f"PLUMED has no {dimension} unit {quoted(word.text)}"
                advice = f"write a number, or one of {', '.join(sizes)}"
                error = IpiUnitsError(message, word.place, Rule.MALFORMED_PLUMED_FILE, help=advice)
                self.plumed.errors.append(error)
