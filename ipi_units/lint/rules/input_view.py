"""A whole input and its systems, as a check sees them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ipi_units.findings.report import Entry
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.output_files import output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.lint.rules.tag_view import Quantity, TagView
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files, on_disk

_MOST_DIGITS_OF_AN_INDEX = 17


class WrittenFile(NamedTuple):
    """One file that a run writes."""

    name: str
    output: TagView | None
    """The child of <output>. It is None for what i-PI writes when there is no <output>."""
    system: TagView | None
    """It is None for a checkpoint, which holds all the systems."""


class InputView:
    """An input, a checkpoint, or a fragment of an input, after it has been read."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.root = TagView(simulation.root, simulation)
        self.other_findings: Sequence[Entry] = ()
        """What the readers and other checks found. Only a check with `after_others` sees any."""

    @property
    def path(self) -> str:
        """The path of the file."""
        return self._simulation.context.path

    @property
    def simulation(self) -> Simulation:
        """The input as it was read. Other views are built from it, and a check uses the views."""
        return self._simulation

    @property
    def files(self) -> Files:
        """The files as this check sees them, with the folder of the run and unsaved fixes."""
        return self._simulation.context.files

    @property
    def release(self) -> Release:
        """The release of i-PI that the user runs."""
        return self._simulation.context.release

    @property
    def is_whole_run(self) -> bool:
        """Whether the root is <simulation>. Any other root makes the file a fragment."""
        return self.root.name == "simulation"

    @property
    def is_checkpoint(self) -> bool:
        """Whether i-PI wrote this file, in which case it holds every default."""
        return self._simulation.is_checkpoint

    @property
    def has_placeholders(self) -> bool:
        """Whether this file is a template that a script has yet to fill in."""
        return self._simulation.context.report.has(self.root.place.path, Rule.PLACEHOLDER)

    @cached_property
    def names_any_unit(self) -> bool:
        """Whether any tag names a unit, even a tag that i-PI ignores."""
        return any(element.named_unit() for element in self._simulation.root.walk())

    def locate(self, name: str) -> str | None:
        """Return the path of a file that the input names, or None if there is no such file."""
        return self._simulation.context.locate(name)

    def locate_output(self, name: str) -> str | None:
        """Return the path of a file that the run has written. It is still checked by itself."""
        return self.files.locate(name, self.path)

    def read_text(self, path: str) -> str:
        """Return the text of a file that `locate` found, or raise IpiUnitsError."""
        return Source.read(self.files, path).text

    def has_folder(self, folder: str) -> bool:
        """Return whether a folder exists, as seen from where i-PI runs."""
        if not folder:
            return True
        homes = self.files.folders(self.path)
        return any(os.path.isdir(os.path.join(home, on_disk(folder))) for home in homes)

    def written_files(self) -> Iterator[WrittenFile]:
        """Yield every file that <output> asks for."""
        simulation = self._simulation
        for file in output_files(simulation):
            output = TagView(file.element, simulation) if file.element else None
            system = TagView(file.system, simulation) if file.system else None
            yield WrittenFile(file.name, output, system)

    def tags(self, *names: str) -> list[TagView]:
        """Return the tags of these names that i-PI uses, at any depth and in the written order."""
        # The check of each system may ask, so a search each time would grow with their square.
        if names not in self._tags_by_names:
            self._tags_by_names[names] = [tag for name, tag in self._used_tags if name in names]
        return list(self._tags_by_names[names])

    @cached_property
    def tags_and_modes(self) -> set[str]:
        """The names of all the tags that i-PI uses, and their modes."""
        names = {name for name, _ in self._used_tags}
        modes = {tag.mode for _, tag in self._used_tags if tag.mode}
        return names | modes

    @cached_property
    def _tags_by_names(self) -> dict[tuple[str, ...], list[TagView]]:
        return {}

    @cached_property
    def _used_tags(self) -> list[tuple[str, TagView]]:
        return [(tag.name, tag) for tag in self.root.tags()]

    @cached_property
    def quantities(self) -> dict[TagView, Quantity]:
        """Each tag that i-PI uses and that holds numbers with a unit, and those numbers."""
        quantities = {}
        for _, tag in self._used_tags:
            quantity = tag.quantity()
            if quantity is not None:
                quantities[tag] = quantity
        return quantities

    @cached_property
    def systems(self) -> list[SystemView]:
        """The systems, with those that a template makes. A lone <initialize> counts as one."""
        simulation = self._simulation
        if self.root.name == "initialize":
            elements = [simulation.root]
        else:
            elements = simulation.elements("system")
        systems = []
        for element in elements:
            tag = TagView(element, simulation)
            systems.append(SystemView(self, tag, simulation.start_of.get(element)))
        return systems

    @cached_property
    def force_fields(self) -> dict[str, TagView]:
        """The force fields by their names. Of two with one name, i-PI keeps the last."""
        force_fields = {}
        for child in self.root.children():
            name = child.attribute_text("name")
            if child.name.startswith("ff") and name is not None:
                force_fields[name] = child
        return force_fields

    @cached_property
    def written_force_field_names(self) -> list[str]:
        """The names of the root's children, even of those that this release does not know."""
        names = []
        for node in self._simulation.root.node.children:
            for attribute in node.attributes:
                name = node.get(attribute)
                if attribute.lower() == "name" and name:
                    names.append(name)
        return names

    # The steps that build a system's start, such as the children of <initialize>.

    @property
    def steps_without_start(self) -> list[Step]:
        """The steps that could be read, of the systems whose start could not be built."""
        return self._simulation.loose_steps

    def tag_of(self, step: Step) -> TagView:
        """Return the tag in which a step is written."""
        return TagView(step.element, self._simulation)

    def comes_from_ipi(self, step: Step | None) -> bool:
        """Return whether i-PI wrote a step's numbers, here or in a checkpoint that it names."""
        return self._simulation.comes_from_ipi(step)


