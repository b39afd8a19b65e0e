"""All that is known of an input once it has been read."""

from dataclasses import dataclass, field
from functools import cached_property

from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.start.state import Start
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Element


@dataclass(eq=False, repr=False)
class Simulation(InputFile):
    """A system that has no reading is missing from `starts`; the context's report then holds an error."""

    starts: list[Start] = field(default_factory=list)
    loose_steps: list[Step] = field(default_factory=list)
    """Those of the systems that have no reading."""
    misread_files: dict[Element, str] = field(default_factory=dict)
    """Replay and PLUMED files that i-PI would not read as they are written."""

    @cached_property
    def start_of(self) -> dict[Element, Start]:
        return {start.element: start for start in self.starts}

    def comes_from_ipi(self, step: Step | None) -> bool:
        """Whether a step's numbers are those that i-PI wrote, here or in a checkpoint that the step names."""
        return step is not None and (
            step.checkpoint_is_ipis or self.was_written_by_ipi(step.element)
        )
