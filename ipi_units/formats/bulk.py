"""Read many frames at once, for as long as they differ from a template only in their numbers.

Each format reads one frame line by line, and builds a fast reader with that frame as its template.
docs/fast-readers.md explains the method, with a worked example.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.formats.raw import RawBlock
from ipi_units.formats.selection import Selection
from ipi_units.text.columns import windows
from ipi_units.text.lines import Lines

# These sizes count frames.
_FIRST_BATCH = 8
_LARGEST_BATCH = 1 << 20
_GROWTH_AFTER_SUCCESS = 16
_SHRINKAGE_AFTER_FAILURE = 4


class FastReader(Protocol):
    """A reader for frames that are laid out like one template frame.

    In both methods, `bounds` has the shape (frames, lines + 1). It says where each line of a frame
    starts in `text`, and where the last line ends.
    """

    lines_a_frame: int
    lines_above_rows: int

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        """Return whether each frame begins and ends as it should, which is enough to skip it."""

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        """Return exactly what the line-by-line reader would, or None if that is not certain."""


def read_in_batches(
    lines: Lines,
    reader: FastReader,
    selection: Selection,
    *,
    stop_after: int | None = None,
    on_last_frame: Callable[[bytes, Integers], None] | None = None,
) -> Iterator[RawBlock]:
    """Yield the selected frames, up to the first frame that the fast reader cannot read.

    A batch grows after a success and shrinks after a failure. No batch is begun once `stop_after`
    frames have gone by. `on_last_frame` receives the last frame of each batch, selected or not.
    """
    batch_size = _FIRST_BATCH
    passed_at_start = selection.passed
    while not selection.is_done:
        if stop_after is not None and selection.passed - passed_at_start >= stop_after:
            return
        if batch_size == 0:
            return
        frame_count = min(batch_size, _whole_frames_ahead(lines, reader.lines_a_frame))
        if frame_count < 1:
            return

        bounds = _bounds_by_frame(lines, frame_count, reader.lines_a_frame)
        chosen = selection.among(frame_count)
        succeeded = reader.are_frames(lines.data, bounds)
        block = None
        if succeeded and len(bounds[chosen]) > 0:
            block = _read_chosen_frames(reader, lines.data, bounds=bounds, chosen=chosen)
            succeeded = block is not None
        if not succeeded:
            batch_size = frame_count // _SHRINKAGE_AFTER_FAILURE
            continue

        if block is not None:
            block = with_line_numbers(block, reader, first_line=lines.number, chosen=chosen)
        if on_last_frame is not None:
            on_last_frame(lines.data, bounds[-1])
        lines.skip(frame_count * reader.lines_a_frame)
        selection.passed += frame_count
        batch_size = min(batch_size * _GROWTH_AFTER_SUCCESS, _LARGEST_BATCH)
        if block is not None:
            yield block


def _whole_frames_ahead(lines: Lines, lines_a_frame: int) -> int:
    """Return how many whole frames are in memory, after reading on if there is none."""
    line_count = lines.available(lines_a_frame + 1)
    if lines.unterminated:
        # A last line without a line end is left to the line-by-line reader.
        line_count -= 1
    return line_count // lines_a_frame


def _bounds_by_frame(lines: Lines, frame_count: int, lines_a_frame: int) -> Integers:
    """Return the bounds of the next lines with one row for each frame, without a copy."""
    bounds = lines.bounds(frame_count * lines_a_frame)
    from_every_line = np.lib.stride_tricks.sliding_window_view(bounds, lines_a_frame + 1)
    return from_every_line[::lines_a_frame]


def _read_chosen_frames(
    reader: FastReader, text: bytes, *, bounds: Integers, chosen: slice
) -> RawBlock | None:
    """Read the chosen frames. A fast reader needs them to follow each other without a gap."""
    bounds = bounds[chosen]
    if chosen.step == 1:
        return reader.read(text, bounds)
    starts = bounds[:, 0]
    ends = bounds[:, -1]
    sizes = ends - starts
    new_starts = np.cumsum(sizes) - sizes
    shifts = new_starts - starts
    return reader.read(join_spans(text, starts, ends), bounds + shifts[:, None])


def with_line_numbers(
    block: RawBlock, reader: FastReader, *, first_line: int, chosen: slice
) -> RawBlock:
    """Locate a block that holds the `chosen` frames of a batch that begins at `first_line`."""
    first_chosen_line = first_line + chosen.start * reader.lines_a_frame
    return replace(
        block,
        first_row=first_chosen_line + reader.lines_above_rows,
        lines_a_frame=reader.lines_a_frame * chosen.step,
        is_selected=True,
    )


def join_spans(text: bytes, starts: Integers, ends: Integers) -> bytes:
    """Return the parts of `text` from each start to its end, joined together."""
    width = int(ends[0] - starts[0])
    if (ends - starts == width).all():
        return windows(np.frombuffer(text, np.uint8), width)[starts].tobytes()
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return b"".join([text[start:end] for start, end in spans])


def all_lines_equal(line: bytes, text: bytes, *, starts: Integers, ends: Integers) -> bool:
    """Return whether `text` holds exactly `line` from each start to its end."""
    if (ends - starts != len(line)).any():
        return False
    return join_spans(text, starts, ends) == line * len(starts)
