"""The model of a PDB frame, for reading those like it in bulk. Every record has fixed columns, so they are as long."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.pdb.columns import coordinates, rows_that_ipi_may_cut, start_of_coordinates
from ipi_units.formats.raw import RawBlock
from ipi_units.geometry.cell import from_parameters, is_flat
from ipi_units.text.columns import transposed
from ipi_units.text.decimals import BLANK, to_floats

CELL_FIELDS = ((6, 15), (15, 24), (24, 33), (33, 40), (40, 47), (47, 54))
UNIT_CUBE = [1, 1, 1, 90, 90, 90]
# A counter or a time, with the blanks that it may grow into. One in brackets may be part of a unit.
_COUNTER = re.compile(rb"[{(\[][^})\]]*|(?<= )([ \d]*\d(?:\.\d+)?)(?=\s)")
_WITH_COUNTERS = (b"TITLE", b"MODEL", b"REMARK")


class Pattern:
    """`rows` are the numbers of the atoms' lines within `text`, from 0."""

    def __init__(
        self, block: RawBlock, text: bytes, rows: Sequence[int], remarks: Callable[[str], list[str]]
    ) -> None:
        self._block, self._text, self._remarks = block, np.frombuffer(text, np.uint8), remarks
        bounds = np.concatenate([[0], np.flatnonzero(self._text == 10) + 1])
        self.lines_a_frame, self.lines_above_rows = len(bounds) - 1, rows[0]
        self._start = start_of_coordinates(text[bounds[rows[0]] : bounds[rows[0] + 1]]) or 0
        self._fixed, self._counters = np.full(len(text), 255, np.uint8), list[int]()
        self._runs, self._title = _runs_of(np.array(rows), bounds), slice(0, 0)
        self._cell: int | None = None
        for first, count, width in self._runs:
            self._fixed[first : first + count * width].reshape(count, width)[
                :, self._start : self._start + 24
            ] = 0
        for line in np.setdiff1d(np.arange(self.lines_a_frame), rows, True).tolist():
            self._learn(text[bounds[line] : bounds[line + 1]], int(bounds[line]))
        self._fixed[self._counters] = 0
        self._edges: set[bytes] = set()
        self.last_cell_record = ""
        self.is_usable = bool(self._start) and b"\t" not in text and text.isascii()
        self.is_usable = self.is_usable and self._rows(self._text[None], is_model=True) is not None

    def _learn(self, line: bytes, offset: int) -> None:
        if line.startswith(b"CRYST1") and len(line) > 54 and line[54] <= BLANK:
            self._cell = offset
        elif line.upper().lstrip().startswith(b"CRYST"):
            self._cell = None  # the last one holds
        if self._cell == offset:
            self._fixed[offset + 6 : offset + 54] = 0
        if line.upper().lstrip().startswith(b"TITLE") and not self._title.stop:
            self._title = slice(offset + 5, offset + len(line))
        for match in _COUNTER.finditer(line, 6) if line.startswith(_WITH_COUNTERS) else ():
            self._counters += [offset + at for at in range(*match.span(1)) if line[at] != ord(".")]

    def _matrix(self, text: bytes, bounds: Integers) -> Bytes:
        return np.frombuffer(text, np.uint8)[bounds[0, 0] : bounds[-1, -1]].reshape(len(bounds), -1)

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        if (bounds[:, -1] - bounds[:, 0] != len(self._text)).any():
            return False
        differences = self._matrix(text, bounds) ^ self._text
        differences &= self._fixed
        return not differences.max()

    def keep_cell_record(self, text: bytes, bounds: Integers) -> None:
        if self._cell is not None:
            self.last_cell_record = text[
                bounds[0] + self._cell : bounds[0] + self._cell + 54
            ].decode(errors="replace")

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        frames = self._matrix(text, bounds)
        counters = frames[:, self._counters]
        if ((counters - ord("0") > 9) & (counters != BLANK)).any() or (
            values := self._rows(frames)
        ) is None:
            return None
        cells = (
            None if self._block.cells is None else np.tile(self._block.cells, (len(frames), 1, 1))
        )
        if self._cell is not None:
            records, own = (
                frames[:, self._cell : self._cell + 54],
                self._text[self._cell : self._cell + 54],
            )
            if (records != own).any() and (cells := self._cells(records)) is None:
                return None
        titles, count = frames[:, self._title].tobytes() or b"\n" * len(frames), len(frames)
        return replace(
            self._block,
            vectors={"": values},
            cells=cells,
            comments=lambda: self._remarks(titles.decode())[:count],
        )

    def _rows(self, frames: Bytes, is_model: bool = False) -> Floats | None:
        parts = []
        for first, count, width in self._runs:
            rows = frames[:, first : first + count * width].reshape(len(frames), count, width)
            if not (found := coordinates(rows, self._start)):
                return None
            # What i-PI would make of a new kind of row is for the careful path to report.
            kinds = {
                found[1][:, row].tobytes() for row in rows_that_ipi_may_cut(found[1], self._start)
            }
            if not is_model and any(max(kind) > BLANK for kind in kinds - self._edges):
                return None
            self._edges |= kinds
            parts.append(found[0].reshape(len(frames), count, 3))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _cells(self, records: Bytes) -> Floats | None:
        """Where a blank parts every two fields, words and columns give the same numbers."""
        characters = transposed(records[None])
        if (
            (characters[[start for start, _ in CELL_FIELDS[1:]]] != BLANK).any()
            or characters.min() < BLANK
            or characters.max() > ord("Z")
        ):
            return None
        fields = [to_floats(characters[start:end]) for start, end in CELL_FIELDS]
        if any(field is None for field in fields) or self._block.header.cell_is_placeholder:
            return None
        parameters = np.array(fields).T
        cells = from_parameters(parameters)
        return None if (parameters == UNIT_CUBE).all(1).any() or is_flat(cells).any() else cells


def _runs_of(rows: Integers, bounds: Integers) -> list[tuple[int, int, int]]:
    """Of consecutive atom records of one width: the first byte, their number, and the width."""
    widths = np.diff(bounds)[rows]
    firsts = np.flatnonzero(np.concatenate([[True], (np.diff(rows) != 1) | (np.diff(widths) != 0)]))
    counts = np.diff(firsts, append=len(rows))
    return list(
        zip(bounds[rows[firsts]].tolist(), counts.tolist(), widths[firsts].tolist(), strict=True)
    )
