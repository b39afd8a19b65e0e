"""The elements of an input once they are validated, and what one reading of it shares."""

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
    """What all the steps of reading one input share."""

    files: Files
    report: Report
    constants: Constants
    path: str
    release: Release
    named_files: set[str] = field(default_factory=set)
    """The paths of the files that the input names, as far as they were found."""
    nodes: int = 0
    """How many tags and attributes the templates have made. There is a limit on it."""
    atoms_times_beads: int = 0

    def locate(self, name: str) -> str | None:
        """Return and remember the path of a file that the input names, if the file exists."""
        path = self.files.locate(name, self.path)
        if path:
            self.named_files.add(path)
        return path


@dataclass(eq=False, repr=False)
class Element:
    """A node with its grammar and its typed values."""

    node: Node
    spec: Spec
    tag: str
    parent: Element | None = None
    attributes: dict[str, Any] = field(default_factory=dict)
    """The typed values, with the defaults. An attribute that cannot be read is left out."""
    value: Any = None
    """The typed value of the text, or None if it cannot be read."""
    children: list[Element] = field(default_factory=list)
    used: bool = True
    """False if i-PI parses the element and then makes no use of it."""
    shadowed: bool = False
    """Whether a later element with the same tag replaces this one, or one of its parents."""
    broken: bool = False
    """Whether the element, or one of its attributes or children, cannot be read."""
    is_incomplete: bool = False
    """Whether it holds an unknown tag or a placeholder, which may stand for a missing child."""
    instance: int | None = None
    """The index of the template's instance that the element belongs to."""
    array_file: str | None = None
    """The path of the file that the array was read from."""

    @property
    def mode(self) -> str | None:
        """The value of the attribute `mode`, or its default."""
        mode: str | None = self.attributes.get("mode")
        return mode

    @property
    def tags_from_root(self) -> list[str]:
        """The tags that lead here in the grammar, where a template's system is in the root."""
        if self.parent is not None and self.tag != "system":
            return [*self.parent.tags_from_root, self.tag]
        if self.tag == "simulation":
            return []
        return [self.tag]

    @property
    def is_later_file(self) -> bool:
        """Whether this is the <file> of a replay or of PLUMED, which i-PI reads after the start."""
        if self.tag != "file" or self.parent is None:
            return False
        return self.parent.tag in ("motion", "ffplumed")

    def all(self, tag: str) -> list[Element]:
        """Return the children with this tag, without those that a later one replaces."""
        children = []
        for child in self.children:
            if child.tag == tag and child.shadowed == self.shadowed:
                children.append(child)
        return children

    def find(self, *tags: str) -> Element | None:
        """Follow these tags downwards, taking the last child at each step, or return None."""
        element = self
        for tag in tags:
            children = element.all(tag)
            if not children:
                return None
            element = children[-1]
        return element

    def get(self, tag: str) -> Any:
        """Return a field's value or its default, or None if this release lacks the field."""
        child = self.find(tag)
        if child:
            return child.value
        if tag in self.spec.tags:
            return self.spec.child(tag).default_value(is_parent_written=True)
        return None

    def walk(self) -> Iterator[Element]:
        """Yield this element and all the elements below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def in_use(self, *tags: str) -> list[Element]:
        """Return the elements, at any depth, that have one of these tags and that i-PI uses."""
        return [element for element in self.walk() if element.used and element.tag in tags]

    def within(self, tag: str) -> Element | None:
        """Return the nearest element with this tag among this one and its ancestors, if any."""
        if self.tag == tag:
            return self
        if self.parent is None:
            return None
        return self.parent.within(tag)

    def named_unit(self, attribute: str = "units") -> Named | None:
        """Return the unit that an attribute names, or None if it is absent or "automatic"."""
        text = self.node.get(attribute)
        if attribute not in self.spec.attributes or text is None or text == "automatic":
            return None
        return Named(text, self.node.attribute_place(attribute))

    def verdict(self, verdict: Verdict) -> Verdict | None:
        """Return `verdict` if i-PI uses the element, and None if a fault in it has no effect."""
        return verdict if self.used else None
