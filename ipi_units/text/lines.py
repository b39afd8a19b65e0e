"""A window of whole lines that moves through a file, so that memory does not grow with the file."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Bytes, Integers
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.text.decoding import TextStream

_BLANKS = re.compile(
    rb"""
    (?: [ \t\n\f\v\x1a]+    # white space, and the character with which DOS ends a file
      | \xc2\xa0            # a no-break space in UTF-8
    ){0,1000}
    """,
    re.VERBOSE,
)


class _GrowingWindow:
    """Pieces of a file, and the offsets at which their lines end. They are joined only once."""

    def __init__(self, text: bytes, bounds: Integers) -> None:
        self.pieces = [text]
        self.bounds = [bounds]
        self.line_count = len(bounds) - 1
        self._size = len(text)
        self._end_of_whole_lines = int(bounds[-1])

    @property
    def unfinished_bytes(self) -> int:
        """The length of the text that follows the last line end."""
        return self._size - self._end_of_whole_lines

    def add(self, piece: bytes, place: Place) -> None:
        """Add the next piece of the file, which begins in the line at `place`."""
        line_feeds = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))

        # A piece is within the limit, so only the line that began before it can be too long.
        rest_of_line = int(line_feeds[0]) + 1 if len(line_feeds) > 0 else len(piece)
        limits.LINE_BYTES.enforce(self.unfinished_bytes + rest_of_line, place)

        line_ends = line_feeds + (self._size + 1)
        self.pieces.append(piece)
        self.bounds.append(line_ends)
        self.line_count += len(line_ends)
        self._size += len(piece)
        if len(line_ends) > 0:
            self._end_of_whole_lines = int(line_ends[-1])


class Lines:
    """The next lines of a file. Every line in the window ends in LF, even the file's last one."""

    def __init__(self, stream: TextStream) -> None:
        self.path = stream.path
        self.number = 1
        """The number of the next line."""
        self.data = b""
        """The text in the window."""
        self.unterminated = False
        """Whether the end of the file has been reached, and its last line had no line end."""
        self._stream = stream
        # The offsets in `data` at which the lines start, and at which the last whole line ends.
        self._bounds: Integers = np.zeros(1, np.intp)
        # The index of the next line in `_bounds`.
        self._next = 0
        self._at_end = False
        # Text after the window that has been read, but not yet searched for line ends.
        self._unscanned = b""

    def place(self, ahead: int = 0) -> Place:
        """Return the place of the next line, or of the line that is `ahead` lines after it."""
        return Place(self.path, self.number + ahead)

    def available(self, wanted: int = 1) -> int:
        """Read on until the window has `wanted` lines or the file ends. Return how many it has."""
        count = len(self._bounds) - 1 - self._next
        if count >= wanted or self._at_end:
            return count

        # The new window starts with what is left of the old one.
        start = int(self._bounds[self._next])
        window = _GrowingWindow(self.data[start:], self._bounds[self._next :] - start)
        while window.line_count < wanted and not self._at_end:
            piece = self._next_piece(lines_in_window=window.line_count)
            if piece is None:
                self._at_end = True
                self.unterminated = window.unfinished_bytes > 0
                piece = b"\n" if self.unterminated else b""
            window.add(piece, self.place(window.line_count))

        self._set_window(b"".join(window.pieces), np.concatenate(window.bounds))
        return window.line_count

    def _next_piece(self, lines_in_window: int) -> bytes | None:
        """Return the text that follows the window, or None at the end of the file."""
        if not self._unscanned:
            return self._stream.read(lines_before=self.number - 1 + lines_in_window)
        piece = self._unscanned
        self._unscanned = b""
        return piece

    def _set_window(self, data: bytes, bounds: Integers) -> None:
        self.data = data
        self._bounds = bounds
        self._next = 0

    def peek_records(self, size: int) -> Bytes:
        """Return the text ahead as records of `size` bytes, without moving past it.

        A record is a frame or a row, in a file where all have the same size. The result has the
        shape (records, size). This is faster than `available`, as it searches for no line ends.
        """
        if self._at_end:
            return np.empty((0, size), np.uint8)
        self._empty_window()
        if len(self._unscanned) < size:
            lines_before = self.number - 1 + self._unscanned.count(b"\n")
            self._unscanned += self._stream.read(lines_before=lines_before) or b""
        record_count = len(self._unscanned) // size
        characters = np.frombuffer(self._unscanned, np.uint8, count=record_count * size)
        return characters.reshape(record_count, size)

    def _empty_window(self) -> None:
        """Put what is left of the window back, as text that has not been searched for line ends."""
        start = self._bounds[self._next]
        self._unscanned = self.data[start:] + self._unscanned
        self._set_window(b"", np.zeros(1, np.intp))

    def skip_records(self, records: Bytes, lines_in_each: int) -> None:
        """Move past some records, which must be the first of those from `peek_records`."""
        self._unscanned = self._unscanned[records.size :]
        self.number += len(records) * lines_in_each

    @property
    def octets(self) -> Bytes:
        """The text in the window as an array of bytes. It is not a copy."""
        return np.frombuffer(self.data, np.uint8)

    def bounds(self, count: int) -> Integers:
        """Return where the next `count` lines start in `data`, and where the last one ends."""
        return self._bounds[self._next : self._next + count + 1]

    def peek(self) -> str | None:
        """Return the next line without moving past it, or None at the end of the file."""
        if not self.available():
            return None
        start = self._bounds[self._next]
        line_feed = self._bounds[self._next + 1] - 1
        return self.data[start:line_feed].decode()

    def skip(self, count: int) -> None:
        """Move past `count` lines, which must be in the window."""
        self._next += count
        self.number += count

    def take(self, count: int) -> list[str]:
        """Return the next `count` lines and move past them. There are fewer if the file ends."""
        bounds = self.bounds(min(count, self.available(count)))
        self.skip(len(bounds) - 1)
        text = self.data[bounds[0] : bounds[-1]].decode()
        return text.split("\n")[:-1]

    def skip_blank(self) -> int:
        """Move past blank lines, and return how many there were."""
        first_number = self.number
        while self.available():
            start = int(self._bounds[self._next])
            blanks = _BLANKS.match(self.data, start)
            assert blanks  # The pattern also matches an empty text.
            blank_lines = self.data.count(b"\n", start, blanks.end())
            if blank_lines == 0:
                break
            self.skip(blank_lines)
        return self.number - first_number

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """Yield each remaining line with its number."""
        while True:
            count = self.available()
            if count == 0:
                return
            first_number = self.number
            yield from enumerate(self.take(count), start=first_number)
