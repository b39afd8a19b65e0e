"""Read the comment line of a plain xyz frame, which also says how the rows are laid out."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats import comment
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header, RawBlock
from ipi_units.formats.xyz.ipi_quirks import compare_cell_record_with_ipi
from ipi_units.geometry.cell import is_no_cell_marker

# This matches the start of Lattice="..." or of Properties=species:S:1.
_EXTENDED_KEY = (
    r"(?i)(?<![\w])(Lattice\"?\s*=\s*[\"'{\[\u201c]|Properties\"?\s*=\s*[\"']?\w+:[SRIL]:\d)"
)


@dataclass(eq=False, repr=False)
class Layout:
    """What a comment line says about its frame, and about the similar frames that follow.

    Columns count from 0.
    """

    header: Header
    cell_numbers: Floats | None = None
    cell_text: str = ""
    cell_prefix: str = ""
    """The cell's text up to its first number."""
    label: int | None = 0
    """The column of the labels."""
    atomic_number: int | None = None
    """The column of the atomic numbers, if they say what the elements are."""
    vectors: dict[str, int] = field(default_factory=lambda: {"": 1})
    """The first of the three columns of each quantity. The main quantity has an empty name."""
    masses: int | None = None
    """The column of the masses."""
    move_mask: range | None = None
    """The one or three columns in which ASE says whether an atom may move."""
    width: int = 4
    """How many columns a row is said to have."""
    fixed_texts: list[str] = field(default_factory=list)
    """The texts that a similar frame's comment must repeat exactly, digits included."""
    remarks: Callable[[str], list[str]] = field(init=False)
    """A function that returns the free text of each of some comment lines."""

    @property
    def numeric_columns(self) -> list[int]:
        """The columns that are read as numbers: the vectors, then those that never change."""
        columns: list[int] = []
        for first_column in self.vectors.values():
            columns.extend(range(first_column, first_column + 3))
        if self.masses is not None:
            columns.append(self.masses)
        if self.atomic_number is not None:
            columns.append(self.atomic_number)
        return columns

    def constant_columns(self, numbers: Floats) -> Floats:
        """Return the masses and atomic numbers from a table of the numeric columns."""
        return numbers[..., 3 * len(self.vectors) :]

    def fill(
        self, template: RawBlock, numbers: Floats, *, cell_numbers: Floats | None, comments: bytes
    ) -> RawBlock:
        """Return the template with these numbers, whose shape is (frames, atoms, columns)."""
        vectors = {}
        for index, name in enumerate(self.vectors):
            vectors[name] = numbers[..., 3 * index : 3 * index + 3]

        cells = None
        if cell_numbers is not None and self.header.cell_form is not None:
            if self.header.cell_is_placeholder:
                # This is the same lattice, as a cell that has a volume.
                cell_numbers = np.abs(cell_numbers)
            cells = comment.cells_of(self.header.cell_form, cell_numbers)
        return replace(
            template,
            vectors=vectors,
            cells=cells,
            comments=lambda: self.remarks(comments.decode()),
            comment_lines=comments,
        )


def is_extended(text: str) -> bool:
    """Return whether a comment line is that of an extended xyz frame."""
    return "=" in text and bool(re.search(_EXTENDED_KEY, text))


def read_comment(text: str, place: Place, report: Report, *, ipi_reads_it: bool = True) -> Layout:
    """Read the unit tags and the cell record of a comment line.

    i-PI's own reader also looks inside quotes. If ASE reads the line, quotes hold mere values.
    """
    tags, hints = comment.find_tags(text, place, ipi_reads_it=ipi_reads_it)
    header = Header(
        place._replace(length=len(text)),
        IPI_CONVENTION,
        tags=tags,
        ipi_comment=text,
        extxyz=is_extended(text),
        hints=hints,
        announced=comment.announced_quantity(text),
    )
    layout = Layout(header, fixed_texts=[tag.text for tag in (*tags.values(), *hints)])

    searched_text = text if ipi_reads_it else comment.without_quotes(text)
    record = comment.find_cell_record(searched_text, place)
    record_pattern = None
    if record is not None:
        _set_cell(layout, record, text)
        compare_cell_record_with_ipi(text, record, header=header, report=report)
        any_numbers = rf"(?:[^\S\n]*[-+\d.eEdD,\u2212]+){{{len(record.words)}}}"
        record_pattern = re.escape(layout.cell_prefix) + any_numbers
    layout.remarks = lambda comments: comment.remarks(comments, record_pattern, tags)
    return layout


def _set_cell(layout: Layout, record: comment.CellRecord, text: str) -> None:
    layout.cell_numbers = np.array(record.words, dtype=float)
    layout.cell_text = text[record.start : record.end]
    layout.cell_prefix = text[record.start : record.numbers_start]

    header = layout.header
    header.cell_form = record.form
    header.cell_place = comment.place_of_span(header.place, record.start, record.end)
    if record.form == "abcABC" and is_no_cell_marker(layout.cell_numbers):
        header.cell_is_marker = True
        header.cell_is_placeholder = True
