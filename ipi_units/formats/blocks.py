"""Read a structure file of any format as blocks of frames in atomic units."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ipi_units.findings.errors import IpiUnitsError, rule_of, set_verdict
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.block_units import Block, BlockConverter
from ipi_units.formats.catalogue import FORMATS, Format
from ipi_units.formats.ipi_quirks import ipi_has_same_error
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

__all__ = ["Block", "Progress", "read_blocks"]

Progress = Callable[[int], None]
"""A function that is told how many bytes of the stored file have been read so far."""

_NEAR_OVERFLOW = 1e250


def read_blocks(
    files: Files,
    path: str,
    format: str | None,
    request: Request,
    report: Report,
    progress: Progress | None = None,
) -> Iterator[Block]:
    """Yield the frames of a file in atomic units. ASE reads a format that is not in `FORMATS`."""
    if format is not None and format in FORMATS:
        raw_blocks = _read_ourselves(
            files, path, FORMATS[format], request=request, report=report, progress=progress
        )
    else:
        raw_blocks = _read_with_ase(files, path, format, request=request, report=report)

    previous: Block | None = None
    while True:
        with refusing_overflow(Place(path)):
            raw = next(raw_blocks, None)
        if raw is None:
            break
        is_new_header = previous is None or raw.header is not previous.raw.header
        block = _convert(raw, request, report, is_new_header=is_new_header)
        if previous is not None:
            _report_missing_tag(previous, block, report)
        previous = block
        yield block
    if previous is None:
        raise IpiUnitsError("the file holds no atoms", Place(path), Rule.UNREADABLE_FILE)


def _read_ourselves(
    files: Files,
    path: str,
    format: Format,
    *,
    request: Request,
    report: Report,
    progress: Progress | None,
) -> Iterator[RawBlock]:
    encoding_report = report if format.reports_encoding else None
    with open_text(files, path, encoding_report) as stream:
        if stream.compressed and request.use != "alone":
            report.add(
                Rule.TEXT_ENCODING,
                Place(path),
                "i-PI does not read compressed files",
                ipi="refuses",
                help="unpack it",
                once="packed",
            )
        read = format.load_reader()
        for raw in read(Lines(stream), request, report):
            yield raw
            if progress:
                progress(stream.stored.tell())


def _read_with_ase(
    files: Files, path: str, format: str | None, *, request: Request, report: Report
) -> Iterator[RawBlock]:
    from ipi_units.formats import ase

    # A file that cannot be opened gets our error, not ASE's.
    files.open(path).close()
    stored_path = files.aliases.get(path, path)
    if request.use != "alone" and ase.needs_more_than_text(stored_path):
        report.add(
            Rule.TEXT_ENCODING,
            Place(path),
            "i-PI hands ASE an open text file, from which ASE cannot read this format",
            ipi="refuses",
            help="convert it to xyz",
            once="ase",
        )
    yield from ase.read(stored_path, format, request)


def _convert(raw: RawBlock, request: Request, report: Report, *, is_new_header: bool) -> Block:
    """Convert one block. Give any error its best place, and say whether i-PI stops there too."""
    try:
        with refusing_overflow(raw.header.place):
            return BlockConverter(raw, request, report, is_new_header=is_new_header).convert()
    except IpiUnitsError as error:
        if request.use == "initialize" and ipi_has_same_error(error, raw.header):
            set_verdict(error, "refuses")
        if rule_of(error) is Rule.NOT_FINITE and error.place == raw.header.place:
            error.place = _row_that_overflows(raw) or error.place
        raise


def _row_that_overflows(raw: RawBlock) -> Place | None:
    """Return the place of the first row with a number so large that converting it can overflow."""
    for values in raw.vectors.values():
        is_huge = np.isfinite(values) & (np.abs(values) > _NEAR_OVERFLOW)
        if is_huge.any():
            frame, atom, _ = np.argwhere(is_huge)[0].tolist()
            return raw.row_place(frame, atom)
    return None


def _report_missing_tag(previous: Block, block: Block, report: Report) -> None:
    """Report a frame whose unit changes because it lacks the tag that the frame before it has."""
    before = previous.unit
    now = block.unit
    if before is None or now is None:
        return
    has_lost_tag = before.origin == "comment line" and now.origin != "comment line"
    if has_lost_tag and not before.unit.matches(now.unit):
        report.add(
            Rule.FRAME_WITHOUT_UNIT,
            block.raw.header.place,
            f"the frame before this one is in '{before.unit.name}', "
            f"but this one names no unit and so is in '{now.unit.name}'",
            help="repeat the tags in every frame",
            once="frame",
        )
