"""A run whose input has been read."""

from typing import NamedTuple

from ipi_units.findings.finding import Place
from ipi_units.inputs.simulation import Simulation
from ipi_units.runs.outputs import Outputs


class FoundRun(NamedTuple):
    """The outputs of one system, and the input that says what they mean."""

    outputs: Outputs
    simulation: Simulation
    system: int
    """The index of the system in the input."""

    @property
    def place(self) -> Place:
        """The place of <output>, or of the input if it has none."""
        root = self.simulation.root
        return (root.find("output") or root).node.place
