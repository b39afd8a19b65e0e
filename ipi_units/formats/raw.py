"""What is asked of a structure file, and what a format's reader finds in it, before any unit applies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Fix, Place
from ipi_units.formats.conventions import Convention
from ipi_units.formats.selection import Selection
from ipi_units.frame import PERIODIC, Periodicity
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from ipi_units.units.lammps_styles import Style

CellForm = Literal["abcABC", "H", "GENH", "periodic lattice", "open lattice", "box"]
Use = Literal["alone", "initialize", "replay", "plumed"]
POSITIONS_COLUMN = "pos"


@dataclass(frozen=True, eq=False, repr=False)
class Request:
    """`quantity` None takes what the file says it holds. `amend` sets or removes an attribute in the XML."""

    quantity: str | None = None
    units: Named | None = None
    cell_units: Named | None = None
    constants: Constants = "ipi"
    use: Use = "alone"
    amend: Callable[[str, str | None], Fix | None] = lambda name, value: None
    cell: Floats | None = None
    """In atomic units, for frames that have none."""
    style: "Style | None" = None
    types: Sequence[str] = ()
    atom_style: str | None = None
    selection: Selection = field(default_factory=Selection)
    column: str | None = None
    """The name of the column that holds `quantity`."""


class Tag(NamedTuple):
    """A mark such as `positions{angstrom}`. `name` is the one that i-PI knows, however it was written."""

    name: str
    unit: str
    text: str
    place: Place
    is_exact: bool = True
    """Whether the name is spelt as i-PI spells it, before braces. Only such a tag says what a file holds."""

    @property
    def is_keyless(self) -> bool:
        """Whether it is a unit alone, as `{angstrom}`.

        Its `name` is then the likeliest quantity.
        """
        return self.text.startswith("{")


@dataclass(repr=False)
class Header:
    """What stands above a frame's rows.

    `ipi_comment` is the text in which i-PI looks for unit tags, None where it looks for none.
    """

    place: Place
    convention: Convention
    tags: dict[str, Tag] = field(default_factory=dict)
    ipi_comment: str | None = None
    cell_form: CellForm | None = None
    cell_place: Place | None = None
    ipi_sees_cell: bool = True
    ipi_empty_cell: bool = False
    """Whether i-PI, finding no cell, takes one of zeros."""
    extxyz: bool = False
    hints: Sequence[Tag] = ()
    """Free text that speaks of a unit. It never changes a number."""
    announced: str | None = None
    """The quantity that an older output says it holds. i-PI does not look at it."""
    periodic: Periodicity = PERIODIC
    cell_is_placeholder: bool = False
    """Whether the cell is one that only says that there is none."""
    cell_is_marker: bool = False
    """Whether that placeholder is i-PI's own, whose volume is negative."""
    holds_all_beads: bool = False
    """Whether one frame has every bead of every atom, so that its rows nearly coincide."""
    unread: tuple[str, ...] = ()
    """Columns and keys for which a frame has no room."""
    vector_columns: tuple[str, ...] = (POSITIONS_COLUMN,)
    """The names of all the columns of three real numbers, as they are written."""
    has_unnamed_vector: bool = False
    """Whether the rows have three or more columns besides those that have a name."""


@dataclass(eq=False, repr=False)
class RawBlock:
    """Consecutive frames with the same labels and header, but for its numbers. Arrays lead with the frame."""

    header: Header
    labels: Sequence[str]
    vectors: dict[str, Floats]
    """The main column is under the name ""."""
    cells: Floats | None
    first_row: int
    lines_a_frame: int
    comments: Callable[[], Sequence[str]] | None = None
    masses: Floats | None = None
    """In dalton."""
    masses_are_own: bool = False
    row_lines: Sequence[int] | None = None
    elements: Mapping[str, str] = field(default_factory=dict)
    """For labels without a mass, the elements that the file gives them."""
    fix_labels: Callable[[Mapping[str, str]], Fix | None] = lambda elements: None
    in_atomic_units: bool = False
    origins: Floats | None = None
    is_selected: bool = False
    """Whether the reader has applied the request's selection to these frames."""
    held_fixed: NDArray[np.bool_] | None = None
    """(atoms, 3): the coordinates that the file's constraints fix.

    Only an input's start asks for it.
    """

    def row_place(self, frame: int, atom: int) -> Place:
        line = (
            self.first_row
            + frame * self.lines_a_frame
            + (self.row_lines[atom] - self.row_lines[0] if self.row_lines else atom)
        )
        return Place(self.header.place.path, line if self.first_row else 1)


def other_atom_count(raw: RawBlock, count: int, whose: str) -> str | None:
    """What to say if the frames lack the number of atoms that `whose` has."""
    return (
        None
        if len(raw.labels) == count
        else f"this frame has {len(raw.labels)} atoms, and {whose} {count}"
    )
