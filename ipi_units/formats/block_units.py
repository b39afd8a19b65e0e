"""Convert one block of frames from the numbers that are written to atomic units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.cells import report_unused_cell, upright_cells
from ipi_units.formats.comment import CELL
from ipi_units.formats.ipi_quirks import Subject, compare_with_ipi
from ipi_units.formats.main_column import MainColumn, main_column
from ipi_units.formats.raw import FIRST_COLUMN, POSITIONS_COLUMN, RawBlock, Request, Tag
from ipi_units.formats.unit_hints import report_hints
from ipi_units.frame import DIMENSION_OF, PERIODIC, Trajectory, general_name, is_vector
from ipi_units.geometry.cell import orient, turn
from ipi_units.units.elements import DALTON
from ipi_units.units.reconcile import Choice, Named, reconcile

_LIGHT_SPEED = 137.036  # in atomic units


@dataclass(eq=False, repr=False)
class Block:
    """Frames in atomic units, with what was written and how it was converted."""

    frames: Trajectory
    raw: RawBlock
    unit: Choice | None
    """The unit of the values. It is None if they have no dimension or were already converted."""
    cell_unit: Choice | None
    rotations: Floats | None
    """The rotations that made the cells upright."""
    masses: Floats | None
    """The masses that the format gives, even where they are only its defaults."""
    has_own_cell: bool = True
    """Whether the cells are from the file, and not from the caller."""


class _Cells(NamedTuple):
    """The upright cells of a block, in atomic units."""

    matrices: Floats | None
    rotations: Floats | None
    unit: Choice | None
    are_from_file: bool


class BlockConverter:
    """Applies the units to one raw block, and turns its cells upright.

    Many blocks can share a header. Only a new header is compared with i-PI's reading of it.
    """

    def __init__(
        self, raw: RawBlock, request: Request, report: Report, *, is_new_header: bool
    ) -> None:
        self._raw = raw
        self._header = raw.header
        self._request = request
        self._report = report
        self._is_new_header = is_new_header

    def convert(self) -> Block:
        """Return the block in atomic units."""
        raw = self._raw
        self._require_default_units()
        column = main_column(raw, self._request, self._report)
        written = raw.vectors[column.key]
        self._require_finite(written)
        cells = self._convert_cells()

        unit = self._choose_unit(column.quantity, self._request.units, column.tag)
        values = self._convert_vectors(column.quantity, written, unit=unit, cells=cells)
        if unit is not None:
            self._report_faster_than_light(values, unit)
            if self._is_new_header:
                self._check_header(column, unit, cells)
        arrays = self._convert_other_vectors(column, cells)

        masses = None
        if raw.masses is not None:
            masses = raw.masses * DALTON.factor(self._request.constants)
        frames = Trajectory(
            raw.labels,
            values,
            cells.matrices,
            quantity=column.quantity,
            masses=masses if raw.masses_are_own else None,
            arrays=arrays,
            _comments=raw.comments,
            _constants=self._request.constants,
            _place=raw.row_place(0, 0),
            _periodic=self._header.periodic if cells.are_from_file else PERIODIC,
            _origins=raw.origins,
        )
        return Block(
            frames,
            raw,
            unit,
            cell_unit=cells.unit,
            rotations=cells.rotations,
            masses=masses,
            has_own_cell=cells.are_from_file,
        )

    def _require_default_units(self) -> None:
        """Raise an error unless the format has a unit for every vector, even one that is unused."""
        for name in self._raw.vectors:
            if name == FIRST_COLUMN:
                continue  # Its dimension is not known yet. It is checked when it is converted.
            dimension = DIMENSION_OF[name]
            if dimension is not None:
                self._default_unit(dimension)

    def _default_unit(self, dimension: str) -> str | None:
        return self._header.convention.default_unit(dimension, self._header.place)

    def _require_finite(self, values: Floats) -> None:
        """Report the first NaN or infinity. It is an error in a file that starts a run."""
        if np.isfinite(values.min()) and np.isfinite(values.max()):
            return
        is_finite = np.isfinite(values)
        frame, atom, _ = np.unravel_index(is_finite.argmin(), is_finite.shape)
        place = self._raw.row_place(int(frame), int(atom))
        message = "this row holds a number that is not finite"
        if self._request.use == "initialize":
            raise IpiUnitsError(message, place, Rule.NOT_FINITE)
        help = "the run that wrote it had probably blown up"
        self._report.add(Rule.NOT_FINITE, place, message, help=help, once="finite")

    def _convert_cells(self) -> _Cells:
        """Return the file's cells, or the caller's cell if the file has none."""
        header = self._header
        request = self._request
        cells, rotations = upright_cells(self._raw, self._report)
        if header.cell_is_placeholder and request.use == "alone":
            cells = None
        if header.cell_is_marker and request.use == "replay":
            cells = None  # A replay ignores a cell whose volume is negative.

        unit = None
        if not self._raw.in_atomic_units:
            unit = self._choose_cell_unit()
            if self._is_new_header:
                self._compare_cell_with_ipi(cells, unit)

        if cells is None:
            if request.cell is not None:
                upright, rotations = orient(request.cell)
                frame_count = len(self._raw.vectors[FIRST_COLUMN])
                cells = np.tile(upright, (frame_count, 1, 1))
            return _Cells(cells, rotations, unit, are_from_file=False)

        factor = unit.unit.factor(request.constants) if unit else 1.0
        cells = cells * factor
        if request.cell is not None:
            place = header.cell_place or header.place
            report_unused_cell(request.cell, cells, place, report=self._report)
        return _Cells(cells, rotations, unit, are_from_file=True)

    @property
    def _units_reach_the_cell(self) -> bool:
        """Whether i-PI applies `units` to the cell too. It does so only in these two uses."""
        return self._request.use in ("replay", "plumed")

    def _choose_cell_unit(self) -> Choice:
        tag = self._header.tags.get(CELL)
        stated = self._request.cell_units
        default = self._default_unit("length")
        if self._units_reach_the_cell and not (stated or tag or default):
            stated = self._request.units
        return reconcile("the cell", "length", stated, tagged=_unit_in(tag), default=default)

    def _compare_cell_with_ipi(self, cells: Floats | None, unit: Choice) -> None:
        request = self._request
        tag = self._header.tags.get(CELL)
        subject = Subject(CELL, "cell_units", unit, stated=None, tag=tag, sample=1.0)
        if cells is not None:
            stated = request.cell_units
            if self._units_reach_the_cell and not stated:
                stated = request.units
            subject = subject._replace(stated=stated, sample=float(cells[0, 0, 0]))
            compare_with_ipi(subject, self._header, request, report=self._report)
        elif tag:
            # With no cell to apply it to, a unit matters only if i-PI does not know its spelling.
            trial_report = Report()
            compare_with_ipi(subject, self._header, request, report=trial_report)
            if trial_report.has(tag.place.path, Rule.UNIT_SPELLING):
                self._report.adopt(trial_report)

    def _choose_unit(self, quantity: str, stated: Named | None, tag: Tag | None) -> Choice | None:
        """Return the unit of a quantity's numbers, or None if they need no conversion."""
        dimension = DIMENSION_OF[quantity]
        if dimension is None or self._raw.in_atomic_units:
            return None
        default = self._default_unit(dimension)
        return reconcile(
            f"the {quantity}", dimension, stated, tagged=_unit_in(tag), default=default
        )

    def _convert_vectors(
        self, quantity: str, values: Floats, *, unit: Choice | None, cells: _Cells
    ) -> Floats:
        """Return the values in atomic units, turned as the cells were."""
        if unit is not None:
            values = values * unit.unit.factor(self._request.constants)
        rotations = cells.rotations if is_vector(quantity) else None
        return turn(values, rotations)

    def _convert_other_vectors(self, column: MainColumn, cells: _Cells) -> dict[str, Floats]:
        """Return the vectors that go with the positions. Other frames leave them unread."""
        header = self._header
        taken = (FIRST_COLUMN, column.key, "positions")
        names = [name for name in self._raw.vectors if name not in taken]
        arrays = {}
        if self._request.use == "alone" and general_name(column.quantity) == "positions":
            for name in names:
                unit = self._choose_unit(name, stated=None, tag=header.tags.get(name))
                written = self._raw.vectors[name]
                arrays[name] = self._convert_vectors(name, written, unit=unit, cells=cells)
        elif self._is_new_header and column.quantity not in header.tags:
            if column.key != FIRST_COLUMN and self._request.column != POSITIONS_COLUMN:
                header.unread += ("positions",)
            header.unread += tuple(names)
        return arrays

    def _report_faster_than_light(self, values: Floats, choice: Choice) -> None:
        is_ase_velocity = choice.unit.dimension == "velocity" and choice.unit.name == "ase"
        if is_ase_velocity and np.abs(values).max() > _LIGHT_SPEED:
            self._report.add(
                Rule.UNIT_OF_WRONG_SIZE,
                self._header.place,
                "read in ASE's unit, these velocities are faster than light",
                help="i-PI 3.0 writes such numbers, as its unit 'ase' has the wrong size; "
                "have it write format='xyz'",
                severity="warning",
                once="light",
            )

    def _check_header(self, column: MainColumn, unit: Choice, cells: _Cells) -> None:
        """Report where i-PI, or a person who reads the comment, would take another unit."""
        first_frame = self._raw.vectors[column.key][0]
        largest = float(first_frame.flat[np.abs(first_frame).argmax()])
        stated = self._request.units
        subject = Subject(
            column.quantity, "units", unit, stated=stated, tag=column.tag, sample=largest
        )
        compare_with_ipi(subject, self._header, self._request, report=self._report)
        cell_unit = None if cells.matrices is None else cells.unit
        report_hints(self._raw, column.quantity, unit, cell_unit=cell_unit, report=self._report)


def _unit_in(tag: Tag | None) -> Named | None:
    if tag is None:
        return None
    return Named(tag.unit, tag.place)
