"""Read chosen frames of one trajectory file, and no others."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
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
from ipi_units.frame import DIMENSION_OF, Trajectory
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.runs.frames.index import FrameIndex
from ipi_units.text.files import Files
from ipi_units.trajectories.old_ase_units import correction_for, report_correction

_BYTES_AT_ONCE = 4 << 20
_CELL_BYTES = 72
_COUNT_BYTES = 8
_ATOM_BYTES = 24


def read_frames_at(
    index: FrameIndex, positions: Integers, context: Context, report: Report
) -> Iterator[Trajectory]:
    """Yield the frames at these positions, in blocks that each have one set of labels."""
    if not len(positions):
        return
    at_once = max(1, _BYTES_AT_ONCE // int(index.ends[0] - index.starts[0]))
    read = _read_binary if index.format == "bin" else _read_text
    with Files().unpacked(index.path) as (stream, _):
        for first in range(0, len(positions), at_once):
            batch = positions[first : first + at_once]
            tag_changes = np.flatnonzero(np.diff(index.tags[batch])) + 1
            for part in np.split(batch, tag_changes):
                own_report = Report()
                blocks = list(read(stream, index, part, context, own_report))
                if sum(map(len, blocks)) != len(part):
                    message = "some frames of this file are damaged"
                    raise IpiUnitsError(message, Place(index.path), Rule.MALFORMED_STRUCTURE)
                yield from _with_true_units(blocks, index, part, context, own_report)
                report.extend(own_report.entries)


def _with_true_units(
    blocks: list[Trajectory],
    index: FrameIndex,
    positions: Integers,
    context: Context,
    report: Report,
) -> list[Trajectory]:
    """Correct for the unit `ase` of i-PI 3.0, or give NaN if it shows and the user has not said."""
    dimension = DIMENSION_OF[index.quantity]
    factor = correction_for(context.release, dimension, index.units[index.tags[positions[0]]])
    too_fast = [entry for entry in report.entries if entry.rule is Rule.UNIT_OF_WRONG_SIZE]
    for entry in too_fast:
        report.withdraw(entry.rule, entry.place, once=entry.subject)
    if dimension and factor != 1:
        report_correction(context.release, dimension, Place(index.path), report)
    elif too_fast:
        factor = np.nan
        report.add(
            Rule.WRONG_ASE_UNITS,
            too_fast[0].place,
            "read in ASE's unit, these velocities are faster than light, so they are NaN",
            help="if i-PI 3.0 wrote them, whose unit 'ase' is wrong, pass ipi_version='3.0'",
            once="light",
        )
    else:
        return blocks
    return [replace(block, values=block.values * factor) for block in blocks]


def _bytes_between(stream: BinaryIO, start: int, end: int) -> bytes:
    stream.seek(start)
    return stream.read(end - start)


def _read_binary(
    stream: BinaryIO, index: FrameIndex, positions: Integers, context: Context, report: Report
) -> Iterator[Trajectory]:
    place = Place(index.path)
    bounds = zip(index.starts[positions].tolist(), index.ends[positions].tolist(), strict=True)
    frames = [_bytes_between(stream, start, end) for start, end in bounds]
    count_bytes = frames[0][_CELL_BYTES : _CELL_BYTES + _COUNT_BYTES]
    atoms = int.from_bytes(count_bytes, "little")
    labels_start = _CELL_BYTES + _COUNT_BYTES + _ATOM_BYTES * atoms
    labels_end = binary.size_before_title(frames[0], place)
    for frame in frames:
        has_title = (
            labels_end and labels_end < len(frame) and binary.TITLE.fullmatch(frame, labels_end)
        )
        if not has_title or not frame.startswith(count_bytes, _CELL_BYTES):
            message = "a frame of this file is damaged, or has other atoms than the first"
            raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)
    for _, same_labels in groupby(frames, lambda frame: frame[labels_start:labels_end]):
        yield binary.as_frames(list(same_labels), index.quantity, context.constants, place)


def _read_text(
    stream: BinaryIO, index: FrameIndex, positions: Integers, context: Context, report: Report
) -> Iterator[Trajectory]:
    # Frames that follow one another are taken in one piece.
    starts = index.starts[positions]
    ends = index.ends[positions]
    gaps = np.flatnonzero(starts[1:] != ends[:-1] + len(index.count_line))
    piece_starts = starts[np.append(0, gaps + 1)].tolist()
    piece_ends = ends[np.append(gaps, -1)].tolist()
    pieces = []
    for start, end in zip(piece_starts, piece_ends, strict=True):
        pieces += [index.count_line, _bytes_between(stream, start, end)]
    text = b"".join(pieces)

    def in_the_file(place: Place) -> Place:
        lines_in_a_frame = max(1, text.count(b"\n") // len(positions))
        frame, line = divmod(place.line - 1, lines_in_a_frame)
        title_line = int(index.lines[positions[min(frame, len(positions) - 1)]]) + 1
        first_line = title_line - 1 if index.count_line else title_line
        return place._replace(line=first_line + line)

    files = Files()
    files.put(index.path, text)
    format = "extxyz" if index.format == "ase" else index.format
    request = Request(index.quantity, constants=context.constants)
    own_report = Report()
    try:
        for block in read_blocks(files, index.path, format, request, own_report):
            yield block.frames
    except IpiUnitsError as error:
        if error.place:
            error.place = in_the_file(error.place)
        raise
    for entry in own_report.entries:
        if entry.rule is Rule.NOT_FINITE:
            report.extend([replace(entry, place=in_the_file(entry.place), severity="warning")])
        elif entry.rule is Rule.UNIT_OF_WRONG_SIZE:
            report.add(entry.rule, in_the_file(entry.place), entry.message)
