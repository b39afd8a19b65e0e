"""Reading xyz frames many at a time, for as long as they can be shown to differ from a model only in their numbers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.comment import cells_of
from ipi_units.formats.raw import RawBlock
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.text.columns import Columns, fixed_width, read_columns, windows, words_of
from ipi_units.text.lines import Lines

_NUMERIC = b"0123456789.+- "
_EXPONENT = re.compile(rb"(?<=[\d.])[eE](?=[-+]?\d)")
_BRACKETED = re.compile(rb".{0,3}[{(\[][^{}()\[\]]{0,60}[A-Za-z][^{}()\[\]]{0,60}[})\]]")
_LINE_END = ord("\n")
_FIRST_BATCH = 8
_MANY_FRAMES = 200


@dataclass
class Pattern:
    """A frame that has been read with care. `fixed` holds its masses and atomic numbers."""

    layout: Layout
    block: RawBlock
    count_line: str
    comment: bytes
    bytes_of_rows: int
    words: list[str]
    fixed: Floats

    def filled(self, numbers: Floats, cell_numbers: Floats | None, comments: bytes, line: int) -> RawBlock:
        layout, form = self.layout, self.layout.header.cell_form
        return replace(
            self.block,
            vectors={name: numbers[..., 3 * i : 3 * i + 3] for i, name in enumerate(layout.vectors)},
            cells=None if cell_numbers is None or form is None else cells_of(form, cell_numbers),
            first_row=line + 2,
            comments=lambda: layout.remarks(comments.decode()),
        )


def frames_alike(lines: Lines, pattern: Pattern) -> Iterator[RawBlock]:
    """Batches grow while they succeed, and shrink towards the first frame that differs."""
    batch, same_size = _FIRST_BATCH, pattern.bytes_of_rows % len(pattern.fixed) == 0
    while batch:
        if same_size and batch > _MANY_FRAMES:
            yield from iter(lambda: _of_one_size(lines, pattern), None)
            same_size = False
        frames = min(batch, _frames_ahead(lines, pattern))
        if frames and (block := _of_any_size(lines, pattern, frames)):
            yield block
            batch = min(batch * 16, 1 << 20)
        else:
            batch = frames // 4


def _frames_ahead(lines: Lines, pattern: Pattern) -> int:
    """How many whole frames the window holds. A last line without its end is left to the careful path."""
    if lines.peek() != pattern.count_line:
        return 0
    size = pattern.block.lines_a_frame
    available = lines.available(size + 1)
    return (available - lines.unterminated) // size


def _of_one_size(lines: Lines, pattern: Pattern) -> RawBlock | None:
    """Frames of as many bytes as the model are the rows of one matrix."""
    start = len(pattern.count_line.encode()) + 1
    end = start + len(pattern.comment)
    frames = lines.stretches(end + pattern.bytes_of_rows)
    if not len(frames) or (frames[:, end - 1] != _LINE_END).any():
        return None
    rows, layout = frames[:, end:].reshape(len(frames), len(pattern.fixed), -1), pattern.layout
    counts, comments = frames[:, :start].tobytes(), frames[:, start:end].tobytes()
    block = _verified(pattern, counts, comments, lambda: fixed_width(rows, layout.label, layout.wanted), lines.number)
    if block:
        lines.skip_stretches(frames, pattern.block.lines_a_frame)
    return block


def _of_any_size(lines: Lines, pattern: Pattern, frames: int) -> RawBlock | None:
    data, size, layout = lines.octets, pattern.block.lines_a_frame, pattern.layout
    bounds = np.lib.stride_tricks.sliding_window_view(lines.bounds(frames * size), size + 1)[::size]
    counts, comments = (_joined(lines, bounds[:, line], bounds[:, line + 1]) for line in (0, 1))
    block = _verified(
        pattern, counts, comments, lambda: read_columns(data, bounds[:, 2:], layout.label, layout.wanted), lines.number
    )
    if block:
        lines.skip(frames * size)
    return block


def _joined(lines: Lines, starts: Integers, ends: Integers) -> bytes:
    width, data = int(ends[0] - starts[0]), lines.data
    if (ends - starts == width).all():
        return windows(lines.octets, width)[starts].tobytes()
    return b"".join([data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)])


def _verified(
    pattern: Pattern, counts: bytes, comments: bytes, read_rows: Callable[[], Columns | None], line: int
) -> RawBlock | None:
    layout, count_line = pattern.layout, pattern.count_line.encode() + b"\n"
    frames = len(counts) // len(count_line)
    if counts != count_line * frames or not _same_but_for_numbers(pattern, comments, frames):
        return None
    cells = None
    if layout.cell_numbers is not None:
        cells = _cell_numbers(pattern, comments, frames)
        if cells is None or not _same_vectors_are_zero(cells, layout.cell_numbers):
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
    return pattern.filled(numbers, cells, comments, line)


def _same_but_for_numbers(pattern: Pattern, comments: bytes, frames: int) -> bool:
    def same_letters(model: bytes, others: bytes) -> bool:
        return others.translate(None, _NUMERIC) == model.translate(None, _NUMERIC) * frames

    model = pattern.comment
    if not (same_letters(model, comments) or same_letters(_EXPONENT.sub(b"", model), _EXPONENT.sub(b"", comments))):
        return False
    # A digit or a blank beside a bracket can make a tag of what was none, so those are held to the letter too.
    fixed = [text.encode() for text in pattern.layout.fixed_texts]
    fixed += [text for text in _BRACKETED.findall(model) if not any(text in known for known in fixed)]
    return all(comments.count(text) == model.count(text) * frames for text in fixed)


def _cell_numbers(pattern: Pattern, comments: bytes, frames: int) -> Floats | None:
    layout, model = pattern.layout, pattern.comment
    assert layout.cell_numbers is not None and layout.header.cell_place
    record, prefix, size = layout.cell_text.encode(), layout.cell_prefix.encode(), len(layout.cell_numbers)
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
    numbers = rb"(?:( *[-+\d.eE]+(?: +[-+\d.eE]+){%d})%s)?" % (size - 1, b' *"' if is_quoted else rb"(?=\s)")
    records = re.findall(re.escape(prefix) + numbers, comments)
    try:
        words = b" ".join(records[rank::alike]).split() if len(records) == alike * frames else []
        return np.array(list(map(float, words))).reshape(frames, size)
    except ValueError:
        return None


def _same_vectors_are_zero(cells: Floats, model: Floats) -> bool:
    """A frame that lacks a lattice vector, or all of them, is of another kind."""
    return bool((cells.reshape(len(cells), -1, 3).any(2) == model.reshape(-1, 3).any(1)).all())


def _aligned_records(lines: Bytes, start: int, prefix: bytes, width: int, size: int) -> Columns | None:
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
