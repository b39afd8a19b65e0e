"""Reading xyz and extended xyz.

One frame is read with care, and becomes the model for those that follow. They are read many at a
time, for as long as they can be shown to differ from it only in their numbers.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ipi_units import limits
from ipi_units.arrays import Floats, Integers
from ipi_units.errors import IpiUnitsError
from ipi_units.findings import Edit, Fix, Place
from ipi_units.formats.ase_labels import apply_ase_conventions
from ipi_units.formats.columns import read_columns, words_of
from ipi_units.formats.comment import cells_of
from ipi_units.formats.extxyz_header import read_extended_comment
from ipi_units.formats.lines import Lines
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.formats.rows import cut_frame, ends_mid_number, numbers_in, read_rows, short_frame, word_place
from ipi_units.formats.xyz_header import Layout, read_comment
from ipi_units.report import Report
from ipi_units.rules import Rule
from ipi_units.suggest import quoted
from ipi_units.units.numbers import NUMBER

_COUNT = re.compile(r"\s*(\d{1,30})(\s+[^\d\s.+-].*|\s*)$", re.ASCII)
_ATOM_ROW = re.compile(rf"\s*\w+(\s+{NUMBER}){{3}}")
_NUMERIC = b"0123456789.+-eE "


def read(lines: Lines, request: Request, report: Report, extended: bool = False) -> Iterator[RawBlock]:
    first = True
    while count := _next_count(lines, report, first):
        model = _Model(lines, count, request, report, extended, first)
        first = False
        yield model.block
        # A fix needs the place of every occurrence, which only the careful path gives.
        batch = 0 if report.fixing else 8
        while batch and (frames := model.frames_ahead(batch)):
            if block := model.read_alike(frames):
                yield block
                batch = min(batch * 16, 1 << 20)
            else:
                batch = frames // 4


def _next_count(lines: Lines, report: Report, first: bool) -> int:
    """Move to the next frame, and return its number of atoms; 0 at the end."""
    gap = lines.place()
    blanks = lines.skip_blank()
    line, place = lines.peek(), lines.place()
    if line is None:
        return 0
    match = _COUNT.match(line.replace("\N{NO-BREAK SPACE}", " "))
    if not match:
        _explain_stray_line(lines, line, report, first)
        return 0
    if not (count := int(match[1])):
        raise IpiUnitsError("this frame has no atoms", place, Rule.MALFORMED_STRUCTURE)
    limits.ATOMS.enforce(count, place)
    if blanks:
        _note_unreached(gap, "blank line", Fix.of([Edit.removing_lines(gap.path, gap.line, blanks)]), report, first)
    if match[2].strip():
        _note_unreached(place._replace(length=len(line)), "text after the count", None, report, first)
    return count


def _note_unreached(place: Place, cause: str, fix: Fix | None, report: Report, first: bool) -> None:
    report.add(
        Rule.FRAMES_NOT_REACHED,
        place,
        f"i-PI takes this {cause} for the end of the file, and reads no frame from here on",
        ipi="refuses" if first else "misreads",
        help=f"remove the {cause}",
        fix=fix,
        once=cause,
    )


def _explain_stray_line(lines: Lines, line: str, report: Report, first: bool) -> None:
    """Text after the last frame is let pass, unless frames or atoms would be lost with it."""
    place = lines.place()._replace(length=len(line))
    if first or any(_ATOM_ROW.match(rest) for _, rest in lines):
        surplus = not first and _ATOM_ROW.match(line)
        raise IpiUnitsError(
            f"expected the number of atoms, found {quoted(line)}",
            place,
            Rule.MALFORMED_STRUCTURE,
            help="the frame above has more rows than it announces; i-PI would drop the rest" if surplus else None,
            ipi="refuses" if first else "misreads",
        )
    report.add(Rule.TEXT_AFTER_FRAMES, place, "this text follows the last frame, and is not read")


def _vector_rows(lines: Lines) -> Floats:
    """The lattice as AMS writes it, in rows VEC1 to VEC3 below the atoms."""
    vectors = np.zeros((3, 3))
    for vector in vectors:
        if (line := lines.peek() or "").lstrip().startswith("VEC"):
            vector[:] = numbers_in(line, lines.place(), (1, 2, 3))
            lines.skip(1)
    return vectors.ravel()


def _note_vector_rows(lines: Lines, report: Report) -> None:
    place = lines.place(-1)
    report.add(
        Rule.TEXT_AFTER_FRAMES,
        place,
        "VEC rows give a cell only under mode='ase'",
        severity="note",
        once="VEC",
    )
    lines.skip_blank()
    if lines.peek() is not None:
        _note_unreached(place, "VEC row", None, report, first=False)


class _Model:
    def __init__(self, lines: Lines, count: int, request: Request, report: Report, extended: bool, first: bool) -> None:
        self._lines, self._count = lines, count
        start = lines.place()
        available = lines.available(count + 2)
        if available < count + 2:
            raise cut_frame(start, max(available - 2 - lines.unterminated, 0), count)
        self._count_line, text = lines.take(2)
        if ends_mid_number(lines, count, evidence=10 if first else 0):
            raise cut_frame(start, count - 1, count)
        place = Place(start.path, start.line + 1)
        self._layout: Layout = (
            read_extended_comment(text, place, request, report) if extended else read_comment(text, place, report)
        )
        self._skeleton = (text.encode() + b"\n").translate(None, _NUMERIC)
        bounds = lines.bounds(count)
        rows = lines.data[bounds[0] : bounds[-1]]
        try:
            self._words, numbers = read_rows(lines, count, self._layout.label, self._layout.wanted, report)
        except IpiUnitsError as error:
            raise self._explained(error, start, rows) from None
        self._fixed_numbers = numbers[:, 3 * len(self._layout.vectors) :]
        self.block = RawBlock(self._layout.header, self._words, {}, None, place.line + 1, count + 2)
        self.block.mend_labels = partial(self._mend_labels, rows, place.line + 1)
        if extended:
            apply_ase_conventions(self.block, self._layout, self._fixed_numbers, request, report)
        cell = self._layout.cell_numbers
        if (lines.peek() or "").lstrip().startswith("VEC"):
            vectors = _vector_rows(lines)
            if extended:  # i-PI's own xyz reader stops here
                cell, header = vectors, self._layout.header
                header.cell_form = "periodic lattice" if vectors[6:].any() else "open lattice"
                header.cell_place, header.ipi_sees_cell = header.place, True
            else:
                _note_vector_rows(lines, report)
        self.block = self._filled(numbers[None], None if cell is None else cell[None], text.encode() + b"\n", 0)

    def _explained(self, error: IpiUnitsError, start: Place, rows: bytes) -> IpiUnitsError:
        """A row that cannot be read is often no row at all: the frame is short."""
        if error.place is None:
            return error
        index = error.place.line - start.line - 2
        line = rows.split(b"\n", index + 1)[index].decode()
        if index == self._count - 1 and self._lines.unterminated and not self._lines.available():
            cut = error.help is None and (len(line.split()) < 4 or line.rstrip().endswith(tuple("eE+-")))
            return cut_frame(start, index, self._count) if cut else error
        return short_frame(start, index, self._count) if not line.strip() or _COUNT.match(line) else error

    def _mend_labels(self, rows: bytes, first_row: int, elements: Mapping[str, str]) -> Fix | None:
        """Only a change of letter case or of an atomic number loses nothing."""
        column = self._layout.label
        if column is None or any(old.lower() != new.lower() and not old.isdecimal() for old, new in elements.items()):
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

    def _filled(self, numbers: Floats, cell_numbers: Floats | None, comments: bytes, lines_on: int) -> RawBlock:
        layout, form = self._layout, self._layout.header.cell_form
        return replace(
            self.block,
            vectors={name: numbers[..., 3 * i : 3 * i + 3] for i, name in enumerate(layout.vectors)},
            cells=None if cell_numbers is None or form is None else cells_of(form, cell_numbers),
            first_row=self.block.first_row + lines_on,
            comments=lambda: layout.remarks(comments.decode()),
        )

    def frames_ahead(self, most: int) -> int:
        """How many whole frames of this size the window holds. The file's last line is left to the careful path."""
        size = self._count + 2
        has_vector_rows = self.block.cells is not None and self._layout.cell_numbers is None
        if has_vector_rows or self._lines.peek() != self._count_line:
            return 0
        available = self._lines.available(size + 1)
        return min(most, (available - self._lines.unterminated) // size)

    def read_alike(self, frames: int) -> RawBlock | None:
        lines, layout, size = self._lines, self._layout, self._count + 2
        flat = lines.bounds(frames * size)
        bounds: Integers = np.lib.stride_tricks.sliding_window_view(flat, size + 1)[::size]
        if self._joined(bounds[:, 0], bounds[:, 1]) != (self._count_line + "\n").encode() * frames:
            return None
        comments = self._joined(bounds[:, 1], bounds[:, 2])
        if comments.translate(None, _NUMERIC) != self._skeleton * frames or any(
            comments.count(text.encode()) < frames for text in layout.fixed_texts
        ):
            return None
        cells = None
        if layout.cell_numbers is not None and (cells := self._cell_numbers(comments, frames)) is None:
            return None
        columns = read_columns(lines.octets, bounds[:, 2:], layout.label, layout.wanted)
        if columns is None:
            return None
        if columns.words is not None:
            words = columns.words.reshape(-1, frames, self._count)
            if not (words == words[:, :1]).all() or words_of(words[:, 0]) != self._words:
                return None
        numbers = columns.numbers.reshape(frames, self._count, -1)
        if not (numbers[..., 3 * len(layout.vectors) :] == self._fixed_numbers).all():
            return None
        block = self._filled(numbers, cells, comments, lines.number + 2 - self.block.first_row)
        lines.skip(frames * size)
        return block

    def _joined(self, starts: Integers, ends: Integers) -> bytes:
        width = int(ends[0] - starts[0])
        if (ends - starts == width).all():
            return np.lib.stride_tricks.sliding_window_view(self._lines.octets, width)[starts].tobytes()
        data = self._lines.data
        return b"".join([data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)])

    def _cell_numbers(self, comments: bytes, frames: int) -> Floats | None:
        layout = self._layout
        assert layout.cell_numbers is not None
        text, size = layout.cell_text.encode(), len(layout.cell_numbers)
        # The character after the record shows that its last number has not grown.
        after = comments.find(text) + len(text)
        following = comments[after : after + 1]
        if following in b' \t\n"' and comments.count(text + following) == frames:
            return np.tile(layout.cell_numbers, (frames, 1))
        pattern = re.escape(layout.cell_prefix.encode()) + rb"( *[-+\d.eE]+(?: +[-+\d.eE]+){%d})(?=[\s\"])" % (size - 1)
        records = re.findall(pattern, comments)
        if len(records) != frames:
            return None
        data = np.frombuffer(b"\n".join(records) + b"\n", np.uint8)
        bounds = np.concatenate([[0], np.flatnonzero(data == 10) + 1])
        columns = read_columns(data, bounds[None], None, range(size))
        return columns.numbers if columns else None
