"""The fast reader for PDB frames. See docs/fast-readers.md.

PDB records have fixed columns, so frames that are alike have the same number of bytes.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.pdb.columns import (
    COORDINATES_WIDTH,
    read_coordinates,
    rows_that_ipi_may_cut,
    start_of_coordinates,
)
from ipi_units.formats.pdb.records import CELL_FIELDS, LAST_NUMBER_END, RECORD_NAME_END, UNIT_CUBE
from ipi_units.formats.raw import RawBlock
from ipi_units.geometry.cell import from_parameters, is_flat
from ipi_units.text.columns import transposed
from ipi_units.text.decimals import BLANK, to_floats

_COUNTER = re.compile(
    rb"""
    [{(\[] [^})\]]*     # Skip text in brackets, where a number may be part of a unit.
    | (?<=[ ])
      (?P<counter> [ \d]* \d (?:\.\d+)? )  # A step or a time, with the blanks it may grow into.
      (?=\s)
    """,
    re.VERBOSE,
)
_RECORDS_WITH_COUNTERS = (b"TITLE", b"MODEL", b"REMARK")

# The values of a mask that is applied to the differences between a frame and the template.
_MUST_MATCH = 0xFF
_MAY_DIFFER = 0


class _Run(NamedTuple):
    """Consecutive atom records of one width."""

    first_byte: int
    atoms: int
    width: int

    def rows_in(self, frames: Bytes) -> Bytes:
        """Return these records of every frame, with the shape (frames, atoms, width)."""
        end = self.first_byte + self.atoms * self.width
        return frames[:, self.first_byte : end].reshape(len(frames), self.atoms, self.width)


class FastPdbReader:
    """Reads frames that differ from a template only in coordinates, cell and counters.

    `block` and `text` are the template frame, as it was read and as it was written. `atom_lines`
    are the numbers of its atom records within `text`, from 0. `remarks` turns titles into comments.
    """

    def __init__(
        self,
        block: RawBlock,
        text: bytes,
        *,
        atom_lines: Sequence[int],
        remarks: Callable[[str], list[str]],
    ) -> None:
        self._block = block
        self._template = np.frombuffer(text, np.uint8)
        self._remarks = remarks
        line_ends = np.flatnonzero(self._template == ord("\n")) + 1
        bounds = np.concatenate([[0], line_ends])
        self.lines_a_frame = len(line_ends)
        self.lines_above_rows = atom_lines[0]
        self.last_cell_record = ""

        first_atom = text[bounds[atom_lines[0]] : bounds[atom_lines[0] + 1]]
        self._x_column = start_of_coordinates(first_atom) or 0
        self._runs = _find_runs(np.array(atom_lines), bounds)
        self._mask = np.full(len(text), _MUST_MATCH, np.uint8)
        for run in self._runs:
            rows = run.rows_in(self._mask[None])
            rows[..., self._x_column : self._x_column + COORDINATES_WIDTH] = _MAY_DIFFER

        self._title = slice(0, 0)
        self._cell_record: slice | None = None
        self._counter_bytes: list[int] = []
        other_lines = np.setdiff1d(np.arange(self.lines_a_frame), atom_lines, assume_unique=True)
        for number in other_lines.tolist():
            line = text[bounds[number] : bounds[number + 1]]
            offset = int(bounds[number])
            self._locate_cell(line, offset)
            self._locate_title(line, offset)
            self._locate_counters(line, offset)
        self._mask[self._counter_bytes] = _MAY_DIFFER

        self._known_edges: set[bytes] = set()
        self.is_usable = False
        if self._x_column and b"\t" not in text and text.isascii():
            positions = self._read_positions(self._template[None], is_template=True)
            self.is_usable = positions is not None

    def _locate_cell(self, line: bytes, offset: int) -> None:
        ends_after_angles = len(line) > LAST_NUMBER_END and line[LAST_NUMBER_END] <= BLANK
        if line.startswith(b"CRYST1") and ends_after_angles:
            self._cell_record = slice(offset, offset + LAST_NUMBER_END)
            self._mask[offset + RECORD_NAME_END : offset + LAST_NUMBER_END] = _MAY_DIFFER
        elif line.upper().lstrip().startswith(b"CRYST"):
            # The last cell record is the one that counts, and this one is not in fixed columns.
            self._cell_record = None

    def _locate_title(self, line: bytes, offset: int) -> None:
        has_title = self._title.stop > 0
        if not has_title and line.upper().lstrip().startswith(b"TITLE"):
            self._title = slice(offset + len(b"TITLE"), offset + len(line))

    def _locate_counters(self, line: bytes, offset: int) -> None:
        if not line.startswith(_RECORDS_WITH_COUNTERS):
            return
        for match in _COUNTER.finditer(line, RECORD_NAME_END):
            for column in range(match.start("counter"), match.end("counter")):
                if line[column] != ord("."):
                    self._counter_bytes.append(offset + column)

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        """Return whether the frames match the template in every byte that must not change."""
        sizes = bounds[:, -1] - bounds[:, 0]
        if (sizes != len(self._template)).any():
            return False
        differences = _one_row_a_frame(text, bounds) ^ self._template
        differences &= self._mask
        return not differences.max()

    def remember_cell_record(self, text: bytes, bounds: Integers) -> None:
        """Keep the CRYST1 record of one frame as `last_cell_record`."""
        if self._cell_record is not None:
            start = bounds[0] + self._cell_record.start
            record = text[start : start + LAST_NUMBER_END]
            self.last_cell_record = record.decode(errors="replace")

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        """Return exactly what the line-by-line reader would, or None if that is not certain."""
        frames = _one_row_a_frame(text, bounds)
        frame_count = len(frames)
        counters = frames[:, self._counter_bytes]
        is_digit_or_blank = (counters - ord("0") < 10) | (counters == BLANK)
        if not is_digit_or_blank.all():
            return None
        positions = self._read_positions(frames, is_template=False)
        if positions is None:
            return None

        cells = None
        if self._cell_changes(frames):
            cells = self._read_cells(frames[:, self._cell_record])
            if cells is None:
                return None
        elif self._block.cells is not None:
            cells = np.tile(self._block.cells, (frame_count, 1, 1))

        titles = frames[:, self._title].tobytes()
        if not titles:
            titles = b"\n" * frame_count
        return replace(
            self._block,
            vectors={"": positions},
            cells=cells,
            comments=lambda: self._remarks(titles.decode())[:frame_count],
        )

    def _read_positions(self, frames: Bytes, *, is_template: bool) -> Floats | None:
        parts = []
        for run in self._runs:
            coordinates = read_coordinates(run.rows_in(frames), self._x_column)
            if coordinates is None:
                return None
            for row in rows_that_ipi_may_cut(coordinates.edges, self._x_column):
                edges = coordinates.edges[:, row].tobytes()
                if is_template:
                    self._known_edges.add(edges)
                elif edges not in self._known_edges and max(edges) > BLANK:
                    # The line-by-line reader must report what i-PI makes of this new kind of row.
                    return None
            parts.append(coordinates.positions.reshape(len(frames), run.atoms, 3))
        if len(parts) == 1:
            return parts[0]
        return np.concatenate(parts, axis=1)

    def _cell_changes(self, frames: Bytes) -> bool:
        if self._cell_record is None:
            return False
        return bool((frames[:, self._cell_record] != self._template[self._cell_record]).any())

    def _read_cells(self, records: Bytes) -> Floats | None:
        """Return the cells of many CRYST1 records, or None if any of them is unusual."""
        if self._block.header.cell_is_placeholder:
            return None
        characters = transposed(records[None])
        # With a blank between every two fields, words and columns give the same numbers.
        separators = characters[[field.start for field in CELL_FIELDS[1:]]]
        if (separators != BLANK).any():
            return None
        if characters.min() < BLANK or characters.max() > ord("Z"):
            return None

        columns = []
        for field in CELL_FIELDS:
            values = to_floats(characters[field])
            if values is None:
                return None
            columns.append(values)
        parameters = np.array(columns).T
        cells = from_parameters(parameters)
        is_unit_cube = (parameters == UNIT_CUBE).all(axis=1)
        if is_unit_cube.any() or is_flat(cells).any():
            return None
        return cells


def _one_row_a_frame(text: bytes, bounds: Integers) -> Bytes:
    """Return frames of equal size as the rows of a matrix, without a copy."""
    all_frames = np.frombuffer(text, np.uint8)[bounds[0, 0] : bounds[-1, -1]]
    return all_frames.reshape(len(bounds), -1)


def _find_runs(atom_lines: Integers, bounds: Integers) -> list[_Run]:
    """Split the atom records wherever another record comes between them or their width changes."""
    widths = np.diff(bounds)[atom_lines]
    breaks_run = (np.diff(atom_lines) != 1) | (np.diff(widths) != 0)
    first_atoms = np.flatnonzero(np.concatenate([[True], breaks_run]))
    counts = np.diff(first_atoms, append=len(atom_lines))
    runs = []
    for atom, count in zip(first_atoms.tolist(), counts.tolist(), strict=True):
        first_byte = int(bounds[atom_lines[atom]])
        runs.append(_Run(first_byte, atoms=count, width=int(widths[atom])))
    return runs
