"""Reading chosen steps of one trajectory, and no others."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats import binary
from ipi_units.formats.blocks import read_blocks
from ipi_units.formats.raw import Request
from ipi_units.frame import Trajectory
from ipi_units.runs.step_index import StepIndex
from ipi_units.text.files import Files
from ipi_units.units.table import Constants

_BYTES_AT_ONCE = 2 << 20


def read_steps(
    index: StepIndex, steps: Integers, quantity: str, constants: Constants, report: Report
) -> Iterator[Trajectory]:
    """`steps` are in order, and all in the index."""
    chosen = index.steps.searchsorted(steps)
    at_once = max(1, _BYTES_AT_ONCE // int(index.ends[0] - index.starts[0]))
    with Files().unpacked(index.path) as (stream, _):
        for batch in (chosen[first : first + at_once] for first in range(0, len(chosen), at_once)):
            starts, ends = index.starts[batch], index.ends[batch]
            if index.format == "bin":
                frames = [
                    _bytes(stream, start, end) for start, end in zip(starts, ends, strict=True)
                ]
                yield binary.as_frames(frames, quantity, constants, Place(index.path))
                continue
            # Frames that follow one another are taken in one piece.
            breaks = np.flatnonzero(starts[1:] != ends[:-1] + len(index.count_line))
            stretches = zip(
                starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)], strict=True
            )
            text = b"".join(
                index.count_line + _bytes(stream, start, end) for start, end in stretches
            )
            yield from _parsed(
                text, index, index.lines[batch], Request(quantity, constants=constants), report
            )


def _bytes(stream: BinaryIO, start: int, end: int) -> bytes:
    stream.seek(start)
    return stream.read(end - start)


def _parsed(
    text: bytes, index: StepIndex, lines: Integers, request: Request, report: Report
) -> Iterator[Trajectory]:
    def in_the_file(place: Place) -> Place:
        frame, line = divmod(place.line - 1, max(1, text.count(b"\n") // len(lines)))
        return place._replace(
            line=int(lines[min(frame, len(lines) - 1)]) + line + (not index.count_line)
        )

    files, own = Files(), Report()
    files.put(index.path, text)
    try:
        for block in read_blocks(
            files, index.path, "extxyz" if index.format == "ase" else index.format, request, own
        ):
            yield block.frames
    except IpiUnitsError as error:
        error.place = error.place and in_the_file(error.place)
        raise
    report.extend(
        replace(each, place=in_the_file(each.place), severity="warning")
        for each in own.entries
        if each.rule in (Rule.NOT_FINITE, Rule.UNIT_OF_WRONG_SIZE)
    )
