"""The places of the grammar that a name such as `barostat/tau` fits, present or absent."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from ipi_units.inputs.grammar.specs import Spec, is_used
from ipi_units.inputs.validation.typed_tree import Element

# One part of a name, such as tau, @mode, trajectory[2] or ffsocket[lammps].
_PART = re.compile(r"\s*(?P<at>@?)(?P<word>[^\s/\[\]]+)(?:\[(?P<choice>[^\[\]]+)\])?\s*")
# A slash that is not inside brackets.
_SLASH = re.compile(r"/(?![^\[]*\])")
_ATTRIBUTES_THAT_NAME = ("name", "filename", "prefix", "forcefield")
# These are never added, as they cannot be made of single values.
_NEVER_ADDED = ("system", "system_template")


class Part(NamedTuple):
    """One part of a name."""

    word: str
    choice: str | None = None
    """What chooses among elements with the same tag: a number from 1, or an element's own name."""
    is_attribute: bool = False


class Name(NamedTuple):
    """A name as the user wrote it."""

    text: str
    parts: tuple[Part, ...]
    is_whole_path: bool


class Level(NamedTuple):
    """One element on the way from the root to a field."""

    tag: str
    number: int = 1
    is_one_of_several: bool = False
    own_names: tuple[str, ...] = ()
    is_extra: bool = False
    """Whether it is absent, and of a kind that may be repeated, such as a force field."""

    def __str__(self) -> str:
        return f"{self.tag}[{self.number}]" if self.is_one_of_several else self.tag


@dataclass(frozen=True, eq=False)
class Field:
    """An element or an attribute that the input has, or could have."""

    levels: tuple[Level, ...]
    anchor: Element
    """The element itself or, if that is absent, the nearest one above it that is present."""
    element_spec: Spec
    missing: tuple[str, ...] = ()
    """The tags that lead from `anchor` to the element."""
    attribute: str | None = None
    is_used: bool = True

    @property
    def tag(self) -> str:
        """The tag of the element, or of the element that has the attribute."""
        return self.levels[-1].tag

    @property
    def element(self) -> Element | None:
        """The element, or the element that has the attribute, if it is present."""
        return None if self.missing else self.anchor

    @property
    def spec(self) -> Spec:
        """The grammar of the value."""
        if self.attribute:
            return self.element_spec.attributes[self.attribute]
        return self.element_spec

    @property
    def is_present(self) -> bool:
        if self.missing:
            return False
        return self.attribute is None or self.attribute in self.anchor.node.attributes

    @property
    def system(self) -> Element | None:
        return self.anchor.within("system")

    @property
    def words(self) -> list[str]:
        """The parts of the whole path, such as `simulation`, `system[2]` and `prefix`."""
        words = [str(level) for level in self.levels]
        if self.attribute:
            words.append(self.attribute)
        return words

    @property
    def path(self) -> str:
        """A name that fits this field alone, also after later elements have come or gone."""
        path = "".join(f"/{level.tag}[{level.number}]" for level in self.levels)
        if self.attribute:
            return f"{path}/@{self.attribute}"
        return path

    @property
    def title(self) -> str:
        """The path without the root, for messages."""
        return "/".join(self.words[1:]) or self.tag

    def without_attribute(self) -> Field:
        """Return the field of the element that has this attribute."""
        return replace(self, attribute=None)

    def written_attribute(self, name: str) -> str | None:
        """Return an attribute of the element, or None if it is not written."""
        if self.element is None:
            return None
        return self.element.node.get(name)


def parse_name(text: str) -> Name | None:
    """Split a name into its parts. Return None if it has not the form of a path."""
    # This is how `resolve` names the system of a template.
    path = text.strip().replace("system_template/template/system/", "system/")
    parts = []
    for piece in _SLASH.split(path.removeprefix("/")):
        match = _PART.fullmatch(piece)
        if match is None:
            return None
        parts.append(Part(match["word"], match["choice"], is_attribute=bool(match["at"])))
    return Name(text, tuple(parts), is_whole_path=path.startswith("/"))


def fields_named(root: Element, name: Name) -> list[Field]:
    """Return all the fields whose path ends with a name."""
    start = Field((Level(root.tag),), root, root.spec)
    last_word = name.parts[-1].word
    return [field for field in _fields_called(last_word, start) if _fits(field, name)]


