"""All that is known of an input once it has been read."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.inputs.meaning.quantities import Measure
from ipi_units.inputs.meaning.typed_tree import Context, Element
from ipi_units.inputs.start.state import State
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.located_tree import Document
from ipi_units.units.table import Unit

_MANY_DIGITS = re.compile(r"-?\d\.\d{6,}e[-+]\d+")


@dataclass(eq=False)
class Start:
    """The state that one system starts from, and the steps that made it."""

    element: Element
    steps: list[Step]
    state: State
    cell: Floats
    cell_step: Step


@dataclass(eq=False)
class Simulation:
    """A system that has no reading is missing from `starts`; the context's report then holds an error."""

    document: Document
    root: Element
    context: Context
    measures: dict[Element, Measure] = field(default_factory=dict)
    starts: list[Start] = field(default_factory=list)
    outputs: list[tuple[Element, str, Place, Unit]] = field(default_factory=list)
    misread_files: dict[Element, str] = field(default_factory=dict)
    """Replay and PLUMED files that i-PI would not read as they are written."""

    @cached_property
    def is_checkpoint(self) -> bool:
        """Whether i-PI wrote this file: it keeps the state of the generator or the step, and initialises nothing."""
        saved = self.root.find("step") or self.root.find("prng", "state")
        return bool(saved and self.elements("beads")) and not any(each.children for each in self.elements("initialize"))

    def was_written_by_ipi(self, element: Element) -> bool:
        """People edit checkpoints, so each number must still be spelt as i-PI spells it."""
        if not self.is_checkpoint or element.named_unit():
            return False
        word = element.node.text.strip(" \n\t[]").partition(",")[0].strip()
        try:
            return (
                bool(_MANY_DIGITS.fullmatch(word))
                or (self.root.attributes["floatformat"] % float(word)).strip() == word
            )
        except (KeyError, TypeError, ValueError):
            return False

    def comes_from_ipi(self, step: Step | None) -> bool:
        """Whether a step's numbers are those that i-PI wrote, here or in a checkpoint that the step names."""
        if step and step.checkpoint:
            return step.checkpoint.comes_from_ipi(step.checkpoint.starts[0].state.set_by.get("positions"))
        return step is not None and self.was_written_by_ipi(step.element)

    def elements(self, *tags: str) -> list[Element]:
        return self.root.in_use(*tags)
