"""Read PDB files, both standard ones and i-PI's, whose coordinates are one column to the right.

`frames.py` collects a frame line by line. The fast reader in `bulk.py` then reads the frames like
it that follow, as docs/fast-readers.md explains.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats import comment
from ipi_units.formats.bulk import read_in_batches
from ipi_units.formats.conventions import PDB_CONVENTION
from ipi_units.formats.pdb.atom_names import labels_of
from ipi_units.formats.pdb.bulk import FastPdbReader
from ipi_units.formats.pdb.frames import (
    Cell,
    FrameCollector,
    PdbFrame,
    cut_file_error,
    unfinished_frame_error,
)
from ipi_units.formats.pdb.ipi_quirks import title_as_ipi_sees_it
from ipi_units.formats.pdb.records import UNIT_CUBE, read_cell
from ipi_units.formats.raw import Header, RawBlock, Request
from ipi_units.geometry.cell import from_parameters, is_no_cell_marker
from ipi_units.text.lines import Lines

# In a file where no two frames are alike, the fast reader is soon tried only now and then.
_FAILURES_BEFORE_PAUSING = 16
_FRAMES_BETWEEN_TRIES = 16


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """Yield the frames of a PDB file, with their numbers as they are written."""
    held_back: PdbFrame | None = None
    previous_atom_count = 0
    failures = 0
    for index, frame in enumerate(FrameCollector(lines, report)):
        if held_back is not None:
            if len(held_back.atoms) < len(frame.atoms):
                raise unfinished_frame_error(held_back.start(lines.path))
            yield _to_block(held_back, lines.path, report)
            held_back = None

        _require_whole_frame(frame, previous_atom_count, lines.path)
        is_first = previous_atom_count == 0
        previous_atom_count = len(frame.atoms)
        if not frame.atoms:
            continue
        if is_first and not frame.has_end_record:
            # Only the next frame can show that this one has all its atoms.
            held_back = frame
            continue
        block = _to_block(frame, lines.path, report)
        yield block

        # A fix needs the place of every occurrence, which the fast reader does not give.
        if report.fixing or not frame.can_be_template:
            continue
        if failures < _FAILURES_BEFORE_PAUSING or index % _FRAMES_BETWEEN_TRIES == 0:
            line_before = lines.number
            yield from _read_similar_frames(lines, request, template=frame, block=block)
            if lines.number == line_before:
                failures += 1
            else:
                failures = 0

    if held_back is not None:
        yield _to_block(held_back, lines.path, report)


def _require_whole_frame(frame: PdbFrame, previous_atom_count: int, path: str) -> None:
    """Raise an error if a frame has no END, and something else shows that it is incomplete."""
    if frame.has_end_record:
        return
    if len(frame.atoms) < previous_atom_count:
        if frame.is_last:
            raise cut_file_error(frame.start(path))
        raise unfinished_frame_error(frame.start(path))
    # A lone frame has no other to be compared with. But i-PI ends every frame that it writes.
    is_only_frame = frame.is_last and previous_atom_count == 0
    if is_only_frame and comment.WRITTEN_BY_IPI.search(frame.title):
        raise cut_file_error(frame.start(path))


def _read_similar_frames(
    lines: Lines, request: Request, *, template: PdbFrame, block: RawBlock
) -> Iterator[RawBlock]:
    """Yield the following frames for as long as the fast reader can read them."""
    if lines.peek() is None:
        return
    fast_reader = FastPdbReader(
        block,
        b"".join(template.texts),
        atom_lines=[line - template.first_line for line in template.atom_lines],
        remarks=partial(comment.remarks, record=None, tags=template.tags),
    )
    if not fast_reader.is_usable:
        return
    yield from read_in_batches(
        lines, fast_reader, request.selection, on_last_frame=fast_reader.remember_cell_record
    )
    if template.cell is not None and fast_reader.last_cell_record:
        # The next frame inherits the template's cell if it has none, so bring that up to date.
        place = template.cell.place
        template.cell = Cell(read_cell(fast_reader.last_cell_record, place, Report()), place)


def _to_block(frame: PdbFrame, path: str, report: Report) -> RawBlock:
    header = _make_header(frame, path)
    places = {kind: Place(path, line) for kind, line in frame.first_line_of_kind.items()}
    labels, elements = labels_of(places, report, made_for_ipi=bool(frame.tags))
    label_of_kind = [labels[kind] for kind in frame.kind_numbers]

    cells = None
    if frame.cell is not None:
        parameters = frame.cell.parameters
        if header.cell_is_marker:
            parameters = np.abs(parameters)
        cells = from_parameters(parameters[None])

    title_text = frame.title[len("TITLE") :]
    return RawBlock(
        header,
        labels=[label_of_kind[kind] for kind in frame.atoms],
        vectors={"": np.concatenate(frame.positions)[None]},
        cells=cells,
        first_row=frame.atom_lines[0],
        lines_a_frame=0,
        comments=lambda: comment.remarks(title_text + "\n", record=None, tags=frame.tags),
        row_lines=frame.atom_lines,
        elements=elements,
    )


def _make_header(frame: PdbFrame, path: str) -> Header:
    if frame.title_place is not None:
        place = frame.title_place
    elif frame.cell is not None:
        place = frame.cell.place
    else:
        place = Place(path, frame.atom_lines[0])
    header = Header(
        place,
        PDB_CONVENTION,
        tags=frame.tags,
        ipi_comment=title_as_ipi_sees_it(frame.title),
        hints=frame.hints,
    )

    if frame.cell is not None:
        header.cell_form = "abcABC"
        header.cell_place = frame.cell.place
        if is_no_cell_marker(frame.cell.parameters):
            header.cell_is_marker = True
            header.cell_is_placeholder = True
        elif frame.cell.parameters.tolist() == UNIT_CUBE and comment.CELL not in frame.tags:
            header.cell_is_placeholder = True

    residues = {kind.residue for kind in frame.kind_numbers}
    if len(residues) > 1:
        header.unread += ("residues",)
    if frame.has_bonds:
        header.unread += ("bonds",)
        # i-pi-mergebeadspdb names every residue 1, and joins the beads of an atom by bonds.
        header.holds_all_beads = residues == {"1"}
    return header
