"""What a reader is asked for, and what it finds in a file before any unit is applied."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from ipi_units.arrays import Flags, Floats
from ipi_units.findings.finding import Fix, Place
from ipi_units.formats.conventions import Convention
from ipi_units.formats.selection import Selection
from ipi_units.frame import PERIODIC, Periodicity
from ipi_units.frame.results import Results
from ipi_units.units.reconcile import Named
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from ipi_units.units.lammps_styles import Style

CellForm = Literal["abcABC", "H", "GENH", "periodic lattice", "open lattice", "box"]
"""How a file writes its cell: one of i-PI's three records, ASE's lattice, or a box as in LAMMPS."""

Use = Literal["alone", "initialize", "replay", "plumed"]
"""Why a file is read: on its own, or because one of these parts of an input names it."""

POSITIONS_COLUMN = "pos"

FIRST_COLUMN = ""
"""The key in `RawBlock.vectors` of the first three numbers of each row, usually the positions."""


@dataclass(frozen=True, eq=False, repr=False)
class Request:
    """What the caller wants from a structure file, and what the caller knows about it."""

    quantity: str | None = None
    """The quantity to read. None takes what the file says that it holds."""
    units: Named | None = None
    cell_units: Named | None = None
    constants: Constants = "ipi"
    use: Use = "alone"
    amend: Callable[[str, str | None], Fix | None] = lambda name, value: None
    """Return the fix that sets an attribute in the XML, or removes it if the value is None."""
    cell: Floats | None = None
    """A cell in atomic units, for frames that have none."""
    style: "Style | None" = None
    types: Sequence[str] = ()
    atom_style: str | None = None
    selection: Selection = field(default_factory=Selection)
    column: str | None = None
    """The name of the column that holds `quantity`."""


class Tag(NamedTuple):
    """A mark such as `positions{angstrom}`."""

    name: str
    """The name that i-PI knows, however the file spells it."""
    unit: str
    text: str
    place: Place
    is_exact: bool = True
    """Whether the name is spelt as i-PI spells it, and is followed by braces.

    Only such a tag says what a file holds.
    """

    @property
    def is_keyless(self) -> bool:
        """Whether it is a unit alone, as `{angstrom}`. Its `name` is then the likeliest one."""
        return self.text.startswith("{")


@dataclass(eq=False, repr=False)
class Header:
    """What a file says above the rows of a frame.

    A reader must give `place` and `convention`, and `cell_form` and `cell_place` if there is a
    cell. Most other fields serve the comparison with i-PI's reading.
    """

    place: Place
    convention: Convention
    tags: dict[str, Tag] = field(default_factory=dict)
    ipi_comment: str | None = None
    """The text in which i-PI looks for unit tags, or None if it looks for none."""
    cell_form: CellForm | None = None
    cell_place: Place | None = None
    ipi_sees_cell: bool = True
    ipi_empty_cell: bool = False
    """Whether i-PI takes a cell of zeros when it finds none."""
    extxyz: bool = False
    hints: Sequence[Tag] = ()
    """Free text that mentions a unit. It never changes a number."""
    announced: str | None = None
    """The quantity that an older output says it holds. i-PI does not look at it."""
    periodic: Periodicity = PERIODIC
    cell_is_placeholder: bool = False
    """Whether the cell is written only to say that there is none."""
    cell_is_marker: bool = False
    """Whether that placeholder is i-PI's own, whose volume is negative."""
    holds_all_beads: bool = False
    """Whether one frame has every bead of every atom, so that its rows nearly coincide."""
    unread: tuple[str, ...] = ()
    """The columns and keys for which a frame has no room."""
    vector_columns: tuple[str, ...] = (POSITIONS_COLUMN,)
    """The names of all the columns of three real numbers, as they are written."""
    has_unnamed_vector: bool = False
    """Whether the rows have three or more columns besides those that have a name."""


@dataclass(eq=False, repr=False)
class RawBlock:
    """One or more consecutive frames that differ only in their numbers, which are as written."""

    header: Header
    labels: Sequence[str]
    vectors: dict[str, Floats]
    """Arrays of shape (frames, atoms, 3).

    The first is under `FIRST_COLUMN`, and any others under i-PI's names, such as "velocities".
    """
    cells: Floats | None
    """An array of shape (frames, 3, 3), with the lattice vectors in columns."""
    first_row: int
    """The line number of the first atom, or 0 if it is not known."""
    lines_a_frame: int
    """The number of lines from one frame to the next. It may be 0 in a block of one frame."""
    comments: Callable[[], Sequence[str]] | None = None
    """Return the comment of each frame. This is called only if the comments are wanted."""
    masses: Floats | None = None
    """The mass of each atom, always in dalton."""
    masses_are_own: bool = False
    """Whether the file gives the masses. Otherwise they are the format's defaults."""
    row_lines: Sequence[int] | None = None
    """The line number of each atom, if the atoms are not on consecutive lines."""
    elements: Mapping[str, str] = field(default_factory=dict)
    """The elements that the file gives to labels that have no mass."""
    fix_labels: Callable[[Mapping[str, str]], Fix | None] = lambda elements: None
    """Return the fix that replaces labels with these elements."""
    in_atomic_units: bool = False
    """Whether the reader has already converted the vectors and the cells.

    The LAMMPS readers do so, because their units depend on the file's style, not on the format.
    """
    origins: Floats | None = None
    """The corner of each frame's box, of shape (frames, 3), always in atomic units."""
    is_selected: bool = False
    """Whether the reader has applied the request's selection to these frames."""
    held_fixed: Flags | None = None
    """The coordinates that the file's constraints fix, of shape (atoms, 3).

    It is needed only for the start of an input.
    """
    results: Results = field(default_factory=dict)
    """The energy, the stress and so on, if ASE has read the file."""
    comment_lines: bytes = b""
    """The comment lines of xyz frames as they are written, each with its line end."""

    def row_place(self, frame: int, atom: int) -> Place:
        """Return the place of an atom's row. Frames and atoms count from 0 within the block."""
        path = self.header.place.path
        if not self.first_row:
            return Place(path)
        lines_into_frame = atom
        if self.row_lines:
            lines_into_frame = self.row_lines[atom] - self.row_lines[0]
        return Place(path, self.first_row + frame * self.lines_a_frame + lines_into_frame)


def other_atom_count(raw: RawBlock, count: int, whose: str) -> str | None:
    """Return a message if the frames do not have `count` atoms, which is the number in `whose`."""
    if len(raw.labels) == count:
        return None
    return f"this frame has {len(raw.labels)} atoms, and {whose} {count}"