def field_at(root: Element, path: str) -> Field | None:
    """Return the field that has this `path`, if the input still has a place for it."""
    name = parse_name(path)
    assert name
    fields = fields_named(root, name)
    return fields[0] if fields else None


def field_of(element: Element, root: Element) -> Field:
    """Return the field of an element that is present and counts."""
    start = Field((Level(root.tag),), root, root.spec)
    for field in _fields_called(element.tag, start):
        if field.element is element and not field.attribute:
            return field
    raise AssertionError(f"<{element.tag}> is not in the input")


def asks_for_its_extras(field: Field, name: Name) -> bool:
    """Return whether a name spells out each repeatable element that would be added for a field.

    `address` alone must not add a whole force field, nor `stride` a second trajectory.
    """
    element_parts = name.parts[:-1] if field.attribute else name.parts
    first_named = len(field.levels) - len(element_parts)
    for index, level in enumerate(field.levels):
        if not level.is_extra:
            continue
        if index < first_named:
            return False
        has_choice = element_parts[index - first_named].choice is not None
        is_in_its_own_kind = level.tag == field.levels[index - 1].tag
        if not has_choice and level.number > 1:
            return False
        if not has_choice and is_in_its_own_kind and index == first_named:
            return False
    return True


@cache
def words_below(spec: Spec) -> frozenset[str]:
    """Return the names of an element's attributes, and all tags and attributes below it."""
    words = {*spec.attributes, *spec.tags}
    for tag in spec.tags:
        words |= words_below(spec.child(tag))
    return frozenset(words)


def _fields_called(word: str, field: Field) -> Iterator[Field]:
    """Yield the elements and attributes with this name, from an element downwards."""
    if field.tag == word:
        yield field
    if word in field.element_spec.attributes:
        yield replace(field, attribute=word)
    for tag in field.element_spec.tags:
        if tag != word and word not in words_below(field.element_spec.child(tag)):
            continue
        for child in _children(field, tag):
            yield from _fields_called(word, child)


def _children(parent: Field, tag: str) -> Iterator[Field]:
    """Yield the children with this tag, and then a new one if there is room for it."""
    present = _present_children(parent, tag)
    for number, element in enumerate(present, start=1):
        level = Level(tag, number, len(present) > 1, own_names=_own_names(element))
        yield Field((*parent.levels, level), element, element.spec, is_used=element.used)

    is_repeatable = tag in parent.element_spec.repeatable
    if tag in _NEVER_ADDED or (present and not is_repeatable):
        return
    spec = parent.element_spec.child(tag)
    mode = parent.element.mode if parent.element else None
    level = Level(tag, len(present) + 1, bool(present), is_extra=is_repeatable)
    yield Field(
        (*parent.levels, level),
        parent.anchor,
        spec,
        missing=(*parent.missing, tag),
        is_used=parent.is_used and is_used(tag, spec, parent=parent.tag, mode=mode),
    )


def _present_children(parent: Field, tag: str) -> list[Element]:
    if parent.element is None:
        return []
    if tag == "system":
        return parent.element.in_use("system")  # Those of templates count too.
    return parent.element.all(tag)


def _own_names(element: Element) -> tuple[str, ...]:
    names = [element.attributes.get(attribute) for attribute in _ATTRIBUTES_THAT_NAME]
    if element.node.get("index"):  # This is how `diff` names the velocities of one atom.
        names.append(f"index={element.attributes.get('index')}")
    return tuple(name for name in names if name)


def _fits(field: Field, name: Name) -> bool:
    parts = list(name.parts)
    if field.attribute:
        last_part = parts.pop()
        if last_part.choice is not None:
            return False
    if len(parts) > len(field.levels):
        return False
    if name.is_whole_path and len(parts) < len(field.levels):
        return False
    last_levels = field.levels[len(field.levels) - len(parts) :]
    return all(_part_fits(part, level) for part, level in zip(parts, last_levels, strict=True))


def _part_fits(part: Part, level: Level) -> bool:
    if part.is_attribute or part.word != level.tag:
        return False
    if part.choice is None:
        return True
    choice = part.choice.strip()
    if choice.isdecimal():
        return choice == str(level.number)
    return choice in level.own_names
