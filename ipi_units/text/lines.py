"""A window of whole lines that moves through a file, so that memory does not grow with the file."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Bytes, Integers
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.text.decoding import TextStream

_BLANKS = re.compile(rb"(?:[ \t\n\f\v\x1a]+|\xc2\xa0){0,1000}")


class Lines:
    """`number` is that of the next line. Every line in the window ends in LF, the file's last one too."""

    def __init__(self, stream: TextStream) -> None:
        self.path = stream.path
        self.number = 1
        self.data = b""
        self.unterminated = False
        """Whether the end has been met, and the file's last line had no line end."""
        self._stream = stream
        self._bounds: Integers = np.zeros(1, np.intp)
        self._next = 0
        self._at_end = False
        self._unscanned = b""

    def place(self, ahead: int = 0) -> Place:
        return Place(self.path, self.number + ahead)

    def available(self, wanted: int = 1) -> int:
        """Read on until `wanted` lines are in the window or the file ends; return how many there are."""
        count = len(self._bounds) - 1 - self._next
        if count >= wanted or self._at_end:
            return count
        start = int(self._bounds[self._next])
        pieces, bounds = [self.data[start:]], [self._bounds[self._next :] - start]
        size, line_start = len(pieces[0]), int(bounds[0][-1])
        while count < wanted and not self._at_end:
            piece, self._unscanned = (
                self._unscanned or self._stream.read(self.number - 1 + count),
                b"",
            )
            if piece is None:
                self._at_end, self.unterminated = True, size > line_start
                piece = b"\n" * self.unterminated
            ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == 10)
            ends += size + 1
            size += len(piece)
            limits.LINE_BYTES.enforce(
                int(ends[0] if len(ends) else size) - line_start, self.place(count)
            )
            pieces.append(piece)
            bounds.append(ends)
            count, line_start = count + len(ends), int(ends[-1]) if len(ends) else line_start
        self.data, self._bounds, self._next = b"".join(pieces), np.concatenate(bounds), 0
        return count

    def stretches(self, size: int) -> Bytes:
        """The text ahead as rows of `size` bytes, with no search for line ends. Pass them with `skip_stretches`."""
        if self._at_end:
            return np.empty((0, size), np.uint8)
        text = self.data[self._bounds[self._next] :] + self._unscanned
        if len(text) < size:
            text += self._stream.read(self.number - 1 + text.count(b"\n")) or b""
        self.data, self._bounds, self._next, self._unscanned = b"", np.zeros(1, np.intp), 0, text
        return np.frombuffer(text, np.uint8, len(text) // size * size).reshape(-1, size)

    def skip_stretches(self, stretches: Bytes, lines_in_each: int) -> None:
        self._unscanned = self._unscanned[stretches.size :]
        self.number += len(stretches) * lines_in_each

    @property
    def octets(self) -> Bytes:
        return np.frombuffer(self.data, np.uint8)

    def bounds(self, count: int) -> Integers:
        """Where the next `count` lines start in `data`, and where the last one ends."""
        return self._bounds[self._next : self._next + count + 1]

    def peek(self) -> str | None:
        if not self.available():
            return None
        return self.data[self._bounds[self._next] : self._bounds[self._next + 1] - 1].decode()

    def skip(self, count: int) -> None:
        self._next += count
        self.number += count

    def take(self, count: int) -> list[str]:
        """Up to `count` lines."""
        bounds = self.bounds(min(count, self.available(count)))
        self.skip(len(bounds) - 1)
        return self.data[bounds[0] : bounds[-1]].decode().split("\n")[:-1]

    def skip_blank(self) -> int:
        first = self.number
        while self.available():
            start = int(self._bounds[self._next])
            blanks = _BLANKS.match(self.data, start)
            assert blanks
            whole = self.data.count(b"\n", start, blanks.end())
            self.skip(whole)
            if not whole:
                break
        return self.number - first

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while count := self.available():
            first = self.number
            yield from enumerate(self.take(count), first)
