"""All that is known of an input once it has been read."""

from dataclasses import dataclass, field
from functools import cached_property

from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Element


@dataclass(eq=False, repr=False)
class Simulation(InputFile):
    """An input, with the starting state of each system.

    A system that cannot be read is missing from `starts`, and the report then holds an error.
    """

    starts: list[Start] = field(default_factory=list)
    loose_steps: list[Step] = field(default_factory=list)
    """The steps of the systems that cannot be read."""
    misread_files: dict[Element, str] = field(default_factory=dict)
    """Replay and PLUMED files that i-PI would not read as they are written."""

    @cached_property
    def start_of(self) -> dict[Element, Start]:
        """The start of each <system> element."""
        return {start.element: start for start in self.starts}

    def comes_from_ipi(self, step: Step | None) -> bool:
        """Return whether i-PI wrote a step's numbers, in this file or in the step's checkpoint."""
        if step is None:
            return False
        return step.checkpoint_is_ipis or self.was_written_by_ipi(step.element)
