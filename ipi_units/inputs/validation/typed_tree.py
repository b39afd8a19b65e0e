"""A node that has been held against the grammar."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ipi_units.findings.finding import Verdict
from ipi_units.findings.report import Report
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.text.files import Files
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants


@dataclass(eq=False, repr=False)
class Context:
    """What one reading of an input shares."""

    files: Files
    report: Report
    constants: Constants
    path: str
    release: Release
    named_files: set[str] = field(default_factory=set)
    nodes: int = 0
    atoms_times_beads: int = 0

    def locate(self, name: str) -> str | None:
        path = self.files.locate(name, self.path)
        if path:
            self.named_files.add(path)
        return path


@dataclass(eq=False, repr=False)
class Element:
    """`value` is None where the text has no reading, and an attribute that has none is left out."""

    node: Node
    spec: Spec
    tag: str
    parent: Element | None = None
    attributes: dict[str, Any] = field(default_factory=dict)
    value: Any = None
    children: list[Element] = field(default_factory=list)
    used: bool = True
    """False where i-PI parses the element and then makes no use of it."""
    shadowed: bool = False
    """A later element of the same tag replaces this one, or one of its parents."""
    broken: bool = False
    """The element, or one of its attributes or children, has no reading."""
    is_incomplete: bool = False
    """It holds a tag that is not known, or a placeholder, so a child that is absent may only seem so."""
    instance: int | None = None
    array_file: str | None = None

    @property
    def mode(self) -> str | None:
        mode: str | None = self.attributes.get("mode")
        return mode

    @property
    def tags_from_root(self) -> list[str]:
        """As the grammar has them: a template's system stands in the root."""
        if self.parent is None or self.tag == "system":
            return [self.tag] * (self.tag != "simulation")
        return [*self.parent.tags_from_root, self.tag]

    def all(self, tag: str) -> list[Element]:
        return [
            child for child in self.children if child.tag == tag and child.shadowed == self.shadowed
        ]

    def find(self, *tags: str) -> Element | None:
        found = self.all(tags[0])
        return None if not found else found[-1].find(*tags[1:]) if tags[1:] else found[-1]

    def get(self, tag: str) -> Any:
        """A field's value, or its default. None for a field that this release lacks."""
        child = self.find(tag)
        return (
            child.value
            if child
            else self.spec.child(tag).default
            if tag in self.spec.tags
            else None
        )

    def walk(self) -> Iterator[Element]:
        yield self
        for child in self.children:
            yield from child.walk()

    def in_use(self, *tags: str) -> list[Element]:
        """Those at any depth that i-PI makes use of."""
        return [element for element in self.walk() if element.used and element.tag in tags]

    def within(self, tag: str) -> Element | None:
        return self if self.tag == tag else self.parent and self.parent.within(tag)

    def named_unit(self, attribute: str = "units") -> Named | None:
        text = self.node.get(attribute)
        known = attribute in self.spec.attributes and text is not None and text != "automatic"
        return Named(text or "", self.node.attribute_place(attribute)) if known else None

    def verdict(self, verdict: Verdict) -> Verdict | None:
        return verdict if self.used else None
