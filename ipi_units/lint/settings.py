"""Which rules apply: by the call and by settings files."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import ON_REQUEST, Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.lint.patterns import matches
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files
from ipi_units.text.toml import read_toml

_WORDS = "a list of strings"
SETTINGS_KEYS = {
    "select": _WORDS,
    "ignore": _WORDS,
    "exclude": _WORDS,
    "extend-select": _WORDS,
    "per-file-ignores": "a table from patterns to lists of rules",
    "ipi-version": "a string, such as '3.1'",
}


def rules_named(
    selectors: Iterable[str], place: Place | None = None, on_request: Collection[Rule] = ()
) -> dict[Rule, int]:
    """The rules that codes, prefixes and names stand for, each with how specifically it was named."""
    found: dict[Rule, int] = {}
    for word in (word for selector in selectors for word in selector.replace(",", " ").split()):
        prefix = "" if word.upper() == "ALL" else word.upper()
        matches = {rule: len(prefix) for rule in Rule if rule.code.startswith(prefix)}
        matches = {
            rule: rank
            for rule, rank in matches.items()
            if rule not in on_request or rule.code == prefix
        }
        matches |= {rule: len(rule.code) for rule in Rule if rule.title == word.lower()}
        if not matches:
            help = (
                did_you_mean(word, [rule.title for rule in Rule]) or "`ipi-units rules` lists them"
            )
            raise CallError(
                f"no rule has the code, prefix or name {quoted(word)}",
                place,
                Rule.UNKNOWN_OPTION,
                help=help,
            )
        found |= {rule: max(rank, found.get(rule, 0)) for rule, rank in matches.items()}
    return found


class Choices(NamedTuple):
    """As a call or a settings file gives them. Patterns start from `folder`."""

    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    exclude: Sequence[str] = ()
    extend_select: Sequence[str] = ()
    per_file_ignores: Mapping[str, Sequence[str]] = {}
    ipi_version: str | None = None
    folder: str = "."


@dataclass(frozen=True, eq=False, repr=False)
class Settings:
    """The call's `select` replaces the file's choice of rules. The rest adds to it."""

    call: Choices
    file: Choices

    @cached_property
    def rules(self) -> set[Rule]:
        """Where a rule is both selected and ignored, the more specific mention wins, and a tie ignores it."""
        call, file = self.call, Choices() if self.call.select else self.file
        ignored = rules_named([*call.ignore, *file.ignore])
        selectors = [
            *(call.select or file.select or ["ALL"]),
            *file.extend_select,
            *call.extend_select,
        ]
        chosen = {
            rule
            for rule, rank in rules_named(selectors, None, ON_REQUEST).items()
            if rank > ignored.get(rule, -1)
        }
        return chosen | (
            rules_named(call.extend_select, None, ON_REQUEST).keys()
            - rules_named(call.ignore).keys()
        )

    @property
    def ipi_version(self) -> str | None:
        return self.call.ipi_version or self.file.ipi_version

    def excludes(self, path: str, is_folder: bool) -> bool:
        return any(
            matches(each.exclude, each.folder, path, is_folder) for each in (self.call, self.file)
        )

    def ignores_in(self, path: str, rule: Rule) -> bool:
        ignores = self.file.per_file_ignores.items()
        return any(
            matches([pattern], self.file.folder, path) and rule in rules_named(names)
            for pattern, names in ignores
        )


class SettingsFinder:
    """The nearest settings file at or above a folder."""

    def __init__(self, call: Choices) -> None:
        self._call = call
        rules_named([*call.select, *call.ignore, *call.extend_select])
        release_named(call.ipi_version)
        self._by_folder: dict[str, Settings] = {}

    def __call__(self, folder: str) -> Settings:
        folder = os.path.abspath(folder)
        if folder not in self._by_folder:
            table, parent = _read_settings(folder), os.path.dirname(folder)
            if table is None and parent != folder:
                self._by_folder[folder] = self(parent)
            else:
                choices = {key.replace("-", "_"): value for key, value in (table or {}).items()}
                self._by_folder[folder] = Settings(self._call, Choices(**choices, folder=folder))
        return self._by_folder[folder]


def _read_settings(folder: str) -> dict[str, Any] | None:
    for name in ("ipi-units.toml", "pyproject.toml"):
        if not os.path.isfile(path := os.path.join(folder, name)):
            continue
        text = Source.read(Files(), path).text
        if name == "pyproject.toml" and not re.search(r"(?i)tool\W+ipi-units", text):
            continue
        table = _lower_keys(read_toml(text, path))
        tool = _lower_keys(table.get("tool"))
        if "ipi-units" in tool or name == "ipi-units.toml":
            return _validated(_lower_keys(tool.get("ipi-units", table)), text, path)
    return None


def _lower_keys(table: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}


def _validated(table: dict[str, Any], text: str, path: str) -> dict[str, Any]:
    for key, value in table.items():
        place = Place(path, text.count("\n", 0, max(text.lower().rfind(key), 0)) + 1)
        if key not in SETTINGS_KEYS:
            raise CallError(
                f"unknown setting {quoted(key)}", place, help=did_you_mean(key, SETTINGS_KEYS)
            )
        if key == "ipi-version":
            table[key] = release_named(str(value), place).series
            continue
        is_table = key == "per-file-ignores"
        for words in (
            (value.values() if isinstance(value, dict) else [None]) if is_table else [value]
        ):
            if not (isinstance(words, list) and all(isinstance(item, str) for item in words)):
                raise CallError(f"{key} must be {SETTINGS_KEYS[key]}", place)
            if key != "exclude":
                rules_named(words, place)
    return table
