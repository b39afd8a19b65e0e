"""One tag of an input, as a check sees it: typed values, children and places."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.formats.blocks import Block
from ipi_units.inputs.grammar.specs import Spec, branch_of
from ipi_units.inputs.quantities.outputs import entries_of
from ipi_units.inputs.quantities.unset_marks import is_unset_mark
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.table import Unit

_MODE_THAT_SWITCHES_OFF = {"thermostat": "", "barostat": "dummy"}
_NO_SHAPE = (0,)
"""The default of the attribute `shape`, with which an array is flat."""


class Quantity(NamedTuple):
    """The numbers of a tag, with their unit. Both arrays are flat."""

    written: Floats
    """The numbers as the input has them."""
    value: Floats
    """The numbers in atomic units."""
    unit: Unit
    names_unit: bool
    """False if the input names no unit, so that the numbers are in atomic units."""
    is_array: bool
    ipi_applies_unit: bool
    """False if i-PI ignores a unit on this tag."""


@dataclass(frozen=True, repr=False)
class TagView:
    """A tag that a check can ask about. Two views of one tag are equal.

    The methods that return a value take the names that lead down to it. So `tag.integer()` is
    the tag's own value, and `root.integer("prng", "seed")` is that of a tag further down.
    A tag that is left out has i-PI's default. A value is None if it cannot be read, if it has
    another type, or if the user's release of i-PI has no such tag.

    Children that i-PI ignores or replaces are hidden, except where a method says otherwise.
    """

    _element: Element
    _simulation: Simulation

    # What the tag is.

    @property
    def name(self) -> str:
        """The name of the tag, such as "thermostat"."""
        return self._element.tag

    @property
    def mode(self) -> str | None:
        """The attribute `mode` or its default. It is None if there is none that can be read."""
        return self.attribute_text("mode")

    @property
    def known_modes(self) -> list[str]:
        """The modes that i-PI accepts for this tag."""
        attribute = self._element.spec.attributes.get("mode")
        if attribute is None:
            return []
        return attribute.options or []

    def accepts_child(self, name: str) -> bool:
        """Return whether i-PI accepts a child of this name here."""
        return name in self._element.spec.tags

    def accepts_attribute(self, name: str) -> bool:
        """Return whether i-PI accepts an attribute of this name here."""
        return name in self._element.spec.attributes

    @property
    def takes_array(self) -> bool:
        """Whether i-PI reads an array from this tag."""
        return self._element.spec.is_array

    @property
    def is_in_checkpoint(self) -> bool:
        """Whether the file is a checkpoint, in which i-PI writes out every default."""
        return self._simulation.is_checkpoint

    # How far the tag can be trusted. Another finding already reports each of these faults.

    @property
    def is_readable(self) -> bool:
        """Whether the value, the attributes and all the tags inside can be read."""
        return not self._element.broken

    @property
    def has_unknown_parts(self) -> bool:
        """Whether the tag directly holds a placeholder, or a tag that i-PI does not know."""
        return self._element.is_incomplete

    @property
    def has_unknown_parts_inside(self) -> bool:
        """Whether the tag holds a placeholder or an unknown tag at any depth."""
        return any(element.is_incomplete for element in self._element.walk())

    @property
    def is_understood(self) -> bool:
        """Whether the tag is readable and has no unknown parts."""
        return self.is_readable and not self.has_unknown_parts

    def certainly_lacks(self, *names: str) -> bool:
        """Return whether a tag is left out, and is not just misspelt or behind a placeholder."""
        tag = self
        for name in names:
            child = tag.written_child(name)
            if child is None:
                return not tag.has_unknown_parts
            tag = child
        return False

    # The tags around it.

    @property
    def parent(self) -> TagView | None:
        """The tag that holds this one. It is None for the root."""
        if self._element.parent is None:
            return None
        return self._view(self._element.parent)

    def enclosing(self, name: str) -> TagView | None:
        """Return the nearest tag of this name on the way from this tag up to the root."""
        element = self._element.within(name)
        if element is None:
            return None
        return self._view(element)

    def child(self, *names: str) -> TagView | None:
        """Return the tag that these names lead down to, if it is written and i-PI uses it."""
        element = self._element.find(*names)
        if element is None or not element.used:
            return None
        return self._view(element)

    def written_child(self, *names: str) -> TagView | None:
        """Return the tag that these names lead down to, even if i-PI ignores it."""
        element = self._element.find(*names)
        if element is None:
            return None
        return self._view(element)

    def child_or_default(self, name: str) -> TagView:
        """Return a child. If it is left out, return one with i-PI's defaults, at this place."""
        return self._view(_child_or_default(self._element, name))

    def children(self, *names: str) -> list[TagView]:
        """Return the children of these names, or all of them if no name is given."""
        children = [child for child in self._element.children if child.used]
        if names:
            children = [child for child in children if child.tag in names]
        return [self._view(child) for child in children]

    def ignored_children(self) -> list[TagView]:
        """Return the children that i-PI parses, and then ignores because of this tag's mode."""
        ignored = []
        for child in self._element.children:
            if not child.used and not child.shadowed:
                ignored.append(self._view(child))
        return ignored

    def tags(self, *names: str) -> list[TagView]:
        """Return the tags of these names at any depth, this one included. No name means all."""
        elements = [element for element in self._element.walk() if element.used]
        if names:
            elements = [element for element in elements if element.tag in names]
        return [self._view(element) for element in elements]

    def members(self) -> list[TagView]:
        """Return the members of a motion, smotion or thermostat of mode 'multi', or else itself."""
        if self.mode is None:
            return []
        if self.mode == "multi":
            return self.children(self.name)
        return [self]

    def settings_of_mode(self) -> TagView | None:
        """Return the child that the mode of a <motion> or <smotion> reads, such as <optimizer>."""
        name = branch_of(self.mode or "")
        if name not in self._element.spec.fields:
            return None
        return self.child_or_default(name)

    # Values.

    def integer(self, *names: str) -> int | None:
        """Return a whole number."""
        return _as_integer(self._field(names).value)

    def number(self, *names: str) -> float | None:
        """Return a real number, in atomic units."""
        field = self._field(names)
        measure = self._simulation.measures.get(field)
        if measure is not None and measure.value.size == 1:
            return float(measure.value[0])
        if field.broken:
            return None
        return _as_number(field.value)

    def flag(self, *names: str) -> bool | None:
        """Return a value that is true or false."""
        return _as_flag(self._field(names).value)

    def text(self, *names: str) -> str | None:
        """Return a value that is a word or a name."""
        return _as_text(self._field(names).value)

    def numbers(self, *names: str) -> Floats | None:
        """Return an array of numbers, flat and in atomic units."""
        field = self._field(names)
        measure = self._simulation.measures.get(field)
        if measure is not None:
            return measure.value
        if field.broken or field.spec.type not in ("int", "float") or not _holds_array(field):
            return None
        return np.asarray(field.value, dtype=float)

    def integers(self, *names: str) -> list[int] | None:
        """Return an array of whole numbers."""
        field = self._field(names)
        if field.spec.type != "int" or not _holds_array(field):
            return None
        return [int(number) for number in field.value]

    def words(self, *names: str) -> list[str] | None:
        """Return an array of words."""
        field = self._field(names)
        if field.spec.type != "str" or not _holds_array(field):
            return None
        return [str(word) for word in field.value]

    def dictionary(self, *names: str) -> dict[str, str] | None:
        """Return a value such as {eps: 0.1, sigma: 2}, with each entry as text."""
        value = self._field(names).value
        if not isinstance(value, dict):
            return None
        return {str(key): str(entry) for key, entry in value.items()}

    def size(self, *names: str) -> int | None:
        """Return how many items an array holds."""
        field = self._field(names)
        if not _holds_array(field):
            return None
        return len(field.value)

    def shape(self, *names: str) -> tuple[int, ...] | None:
        """Return the shape of an array, in which a -1 is replaced by the length it stands for."""
        field = self._field(names)
        if not _holds_array(field):
            return None
        shape = field.attributes.get("shape", _NO_SHAPE)
        if tuple(shape) == _NO_SHAPE:
            return (len(field.value),)
        try:
            return tuple(np.empty(len(field.value), bool).reshape(shape).shape)
        except ValueError:
            return None

    def is_set(self, *names: str) -> bool:
        """Return whether a tag is written and readable, and is not empty, false or switched off."""
        element = self._element.find(*names) if names else self._element
        if element is None or element.broken:
            return False
        if element.tag in _MODE_THAT_SWITCHES_OFF:
            return element.mode != _MODE_THAT_SWITCHES_OFF[element.tag]
        if element.spec.is_array:
            has_items = element.value is not None and len(element.value) > 0
            return has_items or element.mode == "driver"
        if element.spec.type in ("int", "float"):
            return True
        return element.value not in (False, "")

    @property
    def default_number(self) -> float | None:
        """The number that i-PI takes if this tag is left out, in atomic units."""
        return _as_number(self._element.spec.default_value(is_parent_written=True))

    @property
    def written_text(self) -> str:
        """The text of the tag as it is written, with its blanks."""
        return self._element.node.text

    def output_entries(self) -> list[tuple[str, int]]:
        """Return each entry of <properties> or <trajectory>, and its offset in the text."""
        if self._element.value is None:
            return []
        return list(entries_of(self._element))

    # The <file> of a replay or of PLUMED.

    def named_files(self) -> list[str]:
        """Return the paths of the files that the tag names. A replay may use wildcards."""
        from ipi_units.inputs.later_files import paths_of

        return paths_of(self._element, self._simulation.context)

    def blocks_in(self, path: str) -> Iterator[Block]:
        """Yield the frames of one of those files in blocks, up to the first fault in it."""
        from ipi_units.inputs.later_files import readable_blocks

        return readable_blocks(self._element, path, self._simulation.context)

    # Units.

    def quantity(self, *names: str) -> Quantity | None:
        """Return the written numbers with their unit, or None if the tag has no such numbers."""
        measure = self._simulation.measures.get(self._field(names))
        if measure is None:
            return None
        return Quantity(
            written=measure.written,
            value=measure.value,
            unit=measure.unit,
            names_unit=measure.choice.named is not None,
            is_array=measure.is_array,
            ipi_applies_unit=measure.ipi_applies_unit,
        )

    def named_unit(self, attribute: str = "units") -> str | None:
        """Return the unit that an attribute names, as it is written."""
        named = self._element.named_unit(attribute)
        if named is None:
            return None
        return named.text

    @property
    def was_written_by_ipi(self) -> bool:
        """Whether this value is in a checkpoint, and is still spelt as i-PI spells it."""
        return self._simulation.was_written_by_ipi(self._element)

    @property
    def is_left_from_checkpoint(self) -> bool:
        """Whether i-PI wrote this value, in a checkpoint that was then given an <initialize>."""
        return self._simulation.is_left_from_checkpoint(self._element)

    @property
    def means_not_set(self) -> bool:
        """Whether i-PI wrote this number to mean "not set", and the run makes no use of it."""
        measure = self._simulation.measures.get(self._element)
        return measure is not None and is_unset_mark(measure)

    # Attributes. One that is left out has its default, and one that cannot be read is None.

    def attribute_text(self, name: str) -> str | None:
        """Return an attribute that is a word or a name."""
        return _as_text(self._element.attributes.get(name))

    def attribute_integer(self, name: str) -> int | None:
        """Return an attribute that is a whole number."""
        return _as_integer(self._element.attributes.get(name))

    def attribute_number(self, name: str) -> float | None:
        """Return an attribute that is a real number."""
        return _as_number(self._element.attributes.get(name))

    def attribute_flag(self, name: str) -> bool | None:
        """Return an attribute that is true or false."""
        return _as_flag(self._element.attributes.get(name))

    def writes_attribute(self, name: str) -> bool:
        """Return whether the attribute is written, and not left to its default."""
        return name in self._element.node.attributes

    # Places, and fixes.

    @property
    def place(self) -> Place:
        """Where the name of the tag is written."""
        return self._element.node.place

    def place_of(self, name: str) -> Place:
        """Return the place of a child, or the place of this tag if the child is left out."""
        return self.child_or_default(name).place

    def text_place(self, word: str | None = None, start: int = 0) -> Place:
        """Return the place of the text, or of a word in it at or after the offset `start`."""
        return self._element.node.text_place(word, start)

    def attribute_place(self, name: str) -> Place:
        """Return the place of an attribute's value, or that of the tag if it is left out."""
        return self._element.node.attribute_place(name)

    def fix_with_attributes(self, attributes: Mapping[str, str], *, safe: bool) -> Fix | None:
        """Return a fix that sets these attributes, or None if the tag cannot be edited."""
        return NodeEdit(self._element.node, attributes=dict(attributes)).fix(safe=safe)

    def edits_for_attributes(self, attributes: Mapping[str, str]) -> list[Edit]:
        """Return the edits that set these attributes, for a fix that changes other things too."""
        return list(NodeEdit(self._element.node, attributes=dict(attributes)).edits())

    def _view(self, element: Element) -> TagView:
        return TagView(element, self._simulation)

    def _field(self, names: tuple[str, ...]) -> Element:
        element = self._element
        for name in names:
            element = _child_or_default(element, name)
        return element


def _child_or_default(parent: Element, name: str) -> Element:
    """Return a child. One that is left out stands at its parent, with all its defaults."""
    child = parent.find(name)
    if child is not None:
        return child
    spec = parent.spec.child(name) if name in parent.spec.tags else Spec({})
    # An element that is left out has no node of its own, and borrows that of its parent.
    is_parent_left_out = parent.parent is not None and parent.node is parent.parent.node
    defaults = {key: attribute.default for key, attribute in spec.attributes.items()}
    return Element(
        node=parent.node,
        spec=spec,
        tag=name,
        parent=parent,
        attributes=defaults,
        value=spec.default_value(is_parent_written=not is_parent_left_out),
        is_incomplete=parent.is_incomplete,
    )


def _holds_array(element: Element) -> bool:
    return element.spec.is_array and element.value is not None


def _as_integer(value: object) -> int | None:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    return None


def _as_number(value: object) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return None


def _as_flag(value: object) -> bool | None:
    return value if isinstance(value, bool) else None


def _as_text(value: object) -> str | None:
    return value if isinstance(value, str) else None
