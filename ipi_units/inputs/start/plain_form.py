"""Rewriting a step in a form that i-PI reads as we do. Both --fix and normalize use this."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Change, Fix, NewFile
from ipi_units.formats.xyz.ipi_quirks import LONGEST_XYZ_LABEL
from ipi_units.frame import Trajectory
from ipi_units.inputs.quantities.measures import Measure, spell
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import Follower, NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.digits import EXACT_DIGITS, MOST_FAST_DIGITS
from ipi_units.text.files import on_disk, stem_of
from ipi_units.units.elements import masses_of
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, Unit

# The rewritten copy of init.pdb is called init.ipi.xyz.
SIBLING_MARK = ".ipi"
# This is i-PI's own mark for a mass that it does not know, which a later step must then replace.
_UNKNOWN_MASS = -1.0


@dataclass(eq=False, repr=False)
class PlainForm:
    """A maker of edits that write values in the input, or in an xyz file, in known units."""

    save: Callable[[Element, bytes], str]
    """A function that stores an element's new xyz file, and returns the name to write for it."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit to write for each dimension. Other dimensions are written in atomic units."""

    def _unit(self, dimension: str) -> Unit:
        return find_unit(self.units.get(dimension, ATOMIC_UNIT), dimension)

    def _digits(self, dimension: str) -> int | None:
        """Return how many digits to write, or None to write the exact number."""
        # Dividing by a factor leaves noise in the last digits, which a second pass would change.
        if dimension in self.units:
            return MOST_FAST_DIGITS
        return None

    def rewrite_measure(self, measure: Measure) -> NodeEdit:
        """Return the edit that writes a number or an array in the chosen unit."""
        if not measure.ipi_applies_unit:
            return measure.restated(None)
        dimension = measure.unit.dimension
        return measure.restated(self._unit(dimension), self._digits(dimension))

    def rewrite_step(self, step: Step) -> NodeEdit:
        """Return the edit for a step that reads a file.

        Vectors go into a new xyz file. Labels, masses or a cell alone go into the input.
        """
        if step.vectors:
            return self._rewrite_vectors(step)
        node = step.element.node
        if step.labels is not None:
            return NodeEdit(node, _label_list(step.labels), {"mode": "manual", "units": None})
        if step.masses is not None:
            return NodeEdit(node, self._mass_list(step.masses), self._manual_attributes("mass"))
        assert step.cell is not None
        text = self._number_list(step.cell, "length")
        return NodeEdit(node, text, self._manual_attributes("length"))

    def rewrite_frames(self, element: Element, blocks: Iterable[Trajectory]) -> NodeEdit:
        """Save frames as an xyz file, and return the edit that makes the element name that file."""
        from ipi_units.formats.xyz.writer import Output, write_xyz

        stream = io.BytesIO()
        for block in blocks:
            unit = ATOMIC_UNIT
            if block.dimension == "length":
                unit = self._unit("length").name
            digits = EXACT_DIGITS if unit == ATOMIC_UNIT else MOST_FAST_DIGITS
            write_xyz(stream, [replace(block, _constants="ipi")], Output(unit, unit, digits))
        name = self.save(element, stream.getvalue())
        return NodeEdit(element.node, name, {"mode": "xyz", "units": None, "cell_units": None})

    def _rewrite_vectors(self, step: Step) -> NodeEdit:
        vectors = step.vectors[step.main_quantity]
        labels = _labels_of(step)
        short_labels = [label[:LONGEST_XYZ_LABEL] for label in labels]

        # What an xyz file cannot hold goes into new elements after this one.
        followers = []
        if step.masses is not None:
            masses_from_labels = masses_of(short_labels)
            if not np.array_equal(step.masses, masses_from_labels, equal_nan=True):
                attributes = self._manual_attributes("mass")
                followers.append(Follower("masses", attributes, self._mass_list(step.masses)))
        if step.labels is not None and short_labels != list(labels):
            followers.append(Follower("labels", {"mode": "manual"}, _label_list(labels)))

        cells = None
        if step.own_cell is not None:
            cells = np.tile(step.own_cell, (len(vectors), 1, 1))
        frames = Trajectory(short_labels, vectors, cells, quantity=step.main_quantity)
        comments = _comments_of(step)
        if comments:
            frames = replace(frames, _comments=lambda: comments)
        return replace(self.rewrite_frames(step.element, [frames]), followers=followers)

    def _manual_attributes(self, dimension: str) -> dict[str, str]:
        return {"mode": "manual", "units": self._unit(dimension).name}

    def _number_list(self, numbers: Floats, dimension: str) -> str:
        return spell(numbers / self._unit(dimension).ipi, digits=self._digits(dimension))

    def _mass_list(self, masses: Floats) -> str:
        return self._number_list(np.nan_to_num(masses, nan=_UNKNOWN_MASS), "mass")


