"""Go through a PDB file line by line, and collect its records into frames."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats import comment
from ipi_units.formats.pdb import columns, records
from ipi_units.formats.pdb.atom_names import AtomName
from ipi_units.formats.pdb.ipi_quirks import IPI_FIELDS, IpiRecordOrder, compare_with_ipi
from ipi_units.formats.raw import Tag
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError

_ATOM_RECORDS = ("ATOM", "HETATM")
_END_RECORDS = ("END", "ENDMDL")
_IPI_Z_END = IPI_FIELDS[-1].stop
_FEWEST_FOR_BULK = 16


class Cell(NamedTuple):
    """The three lengths and three angles of a CRYST1 record, and its place."""

    parameters: Floats
    place: Place


@dataclass
class PdbFrame:
    """The records of one frame, as they are written."""

    title: str = ""
    title_place: Place | None = None
    tags: dict[str, Tag] = field(default_factory=dict)
    own_tags: dict[str, Tag] = field(default_factory=dict)
    """The tags without those that the frame inherits from the MODEL before it."""
    hints: list[Tag] = field(default_factory=list)
    cell: Cell | None = None
    cell_below_atoms: Cell | None = None
    """This cell is the frame's own if the frame ends next. Otherwise it is the next frame's."""
    kind_numbers: dict[AtomName, int] = field(default_factory=dict)
    """The distinct kinds of atom, numbered from 0."""
    first_line_of_kind: dict[AtomName, int] = field(default_factory=dict)
    atoms: list[int] = field(default_factory=list)
    """For each atom, the number of its kind."""
    atom_lines: list[int] = field(default_factory=list)
    positions: list[Floats | list[list[float]]] = field(default_factory=list)
    """The positions in pieces, each of the shape (atoms, 3)."""
    has_end_record: bool = False
    is_last: bool = False
    has_bonds: bool = False
    first_line: int = 1
    texts: list[bytes] = field(default_factory=list)
    can_be_template: bool = False
    """Whether the same lines, if they came again, would be read in the same way."""

    def number_of_kind(self, name: AtomName, line: int) -> int:
        """Return the number of this kind of atom, and register the kind if it is new."""
        number = self.kind_numbers.get(name)
        if number is None:
            number = len(self.kind_numbers)
            self.kind_numbers[name] = number
            self.first_line_of_kind[name] = line
        return number

    def start(self, path: str) -> Place:
        """Return the place to which an error about the whole frame points."""
        if self.title_place is not None:
            return self.title_place
        if self.atoms:
            return Place(path, self.atom_lines[0])
        return Place(path)


def cut_file_error(place: Place) -> CutShortError:
    return CutShortError("the file ends in the middle of its last frame", place, Rule.SHORT_FRAME)


def unfinished_frame_error(place: Place) -> IpiUnitsError:
    return IpiUnitsError(
        "this frame breaks off, and the next one begins",
        place,
        Rule.SHORT_FRAME,
        help="a run was probably killed here, and restarted: remove this frame",
    )


class FrameCollector:
    """Yields the frames of a file. Between two frames, a fast reader may take further lines."""

    def __init__(self, lines: Lines, report: Report) -> None:
        self._lines = lines
        self._report = report
        self._frame = PdbFrame()
        self._ipi_order = IpiRecordOrder(report)
        self._ipi_state_at_start: tuple[str, bool] | None = self._ipi_order.state
        self._last_z_end = 0
        """The column after z in the last atom record, or 0 before the first atom."""
        self._next_line_for_bulk = 0

    def __iter__(self) -> Iterator[PdbFrame]:
        lines = self._lines
        while True:
            line = lines.peek()
            if line is None:
                break
            place = Place(lines.path, lines.number, length=len(line))
            lines.skip(1)
            record = records.record_name(line)
            self._ipi_order.check_line(record, line, place)
            self._frame.texts.append(line.encode() + b"\n")
            if self._ends_frame(record):
                self._finish_frame(record)
                yield self._frame
                self._start_next_frame(record)
            if lines.unterminated and self._is_cut_short(record, line):
                raise cut_file_error(self._frame.title_place or place)
            self._read_record(record, line, place)

        frame = self._frame
        frame.is_last = True
        if frame.cell is None:
            frame.cell = frame.cell_below_atoms
        if frame.atoms or frame.title:
            yield frame

    def _ends_frame(self, record: str) -> bool:
        """Return whether this record closes the current frame, or belongs to the next one."""
        if not self._frame.atoms:
            return False
        if record in _ATOM_RECORDS:
            return self._frame.cell_below_atoms is not None
        return record in _END_RECORDS or record in ("TITLE", "MODEL")

    def _finish_frame(self, record: str) -> None:
        frame = self._frame
        if record not in _END_RECORDS:
            return
        frame.has_end_record = True
        if frame.cell_below_atoms is not None:
            frame.cell = frame.cell_below_atoms
            return
        ipi_is_back_at_start = self._ipi_order.state == self._ipi_state_at_start
        tags_would_repeat = record == "ENDMDL" or frame.tags == frame.own_tags
        frame.can_be_template = ipi_is_back_at_start and tags_would_repeat

    def _start_next_frame(self, record: str) -> None:
        previous = self._frame
        self._frame = PdbFrame(first_line=self._lines.number)
        # One CRYST1 serves all the frames after it.
        self._frame.cell = previous.cell_below_atoms or previous.cell
        if record in ("ENDMDL", "MODEL"):
            self._frame.tags = previous.tags
        if record in _END_RECORDS:
            self._ipi_state_at_start = self._ipi_order.state
        else:
            self._ipi_state_at_start = None

    def _is_cut_short(self, record: str, line: str) -> bool:
        """Return whether this line is the file's last, and stops before its last number ends."""
        if self._lines.available() or "\t" in line:
            return False
        is_later_cell = record == "CRYST" and self._last_z_end > 0
        if record not in _ATOM_RECORDS and not is_later_cell:
            return False
        # The lines that i-PI writes are all equally long, and their z ends one column later.
        return len(line) < max(records.LAST_NUMBER_END, self._last_z_end)

    def _read_record(self, record: str, line: str, place: Place) -> None:
        if record in _ATOM_RECORDS:
            self._read_atom(line, place)
            if self._lines.number >= self._next_line_for_bulk:
                self._read_following_atoms(width=len(line) + 1)
        elif record == "CRYST":
            self._read_cell(line, place)
        elif record == "TITLE":
            self._read_title(line, place)
        elif record == "CONECT":
            self._frame.has_bonds = True

    def _read_cell(self, line: str, place: Place) -> None:
        cell = Cell(records.read_cell(line, place, self._report), place)
        if self._frame.atoms:
            self._frame.cell_below_atoms = cell
        else:
            self._frame.cell = cell

    def _read_title(self, line: str, place: Place) -> None:
        frame = self._frame
        if frame.title_place is None:
            frame.title = line
            frame.title_place = place
        tags, hints = comment.find_tags(line, place)
        # The previous frame may share `tags`, so it must not be changed in place.
        frame.tags = frame.tags | tags
        frame.own_tags.update(tags)
        frame.hints.extend(hints)

    def _read_atom(self, line: str, place: Place) -> None:
        frame = self._frame
        if "TITLE " in line[records.RECORD_NAME_END :]:
            raise unfinished_frame_error(frame.title_place or place)
        limits.ATOMS.enforce(len(frame.atoms) + 1, place)
        position = records.read_position(line, place, self._report)
        frame.atoms.append(frame.number_of_kind(records.read_atom_name(line), place.line))
        frame.positions.append([position])
        frame.atom_lines.append(place.line)
        self._last_z_end = len(line[:_IPI_Z_END].rstrip())

    def _read_following_atoms(self, width: int) -> None:
        """Read the next atom records of this width all at once, if they are many and regular."""
        lines = self._lines
        rows = columns.atom_records_ahead(lines, width)
        # If these rows cannot be read at once, there is no use in trying again before their end.
        self._next_line_for_bulk = lines.number + len(rows) + 1
        if len(rows) < _FEWEST_FOR_BULK:
            return
        x_column = columns.start_of_coordinates(rows[0].tobytes())
        if x_column is None:
            return
        coordinates = columns.read_coordinates(rows[None], x_column)
        if coordinates is None:
            return

        limits.ATOMS.enforce(len(self._frame.atoms) + len(rows), lines.place())
        for index in columns.rows_that_ipi_may_cut(coordinates.edges, x_column):
            compare_with_ipi(
                coordinates.positions[index].tolist(),
                records.numbers_in_fields(_as_line(rows[index]), IPI_FIELDS),
                place=lines.place(index)._replace(length=width - 1),
                report=self._report,
            )
        self._add_atoms(rows, coordinates.positions)
        lines.skip(len(rows))
        self._next_line_for_bulk = lines.number

    def _add_atoms(self, rows: Bytes, positions: Floats) -> None:
        frame = self._frame
        first_line = self._lines.number
        first_rows, kind_of_row = columns.distinct_names(rows)
        numbers_in_frame = []
        for index in first_rows:
            name = records.read_atom_name(_as_line(rows[index]))
            numbers_in_frame.append(frame.number_of_kind(name, first_line + index))
        frame.atoms.extend(np.array(numbers_in_frame)[kind_of_row].tolist())
        frame.positions.append(positions)
        frame.atom_lines.extend(range(first_line, first_line + len(rows)))
        frame.texts.append(rows.tobytes())


def _as_line(row: Bytes) -> str:
    """Return a row of bytes as text, without its line end."""
    return row.tobytes().decode()[:-1]
