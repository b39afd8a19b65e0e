"""Compare many xyz comment lines with that of a template frame, and read their cells at once.

In this module `template` is the template's comment line, and `comments` holds the lines of
`frame_count` other frames. Every line has its line end. See docs/fast-readers.md.
"""

from __future__ import annotations

import re

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.geometry.cell import is_no_cell_marker
from ipi_units.text.columns import fixed_width

MANY_FRAMES = 200
LINE_END = ord("\n")
_BLANK = ord(" ")
_NUMERIC_CHARACTERS = b"0123456789.+- "
# The letter e in a number such as 1.5e-3.
_EXPONENT_LETTER = rb"(?<=[\d.])[eE](?=[-+]?\d)"
# Brackets with a letter in them, and the three characters before, as in "ons{angstrom}".
_BRACKETED = rb".{0,3}[{(\[][^{}()\[\]]{0,60}[A-Za-z][^{}()\[\]]{0,60}[})\]]"


class SimilarComments:
    """The comment lines of some frames that are expected to resemble a template."""

    def __init__(
        self, comments: bytes, frame_count: int, *, template: bytes, layout: Layout
    ) -> None:
        self._comments = comments
        self._frame_count = frame_count
        self._template = template
        self._layout = layout

    def differ_only_in_numbers(self) -> bool:
        """Return whether every line has the template's letters, tags and columns."""
        if not self._have_same_letters():
            return False
        fixed_texts = [text.encode() for text in self._layout.fixed_texts]
        # A digit or a blank beside a bracket can turn other text into a tag, so it must not change.
        bracketed_texts = []
        for text in re.findall(_BRACKETED, self._template):
            if not any(text in fixed_text for fixed_text in fixed_texts):
                bracketed_texts.append(text)
        for text in fixed_texts + bracketed_texts:
            if self._comments.count(text) != self._template.count(text) * self._frame_count:
                return False
        return True

    def _have_same_letters(self) -> bool:
        if _letters(self._comments) == _letters(self._template) * self._frame_count:
            return True
        # A number may have an exponent in one frame and none in the next.
        comments = re.sub(_EXPONENT_LETTER, b"", self._comments)
        template = re.sub(_EXPONENT_LETTER, b"", self._template)
        return _letters(comments) == _letters(template) * self._frame_count

    def read_cells(self) -> Floats | None:
        """Return one row of cell numbers a frame, or None if any cell is of another kind."""
        template_cell = self._layout.cell_numbers
        assert template_cell is not None
        cells = self._read_cell_numbers(template_cell)
        if cells is None:
            return None
        # A frame that lacks a lattice vector, or all of them, is of another kind.
        has_vector = cells.reshape(len(cells), -1, 3).any(axis=2)
        template_has_vector = template_cell.reshape(-1, 3).any(axis=1)
        if (has_vector != template_has_vector).any():
            return None
        may_be_marker = self._layout.header.cell_is_placeholder or cells[:, 0].min() < 0
        if may_be_marker and (is_no_cell_marker(cells) != is_no_cell_marker(template_cell)).any():
            return None
        return cells

    def _read_cell_numbers(self, template_cell: Floats) -> Floats | None:
        """Try three ways to get the numbers, from the quickest to the most general."""
        cell_place = self._layout.header.cell_place
        assert cell_place is not None
        start = len(self._template.decode()[: cell_place.column - 1].encode())
        # The character after the record is included. It shows that the last number has not grown.
        record = slice(start, start + len(self._layout.cell_text.encode()) + 1)

        if self._all_repeat(self._template[record]):
            return np.tile(template_cell, (self._frame_count, 1))
        cells = self._read_aligned_records(record, len(template_cell))
        if cells is not None:
            return cells
        return self._search_records(start, len(template_cell))

    def _all_repeat(self, record: bytes) -> bool:
        """Return whether every line holds the template's cell record unchanged."""
        if self._template.count(self._layout.cell_prefix.encode()) != 1 or record[-1] > _BLANK:
            return False
        # A look at the last lines saves counting through all of them when the cell changes.
        if record not in self._comments[-2 * len(self._template) :]:
            return False
        return self._comments.count(record) == self._frame_count

    def _read_aligned_records(self, record: slice, number_count: int) -> Floats | None:
        """Return the numbers if there are many records, all in the columns of the template's."""
        if self._frame_count < MANY_FRAMES or self._layout.cell_text.endswith('"'):
            return None
        if len(self._comments) != self._frame_count * len(self._template):
            return None
        lines = np.frombuffer(self._comments, np.uint8).reshape(self._frame_count, -1)
        if (lines[:, -1] != LINE_END).any():
            return None
        prefix = self._layout.cell_prefix.encode()
        numbers_start = record.start + len(prefix)
        if lines[:, record.start : numbers_start].tobytes() != prefix * self._frame_count:
            return None
        rows = lines[None, :, numbers_start : record.stop].copy()
        if (rows[..., -1] > _BLANK).any():
            return None
        rows[..., -1] = LINE_END
        columns = fixed_width(rows, word=None, wanted=range(number_count))
        if columns is None:
            return None
        return columns.numbers

    def _search_records(self, start: int, number_count: int) -> Floats | None:
        """Return the numbers of the records, wherever they stand in their lines."""
        prefix = self._layout.cell_prefix.encode()
        numbers = rb" *[-+\d.eE]+(?: +[-+\d.eE]+){%d}" % (number_count - 1)
        ending = b' *"' if self._layout.cell_text.endswith('"') else rb"(?=\s)"
        # Every prefix gives a match. The match is empty if the right numbers do not follow.
        pattern = re.escape(prefix) + b"(?:(" + numbers + b")" + ending + b")?"
        matches = re.findall(pattern, self._comments)

        # Another key may end as ours does, as `ref_Lattice`.
        matches_a_line = self._template.count(prefix)
        matches_before_ours = self._template.count(prefix, 0, start)
        if len(matches) != matches_a_line * self._frame_count:
            return None
        try:
            words = b" ".join(matches[matches_before_ours::matches_a_line]).split()
            values = np.array([float(word) for word in words])
            return values.reshape(self._frame_count, number_count)
        except ValueError:
            return None


def _letters(text: bytes) -> bytes:
    return text.translate(None, delete=_NUMERIC_CHARACTERS)
