"""Rows of text to columns of words and numbers, with whole-array operations.

Both paths verify what they assume, and return None for anything unusual, which the caller then
reads row by row to say what is wrong and where.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers, as_items
from ipi_units.text.decimals import BLANK, to_floats

_WIDEST_FIELD = 64


class Columns(NamedTuple):
    words: Bytes | None
    """The text column as (characters, rows), padded with blanks."""
    numbers: Floats
    """(rows, columns)."""


def read_columns(
    data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]
) -> Columns | None:
    """`bounds` is (frames, rows + 1): where each row of a frame starts in `data`, and where the last one ends."""
    width, count = int(bounds[0, 1] - bounds[0, 0]), bounds.shape[1] - 1
    if (bounds[:, -1] - bounds[:, 0] == count * width).all():
        rows = windows(data, count * width)[bounds[:, 0]].reshape(-1, count, width)
        if found := fixed_width(rows, word, wanted):
            return found
    return uneven(data, bounds, word, wanted)


def windows(data: Bytes, width: int) -> Bytes:
    """Every stretch of `width` bytes, without a copy."""
    return np.ndarray((len(data) - width + 1, width), np.uint8, data, 0, (1, 1))


def fixed_width(rows: Bytes, word: int | None, wanted: Sequence[int]) -> Columns | None:
    """`rows` is (frames, rows, width), with line ends down its last column, and columns of blanks between fields."""
    characters = transposed(rows)
    lowest, highest = characters.min(1), characters.max(1)
    if not lowest[-1] == highest[-1] == ord("\n") or (lowest[:-1] < BLANK).any():
        return None
    edges = np.flatnonzero(np.diff(highest > BLANK, prepend=False)).tolist()
    fields = [characters[start:end] for start, end in zip(edges[0::2], edges[1::2], strict=True)]
    last = max(*wanted, word or 0)
    if len(fields) <= last or not all(
        _one_word(fields[i]) for i in range(last + 1) if i not in wanted
    ):
        return None
    return _gathered(
        fields[word] if word is not None else None, [fields[index] for index in wanted]
    )


def uneven(
    data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]
) -> Columns | None:
    """Find every word, then align each column's words on their last character."""
    begin, end = int(bounds[0, 0]), int(bounds[-1, -1])
    padded = np.concatenate([np.full(_WIDEST_FIELD, BLANK, np.uint8), data[begin:end]])
    filled = padded > BLANK
    is_last = filled[:-1] > filled[1:]
    is_last[_WIDEST_FIELD - 2] = True  # so that the first word has one before it
    lasts = np.flatnonzero(is_last)
    first_words = lasts.searchsorted(bounds + (_WIDEST_FIELD - begin))
    if np.diff(first_words).min() <= max(*wanted, word or 0):
        return None
    first_words = first_words[:, :-1].ravel()
    fields = {}
    for column in wanted if word is None else [word, *wanted]:
        own = lasts[column:].take(first_words)
        # With the blanks before it, less one.
        lengths = own - (
            lasts[column - 1 :].take(first_words) if column else lasts.take(first_words - 1)
        )
        lengths -= 1
        width = min(int(lengths.max()), _WIDEST_FIELD)
        own -= width - 1
        field = transposed(
            as_items(windows(padded, width))[own].view(np.uint8).reshape(1, -1, width)
        )
        if width == _WIDEST_FIELD and (field[0, lengths > width] > BLANK).any():
            return None
        short = np.minimum(lengths, width, out=lengths).astype(np.uint8)
        for index in range(width - int(short.min())):
            field[index] *= short >= width - index
        fields[column] = np.maximum(field, BLANK, out=field)
    return _gathered(
        fields[word] if word is not None else None, [fields[column] for column in wanted]
    )


def transposed(rows: Bytes) -> Bytes:
    """Eight columns at a time: narrowing integers to bytes is vectorised, and copying every nth byte is not."""
    count, width = rows.shape[0] * rows.shape[1], rows.shape[2]
    if width < 8 or count < 1000:
        return rows.reshape(count, width).T.copy()
    if rows.shape[1] < 32:  # numpy's inner loops would be too short
        rows = rows.reshape(1, count, width)
    columns = np.empty((width, count), np.uint8)
    # Row n is the same integers, from n bytes further on.
    shifted = np.ndarray((8, count), "<u8", np.empty(8 * count + 7, np.uint8), 0, (1, 8))
    for start in (*range(0, width - 8, 8), width - 8):
        shifted[0].reshape(rows.shape[:2])[:] = rows[..., start : start + 8].view("<u8")[..., 0]
        for offset in range(8):
            columns[start + offset] = shifted[offset]
    return columns


def _one_word(field: Bytes) -> bool:
    filled = field > BLANK
    starts = (filled[1:] > filled[:-1]).sum(0, dtype=np.uint8) + filled[0]
    return len(field) <= _WIDEST_FIELD and field.max() < 128 and bool((starts == 1).all())


def _gathered(words: Bytes | None, fields: list[Bytes]) -> Columns | None:
    if words is not None and words.max() >= 128:
        return None
    numbers = np.empty((len(fields), fields[0].shape[1])).T
    for index, field in enumerate(fields):
        if len(field) > _WIDEST_FIELD or (values := to_floats(field)) is None:
            return None
        numbers[:, index] = values
    return Columns(words, numbers)


def words_of(field: Bytes) -> list[str]:
    spaced = np.full((field.shape[1], len(field) + 1), BLANK, np.uint8)
    spaced[:, :-1] = np.maximum(field.T, BLANK)
    return spaced.tobytes().decode().split()


def words_in_lines(data: Bytes, bounds: Integers) -> Integers | None:
    """How many each line has. None unless the text is printable ASCII, in which only a blank parts words."""
    text = data[bounds[0] : bounds[-1]]
    if not len(text) or text.max() > 127 or np.count_nonzero(text < BLANK) != len(bounds) - 1:
        return None
    filled = text > BLANK
    ends = filled[:-1] > filled[1:]
    # The flags are not viewed as bytes: numpy 1.24.0 stores some true ones as 254.
    return np.add.reduceat(np.append(ends, False), bounds[:-1] - bounds[0], dtype=np.intp)
