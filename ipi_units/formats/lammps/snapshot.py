"""What LAMMPS's data files and dumps have in common: atoms in a box, in some unit style."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Flags, Floats, Integers
from ipi_units.findings.errors import IpiUnitsError, UnitMismatchError, rule_of
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.geometry.cell import is_left_handed, orient, require_volume, turn
from ipi_units.units.lammps_styles import STYLES
from ipi_units.units.reconcile import Named

OUR_TITLE = "LAMMPS data file written by ipi-units"

# A float holds every whole number below this one exactly.
_EXACT_INTEGERS = 2**53


class WrittenRows(NamedTuple):
    """The numbers of consecutive lines, as they stand in the file."""

    numbers: Floats
    """An array of shape (rows, columns)."""
    place: Place
    """The place of the first row."""


@dataclass(kw_only=True)
class Snapshot:
    """One frame, with its numbers in the units of the file."""

    place: Place
    mark: Named | None
    """The unit style that the file itself names."""
    cell: Floats
    origin: Floats
    ids: Integers
    types: Integers | None
    vectors: dict[str, Floats]
    """Positions, velocities and forces. The positions are unwrapped if the file says how."""
    written: Sequence[WrittenRows]
    """The rows that the numbers come from, in which an overflow is located."""
    masses: Floats | None = None
    names: list[str] | None = None
    periodic: tuple[bool, ...] = (True, True, True)
    step: int | None = None
    unread: tuple[str, ...] = ()
    names_are_certain: bool = False
    """Whether the names are type labels.

    A comment is free text, and a dump calls every atom C unless the script names the elements.
    """

    def arrange_as_lammps(self) -> None:
        """Sort the atoms by ID, and turn a general box about its origin until it is upright."""
        self._sort_by_id()
        with locating_overflow(self.written):
            self._turn_upright()

    def _sort_by_id(self) -> None:
        # In a file without IDs they are all 0, and the atoms keep their order.
        order = np.argsort(self.ids, kind="stable")
        self.ids = self.ids[order]
        repeated_ids = self.ids[1:][np.diff(self.ids) == 0]
        if repeated_ids.any():
            raise malformed(f"atom ID {repeated_ids[0]} occurs twice", self.place)

        self.vectors = {name: values[order] for name, values in self.vectors.items()}
        if self.types is not None:
            self.types = self.types[order]
        if self.masses is not None:
            self.masses = self.masses[order]
        if self.names:
            self.names = [self.names[index] for index in order.tolist()]

    def _turn_upright(self) -> None:
        require_volume(self.cell, self.place)
        if is_left_handed(self.cell):
            message = "the box is left-handed, which LAMMPS refuses"
            raise IpiUnitsError(message, self.place, Rule.LEFT_HANDED_CELL)
        self.cell, rotation = orient(self.cell)
        self.vectors = {name: turn(values, rotation) for name, values in self.vectors.items()}
        if rotation is not None and "positions" in self.vectors:
            self.vectors["positions"] += self.origin - turn(self.origin, rotation)


def malformed(message: str, place: Place, *, help: str | None = None) -> IpiUnitsError:
    """Return the error for a file that does not follow LAMMPS's format."""
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)


def place_below(place: Place, rows: int) -> Place:
    """Return the start of the line that is `rows` lines below a place."""
    return Place(place.path, place.line + rows)


def are_whole(numbers: Floats) -> Flags:
    """Return whether each number is an integer that a float holds exactly."""
    return np.asarray((np.abs(numbers) < _EXACT_INTEGERS) & (numbers == np.rint(numbers)))


def whole_numbers(column: Floats, first_row: Place, what: str) -> Integers:
    """Return a column as integers. `what` names it in the error for any other number."""
    is_whole = are_whole(column)
    if not is_whole.all():
        row = int(is_whole.argmin())
        message = f"expected a whole number for {what}, found {column[row]:g}"
        raise malformed(message, place_below(first_row, row))
    return column.astype(np.intp)


@contextmanager
def locating_overflow(written: Sequence[WrittenRows]) -> Iterator[None]:
    """Turn an overflow inside the block into an error at the row with the largest number.

    A position may be computed from several rows, such as its own and those of the box.
    """
    try:
        with refusing_overflow(None):
            yield
    except IpiUnitsError as error:
        if rule_of(error) is Rule.NOT_FINITE and error.place is None:
            error.place = _row_of_largest_number(written)
        raise


def _row_of_largest_number(written: Sequence[WrittenRows]) -> Place:
    candidates = []
    for numbers, first_row in written:
        sizes = np.where(np.isfinite(numbers), np.abs(numbers), 0.0).max(axis=1)
        row = int(sizes.argmax())
        candidates.append((sizes[row], place_below(first_row, row)))
    _, place = max(candidates)
    return place


def style_name(mark: Named | None, requested: str | None, place: Place) -> str:
    """Return the unit style that the file or the caller names. If both do, they must agree."""
    if mark is None:
        if requested:
            return requested
        message = "this LAMMPS file does not say which unit style it is in"
        help = "give the style of the script's units command, with --lammps-units or lammps_units="
        raise IpiUnitsError(message, place, Rule.UNKNOWN_UNIT, help=help)
    if mark.text not in STYLES:
        message = f"unknown LAMMPS unit style {quoted(mark.text)}"
        raise IpiUnitsError(message, mark.place, Rule.UNKNOWN_UNIT)
    if requested and mark.text != requested:
        raise UnitMismatchError("this LAMMPS file", (requested, mark.text), (None, mark.place))
    return mark.text
