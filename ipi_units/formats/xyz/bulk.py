"""The fast reader for xyz frames. docs/fast-readers.md follows one row through it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.bulk import all_lines_equal, join_spans, read_in_batches, with_line_numbers
from ipi_units.formats.raw import RawBlock
from ipi_units.formats.selection import Selection
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.formats.xyz.similar_comments import LINE_END, MANY_FRAMES, SimilarComments
from ipi_units.text.columns import Columns, fixed_width, read_columns, words_of
from ipi_units.text.lines import Lines

_MANY_ROWS = 20_000


@dataclass(eq=False, repr=False)
class FastXyzReader:
    """Reads frames that differ only in their numbers from a template that was read line by line."""

    layout: Layout
    block: RawBlock
    """The template, without its vectors and its cell."""
    count_line: bytes
    comment_line: bytes
    bytes_of_rows: int
    written_labels: list[str]
    constant_columns: Floats
    """The template's masses and atomic numbers, with one row for each atom."""
    lines_a_frame: int
    lines_above_rows: int = 2

    @property
    def atom_count(self) -> int:
        return len(self.constant_columns)

    @property
    def bytes_above_rows(self) -> int:
        return len(self.count_line) + len(self.comment_line)

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        """Return whether each frame begins with the template's number of atoms."""
        return all_lines_equal(self.count_line, text, starts=bounds[:, 0], ends=bounds[:, 1])

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        """Return exactly what the line-by-line reader would, or None if that is not certain."""

        def read_rows() -> Columns | None:
            return read_columns(
                np.frombuffer(text, np.uint8),
                bounds[:, self.lines_above_rows :],
                word=self.layout.label,
                wanted=self.layout.numeric_columns,
            )

        comments = join_spans(text, bounds[:, 1], bounds[:, 2])
        return self._read_if_similar(len(bounds), comments, read_rows)

    def are_equal_sized_frames(self, frames: Bytes) -> bool:
        """Do as `are_frames` does, for a matrix of bytes that should have one frame in each row."""
        ends_of_comment_and_frame = frames[:, [self.bytes_above_rows - 1, -1]]
        if (ends_of_comment_and_frame != LINE_END).any():
            return False
        count_lines = frames[:, : len(self.count_line)].tobytes()
        return count_lines == self.count_line * len(frames)

    def read_equal_sized(self, frames: Bytes) -> RawBlock | None:
        """Do as `read` does, for a matrix of bytes that has one frame in each row."""

        def read_rows() -> Columns | None:
            rows = frames[:, self.bytes_above_rows :].reshape(len(frames), self.atom_count, -1)
            return fixed_width(rows, word=self.layout.label, wanted=self.layout.numeric_columns)

        comments = frames[:, len(self.count_line) : self.bytes_above_rows].tobytes()
        return self._read_if_similar(len(frames), comments, read_rows)

    def _read_if_similar(
        self, frame_count: int, comments: bytes, read_rows: Callable[[], Columns | None]
    ) -> RawBlock | None:
        """Check the comment lines first, as that costs less than reading the rows."""
        similar = SimilarComments(
            comments, frame_count, template=self.comment_line, layout=self.layout
        )
        if not similar.differ_only_in_numbers():
            return None
        cell_numbers = None
        if self.layout.cell_numbers is not None:
            cell_numbers = similar.read_cells()
            if cell_numbers is None:
                return None

        columns = read_rows()
        if columns is None:
            return None
        if columns.words is not None and not self._have_same_labels(columns.words, frame_count):
            return None
        numbers = columns.numbers.reshape(frame_count, self.atom_count, -1)
        if not (self.layout.constant_columns(numbers) == self.constant_columns).all():
            return None
        return self.layout.fill(self.block, numbers, cell_numbers=cell_numbers, comments=comments)

    def _have_same_labels(self, characters: Bytes, frame_count: int) -> bool:
        by_frame = characters.reshape(-1, frame_count, self.atom_count)
        if not (by_frame == by_frame[:, :1]).all():
            return False
        return words_of(by_frame[:, 0]) == self.written_labels


def read_similar_frames(
    lines: Lines, reader: FastXyzReader, selection: Selection
) -> Iterator[RawBlock]:
    """Yield the following frames for as long as the fast reader can read them."""
    next_line = lines.peek() or ""
    if next_line.encode() + b"\n" != reader.count_line:
        return
    rows_may_have_one_width = reader.bytes_of_rows % reader.atom_count == 0
    if rows_may_have_one_width:
        # Once many rows or frames have been alike, it is worth trying a whole piece of the file.
        trial_frames = min(1 + _MANY_ROWS // reader.atom_count, MANY_FRAMES)
        passed_before = selection.passed
        yield from read_in_batches(lines, reader, selection, stop_after=trial_frames)
        if selection.passed - passed_before < trial_frames:
            return
        yield from _read_equal_sized_frames(lines, reader, selection)
    yield from read_in_batches(lines, reader, selection)


def _read_equal_sized_frames(
    lines: Lines, reader: FastXyzReader, selection: Selection
) -> Iterator[RawBlock]:
    """Yield frames that have as many bytes as the template. This needs no search for line ends."""
    while not selection.is_done:
        frames = lines.peek_records(reader.bytes_above_rows + reader.bytes_of_rows)
        if len(frames) == 0 or not reader.are_equal_sized_frames(frames):
            return
        chosen = selection.among(len(frames))
        block = None
        if len(frames[chosen]) > 0:
            block = reader.read_equal_sized(frames[chosen])
            if block is None:
                return
            block = with_line_numbers(block, reader, first_line=lines.number, chosen=chosen)
        lines.skip_records(frames, reader.lines_a_frame)
        selection.passed += len(frames)
        if block is not None:
            yield block
