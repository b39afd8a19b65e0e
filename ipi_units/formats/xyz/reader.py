"""Reading xyz and extended xyz.

One frame is read with care, and becomes the model for those that follow, which are read in bulk.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.comment import has_record
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.formats.xyz.ase_labels import apply_ase_conventions
from ipi_units.formats.xyz.bulk import Pattern, frames_alike
from ipi_units.formats.xyz.extended_header import read_extended_comment
from ipi_units.formats.xyz.ipi_quirks import (
    note_unreached,
    note_vector_rows,
    recognise_instanton_forces,
)
from ipi_units.formats.xyz.plain_header import Layout, is_extended, read_comment
from ipi_units.text.lines import Lines
from ipi_units.text.rows import (
    CutShortError,
    cut_frame,
    ends_mid_row,
    note_empty_frame,
    numbers_in,
    read_rows,
    short_frame,
    word_place,
)
from ipi_units.units.numbers import NUMBER

_COUNT = re.compile(r"\s*(\d{1,30})(\s+[^\d\s.+-].*|\s*)$", re.ASCII)
_FROM_LAMMPS = re.compile(r"\s*Atoms\. Timestep:|Timestep=\d+ (Time=\S+ )?pbc=")
_ATOM_ROW = re.compile(rf"\s*\w+(\s+{NUMBER}){{3}}")


def read(
    lines: Lines, request: Request, report: Report, extended: bool = False
) -> Iterator[RawBlock]:
    model = None
    while count := _next_count(lines, request, report, first=model is None):
        model = _Model(lines, count, request, report, extended, model)
        yield model.block
        # A fix needs the place of every occurrence, which only the careful path gives.
        if not (report.fixing or model.has_vector_rows):
            yield from frames_alike(lines, model.pattern, request.selection)


def read_extended(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    return read(lines, request, report, extended=True)


def _convention(comment: str) -> bool | None:
    """True for ASE's, False for i-PI's, None if the line does not tell."""
    return True if is_extended(comment) else False if has_record(comment) else None


def _next_count(lines: Lines, request: Request, report: Report, first: bool) -> int:
    """Move to the next frame that has atoms, and return their number; 0 at the end."""
    while (count := _count(lines, report, first)) == 0:
        if request.use != "alone":
            raise IpiUnitsError("this frame has no atoms", lines.place(), Rule.MALFORMED_STRUCTURE)
        note_empty_frame(lines.place(), report)
        lines.take(2)
    return count or 0


def _count(lines: Lines, report: Report, first: bool) -> int | None:
    gap = lines.place()
    blanks = lines.skip_blank()
    line, place = lines.peek(), lines.place()
    if line is None:
        return None
    match = _COUNT.match(line.replace("\N{NO-BREAK SPACE}", " "))
    if not match:
        _explain_stray_line(lines, line, report, first)
        return None
    limits.ATOMS.enforce(count := int(match[1]), place)
    if blanks:
        note_unreached(
            gap,
            "blank line",
            Fix.of([Edit.removing_lines(gap.path, gap.line, blanks)]),
            report,
            first,
        )
    if match[2].strip():
        note_unreached(
            place._replace(length=len(line)), "text after the count", None, report, first
        )
    return count


def _explain_stray_line(lines: Lines, line: str, report: Report, first: bool) -> None:
    """Text after the last frame is let pass, unless frames or atoms would be lost with it."""
    place = lines.place()._replace(length=len(line))
    if first or any(_ATOM_ROW.match(rest) for _, rest in lines):
        surplus = not first and _ATOM_ROW.match(line)
        raise IpiUnitsError(
            f"expected the number of atoms, found {quoted(line)}",
            place,
            Rule.MALFORMED_STRUCTURE,
            help="the frame above has more rows than it announces; i-PI would drop the rest"
            if surplus
            else None,
            ipi="refuses" if first else "misreads",
        )
    report.add(Rule.TEXT_AFTER_FRAMES, place, "this text follows the last frame, and is not read")


def _named_types(words: list[str], types: Sequence[str], place: Place) -> list[str]:
    """LAMMPS writes the numbers of its atom types where xyz has labels."""
    names = {str(number): name for number, name in enumerate(types, 1)}
    if unnamed := [word for word in words if word.isdecimal() and word not in names]:
        message, help = (
            f"no element is given for atom type {unnamed[0]}",
            "name each type's, with --types or types=",
        )
        raise IpiUnitsError(message, place, Rule.LABEL_WITHOUT_MASS, help=help)
    return [names.get(word, word) for word in words]


def _vector_rows(lines: Lines) -> Floats:
    """The lattice as AMS writes it, in rows VEC1 to VEC3 below the atoms."""
    vectors = np.zeros((3, 3))
    for vector in vectors:
        if (line := lines.peek() or "").lstrip().startswith("VEC"):
            vector[:] = numbers_in(line, lines.place(), (1, 2, 3))
            lines.skip(1)
    return vectors.ravel()


def _held_fixed(rows: bytes, columns: range) -> NDArray[np.bool_]:
    """Return (atoms, 3) flags, which are true where ASE's move_mask is false."""
    flags = []
    for row in rows.split(b"\n")[:-1]:
        words = row.split()[columns.start : columns.stop]
        is_fixed = [word in (b"F", b"False") for word in words]
        flags.append(is_fixed if len(is_fixed) == 3 else [any(is_fixed)] * 3)
    return np.array(flags)


