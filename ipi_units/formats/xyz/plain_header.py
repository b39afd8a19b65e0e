"""The comment line of a plain xyz frame, and how it says that the rows are laid out."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats import comment
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header
from ipi_units.formats.xyz.ipi_quirks import hold_record_against_ipi
from ipi_units.geometry.cell import is_no_cell_marker

_EXTENDED = re.compile(
    r"(?<![\w])(Lattice\"?\s*=\s*[\"'{\[\u201c]|Properties\"?\s*=\s*[\"']?\w+:[SRIL]:\d)",
    re.IGNORECASE,
)


@dataclass(repr=False)
class Layout:
    """What one frame's comment line fixes for it, and for the frames like it that follow."""

    header: Header
    cell_numbers: Floats | None = None
    cell_text: str = ""
    cell_prefix: str = ""
    """The cell's text up to its first number."""
    label: int | None = 0
    atomic_number: int | None = None
    vectors: dict[str, int] = field(default_factory=lambda: {"": 1})
    masses: int | None = None
    move_mask: range | None = None
    """The one or three columns in which ASE says whether an atom may move."""
    width: int = 4
    """How many columns a row is said to have."""
    fixed_texts: list[str] = field(default_factory=list)
    """What a like frame's comment holds letter for letter, digits included."""
    remarks: Callable[[str], list[str]] = lambda comments: [""] * comments.count("\n")

    @property
    def wanted(self) -> list[int]:
        """The numeric columns: the vectors, then what is the same in every frame."""
        vectors = [first + axis for first in self.vectors.values() for axis in range(3)]
        return vectors + [
            column for column in (self.masses, self.atomic_number) if column is not None
        ]


def is_extended(text: str) -> bool:
    return "=" in text and bool(_EXTENDED.search(text))


def read_comment(text: str, place: Place, report: Report, ipi_reads_it: bool = True) -> Layout:
    """i-PI's own reader looks into quotes; by ASE's conventions they hold values."""
    tags, hints = comment.find_tags(text, place, ipi_reads_it)
    header = Header(
        place._replace(length=len(text)),
        IPI_CONVENTION,
        tags=tags,
        ipi_comment=text,
        extxyz=is_extended(text),
        hints=hints,
    )
    header.announced = comment.announced_quantity(text)
    layout = Layout(header, fixed_texts=[tag.text for tag in (*tags.values(), *hints)])
    pattern = None
    if record := comment.find_cell_record(
        text if ipi_reads_it else comment.without_quotes(text), place
    ):
        header.cell_form = record.form
        header.cell_place = Place(
            place.path, place.line, record.start + 1, record.end - record.start
        )
        layout.cell_numbers = np.array(record.words, dtype=float)
        if record.form == "abcABC" and is_no_cell_marker(layout.cell_numbers):
            header.cell_is_placeholder = header.cell_is_marker = True
        layout.cell_text = text[record.start : record.end]
        layout.cell_prefix = text[record.start : record.numbers_start]
        pattern = re.compile(
            re.escape(layout.cell_prefix)
            + rf"(?:[^\S\n]*[-+\d.eEdD,\u2212]+){{{len(record.words)}}}"
        )
        hold_record_against_ipi(text, record, header, report)
    layout.remarks = lambda comments: comment.remarks(comments, pattern, tags)
    return layout
