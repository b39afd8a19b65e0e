"""Find the frames of one of i-PI's trajectories without reading their numbers.

A kill leaves a frame unfinished, and a restart writes on in the same line. So frames are found by
the step in their titles, and not by counting lines from the top.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Integers
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.formats import binary
from ipi_units.text.files import Files

PIECE_BYTES = 1 << 20
_LONGEST_COUNT_LINE = 30
_LONGEST_BINARY_TITLE = 2000
_MOST_DIGITS = 18
_FEWEST_BYTES_TO_SKIP = 12_000
_TITLES_AT_ONCE = 4096

# This matches "Step:  20  Bead:  0 positions{angstrom}". Its groups are the step and the tag.
TITLE = re.compile(rb"Step:( +\d{1,18}) (?: *Bead: +\d+ +(\w+\{[^{}\n]*\}))?")

STEP, START, END, LINE, TAG = range(5)
"""The columns of `Scan.frames`."""


class Scan(NamedTuple):
    """All the frames of a file, whole or not, in the order in which they were written."""

    frames: Integers
    """A row for each frame. Its bytes run from its title to the end of its last line."""
    is_whole: np.ndarray
    tags: list[str]
    """The different tags, such as `positions{angstrom}`. The column TAG is an index into this."""
    count_line: bytes
    """The line that stands before each frame of an xyz file."""


@dataclass
class _Tags:
    """Gives each different tag a number."""

    numbers: dict[bytes, int] = field(default_factory=dict)

    def number_of(self, tag: bytes | None) -> int:
        return self.numbers.setdefault(tag or b"", len(self.numbers))

    def texts(self) -> list[str]:
        return [tag.decode(errors="replace") for tag in self.numbers]


def _as_rows(rows: Sequence[tuple[int, ...]]) -> Integers:
    return np.array(rows, np.intp).reshape(-1, TAG + 1)


def _pieces(stream: BinaryIO, place: Place, size: int) -> Iterator[bytes]:
    """Yield the content from the start, in pieces of `size` bytes and then a shorter one."""
    assert isinstance(stream, io.BufferedIOBase)
    stream.seek(0)
    has_ended = False
    while not has_ended:
        parts = []
        missing = size
        while missing and not has_ended:
            try:
                parts.append(stream.read1(missing))
            except EOFError:  # A compressed copy was cut off, and what came before is sound.
                parts.append(b"")
            except Exception as error:  # The errors of gzip, bz2 and lzma share no base class.
                raise IpiUnitsError(f"cannot read the file: {error}", place) from None
            missing -= len(parts[-1])
            has_ended = not parts[-1]
        if missing < size:
            yield b"".join(part for part in parts if part)


def _whole_lines(stream: BinaryIO, place: Place, size: int) -> Iterator[bytes]:
    """Yield the text in pieces that end at a line end, and then any unfinished line."""
    rest = b""
    for piece in _pieces(stream, place, size):
        whole, line_end, rest = (rest + piece).rpartition(b"\n")
        limits.LINE_BYTES.enforce(len(rest), place)
        yield whole + line_end
    yield rest


class _FirstFrame(NamedTuple):
    count_line: bytes
    line_count: int
    """The lines of a frame, without the count line."""
    text: bytes
    """The frame with its count line. It is empty unless the file begins with a whole frame."""


def _first_frame(stream: BinaryIO, format: str, place: Place) -> _FirstFrame:
    pieces = _whole_lines(stream, place, PIECE_BYTES // 16)
    if format == "pdb":
        return _first_pdb_frame(line for text in pieces for line in io.BytesIO(text))
    parts = [next(filter(None, pieces), b"")]
    count_line = io.BytesIO(parts[0]).readline()
    if not count_line.endswith(b"\n") and (count_line.isdigit() or not count_line):
        return _FirstFrame(b"", 1, b"")
    if not count_line.strip().isdigit() or len(count_line) > _LONGEST_COUNT_LINE:
        raise IpiUnitsError("expected the number of atoms", place, Rule.MALFORMED_STRUCTURE)

    line_count = int(count_line) + 1
    lines_read = parts[0].count(b"\n")
    while lines_read <= line_count:
        part = next(pieces, None)
        if part is None:
            return _FirstFrame(count_line, line_count, b"")
        parts.append(part)
        lines_read += part.count(b"\n")
    text = b"".join(parts)
    rest = text.split(b"\n", line_count + 1)[-1]
    frame = text[: len(text) - len(rest)]
    return _FirstFrame(count_line, line_count, frame if frame.count(b"Step:") == 1 else b"")


def _first_pdb_frame(lines: Iterator[bytes]) -> _FirstFrame:
    """A PDB file has no count line, so its first whole frame shows how long a frame is."""
    frame: list[bytes] = []
    titles = 0
    for line in lines:
        if b"TITLE" in line:
            frame = []
            titles += 1
        frame.append(line)
        if line.strip() == b"END":
            is_whole = titles == 1 and line.endswith(b"\n")
            return _FirstFrame(b"", len(frame), b"".join(frame) if is_whole else b"")
    return _FirstFrame(b"", len(frame) + 1, b"")


def first_quantity(path: str) -> str | None:
    """Return the quantity that a file's first title names, if that is near the file's start."""
    with Files().open(path) as stream:
        start = stream.read(PIECE_BYTES)
    # Without its zero bytes, the title of a binary frame is plain text.
    title = TITLE.search(start.replace(b"\0", b""))
    if title is None or title[2] is None:
        return None
    return title[2].partition(b"{")[0].decode()


def scan_text(stream: BinaryIO, format: str, place: Place) -> Scan:
    """Find the frames of a file in the format xyz, ase or pdb."""
    first = _first_frame(stream, format, place)
    return _scan_equal_frames(stream, first, place) or _scan_lines(stream, first, format, place)


def _scan_equal_frames(stream: BinaryIO, first: _FirstFrame, place: Place) -> Scan | None:
    """Find the frames quickly if all have the size and the tag of the first. Else return None."""
    title = TITLE.search(first.text)
    if title is None or len(title[1]) > _MOST_DIGITS:
        return None
    size = len(first.text)
    digits = slice(*title.span(1))
    line_end = first.text.index(b"\n", title.end())
    fixed_offsets = [
        *range(len(first.count_line)),
        *range(title.start(), digits.start),
        *range(digits.stop, line_end + 1),
    ]
    expected = np.frombuffer(first.text, np.uint8)[fixed_offsets]

    steps = []
    for starts in _starts_of_frames(stream, place, size=size, wanted=line_end + 1):
        if starts is None:
            return None
        numbers = _numbers_in(starts[:, digits])
        if numbers is None or not (starts[:, fixed_offsets] == expected).all():
            return None
        steps.append(numbers)

    count = sum(map(len, steps))
    has_count_line = int(bool(first.count_line))
    rows = np.zeros((count, TAG + 1), np.intp)
    rows[:, STEP] = np.concatenate(steps)
    rows[:, START] = size * np.arange(count) + len(first.count_line)
    rows[:, END] = size * np.arange(1, count + 1)
    rows[:, LINE] = (first.line_count + has_count_line) * np.arange(count) + has_count_line
    tag = (title[2] or b"").decode(errors="replace")
    return Scan(rows, np.ones(count, bool), [tag], first.count_line)


def _starts_of_frames(
    stream: BinaryIO, place: Place, *, size: int, wanted: int
) -> Iterator[Bytes | None]:
    """Yield the first bytes of many frames, one in each row. None means that the end is cut."""
    # Only a file that is not compressed is a BufferedReader, in which a jump is quick.
    if not isinstance(stream, io.BufferedReader) or size < _FEWEST_BYTES_TO_SKIP:
        for piece in _pieces(stream, place, size * max(1, PIECE_BYTES // size)):
            if len(piece) % size or not piece.endswith(b"\n"):
                yield None
            else:
                yield np.frombuffer(piece, np.uint8).reshape(-1, size)
        return

    file_size = stream.seek(-1, io.SEEK_END) + 1
    if file_size % size or stream.read(1) != b"\n":
        yield None
        return
    offsets = range(0, file_size, size)
    for first in range(0, len(offsets), _TITLES_AT_ONCE):
        starts = []
        for offset in offsets[first : first + _TITLES_AT_ONCE]:
            stream.seek(offset)
            starts.append(stream.read1(wanted))  # `read` would fill a whole buffer each time.
        text = b"".join(starts)
        if len(text) != wanted * len(starts):
            yield None
            return
        yield np.frombuffer(text, np.uint8).reshape(-1, wanted)


def _numbers_in(fields: Bytes) -> Integers | None:
    """Return the whole number in each row of bytes, or None unless all are blanks and digits."""
    digits = np.where(fields == ord(" "), 0, fields.astype(np.intp) - ord("0"))
    if digits.min() < 0 or digits.max() > 9:
        return None
    return np.asarray(digits @ 10 ** np.arange(fields.shape[1] - 1, -1, -1))


def _scan_lines(stream: BinaryIO, first: _FirstFrame, format: str, place: Place) -> Scan:
    """Find the frames by their titles. A frame is whole if it has its lines before the next."""
    tags = _Tags()
    ended = []
    waiting = _as_rows([])
    offset = 0
    line = 0
    for text in _whole_lines(stream, place, PIECE_BYTES):
        bounds = np.append(0, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1)
        found = _titles_in(text, bounds, format, tags)
        found[:, START] += offset
        found[:, LINE] += line
        waiting = np.concatenate([waiting, found])
        end_lines = waiting[:, LINE] + first.line_count - line
        has_ended = end_lines < len(bounds)
        waiting[has_ended, END] = bounds[end_lines[has_ended]] + offset
        ended.append(waiting[has_ended])
        waiting = waiting[~has_ended]
        offset += len(text)
        line += len(bounds) - 1

    frames = np.concatenate([*ended, waiting])
    if not len(frames) and line > first.line_count:
        raise IpiUnitsError("no frame here says its step, so i-PI did not write this file", place)
    next_lines = np.append(frames[1:, LINE] - bool(first.count_line), line)[: len(frames)]
    is_whole = next_lines - frames[:, LINE] >= first.line_count
    if len(frames) and is_whole[-1] and frames[-1, END] < offset:
        # The file ends in a frame that is cut before its step.
        stump = (0, 0, 0, frames[-1, LINE] + first.line_count, 0)
        frames = np.concatenate([frames, _as_rows([stump])])
        is_whole = np.append(is_whole, False)
    return Scan(frames, is_whole, tags.texts(), first.count_line)


def _titles_in(text: bytes, bounds: Integers, format: str, tags: _Tags) -> Integers:
    """Return a row for each title in some lines. Where the frames end is not known yet."""
    found = [
        (int(title[1]), title.start(), 0, 0, tags.number_of(title[2]))
        for title in TITLE.finditer(text)
    ]
    rows = _as_rows(found)
    step_offsets = rows[:, START].tolist()
    rows[:, LINE] = bounds.searchsorted(rows[:, START], side="right") - 1
    rows[:, START] = bounds[rows[:, LINE]]
    if format == "pdb":  # After a kill, the title is in the line that was cut.
        for row, step_offset in zip(rows, step_offsets, strict=True):
            row[START] = max(text.rfind(b"TITLE", row[START], step_offset), row[START])
    return rows


def scan_binary(stream: BinaryIO, place: Place) -> Scan:
    """Find the frames of a file in the format bin, where the title ends a frame."""
    tags = _Tags()
    rows: list[tuple[int, ...]] = []
    data = b""
    offset = 0
    size_before_title = None
    end = 0
    for piece in _pieces(stream, place, PIECE_BYTES):
        data += piece
        size_before_title = size_before_title or binary.size_before_title(data, place)
        if size_before_title is None:
            continue
        passed = len(data) - _LONGEST_BINARY_TITLE
        for match in binary.TITLE.finditer(data):
            title = TITLE.match(match[0].replace(b"\0", b""))
            start = offset + match.start() - size_before_title
            if title is None or start < end:
                continue
            if start > end:
                rows.append((0, end, end, 0, 0))
            end = offset + match.end()
            rows.append((int(title[1]), start, end, 0, tags.number_of(title[2])))
            passed = max(passed, match.end())
        passed = max(passed, 0)
        data = data[passed:]
        offset += passed
    if offset + len(data) > end:
        rows.append((0, end, end, 0, 0))
    frames = _as_rows(rows)
    return Scan(frames, frames[:, END] > frames[:, START], tags.texts(), count_line=b"")
