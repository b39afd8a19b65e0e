"""i-PI's grammar, read from the generated data."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from ipi_units import data

# A mode of <motion> reads the child that has the mode's name, except for these modes.
_BRANCH_OF_MODE = {
    "minimize": "optimizer",
    "neb": "neb_optimizer",
    "string": "string_optimizer",
    "al-kmc": "al6xxx_kmc",
    "replay": "file",
}


class Spec:
    """What i-PI accepts as an element or an attribute.

    An element without a `type` holds only children. Those in `fields` count once, and those in
    `repeatable` any number of times. Both map a tag to its index for `spec_at`.
    """

    def __init__(self, facts: Mapping[str, Any]) -> None:
        self.type: str | None = facts.get("type")
        self.is_array: bool = facts.get("array", False)
        self.options: list[str] | None = facts.get("options")
        self.has_default = "default" in facts
        self.default: Any = facts.get("default")
        self._default_in_written_parent: Any = facts.get("default_in_written_parent", self.default)
        self.dimension: str | None = facts.get("dimension")
        self.role: str | None = facts.get("role")
        self.attributes: dict[str, Spec] = {}
        for name, attribute_facts in facts.get("attributes", {}).items():
            self.attributes[name] = Spec(attribute_facts)
        self.fields: dict[str, int] = facts.get("fields", {})
        self.repeatable: dict[str, int] = facts.get("repeatable", {})
        self.required: list[str] = facts.get("required", [])

    @property
    def tags(self) -> list[str]:
        """The tags of all the children that the element may have."""
        return [*self.fields, *self.repeatable]

    def default_value(self, *, is_parent_written: bool) -> Any:
        """Return the value that i-PI takes for this field if it is left out.

        For a few fields, it depends on whether the element around them is left out too.
        """
        if is_parent_written:
            return self._default_in_written_parent
        return self.default

    def child(self, tag: str) -> Spec:
        """Return the grammar of the child with this tag."""
        if tag in self.fields:
            return spec_at(self.fields[tag])
        return spec_at(self.repeatable[tag])


class Home(NamedTuple):
    """A parent that a tag may have, and the grammar of the tag in that parent."""

    parent: str
    spec: Spec


@cache
def spec_at(index: int) -> Spec:
    """Return an element's grammar. Those of earlier releases are numbered after the latest's."""
    latest = data.load("grammar")["elements"]
    if index < len(latest):
        return Spec(latest[index])
    earlier = data.load("releases")["elements"]
    return Spec(earlier[index - len(latest)])


@cache
def homes(root: Spec) -> dict[str, list[Home]]:
    """Return, for every tag, the parents that it may have. Those nearest the root come first."""
    homes_by_tag: dict[str, list[Home]] = {}
    visited = set()
    queue = deque([("simulation", root)])
    while queue:
        parent, spec = queue.popleft()
        if (parent, spec) in visited:
            continue
        visited.add((parent, spec))
        for tag in spec.tags:
            child_spec = spec.child(tag)
            homes_by_tag.setdefault(tag, []).append(Home(parent, child_spec))
            queue.append((tag, child_spec))
    return homes_by_tag


def branch_of(mode: str) -> str:
    """Return the tag of the child that a <motion> or <smotion> of this mode reads."""
    return _BRANCH_OF_MODE.get(mode, mode)


def is_used(tag: str, spec: Spec, *, parent: str, mode: str | None) -> bool:
    """Return whether i-PI uses a child when its parent has this mode, or only parses it."""
    if tag == parent:
        return mode in ("multi", None)
    is_branch = spec.type is None or tag == "file"
    if parent in ("motion", "smotion") and mode and is_branch:
        return tag == branch_of(mode)
    return True
