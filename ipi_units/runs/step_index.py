"""Where each step stands in one of i-PI's trajectories, found without reading a number.

A kill leaves a frame unfinished, and a restart writes on after it, beginning with steps that are there already.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats import binary
from ipi_units.text.files import Files

_CHUNK = 1 << 20
_STEP = re.compile(rb"Step: +(\d{1,18}) ")


@dataclass
class StepIndex:
    """In order of steps. A frame's bytes run from its comment or title to the end of its last line."""

    path: str
    format: str
    steps: Integers
    starts: Integers
    ends: Integers
    lines: Integers
    count_line: bytes
    """What stands before each frame of an xyz file."""
    repeats: int


def last_of_each(steps: Integers) -> Integers:
    """The place of each step's last occurrence, in order of steps."""
    if (np.diff(steps) > 0).all():
        return np.arange(len(steps))
    return np.asarray(len(steps) - 1 - np.unique(steps[::-1], return_index=True)[1])


def note_repeats(count: int, place: Place, report: Report) -> None:
    if count:
        message = f"a restart wrote {counted(count, 'step')} again; the later ones are taken"
        report.add(Rule.FIELD_GIVEN_TWICE, place, message, severity="note")


def index_of(path: str, format: str, report: Report) -> StepIndex:
    with Files().unpacked(path) as (stream, _):
        count_line, frames, is_whole = (_scan_binary if format == "bin" else _scan_text)(
            stream, format, Place(path)
        )
    if not is_whole.all():
        place = Place(path, int(frames[is_whole.argmin(), 3]) + 1)
        message = f"the run was killed while it wrote this frame; {counted(int((~is_whole).sum()), 'such frame')} left out"
        report.add(Rule.SHORT_FRAME, place, message, severity="warning", once="killed")
    frames = frames[is_whole]
    kept = last_of_each(frames[:, 0])
    steps, starts, ends, lines = frames[kept].T
    return StepIndex(path, format, steps, starts, ends, lines, count_line, len(frames) - len(kept))


def _pieces(stream: BinaryIO, place: Place) -> Iterator[bytes]:
    try:
        yield from iter(lambda: stream.read1(_CHUNK), b"")  # type: ignore[attr-defined]
    except EOFError:  # the copy was cut off, and what came before is sound
        return
    except Exception as error:  # gzip, bz2 and lzma share no base class
        raise IpiUnitsError(f"cannot read the file: {error}", place) from None


def _whole_lines(stream: BinaryIO, place: Place) -> Iterator[bytes]:
    held = b""
    for piece in _pieces(stream, place):
        held += piece
        if len(held) >= _CHUNK // 2:
            whole, line_end, held = held.rpartition(b"\n")
            limits.LINE_BYTES.enforce(len(held), place)
            yield whole + line_end
    yield held


def _lines_a_frame(stream: BinaryIO, format: str, place: Place) -> tuple[bytes, int]:
    """The count line, and the lines of a frame without it. The first whole frame of a PDB file tells its length."""
    count = 0
    for line in (line for text in _whole_lines(stream, place) for line in io.BytesIO(text)):
        if format != "pdb":
            if not line.strip().isdigit() or len(line) > 30:
                raise IpiUnitsError("expected the number of atoms", place, Rule.MALFORMED_STRUCTURE)
            return line, int(line) + 1
        count = 1 if b"TITLE" in line else count + 1
        if line.strip() == b"END":
            return b"", count
    return b"", count + 1


def _scan_text(stream: BinaryIO, format: str, place: Place) -> tuple[bytes, Integers, np.ndarray]:
    """Rows of step, start, end and line, and which of these frames have all their lines."""
    count_line, size = _lines_a_frame(stream, format, place)
    stream.seek(0)
    done, waiting, offset, line = [], np.zeros((0, 4), np.intp), 0, 0
    for text in _whole_lines(stream, place):
        bounds = np.concatenate([[0], np.flatnonzero(np.frombuffer(text, np.uint8) == 10) + 1])
        marks = np.array(
            [(int(mark[1]), mark.start()) for mark in _STEP.finditer(text)], np.intp
        ).reshape(-1, 2)
        lines = bounds.searchsorted(marks[:, 1], "right") - 1
        starts = bounds[lines]
        if format == "pdb":  # after a kill, the title is stuck to the line that was cut
            starts = np.array(
                [
                    max(text.rfind(b"TITLE", a, b), a)
                    for a, b in zip(starts, marks[:, 1], strict=True)
                ],
                np.intp,
            )
        found = np.column_stack(
            [marks[:, 0], starts + offset, np.full(len(marks), -1), lines + line]
        )
        waiting = np.concatenate([waiting, found])
        last = waiting[:, 3] + size - line
        ended = last < len(bounds)
        waiting[ended, 2] = bounds[last[ended]] + offset
        done.append(waiting[ended])
        waiting, offset, line = waiting[~ended], offset + len(text), line + len(bounds) - 1
    frames = np.concatenate([*done, waiting])
    if not len(frames) and line > size:
        raise IpiUnitsError("no frame here says its step, so i-PI did not write this file", place)
    following = np.append(frames[1:, 3] - bool(count_line), line)[: len(frames)]
    is_whole = following - frames[:, 3] >= size
    if len(frames) and is_whole[-1] and frames[-1, 2] < offset:  # a stump that ends before its step
        frames, is_whole = (
            np.concatenate([frames, [[0, 0, 0, frames[-1, 3] + size]]]),
            np.append(is_whole, False),
        )
    return count_line, frames, is_whole


def _scan_binary(stream: BinaryIO, format: str, place: Place) -> tuple[bytes, Integers, np.ndarray]:
    rows, held, offset, before = list[tuple[int, int, int, int]](), b"", 0, None
    for piece in _pieces(stream, place):
        held += piece
        if (before := before or binary.size_before_title(held, place)) is None:
            continue
        titles = list(binary.TITLE.finditer(held))
        rows += [
            (
                int(each[1].replace(b"\0", b"")),
                offset + each.start() - before,
                offset + each.end(),
                0,
            )
            for each in titles
        ]
        passed = max(titles[-1].end() if titles else 0, len(held) - 2000)
        held, offset = held[passed:], offset + passed
    stumps = [(0, 0, 0, 0)] * (offset + len(held) > (rows[-1][2] if rows else 0))
    return (
        b"",
        np.array(rows + stumps, np.intp).reshape(-1, 4),
        np.arange(len(rows + stumps)) < len(rows),
    )
