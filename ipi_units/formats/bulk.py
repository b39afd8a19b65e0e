"""Reading frames many at a time, for as long as they can be shown to differ from a model only in their numbers.

Each format reads one frame with care, and makes a model of it. A model gives the careful path's bits, or declines.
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

_FIRST_BATCH, _LARGEST_BATCH = 8, 1 << 20


class Model(Protocol):
    """`bounds` is (frames, lines + 1): where each line of a frame starts in `text`, and where the last one ends."""

    lines_a_frame: int
    lines_above_rows: int

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        """Whether each begins and ends as a frame does. That is enough to pass over them."""

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None: ...


def in_batches(
    lines: Lines,
    model: Model,
    selection: Selection,
    most: int | None = None,
    on_passing: Callable[[bytes, Integers], None] | None = None,
) -> Iterator[RawBlock]:
    """Batches grow while they succeed, and shrink towards the first frame that differs.

    They end once `most` frames have gone by. `on_passing` is shown the last frame of each, wanted or not.
    """
    batch, size, first = _FIRST_BATCH, model.lines_a_frame, selection.passed
    while batch and not selection.is_done and (most is None or selection.passed - first < most):
        # A last line without its end is left to the careful path.
        frames = min(batch, (lines.available(size + 1) - lines.unterminated) // size)
        if frames < 1:
            return
        bounds, chosen = (
            np.lib.stride_tricks.sliding_window_view(lines.bounds(frames * size), size + 1)[::size],
            selection.among(frames),
        )
        wanted = bounds[chosen]
        is_alike = model.are_frames(lines.data, bounds)
        block = (
            model.read(*_compacted(lines.data, wanted, chosen.step))
            if is_alike and len(wanted)
            else None
        )
        if not is_alike or (len(wanted) and block is None):
            batch = frames // 4
            continue
        placed = block and at_its_place(block, model, lines.number, chosen)
        if on_passing:
            on_passing(lines.data, bounds[-1])
        lines.skip(frames * size)
        selection.passed += frames
        batch = min(batch * 16, _LARGEST_BATCH)
        if placed:
            yield placed


def at_its_place(block: RawBlock, model: Model, line: int, chosen: slice) -> RawBlock:
    """For the `chosen` of the frames that begin at `line`."""
    first_row = line + chosen.start * model.lines_a_frame + model.lines_above_rows
    return replace(
        block,
        first_row=first_row,
        lines_a_frame=model.lines_a_frame * chosen.step,
        is_selected=True,
    )


def _compacted(text: bytes, bounds: Integers, step: int) -> tuple[bytes, Integers]:
    if step == 1:
        return text, bounds
    sizes = bounds[:, -1] - bounds[:, 0]
    return joined(text, bounds[:, 0], bounds[:, -1]), bounds + (
        np.cumsum(sizes) - sizes - bounds[:, 0]
    )[:, None]


def joined(text: bytes, starts: Integers, ends: Integers) -> bytes:
    width = int(ends[0] - starts[0])
    if (ends - starts == width).all():
        return windows(np.frombuffer(text, np.uint8), width)[starts].tobytes()
    return b"".join(
        [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    )


def all_are(line: bytes, text: bytes, starts: Integers, ends: Integers) -> bool:
    return bool((ends - starts == len(line)).all()) and joined(text, starts, ends) == line * len(
        starts
    )
