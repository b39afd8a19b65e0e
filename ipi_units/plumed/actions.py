"""One action of a PLUMED file, with its keywords and flags."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ipi_units.findings.finding import Place
from ipi_units.plumed.words import Term, Word

_FIELD_OF_PYTHONS_FORMAT = re.compile(r"\{\w*(?::[^{}]*)?\}")


@dataclass
class Action:
    """The name and the keywords are in capitals. Labels, flags and values keep their case."""

    name: str
    place: Place
    label: str | None = None
    keywords: dict[str, Term] = field(default_factory=dict)
    flags: set[str] = field(default_factory=set)
    has_placeholder: bool = False
    """Whether a placeholder may stand for further keywords, so that none is surely absent."""

    def items(self, keyword: str) -> list[Word] | None:
        """Return a list's items: none if it is absent, and None if it cannot be followed."""
        words = self.keywords.get(keyword, [])
        if any(word.is_placeholder or "@replicas:" in word.text for word in words):
            return None
        if any(_FIELD_OF_PYTHONS_FORMAT.search(word.text) for word in words):
            return None
        return [item for word in words for item in word.items()]

    def word(self, keyword: str) -> Word | None:
        """Return the value of a keyword, if it is a single known word."""
        items = self.items(keyword)
        return items[0] if items and len(items) == 1 else None

    def number(self, keyword: str, default: float | None = None) -> float | None:
        """Return a single number. The default is only for a keyword that is absent."""
        if keyword not in self.keywords:
            return default
        word = self.word(keyword)
        return word.number if word else None

    def numbers(self, keyword: str, default: list[float]) -> list[float] | None:
        """Return a list of numbers, if all are known and they are as many as the default's."""
        if keyword not in self.keywords:
            return default
        items = self.items(keyword) or []
        numbers = [item.number for item in items if item.number is not None]
        return numbers if len(numbers) == len(items) == len(default) else None

    def with_arguments(self, keyword: str) -> list[tuple[str, Word]]:
        """Pair each name in ARG with its item of a keyword such as AT, if that is certain."""
        names = [item.text for item in self.items("ARG") or []]
        items = self.items(keyword) or []
        if len(names) != len(items) or any(set(name) & set("*?(") for name in names):
            return []
        return list(zip(names, items, strict=True))

    def inner(self, keyword: str) -> Action | None:
        """Read a value such as `{RATIONAL R_0=0.3}` as an action of its own."""
        items = self.items(keyword)
        return action_from([[item] for item in items]) if items else None


def action_from(terms: list[Term]) -> Action:
    """Return the action that the terms of one statement describe."""
    label = None
    if len(terms) > 1 and terms[0][0].text.endswith(":"):
        label = terms[0][0].text[:-1]
        terms = terms[1:]
    name = terms[0][0]
    action = Action(name.text.upper(), name.place, label, has_placeholder=name.is_placeholder)
    for first, *rest in terms[1:]:
        keyword, equals, _ = first.text.partition("=")
        if equals:
            action.keywords.setdefault(keyword.upper(), [first.part(len(keyword) + 1), *rest])
        else:
            action.flags.add(keyword)
        if first.part(0, len(keyword)).is_placeholder or "{" in keyword:
            action.has_placeholder = True
    if label is None and "LABEL" in action.keywords:
        action.label = action.keywords["LABEL"][0].text
    return action
