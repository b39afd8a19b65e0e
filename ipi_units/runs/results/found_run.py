"""A run whose input has been read."""

from typing import NamedTuple

from ipi_units.inputs.simulation import Simulation
from ipi_units.runs.outputs import Outputs


class FoundRun(NamedTuple):
    """The outputs of one system, and the input that says what they mean."""

    outputs: Outputs
    simulation: Simulation
    system: int
    """The index of the system in the input."""