def _label_list(labels: Sequence[str]) -> str:
    return f"[{', '.join(labels)}]"


def _labels_of(step: Step) -> Sequence[str]:
    """Return the labels to write beside a step's vectors."""
    if step.labels:
        return step.labels
    if step.file:
        return step.file.blocks[-1].raw.labels
    atom_count = step.vectors[step.main_quantity].shape[1]
    return ["X"] * atom_count


def _comments_of(step: Step) -> list[str]:
    """Return the comment of each frame in a step's file."""
    comments: list[str] = []
    if step.file:
        for block in step.file.blocks:
            comments += block.frames.comments
    return comments


def sibling_fix(
    context: Context, elements: Sequence[Element], rewrites: Callable[[PlainForm], list[NodeEdit]]
) -> Fix | None:
    """Return a fix that writes new files beside the old ones, which stay as they are.

    `rewrites` makes the edits of the elements. Elements that a template fills in get no fix.
    """
    if any(element.node.templated for element in elements):
        return None

    def make_changes() -> list[Change]:
        changes: list[Change] = []

        def save(element: Element, content: bytes) -> str:
            name, path = _reserve_sibling(element.node.text.strip(), content, context)
            changes.append(NewFile(path, content))
            return name

        for node_edit in rewrites(PlainForm(save)):
            changes.extend(node_edit.edits())
        return changes

    return Fix(make_changes)


def _reserve_sibling(name: str, content: bytes, context: Context) -> tuple[str, str]:
    """Reserve a free name beside the file `name`. Return the name for the input, and the path."""
    folder = os.path.dirname(context.locate(name) or name)
    sibling = f"{stem_of(name)}{SIBLING_MARK}.xyz"
    number = 1
    while True:
        path = os.path.join(folder, on_disk(os.path.basename(sibling)))
        # The input must not find a file of the same name in another folder.
        is_unambiguous = context.locate(sibling) in (None, context.files.locate(path, ""))
        if is_unambiguous and context.files.reserve(path, content):
            return sibling, path
        number += 1
        sibling = f"{stem_of(name)}{SIBLING_MARK}{number}.xyz"


def steps_fix(steps: Sequence[Step], context: Context) -> Fix | None:
    """Return a fix that rewrites some steps together, or None if one reads a whole checkpoint."""
    if any(step.checkpoint and step.element.tag == "file" for step in steps):
        return None

    def rewrite_steps(plain_form: PlainForm) -> list[NodeEdit]:
        node_edits = []
        for step in steps:
            if step.measure:
                node_edits.append(rewrite_in_own_unit(step.measure))
            else:
                node_edits.append(plain_form.rewrite_step(step))
        return node_edits

    return sibling_fix(context, [step.element for step in steps], rewrite_steps)


def rewrite_in_own_unit(measure: Measure) -> NodeEdit:
    """Return the edit that writes a value again. It keeps its unit, if i-PI applies that unit."""
    if measure.choice.named and measure.ipi_applies_unit and measure.unit.ipi_name:
        return measure.restated(measure.unit, MOST_FAST_DIGITS)
    return measure.restated(None, MOST_FAST_DIGITS)
