"""Which rules apply: by the call and by settings files."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cached_property
from typing import Any

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files
from ipi_units.text.toml import read_toml

SETTINGS_KEYS = ("select", "ignore", "exclude")


def rules_named(selectors: Iterable[str], place: Place | None = None) -> dict[Rule, int]:
    """The rules that codes, prefixes and names stand for, each with how specifically it was named."""
    found: dict[Rule, int] = {}
    for word in (word for selector in selectors for word in selector.replace(",", " ").split()):
        prefix = "" if word.upper() == "ALL" else word.upper()
        matches = {rule: len(prefix) for rule in Rule if rule.code.startswith(prefix)}
        matches |= {rule: len(rule.code) for rule in Rule if rule.title == word.lower()}
        if not matches:
            help = did_you_mean(word, [rule.title for rule in Rule]) or "`ipi-units rules` lists them"
            raise CallError(
                f"no rule has the code, prefix or name {quoted(word)}", place, Rule.UNKNOWN_OPTION, help=help
            )
        found |= {rule: max(rank, found.get(rule, 0)) for rule, rank in matches.items()}
    return found


@dataclass(frozen=True)
class Settings:
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    folder: str = ""

    @cached_property
    def rules(self) -> set[Rule]:
        """Where a rule is both selected and ignored, the more specific mention wins, and a tie ignores it."""
        ignored = rules_named(self.ignore)
        return {rule for rule, rank in rules_named(self.select or ["ALL"]).items() if rank > ignored.get(rule, -1)}

    def excludes(self, path: str) -> bool:
        names = (os.path.basename(path), os.path.relpath(path, self.folder or ".").replace(os.sep, "/"))
        return any(fnmatch(name, pattern.rstrip("/").removeprefix("./")) for pattern in self.exclude for name in names)


class SettingsFinder:
    """The nearest settings file at or above a folder. The call's `select` replaces it; `ignore` adds to it."""

    def __init__(self, select: Iterable[str], ignore: Iterable[str]) -> None:
        self._select, self._ignore = tuple(select), tuple(ignore)
        rules_named(self._select + self._ignore)
        self._by_folder: dict[str, Settings] = {}

    def __call__(self, folder: str) -> Settings:
        folder = os.path.abspath(folder)
        if folder not in self._by_folder:
            table, parent = _read_settings(folder), os.path.dirname(folder)
            if table is None and parent != folder:
                self._by_folder[folder] = self(parent)
            else:
                select, ignore, exclude = (tuple((table or {}).get(key, ())) for key in SETTINGS_KEYS)
                ignore = self._ignore if self._select else ignore + self._ignore
                self._by_folder[folder] = Settings(self._select or select, ignore, exclude, folder)
        return self._by_folder[folder]


def _read_settings(folder: str) -> dict[str, list[str]] | None:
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


def _validated(table: dict[str, Any], text: str, path: str) -> dict[str, list[str]]:
    for key, value in table.items():
        place = Place(path, text.count("\n", 0, max(text.lower().rfind(key), 0)) + 1)
        if key not in SETTINGS_KEYS:
            raise CallError(f"unknown setting {quoted(key)}", place, help=did_you_mean(key, SETTINGS_KEYS))
        if not (isinstance(value, list) and all(isinstance(item, str) for item in value)):
            raise CallError(f"{key} must be a list of strings", place)
        if key != "exclude":
            rules_named(value, place)
    return table
