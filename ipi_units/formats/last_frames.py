"""Finding the last frames of an xyz or PDB file from its end."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

_FIRST_LOOK, _LONGEST_LOOK = 1 << 16, 1 << 24
_COUNT_LINE = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n")
_END_OF_PDB = re.compile(rb"\nEND[ \t]*\r?\n")


@dataclass
class Excerpt:
    """The first frame, which settles the file's conventions, and then everything from the byte `resumed` on."""

    path: str
    text: bytes
    lines_of_first: int
    resumed: int

    @cached_property
    def _lines_before(self) -> int:
        with open(self.path, "rb") as stream:
            sizes = (min(1 << 20, self.resumed - done) for done in range(0, self.resumed, 1 << 20))
            return sum(stream.read(size).count(b"\n") for size in sizes)

    def in_the_file(self, place: Place) -> Place:
        """This takes a pass over the file, but only when there is something to report."""
        if place.line <= self.lines_of_first:
            return place
        return place._replace(line=place.line - self.lines_of_first + self._lines_before)


def _starts_of_xyz(text: bytes, count_line: re.Match[bytes]) -> list[int]:
    """Those frames at the end of the text that follow one another at the distance that the count gives."""
    starts = [
        match.start() + 1 for match in re.finditer(b"\n(?=" + re.escape(count_line[0]) + b")", text)
    ]
    distances = [text.count(b"\n", start, end) for start, end in pairwise(starts)]
    return starts[
        max(
            (index for index, lines in enumerate(distances, 1) if lines != int(count_line[1]) + 2),
            default=0,
        ) :
    ]


def _starts_of_pdb(text: bytes) -> list[int]:
    """Those frames at the end of the text that have a cell of their own, and so owe nothing to earlier ones."""
    starts = [match.end() for match in _END_OF_PDB.finditer(text) if match.end() < len(text)]
    has_cell = [b"\nCRYST1" in text[start - 1 : start + 300] for start in starts]
    return starts[max((index for index, own in enumerate(has_cell, 1) if not own), default=0) :]


def _first_frame(text: bytes, format: str) -> bytes | None:
    if format == "pdb":
        end = _END_OF_PDB.search(text)
        return (
            text[: end.end()]
            if end
            and text.count(b"CRYST1", 0, end.end()) == 1
            and b"MODEL" not in text[: end.end()]
            else None
        )
    count_line = _COUNT_LINE.match(text)
    parts = text.split(b"\n", int(count_line[1]) + 2) if count_line else []
    return (
        text[: len(text) - len(parts[-1])]
        if count_line and len(parts) == int(count_line[1]) + 3
        else None
    )


def first_and_last(path: str, format: str | None, frames: int) -> Excerpt | None:
    """None for a file that is short, compressed, irregular or of another format, or if the frames are too many."""
    if format not in ("xyz", "extxyz", "pdb"):
        return None
    with Files().unpacked(path) as (stream, stored):
        size, look = os.path.getsize(path), _FIRST_LOOK
        while stream is stored and 2 * look < size and look <= _LONGEST_LOOK:
            stream.seek(0)
            first = _first_frame(stream.read(look), format)
            stream.seek(size - look)
            tail, count_line = stream.read(look), _COUNT_LINE.match(first or b"")
            starts = (
                []
                if first is None
                else _starts_of_xyz(tail, count_line)
                if count_line
                else _starts_of_pdb(tail)
            )
            if first and len(starts) >= frames:
                return Excerpt(
                    path,
                    first + tail[starts[-frames] :],
                    first.count(b"\n"),
                    size - look + starts[-frames],
                )
            look *= 4
    return None
