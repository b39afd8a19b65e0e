"""The model of an xyz frame, for reading those like it in bulk."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.bulk import all_are, at_its_place, in_batches, joined
from ipi_units.formats.comment import cells_of
from ipi_units.formats.raw import RawBlock
from ipi_units.formats.selection import Selection
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.text.columns import Columns, fixed_width, read_columns, words_of
from ipi_units.text.lines import Lines

_NUMERIC = b"0123456789.+- "
_EXPONENT = re.compile(rb"(?<=[\d.])[eE](?=[-+]?\d)")
_BRACKETED = re.compile(rb".{0,3}[{(\[][^{}()\[\]]{0,60}[A-Za-z][^{}()\[\]]{0,60}[})\]]")
_LINE_END = ord("\n")
_MANY_FRAMES = 200
_ROWS_AS_PROOF = 20_000
"""Once so many rows or frames have been alike, a whole piece of the file is worth trying at once."""


@dataclass(eq=False, repr=False)
class Pattern:
    """A frame that has been read with care. `fixed` holds its masses and atomic numbers."""

    layout: Layout
    block: RawBlock
    count_line: bytes
    comment: bytes
    bytes_of_rows: int
    words: list[str]
    fixed: Floats
    lines_a_frame: int
    lines_above_rows: int = 2

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        return all_are(self.count_line, text, bounds[:, 0], bounds[:, 1])

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        data, layout = np.frombuffer(text, np.uint8), self.layout
        comments = joined(text, bounds[:, 1], bounds[:, 2])
        return _verified(
            self,
            len(bounds),
            comments,
            lambda: read_columns(data, bounds[:, 2:], layout.label, layout.wanted),
        )

    def filled(self, numbers: Floats, cell_numbers: Floats | None, comments: bytes) -> RawBlock:
        layout, form = self.layout, self.layout.header.cell_form
        if cell_numbers is not None and layout.header.cell_is_placeholder:
            cell_numbers = np.abs(cell_numbers)  # The same lattice, as a cell that has a volume.
        return replace(
            self.block,
            vectors={
                name: numbers[..., 3 * i : 3 * i + 3] for i, name in enumerate(layout.vectors)
            },
            cells=None if cell_numbers is None or form is None else cells_of(form, cell_numbers),
            comments=lambda: layout.remarks(comments.decode()),
        )


def frames_alike(lines: Lines, pattern: Pattern, selection: Selection) -> Iterator[RawBlock]:
    if (lines.peek() or "").encode() + b"\n" != pattern.count_line:
        return
    if pattern.bytes_of_rows % len(pattern.fixed) == 0:
        first, enough = selection.passed, 1 + _ROWS_AS_PROOF // len(pattern.fixed)
        yield from in_batches(lines, pattern, selection, min(enough, _MANY_FRAMES))
        if selection.passed - first < min(enough, _MANY_FRAMES):
            return
        yield from _of_one_size(lines, pattern, selection)
    yield from in_batches(lines, pattern, selection)


def _of_one_size(lines: Lines, pattern: Pattern, selection: Selection) -> Iterator[RawBlock]:
    """Frames of as many bytes as the model are the rows of one matrix, with no search for line ends."""
    start, layout = len(pattern.count_line), pattern.layout
    end = start + len(pattern.comment)
    while not selection.is_done and len(frames := lines.stretches(end + pattern.bytes_of_rows)):
        if (frames[:, [end - 1, -1]] != _LINE_END).any() or frames[
            :, :start
        ].tobytes() != pattern.count_line * len(frames):
            return
        chosen, block = selection.among(len(frames)), None
        if len(wanted := frames[chosen]):
            rows = wanted[:, end:].reshape(len(wanted), len(pattern.fixed), -1)
            read_rows = partial(fixed_width, rows, layout.label, layout.wanted)
            if not (
                block := _verified(pattern, len(wanted), wanted[:, start:end].tobytes(), read_rows)
            ):
                return
            block = at_its_place(block, pattern, lines.number, chosen)
        lines.skip_stretches(frames, pattern.lines_a_frame)
        selection.passed += len(frames)
        if block:
            yield block


def _verified(
    pattern: Pattern, frames: int, comments: bytes, read_rows: Callable[[], Columns | None]
) -> RawBlock | None:
    layout = pattern.layout
    if not _same_but_for_numbers(pattern, comments, frames):
        return None
    cells = None
    if layout.cell_numbers is not None:
        cells = _cell_numbers(pattern, comments, frames)
        if cells is None or not _same_vectors_are_zero(cells, layout.cell_numbers):
            return None
        may_be_marker = layout.header.cell_is_placeholder or cells[:, 0].min() < 0
        if (
            may_be_marker
            and (is_no_cell_marker(cells) != is_no_cell_marker(layout.cell_numbers)).any()
        ):
            return None
    if (columns := read_rows()) is None:
        return None
    if columns.words is not None:
        words = columns.words.reshape(-1, frames, len(pattern.fixed))
        if not (words == words[:, :1]).all() or words_of(words[:, 0]) != pattern.words:
            return None
    numbers = columns.numbers.reshape(frames, len(pattern.fixed), -1)
    if not (numbers[..., 3 * len(layout.vectors) :] == pattern.fixed).all():
        return None
    return pattern.filled(numbers, cells, comments)


def _same_but_for_numbers(pattern: Pattern, comments: bytes, frames: int) -> bool:
    def same_letters(model: bytes, others: bytes) -> bool:
        return others.translate(None, _NUMERIC) == model.translate(None, _NUMERIC) * frames

    model = pattern.comment
    if not (
        same_letters(model, comments)
        or same_letters(_EXPONENT.sub(b"", model), _EXPONENT.sub(b"", comments))
    ):
        return False
    # A digit or a blank beside a bracket can make a tag of what was none, so those are held to the letter too.
    fixed = [text.encode() for text in pattern.layout.fixed_texts]
    fixed += [
        text for text in _BRACKETED.findall(model) if not any(text in known for known in fixed)
    ]
    return all(comments.count(text) == model.count(text) * frames for text in fixed)


def _cell_numbers(pattern: Pattern, comments: bytes, frames: int) -> Floats | None:
    layout, model = pattern.layout, pattern.comment
    assert layout.cell_numbers is not None and layout.header.cell_place
    record, prefix, size = (
        layout.cell_text.encode(),
        layout.cell_prefix.encode(),
        len(layout.cell_numbers),
    )
    start = len(model.decode()[: layout.header.cell_place.column - 1].encode())
    # Another key may end as ours does, as `ref_Lattice`.
    rank, alike = model.count(prefix, 0, start), model.count(prefix)
    # The character after the record shows that its last number has not grown.
    ended = model[start : start + len(record) + 1]
    if (
        alike == 1
        and ended[-1] <= ord(" ")
        and ended in comments[-2 * len(model) :]
        and comments.count(ended) == frames
    ):
        return np.tile(layout.cell_numbers, (frames, 1))
    is_quoted = record.endswith(b'"')
    if frames >= _MANY_FRAMES and len(comments) == frames * len(model) and not is_quoted:
        lines = np.frombuffer(comments, np.uint8).reshape(frames, -1)
        if columns := _aligned_records(lines, start, prefix, len(ended), size):
            return columns.numbers
    numbers = rb"(?:( *[-+\d.eE]+(?: +[-+\d.eE]+){%d})%s)?" % (
        size - 1,
        b' *"' if is_quoted else rb"(?=\s)",
    )
    records = re.findall(re.escape(prefix) + numbers, comments)
    try:
        words = b" ".join(records[rank::alike]).split() if len(records) == alike * frames else []
        return np.array(list(map(float, words))).reshape(frames, size)
    except ValueError:
        return None


def _same_vectors_are_zero(cells: Floats, model: Floats) -> bool:
    """A frame that lacks a lattice vector, or all of them, is of another kind."""
    return bool((cells.reshape(len(cells), -1, 3).any(2) == model.reshape(-1, 3).any(1)).all())


def _aligned_records(
    lines: Bytes, start: int, prefix: bytes, width: int, size: int
) -> Columns | None:
    """The records' numbers, if every record stands in the columns of the model's."""
    numbers = lines[None, :, start + len(prefix) : start + width].copy()
    if (
        lines[:, start : start + len(prefix)].tobytes() != prefix * len(lines)
        or (lines[:, -1] != _LINE_END).any()
        or (numbers[..., -1] > ord(" ")).any()
    ):
        return None
    numbers[..., -1] = _LINE_END
    return fixed_width(numbers, None, range(size))
