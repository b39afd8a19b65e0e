"""One system of an input, as the rules on methods and outputs look at it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ipi_units.inputs.grammar.specs import branch_of
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.validation.typed_tree import Element

_SWITCHED_OFF = {"thermostat": "", "barostat": "dummy"}


def is_set(element: Element | None) -> bool:
    """Whether an element is there, and says more than its absence would."""
    if element is None or element.broken:
        return False
    if element.tag in _SWITCHED_OFF:
        return element.mode != _SWITCHED_OFF[element.tag]
    if element.spec.is_array:
        return element.mode == "driver" or (element.value is not None and len(element.value) > 0)
    return element.value not in (False, "") or element.spec.type in ("int", "float")


def items(parent: Element | None, tag: str) -> list[Any]:
    """An array field, or its default."""
    value = parent.get(tag) if parent else None
    return [] if value is None else list(value.tolist() if isinstance(value, np.ndarray) else value)


def shape_of(element: Element) -> tuple[int, ...]:
    shape = element.attributes["shape"]
    return (
        (len(element.value),)
        if shape == (0,)
        else np.empty(len(element.value), bool).reshape(shape).shape
    )


def child_or_default(parent: Element, tag: str) -> Element:
    """A child that is left out stands at its parent, with all its defaults."""
    if child := parent.find(tag):
        return child
    spec = parent.spec.child(tag)
    defaults = {name: each.default for name, each in spec.attributes.items()}
    return Element(
        parent.node, spec, tag, parent, defaults, spec.default, is_incomplete=parent.is_incomplete
    )


def leaves(element: Element | None) -> list[Element]:
    """A motion, smotion or thermostat, or the members of a `multi` one."""
    if element is None or element.mode is None:
        return []
    return element.all(element.tag) if element.mode == "multi" else [element]


@dataclass(eq=False, repr=False)
class SystemView:
    """Without a start, which another finding then explains, `atoms` and `beads` are 0."""

    simulation: Simulation
    element: Element
    start: Start | None

    @property
    def labels(self) -> list[str]:
        return self.start.state.labels if self.start else []

    @property
    def atoms(self) -> int:
        return len(self.labels)

    @property
    def beads(self) -> int:
        return len(self.start.state.positions) if self.start else 0

    @cached_property
    def motions(self) -> list[Element]:
        return leaves(self.element.find("motion"))

    @cached_property
    def branches(self) -> list[Element]:
        """For each motion, the child that its mode reads."""
        tags = ((motion, branch_of(motion.mode or "")) for motion in self.motions)
        return [child_or_default(motion, tag) for motion, tag in tags if tag in motion.spec.fields]

    @property
    def dynamics(self) -> list[Element]:
        return [
            each
            for each in self.branches
            if each.tag in ("dynamics", "driven_dynamics") and each.mode
        ]

    def is_sure_of(self, *tags: str) -> bool:
        """Whether these children of the system, or their absence, are what they seem."""
        children = [self.element.find(tag) for tag in tags]
        return all(
            not any(each.is_incomplete for each in child.walk())
            if child
            else not self.element.is_incomplete
            for child in children
        )

    def has_motion(self, *modes: str) -> bool:
        return any(motion.mode in modes for motion in self.motions)

    def forces(self, *tags: str) -> list[Element]:
        parent = self.element.find(*(tags or ("forces",)))
        return parent.all("force") if parent else []

    def force_fields(self) -> Iterator[Element]:
        """Those that its forces and its bias name."""
        names = {
            force.attributes.get("forcefield")
            for force in self.forces() + self.forces("ensemble", "bias")
        }
        return (field for name, field in force_fields(self.simulation).items() if name in names)

    def number(self, *tags: str) -> float | None:
        """A value below the system, in atomic units."""
        element = self.element.find(*tags)
        measure = self.simulation.measures.get(element) if element else None
        return float(measure.value[0]) if measure else None

    @property
    def frequency_style(self) -> str | None:
        frequencies = self.element.find("normal_modes", "frequencies")
        return frequencies.attributes.get("style") if frequencies else "rpmd"

    @cached_property
    def bosons(self) -> set[int]:
        element = self.element.find("normal_modes", "bosons")
        words = items(self.element.find("normal_modes"), "bosons")
        if element and element.attributes.get("id") == "label":
            return {atom for atom, label in enumerate(self.labels) if label in words}
        return {int(word) for word in words if word.isdecimal() and len(word) < 18}


def force_fields(simulation: Simulation) -> dict[str, Element]:
    """By name. Of two with one name, i-PI keeps the last."""
    fields = (child for child in simulation.root.children if child.tag.startswith("ff"))
    return {field.attributes["name"]: field for field in fields if "name" in field.attributes}


def systems_of(simulation: Simulation) -> list[SystemView]:
    return [
        SystemView(simulation, element, simulation.start_of.get(element))
        for element in simulation.elements("system")
    ]
