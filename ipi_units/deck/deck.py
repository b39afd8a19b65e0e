"""All that is known of an input once it has been read."""

from dataclasses import dataclass, field

from ipi_units.arrays import Floats
from ipi_units.deck.element import Context, Element
from ipi_units.deck.measures import Measure
from ipi_units.deck.node import Document
from ipi_units.deck.state import State
from ipi_units.deck.step import Step
from ipi_units.findings import Place
from ipi_units.units.table import Unit


@dataclass(eq=False)
class Start:
    """The state that one system starts from, and the steps that made it."""

    element: Element
    steps: list[Step]
    state: State
    cell: Floats
    cell_step: Step


@dataclass(eq=False)
class Deck:
    """A system that has no reading is missing from `starts`; the context's report then holds an error."""

    document: Document
    root: Element
    context: Context
    measures: dict[Element, Measure] = field(default_factory=dict)
    starts: list[Start] = field(default_factory=list)
    outputs: list[tuple[Element, str, Place, Unit]] = field(default_factory=list)
    misread_files: dict[Element, str] = field(default_factory=dict)
    """Replay and PLUMED files that i-PI would not read as they are written."""

    def elements(self, *tags: str) -> list[Element]:
        return self.root.in_use(*tags)
