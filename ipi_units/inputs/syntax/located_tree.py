"""An input as a tree that remembers where each of its parts is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ipi_units.findings.finding import Place
from ipi_units.text.decoding import Source

Span = tuple[int, int]


class Attribute(NamedTuple):
    value: str
    name_span: Span
    value_span: Span
    templated: bool = False


@dataclass(eq=False, repr=False)
class Node:
    """One XML element or JSON member. Spans are offsets into `source.text`.

    `pieces` are the stretches of text between comments and children, and `end_tag` is empty for `<a/>`.
    """

    tag: str
    source: Source
    span: Span
    name_span: Span
    is_json: bool = False
    attributes: dict[str, Attribute] = field(default_factory=dict)
    text: str = ""
    pieces: list[Span] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)
    start_tag: Span = (0, 0)
    end_tag: Span = (0, 0)
    path: str = ""
    templated: bool = False
    """Whether a template's instance has changed the text."""
    inner: Node | None = None
    """An <h> child whose attributes and text stand for this node's own."""

    @property
    def place(self) -> Place:
        return self.source.place(*self.name_span)

    def get(self, name: str) -> str | None:
        return self.attributes[name].value.strip() if name in self.attributes else None

    def attribute_place(self, name: str) -> Place:
        return (
            self.source.place(*self.attributes[name].value_span)
            if name in self.attributes
            else self.place
        )

    def text_span(self, word: str | None = None, start: int = 0) -> Span | None:
        """Where the text is written, or `word` in it, at or after the offset `start` of the text."""
        for begin, end in self.pieces:
            written = self.source.text[begin:end]
            target = written.strip() if word is None else word
            if (
                target
                and (found := written.find(target, start if len(self.pieces) == 1 else 0)) >= 0
            ):
                return begin + found, begin + found + len(target)
        return None

    def text_place(self, word: str | None = None, start: int = 0) -> Place:
        span = self.text_span(word, start) or self.text_span()
        return self.source.place(*span) if span else self.place

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()


def assign_paths(node: Node, path: str) -> None:
    """As lxml's `getpath` gives them."""
    node.path = path
    totals, seen = Counter(child.tag for child in node.children), Counter[str]()
    for child in node.children:
        seen[child.tag] += 1
        assign_paths(
            child, f"{path}/{child.tag}" + (f"[{seen[child.tag]}]" if totals[child.tag] > 1 else "")
        )


class Document(NamedTuple):
    root: Node
    comments: list[Span]
