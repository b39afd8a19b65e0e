"""Find the last frames of an xyz or PDB file by reading from its end."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

# The number of bytes that are searched at each end of the file: at first, and at most.
_FIRST_WINDOW = 1 << 16
_LARGEST_WINDOW = 1 << 24
_BYTES_AT_ONCE = 1 << 20
_BYTES_BEFORE_CRYST1 = 300
_LINES_ABOVE_ATOMS = 2
_COUNT_LINE = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n")
_END_OF_PDB = re.compile(rb"\nEND[ \t]*\r?\n")


@dataclass
class Excerpt:
    """The text of the first frame, which sets the file's conventions, and of the last frames."""

    path: str
    text: bytes
    lines_of_first_frame: int
    tail_start: int
    """The byte of the file at which the last frames begin."""

    @cached_property
    def _lines_before_tail(self) -> int:
        lines = 0
        with open(self.path, "rb") as stream:
            for offset in range(0, self.tail_start, _BYTES_AT_ONCE):
                size = min(_BYTES_AT_ONCE, self.tail_start - offset)
                lines += stream.read(size).count(b"\n")
        return lines

    def place_in_file(self, place: Place) -> Place:
        """Return where a place in the excerpt is in the whole file.

        This counts the lines of the file, so it is done only when there is something to report.
        """
        if place.line <= self.lines_of_first_frame:
            return place
        line_in_tail = place.line - self.lines_of_first_frame
        return place._replace(line=self._lines_before_tail + line_in_tail)


def first_and_last(path: str, format: str | None, frames: int) -> Excerpt | None:
    """Return the first frame of a file, and the given number of frames from its end.

    Return None if the file is short, compressed, irregular or of another format, or if the frames
    are too many.
    """
    if format not in ("xyz", "extxyz", "pdb"):
        return None
    with Files().unpacked(path) as (stream, stored):
        if stream is not stored:
            return None
        size = os.path.getsize(path)
        window = _FIRST_WINDOW
        while 2 * window < size and window <= _LARGEST_WINDOW:
            stream.seek(0)
            head = stream.read(window)
            first = _first_pdb_frame(head) if format == "pdb" else _first_xyz_frame(head)
            stream.seek(size - window)
            tail = stream.read(window)
            starts = _frame_starts(tail, first) if first else []
            if first and len(starts) >= frames:
                start = starts[-frames]
                return Excerpt(
                    path,
                    first + tail[start:],
                    lines_of_first_frame=first.count(b"\n"),
                    tail_start=size - window + start,
                )
            window *= 4
    return None


def _first_pdb_frame(text: bytes) -> bytes | None:
    """Return the first frame, if it is whole, has one cell and is not a MODEL."""
    end = _END_OF_PDB.search(text)
    if end is None:
        return None
    frame = text[: end.end()]
    if frame.count(b"CRYST1") != 1 or b"MODEL" in frame:
        return None
    return frame


def _first_xyz_frame(text: bytes) -> bytes | None:
    """Return the first frame, if it is whole."""
    count_line = _COUNT_LINE.match(text)
    if count_line is None:
        return None
    line_count = int(count_line[1]) + _LINES_ABOVE_ATOMS
    *lines, rest = text.split(b"\n", line_count)
    if len(lines) < line_count:
        return None
    return text[: len(text) - len(rest)]


def _frame_starts(tail: bytes, first_frame: bytes) -> list[int]:
    """Return the offsets of the frames at the end of `tail` that can be read on their own."""
    count_line = _COUNT_LINE.match(first_frame)
    if count_line:
        return _xyz_frame_starts(tail, count_line)
    return _pdb_frame_starts(tail)


def _xyz_frame_starts(text: bytes, count_line: re.Match[bytes]) -> list[int]:
    """Return the offsets of the last frames that are as many lines apart as the count says."""
    line_count = int(count_line[1]) + _LINES_ABOVE_ATOMS
    before_count_line = b"\n(?=" + re.escape(count_line[0]) + b")"
    starts = [match.end() for match in re.finditer(before_count_line, text)]
    regular_starts = starts[:1]
    for previous, start in pairwise(starts):
        if text.count(b"\n", previous, start) != line_count:
            regular_starts = []
        regular_starts.append(start)
    return regular_starts


def _pdb_frame_starts(text: bytes) -> list[int]:
    """Return the offsets of the last frames that have a cell, and so need no earlier frame."""
    starts: list[int] = []
    for end_record in _END_OF_PDB.finditer(text):
        start = end_record.end()
        if start == len(text):
            break
        if b"\nCRYST1" in text[start - 1 : start + _BYTES_BEFORE_CRYST1]:
            starts.append(start)
        else:
            starts = []
    return starts