class _Model:
    def __init__(
        self,
        lines: Lines,
        count: int,
        request: Request,
        report: Report,
        extended: bool,
        before: _Model | None,
    ) -> None:
        self._lines, self._count = lines, count
        start = lines.place()
        available = lines.available(count + 2)
        if available < count + 2:
            raise cut_frame(start, max(available - 2 - lines.unterminated, 0), count)
        count_line, text = lines.take(2)
        place, convention = Place(start.path, start.line + 1), _convention(text)
        self._first_convention: bool | None = before._first_convention if before else convention
        # The format speaks for the first frame. Files are joined, so later ones may follow another convention.
        if (
            convention is not None
            and convention != self._first_convention
            and convention != extended
        ):
            if request.use == "alone":
                extended = convention
            elif convention:
                message = "this frame is ASE's extended xyz, but under mode='xyz' i-PI reads it as bohr, without a cell"
                report.add(
                    Rule.EXTXYZ_READ_AS_XYZ,
                    place,
                    message,
                    help="convert the file to xyz",
                    once="later",
                )
        self._layout: Layout = (
            read_extended_comment(text, place, request, report)
            if extended
            else read_comment(text, place, report)
        )
        recognise_instanton_forces(self._layout.header, stands_alone=request.use == "alone")
        bounds = lines.bounds(count)
        rows = lines.data[bounds[0] : bounds[-1]]
        self._last_row: bytes = lines.data[bounds[-2] : bounds[-1]]
        if ends_mid_row(
            lines, count, before._last_row if before else None, self._layout.width, report
        ):
            raise cut_frame(start, count - 1, count)
        try:
            self._words, numbers = read_rows(
                lines, count, self._layout.label, self._layout.wanted, report
            )
        except IpiUnitsError as error:
            explained = self._explained(error, start, rows)
            if (
                request.use == "initialize"
                and not extended
                and not isinstance(explained, CutShortError)
            ):
                set_verdict(explained, "refuses")
            raise explained from None
        unnamed_columns = len(self._last_row.split()) - self._layout.width
        self._layout.header.has_unnamed_vector = unnamed_columns >= 3
        if unnamed_columns > 0:
            self._layout.header.unread += ("the columns that the comment line does not name",)
        fixed = numbers[:, 3 * len(self._layout.vectors) :]
        block = RawBlock(self._layout.header, self._words, {}, None, place.line + 1, count + 2)
        block.fix_labels = partial(self._fix_labels, rows, place.line + 1)
        if self._layout.move_mask and request.use == "initialize":
            block.held_fixed = _held_fixed(rows, self._layout.move_mask)
        if request.types or (request.use == "alone" and _FROM_LAMMPS.match(text)):
            block.labels = _named_types(self._words, request.types, place)
        if extended:
            apply_ase_conventions(block, self._layout, fixed, request, report)
        cell = self._layout.cell_numbers
        self.has_vector_rows = (lines.peek() or "").lstrip().startswith("VEC")
        if self.has_vector_rows:
            vectors = _vector_rows(lines)
            if extended:  # i-PI's own xyz reader stops here
                cell, header = vectors, self._layout.header
                header.cell_form = "periodic lattice" if vectors[6:].any() else "open lattice"
                header.cell_place, header.ipi_sees_cell = header.place, True
            else:
                note_vector_rows(lines, report)
        comment = text.encode() + b"\n"
        self.pattern = Pattern(
            self._layout,
            block,
            count_line.encode() + b"\n",
            comment,
            len(rows),
            self._words,
            fixed,
            count + 2,
        )
        self.block = self.pattern.filled(
            numbers[None], None if cell is None else cell[None], comment
        )

    def _explained(self, error: IpiUnitsError, start: Place, rows: bytes) -> IpiUnitsError:
        """A row that cannot be read is often no row at all: the frame is short."""
        if error.place is None:
            return error
        index = error.place.line - start.line - 2
        line = rows.split(b"\n", index + 1)[index].decode()
        if index == self._count - 1 and self._lines.unterminated and not self._lines.available():
            cut = error.help is None and (
                len(line.split()) < 4 or line.rstrip().endswith(tuple("eE+-"))
            )
            return cut_frame(start, index, self._count) if cut else error
        return (
            short_frame(start, index, self._count)
            if not line.strip() or _COUNT.match(line)
            else error
        )

    def _fix_labels(self, rows: bytes, first_row: int, elements: Mapping[str, str]) -> Fix | None:
        """Only a change of letter case or of an atomic number loses nothing."""
        column = self._layout.label
        if column is None or any(
            old.lower() != new.lower() and not old.isdecimal() for old, new in elements.items()
        ):
            return None

        def edits() -> list[Edit]:
            return [
                Edit.at(word_place(Place(self._lines.path, number), line, column), elements[word])
                for number, (word, line) in enumerate(
                    zip(self._words, rows.decode().split("\n"), strict=False), first_row
                )
                if word in elements
            ]

        return Fix(edits)
