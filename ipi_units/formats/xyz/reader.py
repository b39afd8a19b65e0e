"""Read xyz and extended xyz files.

One frame is read line by line. It then serves as the template with which the fast reader reads the
frames that follow, as docs/fast-readers.md explains. What only extended xyz or a second frame
needs is imported when it is met, so that the check of an input starts sooner.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ipi_units.arrays import Flags, Floats
from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.comment import has_record
from ipi_units.formats.raw import Header, RawBlock, Request
from ipi_units.formats.xyz.atom_counts import COUNT_LINE, next_atom_count
from ipi_units.formats.xyz.ipi_quirks import recognise_instanton_forces, report_vec_rows
from ipi_units.formats.xyz.plain_header import Layout, is_extended, read_comment
from ipi_units.text.lines import Lines
from ipi_units.text.rows import (
    CutShortError,
    cut_frame,
    ends_mid_row,
    numbers_in,
    read_rows,
    short_frame,
    word_place,
)

_Dialect = Literal["plain", "extended"]
_LINES_ABOVE_ROWS = 2
# The comment lines that LAMMPS writes, as "Atoms. Timestep: 10" or "Timestep=10 pbc=...".
_WRITTEN_BY_LAMMPS = r"\s*Atoms\. Timestep:|Timestep=\d+ (Time=\S+ )?pbc="


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """Yield the frames of an xyz file, with their numbers as they are written."""
    return _XyzReader(lines, request, report, dialect="plain").blocks()


def read_extended(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """Yield the frames of an extended xyz file, with their numbers as they are written."""
    return _XyzReader(lines, request, report, dialect="extended").blocks()


class _Rows(NamedTuple):
    """The atom rows of one frame."""

    text: bytes
    first: Place
    labels: list[str]
    numbers: Floats


class _XyzReader:
    """The line-by-line reader of one file. `dialect` is that of the format that was asked for."""

    def __init__(
        self, lines: Lines, request: Request, report: Report, *, dialect: _Dialect
    ) -> None:
        self._lines = lines
        self._request = request
        self._report = report
        self._dialect = dialect
        self._is_first_frame = True
        self._dialect_of_first_comment: _Dialect | None = None
        self._last_row: bytes | None = None
        self._frame_has_vec_rows = False

    def blocks(self) -> Iterator[RawBlock]:
        while True:
            count = next_atom_count(
                self._lines, self._request, self._report, is_first_frame=self._is_first_frame
            )
            if count is None:
                return
            yield from self._read_frame_and_similar_ones(count)
            self._is_first_frame = False

    def _read_frame_and_similar_ones(self, count: int) -> Iterator[RawBlock]:
        """Yield one frame of `count` atoms, and then the frames like it from the fast reader."""
        start = self._lines.place()
        self._require_rows(count)
        count_line, comment = self._lines.take(_LINES_ABOVE_ROWS)
        comment_place = Place(start.path, start.line + 1)
        dialect = self._choose_dialect(comment, comment_place)
        layout = self._read_comment(comment, comment_place, dialect)
        rows = self._read_rows(count, layout, frame_start=start, dialect=dialect)

        template = self._make_template(layout, rows)
        is_from_lammps = self._request.use == "alone" and re.match(_WRITTEN_BY_LAMMPS, comment)
        if self._request.types or is_from_lammps:
            template.labels = _name_atom_types(rows.labels, self._request.types, comment_place)
        constant_columns = layout.constant_columns(rows.numbers)
        if dialect == "extended":
            from ipi_units.formats.xyz.ase_labels import apply_ase_conventions

            apply_ase_conventions(
                template,
                layout,
                constant_columns=constant_columns,
                request=self._request,
                report=self._report,
            )

        cell_numbers = self._read_cell(layout, dialect)
        if cell_numbers is not None:
            cell_numbers = cell_numbers[None]
        comment_line = comment.encode() + b"\n"
        yield layout.fill(
            template, rows.numbers[None], cell_numbers=cell_numbers, comments=comment_line
        )

        # A fix needs the place of every occurrence, which the fast reader does not give.
        if self._report.fixing or self._frame_has_vec_rows or not self._lines.available():
            return
        from ipi_units.formats.xyz.bulk import FastXyzReader, read_similar_frames

        fast_reader = FastXyzReader(
            layout,
            template,
            count_line=count_line.encode() + b"\n",
            comment_line=comment_line,
            bytes_of_rows=len(rows.text),
            written_labels=rows.labels,
            constant_columns=constant_columns,
            lines_a_frame=template.lines_a_frame,
        )
        yield from read_similar_frames(self._lines, fast_reader, self._request.selection)

    def _require_rows(self, count: int) -> None:
        """Raise an error if the file ends before the frame that starts at the next line does."""
        row_count = self._lines.available(count + _LINES_ABOVE_ROWS) - _LINES_ABOVE_ROWS
        if row_count >= count:
            return
        if self._lines.unterminated:
            row_count -= 1
        raise cut_frame(self._lines.place(), max(row_count, 0), count)

    def _choose_dialect(self, comment: str, place: Place) -> _Dialect:
        """Return the dialect in which to read a frame.

        The format decides for the first frame. People join files, so a later frame may differ.
        """
        written = _dialect_of(comment)
        if self._is_first_frame:
            self._dialect_of_first_comment = written
        if written is None or written in (self._dialect, self._dialect_of_first_comment):
            return self._dialect
        if self._request.use == "alone":
            return written
        if written == "extended":
            self._report.add(
                Rule.EXTXYZ_READ_AS_XYZ,
                place,
                "this frame is ASE's extended xyz, "
                "but under mode='xyz' i-PI reads it as bohr, without a cell",
                help="convert the file to xyz",
                once="later",
            )
        return self._dialect

    def _read_comment(self, comment: str, place: Place, dialect: _Dialect) -> Layout:
        request = self._request
        if dialect == "extended":
            from ipi_units.formats.xyz.extended_header import read_extended_comment

            layout = read_extended_comment(comment, place, request=request, report=self._report)
        else:
            layout = read_comment(comment, place, self._report)
        recognise_instanton_forces(layout.header, stands_alone=request.use == "alone")
        return layout

    def _read_rows(
        self, count: int, layout: Layout, *, frame_start: Place, dialect: _Dialect
    ) -> _Rows:
        lines = self._lines
        first = lines.place()
        bounds = lines.bounds(count)
        text = lines.data[bounds[0] : bounds[-1]]
        earlier_row = self._last_row
        self._last_row = lines.data[bounds[-2] : bounds[-1]]
        if ends_mid_row(lines, count, earlier=earlier_row, width=layout.width, report=self._report):
            raise cut_frame(frame_start, count - 1, count)

        try:
            labels, numbers = read_rows(
                lines, count, word=layout.label, wanted=layout.numeric_columns, report=self._report
            )
        except IpiUnitsError as error:
            explained = self._explain_bad_row(error, text, frame_start=frame_start, count=count)
            ipi_reads_rows = self._request.use == "initialize" and dialect == "plain"
            if ipi_reads_rows and not isinstance(explained, CutShortError):
                set_verdict(explained, "refuses")
            raise explained from None

        _record_unnamed_columns(layout.header, len(self._last_row.split()) - layout.width)
        return _Rows(text, first, labels=labels, numbers=numbers)

    def _explain_bad_row(
        self, error: IpiUnitsError, rows: bytes, *, frame_start: Place, count: int
    ) -> IpiUnitsError:
        """Return a better error if the row cannot be read because the frame is too short."""
        if error.place is None:
            return error
        index = error.place.line - frame_start.line - _LINES_ABOVE_ROWS
        row = rows.split(b"\n", index + 1)[index].decode()

        is_last_row = index == count - 1
        if is_last_row and self._lines.unterminated and not self._lines.available():
            looks_cut = len(row.split()) < 4 or row.rstrip().endswith(("e", "E", "+", "-"))
            if looks_cut and error.help is None:
                return cut_frame(frame_start, index, count)
            return error
        if not row.strip() or COUNT_LINE.match(row):
            return short_frame(frame_start, index, count)
        return error

    def _make_template(self, layout: Layout, rows: _Rows) -> RawBlock:
        """Return a block that has all but the frame's vectors and cell."""
        block = RawBlock(
            layout.header,
            labels=rows.labels,
            vectors={},
            cells=None,
            first_row=rows.first.line,
            lines_a_frame=len(rows.numbers) + _LINES_ABOVE_ROWS,
            fix_labels=partial(_fix_labels, rows, layout.label),
        )
        if layout.move_mask and self._request.use == "initialize":
            block.held_fixed = _read_move_mask(rows.text, layout.move_mask)
        return block

    def _read_cell(self, layout: Layout, dialect: _Dialect) -> Floats | None:
        """Return the cell's numbers, from the VEC rows that come next or else from the comment."""
        self._frame_has_vec_rows = _is_vec_row(self._lines.peek() or "")
        if not self._frame_has_vec_rows:
            return layout.cell_numbers
        vectors = _read_vec_rows(self._lines)
        if dialect == "plain":
            report_vec_rows(self._lines, self._report)
            return layout.cell_numbers
        header = layout.header
        header.cell_form = "periodic lattice" if vectors[-1].any() else "open lattice"
        header.cell_place = header.place
        header.ipi_sees_cell = True
        return vectors.ravel()