class SystemView:
    """One <system>, with the atoms that it starts from.

    If the start could not be built, another finding says why. Then `start` is None, there are
    no labels, and `atoms` and `beads` are 0.
    """

    def __init__(self, input: InputView, tag: TagView, start: Start | None) -> None:
        self.input = input
        self.tag = tag
        self.start = start

    @property
    def labels(self) -> list[str]:
        """The label of each atom."""
        if self.start is None:
            return []
        return self.start.state.labels

    @property
    def atoms(self) -> int:
        """The number of atoms."""
        return len(self.labels)

    @property
    def beads(self) -> int:
        """The number of beads."""
        if self.start is None:
            return 0
        return len(self.start.state.positions)

    @property
    def temperature(self) -> float | None:
        """The ensemble's temperature in atomic units, or None if none is written and readable."""
        temperature = self.tag.child("ensemble", "temperature")
        if temperature is None:
            return None
        return temperature.number()

    def is_sure_of(self, *names: str) -> bool:
        """Return whether no placeholder or unknown tag can hide anything of these children."""
        for name in names:
            child = self.tag.child(name)
            if child is None and self.tag.has_unknown_parts:
                return False
            if child is not None and child.has_unknown_parts_inside:
                return False
        return True

    @cached_property
    def motions(self) -> list[TagView]:
        """The <motion>, or its members if its mode is 'multi'."""
        motion = self.tag.child("motion")
        if motion is None:
            return []
        return motion.members()

    def has_motion(self, *modes: str) -> bool:
        """Return whether a motion has one of these modes."""
        return any(motion.mode in modes for motion in self.motions)

    @cached_property
    def methods(self) -> list[TagView]:
        """For each motion, the child that its mode reads, such as <dynamics> or <optimizer>."""
        methods = []
        for motion in self.motions:
            method = motion.settings_of_mode()
            if method is not None:
                methods.append(method)
        return methods

    @cached_property
    def dynamics(self) -> list[TagView]:
        """The methods that are <dynamics> or <driven_dynamics>, and whose mode can be read."""
        names = ("dynamics", "driven_dynamics")
        return [method for method in self.methods if method.name in names and method.mode]

    @cached_property
    def forces(self) -> list[TagView]:
        """Each <force> in <forces>."""
        return self.tag.child_or_default("forces").children("force")

    @cached_property
    def biases(self) -> list[TagView]:
        """Each <force> in the ensemble's <bias>."""
        ensemble = self.tag.child_or_default("ensemble")
        return ensemble.child_or_default("bias").children("force")

    @cached_property
    def force_fields(self) -> list[TagView]:
        """The force fields that the forces and the bias name."""
        names = {force.attribute_text("forcefield") for force in self.forces + self.biases}
        return [field for name, field in self.input.force_fields.items() if name in names]

    @property
    def frequency_style(self) -> str | None:
        """The style of the ring polymer's frequencies, such as 'rpmd' or 'pa-cmd'."""
        frequencies = self.tag.child("normal_modes", "frequencies")
        if frequencies is None:
            return "rpmd"
        return frequencies.attribute_text("style")

    @cached_property
    def bosons(self) -> set[int]:
        """The indices of the atoms that are bosons."""
        bosons = self.tag.child("normal_modes", "bosons")
        if bosons is None:
            return set()
        words = bosons.words() or []
        if bosons.attribute_text("id") == "label":
            return {atom for atom, label in enumerate(self.labels) if label in words}
        indices = set()
        for word in words:
            if word.isdecimal() and len(word) <= _MOST_DIGITS_OF_AN_INDEX:
                indices.add(int(word))
        return indices
