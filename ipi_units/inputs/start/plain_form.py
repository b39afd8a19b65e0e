"""Saying a step again, in a form that i-PI reads as we do. Both --fix and normalize are made of this."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Change, Fix, NewFile
from ipi_units.frame import Trajectory
from ipi_units.inputs.quantities.measures import Measure, spell
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.node_edits import Follower, NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.digits import EXACT_DIGITS, MOST_FAST_DIGITS
from ipi_units.text.files import on_disk, split_compression
from ipi_units.units.elements import masses_of
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import ATOMIC_UNIT, Unit

LONGEST_XYZ_LABEL = 4
SIBLING_MARK = ".ipi"


@dataclass(eq=False, repr=False)
class PlainForm:
    """`save` stores a structure file's content, and returns the name for the input to use."""

    save: Callable[[Element, bytes], str]
    units: Mapping[str, str] = field(default_factory=dict)
    """By dimension; the others are atomic."""

    def unit(self, dimension: str) -> Unit:
        return find_unit(self.units.get(dimension, ATOMIC_UNIT), dimension)

    def digits(self, dimension: str) -> int | None:
        # Dividing by a factor leaves noise in the last digits, which a second pass would change.
        return MOST_FAST_DIGITS if dimension in self.units else None

    def measure(self, measure: Measure) -> NodeEdit:
        dimension = measure.unit.dimension
        if not measure.ipi_applies_unit:
            return measure.restated(None)
        return measure.restated(self.unit(dimension), self.digits(dimension))

    def _manual(self, numbers: Floats, dimension: str) -> tuple[dict[str, str], str]:
        unit = self.unit(dimension)
        return {"mode": "manual", "units": unit.name}, spell(
            numbers / unit.ipi, digits=self.digits(dimension)
        )

    def step(self, step: Step) -> NodeEdit:
        """For a step that reads a file."""
        node = step.element.node
        # i-PI's own mark for a mass that it does not know, which a later step must then replace.
        masses = None if step.masses is None else np.nan_to_num(step.masses, nan=-1.0)
        if not step.vectors:
            if step.labels is not None:
                return NodeEdit(
                    node, f"[{', '.join(step.labels)}]", {"mode": "manual", "units": None}
                )
            numbers, dimension = (step.cell, "length") if masses is None else (masses, "mass")
            assert numbers is not None
            attributes, text = self._manual(numbers, dimension)
            return NodeEdit(node, text, attributes)
        (quantity, vectors), *_ = step.vectors.items()
        labels = step.labels or (
            step.file.blocks[-1].raw.labels if step.file else ["X"] * vectors.shape[1]
        )
        short = [label[:LONGEST_XYZ_LABEL] for label in labels]
        followers = []
        if (
            step.masses is not None
            and masses is not None
            and not np.array_equal(step.masses, masses_of(short), equal_nan=True)
        ):
            followers.append(Follower("masses", *self._manual(masses, "mass")))
        if step.labels is not None and short != list(labels):
            followers.append(Follower("labels", {"mode": "manual"}, f"[{', '.join(labels)}]"))
        cells = None if step.own_cell is None else np.tile(step.own_cell, (len(vectors), 1, 1))
        remarks = (
            [text for block in step.file.blocks for text in block.frames.comments]
            if step.file
            else None
        )
        frames = Trajectory(
            short, vectors, cells, quantity, _comments=(lambda: remarks) if remarks else None
        )
        return replace(self.frames(step.element, [frames]), followers=followers)

    def frames(self, element: Element, blocks: Iterable[Trajectory]) -> NodeEdit:
        from ipi_units.formats.xyz.writer import Output, write_xyz

        stream = io.BytesIO()
        for block in blocks:
            unit = self.unit("length").name if block.dimension == "length" else ATOMIC_UNIT
            output = Output(unit, unit, EXACT_DIGITS if unit == ATOMIC_UNIT else MOST_FAST_DIGITS)
            write_xyz(stream, [replace(block, _constants="ipi")], output)
        name = self.save(element, stream.getvalue())
        return NodeEdit(element.node, name, {"mode": "xyz", "units": None, "cell_units": None})


def stem_of(name: str) -> str:
    return os.path.splitext(split_compression(name)[0])[0]


def sibling_fix(
    context: Context, elements: Sequence[Element], rewrites: Callable[[PlainForm], list[NodeEdit]]
) -> Fix | None:
    """Fix by new files beside the old ones, which stay as they are."""
    if any(element.node.templated for element in elements):
        return None

    def changes() -> list[Change]:
        made: list[Change] = []

        def save(element: Element, content: bytes) -> str:
            name = element.node.text.strip()
            folder = os.path.dirname(context.locate(name) or name)
            for number in count(1):
                sibling = f"{stem_of(name)}{SIBLING_MARK}{number if number > 1 else ''}.xyz"
                path = os.path.join(folder, on_disk(os.path.basename(sibling)))
                if context.locate(sibling) in (
                    None,
                    context.files.locate(path, ""),
                ) and context.files.reserve(path, content):
                    made.append(NewFile(path, content))
                    return sibling
            raise AssertionError

        edits = [edit for rewrite in rewrites(PlainForm(save)) for edit in rewrite.edits()]
        return [*made, *edits]

    return Fix(changes)


def steps_fix(steps: Sequence[Step], context: Context) -> Fix | None:
    """Restate some steps together. Numbers in the input keep their unit, if i-PI applies it."""

    def rewrite(step: Step, plain_form: PlainForm) -> NodeEdit:
        return in_own_unit(step.measure) if step.measure else plain_form.step(step)

    whole_checkpoint = any(step.checkpoint and step.element.tag == "file" for step in steps)
    elements = [step.element for step in steps]
    return (
        None
        if whole_checkpoint
        else sibling_fix(context, elements, lambda how: [rewrite(step, how) for step in steps])
    )


def in_own_unit(measure: Measure) -> NodeEdit:
    kept = measure.choice.named and measure.ipi_applies_unit and measure.unit.ipi_name
    return measure.restated(measure.unit if kept else None, MOST_FAST_DIGITS)
