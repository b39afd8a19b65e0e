"""i-PI's grammar, read from the generated data."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from functools import cache
from typing import Any

from ipi_units import data

WALL_CLOCK_TAGS = ("total_time", "latency", "timeout")
# A mode of <motion> reads the child of its own name, but for these.
_BRANCH_OF_MODE = {
    "minimize": "optimizer",
    "neb": "neb_optimizer",
    "string": "string_optimizer",
    "al-kmc": "al6xxx_kmc",
    "replay": "file",
}


class Spec:
    """What i-PI accepts as an element or an attribute. An element without a `type` holds only children."""

    def __init__(self, facts: Mapping[str, Any]) -> None:
        self.type: str | None = facts.get("type")
        self.is_array: bool = facts.get("array", False)
        self.options: list[str] | None = facts.get("options")
        self.has_default = "default" in facts
        self.default: Any = facts.get("default")
        self.dimension: str | None = facts.get("dimension")
        self.role: str | None = facts.get("role")
        self.attributes = {name: Spec(each) for name, each in facts.get("attributes", {}).items()}
        self.fields: dict[str, int] = facts.get("fields", {})
        self.repeatable: dict[str, int] = facts.get("repeatable", {})
        self.required: list[str] = facts.get("required", [])

    @property
    def tags(self) -> list[str]:
        return [*self.fields, *self.repeatable]

    def child(self, tag: str) -> Spec:
        return spec_at((self.repeatable | self.fields)[tag])


@cache
def spec_at(index: int) -> Spec:
    current = data.load("grammar")["elements"]
    return Spec(
        current[index]
        if index < len(current)
        else data.load("releases")["elements"][index - len(current)]
    )


@cache
def homes(root: Spec) -> dict[str, list[tuple[str, Spec]]]:
    """For every tag, the parents that it may have and what it is there, nearest the root first."""
    found: dict[str, list[tuple[str, Spec]]] = {}
    queue, seen = deque([("simulation", root)]), set()
    while queue:
        parent, spec = queue.popleft()
        if (parent, spec) not in seen:
            seen.add((parent, spec))
            for tag in spec.tags:
                found.setdefault(tag, []).append((parent, spec.child(tag)))
                queue.append((tag, spec.child(tag)))
    return found


def branch_of(mode: str) -> str:
    """The child that a <motion> or <smotion> of this mode reads."""
    return _BRANCH_OF_MODE.get(mode, mode)


def is_used(parent: str, mode: str | None, tag: str, spec: Spec) -> bool:
    """Whether i-PI makes use of a child, given its parent's mode. The rest it only parses."""
    if tag == parent:
        return mode in ("multi", None)
    if parent in ("motion", "smotion") and mode and (spec.type is None or tag == "file"):
        return tag == branch_of(mode)
    return True
