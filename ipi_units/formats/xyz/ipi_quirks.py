"""Where i-PI's xyz reader stops early, or reads a cell record differently from what is written."""

from __future__ import annotations

import os
import re

from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats import comment
from ipi_units.formats.ipi_quirks import ipi_sees_tag
from ipi_units.formats.raw import Header
from ipi_units.text.lines import Lines

# i-PI cuts the labels in an xyz file to this many characters.
LONGEST_XYZ_LABEL = 4
# For example: CELL(abcABC): 9.0 ... 90.0 cell{atomic_unit} Traj: positions{atomic_unit} Bead: 0
_INSTANTON_FORCES = (
    r"CELL\(abcABC\):[-\d. ]+cell\{atomic_unit\} +Traj: positions\{atomic_unit\} +Bead: +\d+\s*"
)


def recognise_instanton_forces(header: Header, *, stands_alone: bool) -> None:
    """Correct the header of the forces that an instanton search writes.

    The search tags its forces as positions in bohr. Its true positions are in angstrom.
    """
    if "forces" not in os.path.basename(header.place.path):
        return
    if not re.fullmatch(_INSTANTON_FORCES, header.ipi_comment or ""):
        return
    header.announced = "forces"
    if stands_alone:
        header.tags = {comment.CELL: header.tags[comment.CELL]}
        header.ipi_comment = comment.CELL + "{atomic_unit}"


def compare_cell_record_with_ipi(
    text: str, record: comment.CellRecord, *, header: Header, report: Report
) -> None:
    """Report a cell record in the comment line `text` that i-PI misses, or reads only in part."""
    ipi_words = _cell_words_for_ipi(text, record)
    if ipi_words == record.words or header.cell_place is None:
        return
    header.ipi_sees_cell = False

    if ipi_words is not None:
        message = (
            "i-PI stops reading this cell record "
            "at the first character that is no part of a plain number"
        )
        # i-PI pads a matrix that it could read only in part with zeros.
        misreads = record.form == "H"
    else:
        # A unit scales i-PI's marker for no cell, after which i-PI does not recognise the marker.
        misreads = ipi_sees_tag(text, comment.CELL) not in (None, "", "atomic_unit")
        message = "i-PI does not recognise this cell record, so "
        if misreads:
            message += "it takes its marker for no cell, lengths of -1, for the cell"
        else:
            message += "it finds no cell"

    plain_record = f"CELL({record.form}): {' '.join(record.words)}"
    replacement = plain_record
    next_character = text[record.end : record.end + 1]
    if next_character.strip():
        replacement += " "
    report.add(
        Rule.CELL_RECORD_SKIPPED,
        header.cell_place,
        message,
        ipi="misreads" if misreads else "refuses",
        help=f"write {plain_record}",
        fix=Fix.of([Edit.at(header.cell_place, replacement)]),
        once="unseen" if ipi_words is None else "partly seen",
    )


def _cell_words_for_ipi(text: str, record: comment.CellRecord) -> list[str] | None:
    """Return the words that i-PI takes for the record's numbers, or None if it sees no record."""
    match = re.search(rf"CELL[(\[{{]{record.form}[)\]}}]: ([-+\d.eE ]*)", text, re.ASCII)
    if match is None:
        return None
    return match[1].split()[: len(record.words)]


def report_unreached_frames(
    place: Place, cause: str, report: Report, *, is_first_frame: bool, fix: Fix | None = None
) -> None:
    """Report that i-PI stops reading at `cause`, such as a blank line."""
    report.add(
        Rule.FRAMES_NOT_REACHED,
        place,
        f"i-PI takes this {cause} for the end of the file, and reads no frame from here on",
        ipi="refuses" if is_first_frame else "misreads",
        help=f"remove the {cause}",
        fix=fix,
        once=cause,
    )


def report_vec_rows(lines: Lines, report: Report) -> None:
    """Report the VEC rows that have just been read, at which i-PI's own xyz reader stops."""
    place = lines.place(-1)
    message = "VEC rows give a cell only under mode='ase'"
    report.add(Rule.TEXT_AFTER_FRAMES, place, message, severity="note", once="VEC")
    lines.skip_blank()
    if lines.peek() is not None:
        report_unreached_frames(place, "VEC row", report, is_first_frame=False)
