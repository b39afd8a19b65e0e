"""Split many rows of text into columns of words and numbers, with whole-array operations.

There are two fast readers. `fixed_width` reads rows in which every column keeps its position, and
`uneven` reads all other rows. Both check what they assume, and return None for anything unusual.
The caller then uses the line-by-line reader, which can say what is wrong and where.

A *field* is one column of the table as a matrix of bytes, with shape (characters, rows). So
`field[0]` holds the first character of every row, and numpy can work on all of them at once.
docs/fast-readers.md follows one row through these steps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers, as_items
from ipi_units.text.decimals import BLANK, to_floats

_LINE_FEED = ord("\n")
_LAST_ASCII = 127
_WIDEST_FIELD = 64

# `transposed` moves this many characters at a time, as one 64-bit integer.
_GROUP = 8
_FEWEST_ROWS_FOR_GROUPS = 1000
_FEWEST_ROWS_FOR_INNER_LOOP = 32


class Columns(NamedTuple):
    """The part of a table that the caller asked for."""

    words: Bytes | None
    """The column of text, with shape (characters, rows), padded with blanks."""
    numbers: Floats
    """The columns of numbers, with shape (rows, columns)."""


def read_columns(
    data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]
) -> Columns | None:
    """Read the text in column `word`, and the numbers in the `wanted` columns.

    `bounds` has shape (frames, rows + 1). For each frame, it holds the offsets in `data` at which
    the rows start, followed by the offset at which the last row ends.
    """
    row_count = bounds.shape[1] - 1
    first_row_width = int(bounds[0, 1] - bounds[0, 0])
    frame_size = row_count * first_row_width
    frame_starts = bounds[:, 0]
    frame_ends = bounds[:, -1]

    may_have_fixed_width = (frame_ends - frame_starts == frame_size).all()
    if may_have_fixed_width:
        frames = windows(data, frame_size)[frame_starts]
        rows = frames.reshape(-1, row_count, first_row_width)
        columns = fixed_width(rows, word, wanted)
        if columns is not None:
            return columns
    return uneven(data, bounds, word=word, wanted=wanted)


def windows(data: Bytes, width: int) -> Bytes:
    """Return a matrix whose row `n` is `data[n : n + width]`. Nothing is copied."""
    count = len(data) - width + 1
    return np.ndarray((count, width), np.uint8, buffer=data, strides=(1, 1))


def fixed_width(
    rows: Bytes, word: int | None, wanted: Sequence[int], *, column_count: int | None = None
) -> Columns | None:
    """Read rows of equal length whose fields are separated by positions that are always blank.

    `rows` has shape (frames, rows, width), and the last character of each row is its line end.
    With `column_count`, every row must have exactly that many words.
    """
    characters = transposed(rows)
    # The lowest and highest byte at a position show what kinds of character occur there.
    lowest = characters.min(axis=1)
    highest = characters.max(axis=1)
    if lowest[-1] != _LINE_FEED or highest[-1] != _LINE_FEED:
        return None
    has_control_character = (lowest[:-1] < BLANK).any()
    if has_control_character:
        return None

    # A field starts or ends wherever a position that is always blank meets one that is not.
    is_in_use = highest > BLANK
    edges = np.flatnonzero(np.diff(is_in_use, prepend=False)).tolist()
    starts = edges[0::2]
    ends = edges[1::2]
    fields = [characters[start:end] for start, end in zip(starts, ends, strict=True)]

    last_column = _last_column(word, wanted)
    if len(fields) <= last_column:
        return None
    if column_count is not None:
        if len(fields) != column_count:
            return None
        last_column = column_count - 1
    # A field with two words in some row, or none, would shift the later columns of that row.
    # A wanted field needs no such test, because it would then not convert to numbers.
    for column in range(last_column + 1):
        if column not in wanted and not _has_one_word_in_each_row(fields[column]):
            return None

    word_field = None if word is None else fields[word]
    return _convert_fields(word_field, [fields[column] for column in wanted])


def uneven(
    data: Bytes, bounds: Integers, word: int | None, wanted: Sequence[int]
) -> Columns | None:
    """Read rows of any length: find every word, then align each column on its last characters.

    The arguments are those of `read_columns`.
    """
    start = int(bounds[0, 0])
    end = int(bounds[-1, -1])
    # Blanks in front make room for a field of full width that ends with the very first word.
    padding = np.full(_WIDEST_FIELD, BLANK, np.uint8)
    text = np.concatenate([padding, data[start:end]])
    word_ends = _find_word_ends(text)

    # Words are numbered through the whole text. Find the number of the first word of each row.
    first_words = word_ends.searchsorted(bounds + (_WIDEST_FIELD - start))
    fewest_words_in_a_row = np.diff(first_words).min()
    if fewest_words_in_a_row <= _last_column(word, wanted):
        return None
    first_words = first_words[:, :-1].ravel()

    needed_columns = wanted if word is None else [word, *wanted]
    fields = {}
    for column in needed_columns:
        # Slicing first saves adding `column` to every index.
        ends = word_ends[column:].take(first_words)
        if column == 0:
            previous_ends = word_ends.take(first_words - 1)
        else:
            previous_ends = word_ends[column - 1 :].take(first_words)
        field = _right_aligned_field(text, ends, previous_ends)
        if field is None:
            return None
        fields[column] = field

    word_field = None if word is None else fields[word]
    return _convert_fields(word_field, [fields[column] for column in wanted])


def _last_column(word: int | None, wanted: Sequence[int]) -> int:
    """Return the highest index among the columns that are asked for."""
    if word is None:
        return max(wanted)
    return max(word, *wanted)


def _find_word_ends(text: Bytes) -> Integers:
    """Return the offset of the last character of each word, in text that starts with padding."""
    is_in_word = text > BLANK
    # For flags, `a > b` means "a and not b".
    is_word_end = is_in_word[:-1] > is_in_word[1:]
    # An imaginary word ends in the padding, so that the first real word has one before it too.
    is_word_end[_WIDEST_FIELD - 2] = True
    return np.flatnonzero(is_word_end)


def _right_aligned_field(text: Bytes, ends: Integers, previous_ends: Integers) -> Bytes | None:
    """Return the words that end at `ends` as a field, or None if one of them is too long.

    `previous_ends` says where the word before each of them ends. Both arrays are overwritten,
    which saves two copies.
    """
    # A length counts the word and the blanks before it, less one blank.
    lengths = np.subtract(ends, previous_ends, out=previous_ends)
    lengths -= 1
    width = min(int(lengths.max()), _WIDEST_FIELD)

    # Copy the `width` characters that end with each word.
    starts = np.subtract(ends, width - 1, out=ends)
    pieces = as_items(windows(text, width))[starts]
    field = transposed(pieces.view(np.uint8).reshape(1, -1, width))
    if width == _WIDEST_FIELD:
        may_have_lost_its_start = (field[0, lengths > width] > BLANK).any()
        if may_have_lost_its_start:
            return None

    # A short word came with the end of the word before it. Multiplying by False erases that.
    np.minimum(lengths, width, out=lengths)
    lengths_in_field = lengths.astype(np.uint8)
    for position in range(width - int(lengths_in_field.min())):
        belongs_to_word = lengths_in_field >= width - position
        field[position] *= belongs_to_word
    # The erased characters, and any tabs and line ends, become blanks.
    np.maximum(field, BLANK, out=field)
    return field


def transposed(rows: Bytes) -> Bytes:
    """Turn bytes of shape (frames, rows, width) into a new array of shape (width, all rows).

    numpy is slow at copying every nth byte, but fast at narrowing integers to their lowest byte.
    So a large array is read as 64-bit integers, eight characters at a time, and then narrowed.
    """
    frame_count, rows_in_frame, width = rows.shape
    count = frame_count * rows_in_frame
    if width < _GROUP or count < _FEWEST_ROWS_FOR_GROUPS:
        return rows.reshape(count, width).T.copy()
    if rows_in_frame < _FEWEST_ROWS_FOR_INNER_LOOP:
        # numpy's inner loop runs over the rows of one frame, and is slow if it is short.
        rows = rows.reshape(1, count, width)

    # `shifted[n]` reads the same memory as `shifted[0]`, but starts n bytes later. The lowest byte
    # of each of its integers is therefore character n of a group.
    memory = np.empty(_GROUP * count + _GROUP - 1, np.uint8)
    shifted = np.ndarray((_GROUP, count), "<u8", buffer=memory, strides=(1, _GROUP))
    groups = shifted[0].reshape(rows.shape[:2])

    # The last group ends with the row, so it may overlap the group before it.
    last_start = width - _GROUP
    columns = np.empty((width, count), np.uint8)
    for start in [*range(0, last_start, _GROUP), last_start]:
        groups[:] = rows[..., start : start + _GROUP].view("<u8")[..., 0]
        for offset in range(_GROUP):
            columns[start + offset] = shifted[offset]
    return columns


def _has_one_word_in_each_row(field: Bytes) -> bool:
    """Return whether every row of a field holds exactly one word of ASCII."""
    if len(field) > _WIDEST_FIELD or field.max() > _LAST_ASCII:
        return False
    is_in_word = field > BLANK
    starts_after_blank = is_in_word[1:] > is_in_word[:-1]
    word_counts = starts_after_blank.sum(axis=0, dtype=np.uint8) + is_in_word[0]
    return bool((word_counts == 1).all())


def _convert_fields(word_field: Bytes | None, number_fields: list[Bytes]) -> Columns | None:
    """Convert the fields of numbers. Return None if that fails, or if the words are not ASCII."""
    if word_field is not None and word_field.max() > _LAST_ASCII:
        return None
    row_count = number_fields[0].shape[1]
    # Each column lies together in memory, because it is filled in one step.
    numbers = np.empty((len(number_fields), row_count)).T
    for column, field in enumerate(number_fields):
        if len(field) > _WIDEST_FIELD:
            return None
        values = to_floats(field)
        if values is None:
            return None
        numbers[:, column] = values
    return Columns(word_field, numbers)


def words_of(field: Bytes) -> list[str]:
    """Return the word in each row of a field."""
    width, row_count = field.shape
    # One more blank after each word keeps it apart from the next.
    text = np.full((row_count, width + 1), BLANK, np.uint8)
    text[:, :-1] = np.maximum(field.T, BLANK)
    return text.tobytes().decode().split()


def words_in_lines(data: Bytes, bounds: Integers) -> Integers | None:
    """Count the words of each line. `bounds` says where the lines start, and where the last ends.

    Return None unless the text is printable ASCII, in which only blanks separate words.
    """
    text = data[bounds[0] : bounds[-1]]
    if len(text) == 0 or text.max() > _LAST_ASCII:
        return None
    # The line ends must be the only control characters.
    line_count = len(bounds) - 1
    if np.count_nonzero(text < BLANK) != line_count:
        return None

    is_in_word = text > BLANK
    is_word_end = np.append(is_in_word[:-1] > is_in_word[1:], values=False)
    line_starts = bounds[:-1] - bounds[0]
    # The flags are not viewed as bytes, because numpy 1.24.0 stores some true ones as 254.
    return np.add.reduceat(is_word_end, line_starts, dtype=np.intp)