def _dialect_of(comment: str) -> _Dialect | None:
    """Return the dialect of a comment line, or None if the line does not show it."""
    if is_extended(comment):
        return "extended"
    if has_record(comment):
        return "plain"
    return None


def _record_unnamed_columns(header: Header, unnamed_columns: int) -> None:
    header.has_unnamed_vector = unnamed_columns >= 3
    if unnamed_columns > 0:
        header.unread += ("the columns that the comment line does not name",)


def _name_atom_types(labels: list[str], types: Sequence[str], place: Place) -> list[str]:
    """Replace the numbers of atom types, which LAMMPS writes in place of labels, by their names."""
    names = {str(number): name for number, name in enumerate(types, start=1)}
    for label in labels:
        if label.isdecimal() and label not in names:
            message = f"no element is given for atom type {label}"
            help = "name each type's, with --types or types="
            raise IpiUnitsError(message, place, Rule.LABEL_WITHOUT_MASS, help=help)
    return [names.get(label, label) for label in labels]


def _is_vec_row(line: str) -> bool:
    return line.lstrip().startswith("VEC")


def _read_vec_rows(lines: Lines) -> Floats:
    """Read the lattice as AMS writes it, in the rows VEC1 to VEC3 below the atoms."""
    vectors = np.zeros((3, 3))
    for index in range(3):
        line = lines.peek() or ""
        if not _is_vec_row(line):
            break
        expected = f"VEC{index + 1}"
        found = line.split()[0]
        if found != expected:
            message = f"expected {expected}, found {quoted(found)}"
            help = "write the lattice vectors in the order VEC1, VEC2, VEC3"
            raise IpiUnitsError(message, lines.place(), Rule.MALFORMED_STRUCTURE, help=help)
        vectors[index] = numbers_in(line, lines.place(), (1, 2, 3))
        lines.skip(1)
    return vectors


def _read_move_mask(rows: bytes, columns: range) -> Flags:
    """Return (atoms, 3) flags, which are true where ASE's move_mask is false."""
    flags = []
    for row in rows.split(b"\n")[:-1]:
        words = row.split()[columns.start : columns.stop]
        is_fixed = [word in (b"F", b"False") for word in words]
        if len(is_fixed) != 3:
            is_fixed = [any(is_fixed)] * 3
        flags.append(is_fixed)
    return np.array(flags)


def _fix_labels(rows: _Rows, column: int | None, elements: Mapping[str, str]) -> Fix | None:
    """Return a fix that replaces labels by their elements, or None if that would lose something.

    Nothing is lost if only the letter case changes, or if the label is an atomic number.
    """
    if column is None:
        return None
    for label, element in elements.items():
        if label.lower() != element.lower() and not label.isdecimal():
            return None

    def make_edits() -> list[Edit]:
        edits = []
        texts = rows.text.decode().split("\n")
        for index, label in enumerate(rows.labels):
            if label in elements:
                row_place = Place(rows.first.path, rows.first.line + index)
                edits.append(Edit.at(word_place(row_place, texts[index], column), elements[label]))
        return edits

    return Fix(make_edits)
