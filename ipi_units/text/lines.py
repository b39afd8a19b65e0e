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
        pieces = [self.data[start:]]
        bounds = [self._bounds[self._next :] - start]
        size = len(self.data) - start
        open_line_start = int(self._bounds[-1]) - start

        while count < wanted and not self._at_end:
            piece = self._next_piece(lines_in_window=count)
            if piece is None:
                self._at_end = True
                self.unterminated = size > open_line_start
                piece = b"\n" if self.unterminated else b""
            line_ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))
            line_ends += size + 1
            size += len(piece)

            # Only the line that began before this piece can be longer than the limit.
            if len(line_ends) > 0:
                line_length = int(line_ends[0]) - open_line_start
                open_line_start = int(line_ends[-1])
            else:
                line_length = size - open_line_start
            limits.LINE_BYTES.enforce(line_length, self.place(count))

            pieces.append(piece)
            bounds.append(line_ends)
            count += len(line_ends)

        self._set_window(b"".join(pieces), np.concatenate(bounds))
        return count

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

    def stretches(self, size: int) -> Bytes:
        """Return the text ahead as rows of `size` bytes, without a search for line ends.

        This serves frames of equal size. Move past the rows that were used with `skip_stretches`.
        """
        if self._at_end:
            return np.empty((0, size), np.uint8)
        text = self.data[self._bounds[self._next] :] + self._unscanned
        if len(text) < size:
            piece = self._stream.read(lines_before=self.number - 1 + text.count(b"\n"))
            if piece is not None:
                text += piece
        self._set_window(b"", np.zeros(1, np.intp))
        self._unscanned = text
        whole_rows = len(text) // size
        return np.frombuffer(text, np.uint8, count=whole_rows * size).reshape(-1, size)

    def skip_stretches(self, stretches: Bytes, lines_in_each: int) -> None:
        """Move past the first of the rows that `stretches()` has returned."""
        self._unscanned = self._unscanned[stretches.size :]
        self.number += len(stretches) * lines_in_each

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
