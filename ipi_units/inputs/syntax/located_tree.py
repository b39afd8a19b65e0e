"""An input as a tree that remembers where each of its parts is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ipi_units.findings.finding import Place
from ipi_units.text.decoding import Source

Span = tuple[int, int]
"""The start and the end of a part of a file, as offsets into its text. The end is excluded."""


class Attribute(NamedTuple):
    """The value of an attribute, and where its name and its value are written."""

    value: str
    name_span: Span
    value_span: Span
    templated: bool = False
    """Whether the value differs from what is written, as it does in an instance of a template."""


@dataclass(eq=False, repr=False)
class Node:
    """One XML element or JSON member. Spans are offsets into `source.text`."""

    tag: str
    source: Source
    span: Span
    name_span: Span
    is_json: bool = False
    attributes: dict[str, Attribute] = field(default_factory=dict)
    text: str = ""
    pieces: list[Span] = field(default_factory=list)
    """The stretches of text between comments and children."""
    children: list[Node] = field(default_factory=list)
    start_tag: Span = (0, 0)
    end_tag: Span = (0, 0)
    """It is empty for `<a/>`. In JSON, its end is where a sibling may be added."""
    path: str = ""
    templated: bool = False
    """Whether the text differs from what is written, as it does in an instance of a template."""
    inner: Node | None = None
    """An <h> child whose attributes and text are used as this node's own."""

    @property
    def place(self) -> Place:
        """The place of the node's name."""
        return self.source.place(*self.name_span)

    def get(self, name: str) -> str | None:
        """Return an attribute's value without the blanks around it, or None if it is absent."""
        if name not in self.attributes:
            return None
        return self.attributes[name].value.strip()

    def attribute_place(self, name: str) -> Place:
        """Return the place of an attribute's value, or of the node if the attribute is absent."""
        if name not in self.attributes:
            return self.place
        return self.source.place(*self.attributes[name].value_span)

    def text_span(self, word: str | None = None, start: int = 0) -> Span | None:
        """Return where the text is written, or where `word` is written in it.

        The search begins at the offset `start` of the text.
        """
        if len(self.pieces) != 1:
            # An offset into the joined text does not apply to any one of its pieces.
            start = 0
        for piece_start, piece_end in self.pieces:
            piece = self.source.text[piece_start:piece_end]
            wanted = piece.strip() if word is None else word
            if not wanted:
                continue
            offset = piece.find(wanted, start)
            if offset >= 0:
                word_start = piece_start + offset
                return word_start, word_start + len(wanted)
        return None

    def text_place(self, word: str | None = None, start: int = 0) -> Place:
        """Return the place of `word` if it is there, else of the text, else of the node."""
        span = self.text_span(word, start) or self.text_span()
        if span is None:
            return self.place
        return self.source.place(*span)

    def walk(self) -> Iterator[Node]:
        """Yield this node and all the nodes below it, in the order of the file."""
        yield self
        for child in self.children:
            yield from child.walk()


class Document(NamedTuple):
    """A parsed file: its root, and where its comments are."""

    root: Node
    comments: list[Span]


def assign_paths(node: Node, path: str) -> None:
    """Give each node a path in the form of lxml's `getpath`, such as `/simulation/system[2]`."""
    node.path = path
    total_by_tag = Counter(child.tag for child in node.children)
    seen_by_tag: Counter[str] = Counter()
    for child in node.children:
        seen_by_tag[child.tag] += 1
        child_path = f"{path}/{child.tag}"
        if total_by_tag[child.tag] > 1:
            child_path += f"[{seen_by_tag[child.tag]}]"
        assign_paths(child, child_path)
