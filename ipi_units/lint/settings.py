"""Which rules apply to a file, as the call and the nearest settings file choose them."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import ON_REQUEST, Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files

_LIST_OF_STRINGS = "a list of strings"
SETTINGS_KEYS = {
    "select": _LIST_OF_STRINGS,
    "ignore": _LIST_OF_STRINGS,
    "exclude": _LIST_OF_STRINGS,
    "extend-select": _LIST_OF_STRINGS,
    "per-file-ignores": "a table from patterns to lists of rules",
    "ipi-version": "a string, such as '3.1'",
}

_FORMER_RULES = {
    Rule.REPEATED_STEPS: [Rule.FIELD_GIVEN_TWICE],
    Rule.UNFINISHED_OUTPUT: [Rule.SHORT_FRAME],
    Rule.OUTPUTS_END_APART: [Rule.SHORT_FRAME],
    Rule.FILES_OF_ANOTHER_RUN: [Rule.FIELD_GIVEN_TWICE, Rule.MISSING_FILE],
    Rule.WRONG_ASE_UNITS: [Rule.UNIT_OF_WRONG_SIZE],
    Rule.OUTPUT_MISSING: [Rule.MISSING_FILE],
}
"""The rules under which findings about a run were reported before they had their own."""


def rules_meant(selectors: Iterable[str], *, on_request: Collection[Rule] = ()) -> dict[Rule, int]:
    """Return what `rules_named` does, with the rules that have taken over from those.

    So a setting or a comment with a former code keeps its effect. The new code is more precise.
    """
    named = rules_named(selectors, on_request=on_request)
    meant = dict(named)
    for rule, former_rules in _FORMER_RULES.items():
        precisions = [named[former] for former in former_rules if former in named]
        if precisions:
            inherited = min(max(precisions), len(rule.code) - 1)
            meant[rule] = max(inherited, named.get(rule, 0))
    return meant


def rules_named(
    selectors: Iterable[str], place: Place | None = None, *, on_request: Collection[Rule] = ()
) -> dict[Rule, int]:
    """Return the rules that codes, prefixes and names stand for, each with its precision.

    The precision is the number of characters of the code that were named: 0 for ALL, 1 for U, and
    4 for U101 or for a name. The rules `on_request` count only if they are named in full.
    """
    words = " ".join(selectors).replace(",", " ").split()
    precision_of_rule: dict[Rule, int] = {}
    for word in words:
        rules_of_word = _rules_of_word(word, on_request)
        if not rules_of_word:
            raise _unknown_rule_error(word, place)
        for rule, precision in rules_of_word.items():
            precision_of_rule[rule] = max(precision, precision_of_rule.get(rule, 0))
    return precision_of_rule


def _rules_of_word(word: str, on_request: Collection[Rule]) -> dict[Rule, int]:
    prefix = word.upper()
    if prefix == "ALL":
        return {rule: 0 for rule in Rule if rule not in on_request}
    name = word.lower()
    precision_of_rule = {}
    for rule in Rule:
        if rule.code == prefix or rule.title == name:
            precision_of_rule[rule] = len(rule.code)
        elif rule.code.startswith(prefix) and rule not in on_request:
            precision_of_rule[rule] = len(prefix)
    return precision_of_rule


def _unknown_rule_error(word: str, place: Place | None) -> CallError:
    message = f"no rule has the code, prefix or name {quoted(word)}"
    suggestion = did_you_mean(word, [rule.title for rule in Rule])
    help = suggestion or "`ipi-units rules` lists them"
    return CallError(message, place, Rule.UNKNOWN_OPTION, help=help)


class Choices(NamedTuple):
    """What a call or a settings file asks for. Its patterns of paths start from `folder`."""

    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    exclude: Sequence[str] = ()
    extend_select: Sequence[str] = ()
    per_file_ignores: Mapping[str, Sequence[str]] = {}
    ipi_version: str | None = None
    folder: str = "."


class Settings:
    """The choices of the call and of one settings file, taken together.

    The call's `select` replaces the file's choice of rules. Its other choices add to the file's.
    """

    def __init__(self, call: Choices, file: Choices) -> None:
        self.call = call
        self.file = file

    @cached_property
    def rules(self) -> set[Rule]:
        """The rules that apply.

        If a rule is both selected and ignored, the more precise mention wins. In a tie it is
        ignored.
        """
        call = self.call
        file = Choices() if call.select else self.file
        base_selectors = call.select or file.select or ["ALL"]
        selectors = [*base_selectors, *file.extend_select, *call.extend_select]
        selected = rules_meant(selectors, on_request=ON_REQUEST)
        ignored = rules_meant([*call.ignore, *file.ignore])
        rules = set()
        for rule, precision in selected.items():
            if rule not in ignored or precision > ignored[rule]:
                rules.add(rule)

        # A settings file cannot ignore a rule that the call adds.
        added_by_call = set(rules_meant(call.extend_select, on_request=ON_REQUEST))
        ignored_by_call = set(rules_meant(call.ignore))
        return rules | (added_by_call - ignored_by_call)

    @property
    def ipi_version(self) -> str | None:
        return self.call.ipi_version or self.file.ipi_version

    def excludes(self, path: str, *, is_folder: bool) -> bool:
        """Return whether the search of a folder is to skip this path."""
        from ipi_units.lint.patterns import matches

        for choices in (self.call, self.file):
            if matches(choices.exclude, choices.folder, path, is_folder=is_folder):
                return True
        return False

    def ignores_in(self, path: str, rule: Rule) -> bool:
        """Return whether `per-file-ignores` switches the rule off for this file."""
        for pattern, selectors in self.file.per_file_ignores.items():
            from ipi_units.lint.patterns import matches

            if matches([pattern], self.file.folder, path) and rule in rules_meant(selectors):
                return True
        return False


class SettingsFinder:
    """Finds the settings that apply in each folder, and remembers them."""

    def __init__(self, call: Choices) -> None:
        # These two raise an error now if the call names an unknown rule or release.
        rules_named([*call.select, *call.ignore, *call.extend_select])
        release_named(call.ipi_version)
        self._call = call
        self._settings_of_folder: dict[str, Settings] = {}

    def for_folder(self, folder: str) -> Settings:
        """Return the choices of the call with those of the nearest file at or above the folder."""
        folder = os.path.abspath(folder)
        if folder not in self._settings_of_folder:
            self._settings_of_folder[folder] = self._find(folder)
        return self._settings_of_folder[folder]

    def _find(self, folder: str) -> Settings:
        table = _read_settings(folder)
        if table is not None:
            choices = {key.replace("-", "_"): value for key, value in table.items()}
            return Settings(self._call, Choices(**choices, folder=folder))
        parent = os.path.dirname(folder)
        if parent == folder:
            return Settings(self._call, Choices(folder=folder))
        return self.for_folder(parent)


def _read_settings(folder: str) -> dict[str, Any] | None:
    """Return the table of settings in this very folder, or None if it has none."""
    for name in ("ipi-units.toml", "pyproject.toml"):
        path = os.path.join(folder, name)
        if not os.path.isfile(path):
            continue
        text = Source.read(Files(), path).text
        if name == "pyproject.toml" and not re.search(r"(?i)tool\W+ipi-units", text):
            continue
        from ipi_units.text.toml import read_toml

        document = _with_lower_case_keys(read_toml(text, path))
        tools = _with_lower_case_keys(document.get("tool"))
        if "ipi-units" in tools:
            return _validated(_with_lower_case_keys(tools["ipi-units"]), text, path)
        if name == "ipi-units.toml":
            return _validated(document, text, path)
    return None


def _with_lower_case_keys(table: object) -> dict[str, Any]:
    """Return a copy of the table. Anything that is not a table counts as an empty one."""
    if not isinstance(table, dict):
        return {}
    return {key.lower(): value for key, value in table.items()}


def _validated(table: dict[str, Any], text: str, path: str) -> dict[str, Any]:
    """Return the table, or raise an error at the line of its first faulty setting."""
    for key, value in table.items():
        place = Place(path, _line_of_key(key, text))
        if key not in SETTINGS_KEYS:
            help = did_you_mean(key, SETTINGS_KEYS)
            raise CallError(f"unknown setting {quoted(key)}", place, help=help)
        if key == "ipi-version":
            table[key] = release_named(str(value), place).series
        elif key == "per-file-ignores":
            if not isinstance(value, dict):
                raise _wrong_type_error(key, place)
            for selectors in value.values():
                _validate_list(key, selectors, place)
        else:
            _validate_list(key, value, place)
    return table


def _line_of_key(key: str, text: str) -> int:
    """Return the last line that holds the key, or 1. The TOML parser gives no line numbers."""
    position = max(text.lower().rfind(key), 0)
    return text.count("\n", 0, position) + 1


def _validate_list(key: str, value: object, place: Place) -> None:
    """Require a list of strings. Except under `exclude`, they must name rules."""
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise _wrong_type_error(key, place)
    if key != "exclude":
        rules_named(value, place)


def _wrong_type_error(key: str, place: Place) -> CallError:
    return CallError(f"{key} must be {SETTINGS_KEYS[key]}", place)
