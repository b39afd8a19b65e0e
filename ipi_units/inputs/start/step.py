"""One contribution to a system's starting state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.start.structure_file import StructureFile
from ipi_units.inputs.validation.typed_tree import Element


@dataclass(eq=False, repr=False)
class Step:
    """A child of <initialize>, a system's <cell>, or a field of its <beads>.

    `vectors` maps positions, velocities or momenta to (frames, atoms, 3).
    """

    element: Element
    mode: str
    report: Report
    vectors: dict[str, Floats] = field(default_factory=dict)
    masses: Floats | None = None
    labels: Sequence[str] | None = None
    cell: Floats | None = None
    rotation: Floats | None = None
    """What has turned the step's vectors, or its cell."""
    own_cell: Floats | None = None
    """The cell that comes with the vectors, whether or not the system takes it."""
    measure: Measure | None = None
    file: StructureFile | None = None
    checkpoint: InputFile | None = None
    checkpoint_is_ipis: bool = False
    """Whether the checkpoint's numbers are as i-PI wrote them."""

    @property
    def has_own_cell(self) -> bool:
        return self.own_cell is not None

    @property
    def bead(self) -> int:
        return int(self.element.attributes.get("bead", -1))

    @property
    def index(self) -> int:
        return int(self.element.attributes.get("index", -1))
