"""PLUMED's text as located words: comments, braces and continuation blocks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule

_PIECE = re.compile(r"[^ \t\r\n]+")
_ITEM = re.compile(r"[^ ,{}]+")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_PLACEHOLDER = re.compile(r"[$%<`]|__|\{\{|@\w+@")
_MULTIPLES_OF_PI = {"pi": math.pi, "+pi": math.pi, "-pi": -math.pi}


class Word(NamedTuple):
    """Text without blanks, and its place. A value in braces is several words."""

    text: str
    place: Place

    def part(self, start: int, end: int | None = None) -> Word:
        text = self.text[start:end]
        return Word(text, self.place._replace(column=self.place.column + start, length=len(text)))

    def items(self) -> list[Word]:
        """Split the word at commas, and drop braces."""
        return [self.part(match.start(), match.end()) for match in _ITEM.finditer(self.text)]

    @property
    def number(self) -> float | None:
        """The value of a plain number or of pi. Expressions are not worked out."""
        if not _NUMBER.fullmatch(self.text):
            return _MULTIPLES_OF_PI.get(self.text)
        number = float(self.text)
        return number if math.isfinite(number) else None

    @property
    def is_placeholder(self) -> bool:
        """Whether a shell or a template may put something else here."""
        return bool(_PLACEHOLDER.search(self.text))


Term = list[Word]
"""What PLUMED takes for one word: braces join several."""


def malformed(message: str, place: Place) -> IpiUnitsError:
    """Return the error for a text that PLUMED cannot parse."""
    return IpiUnitsError(message, place, Rule.MALFORMED_PLUMED_FILE)


def statements(lines: Iterable[tuple[int, str]], path: str) -> Iterator[list[Term]]:
    """Yield the terms of each action. As in PLUMED, the end of the file closes a block."""
    terms: list[Term] = []
    depth = 0
    in_block = False
    for number, line in lines:
        words = [
            Word(match[0], Place(path, number, match.start() + 1, len(match[0])))
            for match in _PIECE.finditer(line.partition("#")[0])
        ]
        if not words:
            continue
        if in_block and words[0].text == "...":
            _check_block_end(words, terms)
            words = []
            in_block = False
        elif words[-1].text == "...":
            words.pop()
            in_block = True
        for word in words:
            if depth == 0:
                terms.append([])
            terms[-1].append(word)
            depth += word.text.count("{") - word.text.count("}")
            if depth < 0:
                raise malformed("this closes a brace that was never opened", word.place)
        if terms and not in_block:
            _require_closed(depth, terms)
            yield terms
            terms = []
    if terms:
        _require_closed(depth, terms)
        yield terms


def _require_closed(depth: int, terms: list[Term]) -> None:
    if depth:
        raise malformed("this opens a brace that is never closed", terms[-1][0].place)


def _check_block_end(words: list[Word], terms: list[Term]) -> None:
    if len(words) == 1 or not terms:
        return
    first = terms[0][0]
    if first.is_placeholder or any(word.is_placeholder for word in words):
        return
    if len(words) > 2 or words[1].text != first.text:
        message = "only the first word of the block may follow the '...' that ends it"
        raise malformed(message, words[1].place)
