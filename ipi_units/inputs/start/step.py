"""One contribution to a system's starting state."""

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

    `vectors` maps "positions", "velocities" or "momenta" to an array of shape (frames, atoms, 3).
    `report` holds the findings about the step until the whole system is known.
    """

    element: Element
    mode: str
    report: Report
    vectors: dict[str, Floats] = field(default_factory=dict)
    masses: Floats | None = None
    labels: Sequence[str] | None = None
    cell: Floats | None = None
    rotation: Floats | None = None
    """The rotation that has been applied to the step's vectors or to its cell."""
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
        """The one bead that the step sets, or a negative number if it sets all."""
        return int(self.element.attributes.get("bead", -1))

    @property
    def index(self) -> int:
        """The one atom that the step sets, or a negative number if it sets all."""
        return int(self.element.attributes.get("index", -1))

    @property
    def is_for_all_beads(self) -> bool:
        return self.bead < 0

    @property
    def is_for_all_atoms(self) -> bool:
        return self.index < 0

    @property
    def atom_slice(self) -> slice:
        """The atoms that the step sets."""
        if self.is_for_all_atoms:
            return slice(None)
        return slice(self.index, self.index + 1)

    @property
    def main_quantity(self) -> str:
        """The name of the first vectors. Only a step that reads a checkpoint has more than one."""
        return next(iter(self.vectors))
