"""Where i-PI's xyz reader stops, or reads a cell record otherwise than it is written."""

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

_INSTANTON_FORCES = re.compile(
    r"CELL\(abcABC\):[-\d. ]+cell\{atomic_unit\} +Traj: positions\{atomic_unit\} +Bead: +\d+\s*"
)


def recognise_instanton_forces(header: Header, *, stands_alone: bool) -> None:
    """An instanton search tags its forces as positions in bohr.

    Its true positions are in angstrom.
    """
    has_the_name = "forces" in os.path.basename(header.place.path)
    if not has_the_name or not _INSTANTON_FORCES.fullmatch(header.ipi_comment or ""):
        return
    header.announced = "forces"
    if stands_alone:
        header.tags = {comment.CELL: header.tags[comment.CELL]}
        header.ipi_comment = f"{comment.CELL}{{atomic_unit}}"


def _reads_record(comment: str, record: comment.CellRecord) -> bool | None:
    """True if i-PI gets the same numbers, False if it sees no record, None if it stumbles on it."""
    match = re.search(rf"CELL[(\[{{]{record.form}[)\]}}]: ([-+\d.eE ]*)", comment, re.ASCII)
    if not match:
        return False
    return True if match[1].split()[: len(record.words)] == record.words else None


def hold_record_against_ipi(
    text: str, record: comment.CellRecord, header: Header, report: Report
) -> None:
    seen = _reads_record(text, record)
    if seen or header.cell_place is None:
        return
    header.ipi_sees_cell = False
    scaled = ipi_sees_tag(text, comment.CELL) not in (None, "", "atomic_unit")
    if seen is False:
        outcome = (
            "it takes its marker for no cell, lengths of -1, for the cell"
            if scaled
            else "it finds no cell"
        )
        message, misreads = f"i-PI does not recognise this cell record, so {outcome}", scaled
    else:
        # i-PI pads a matrix that it could read only in part with zeros.
        message = "i-PI stops reading this cell record at the first character that is no part of a plain number"
        misreads = record.form == "H"
    plain = f"CELL({record.form}): {' '.join(record.words)}"
    report.add(
        Rule.CELL_RECORD_SKIPPED,
        header.cell_place,
        message,
        ipi="misreads" if misreads else "refuses",
        help=f"write {plain}",
        fix=Fix.of(
            [
                Edit.at(
                    header.cell_place,
                    plain + " " * (text[record.end : record.end + 1].strip() != ""),
                )
            ]
        ),
        once="unseen" if seen is False else "partly seen",
    )


def note_unreached(place: Place, cause: str, fix: Fix | None, report: Report, first: bool) -> None:
    report.add(
        Rule.FRAMES_NOT_REACHED,
        place,
        f"i-PI takes this {cause} for the end of the file, and reads no frame from here on",
        ipi="refuses" if first else "misreads",
        help=f"remove the {cause}",
        fix=fix,
        once=cause,
    )


def note_vector_rows(lines: Lines, report: Report) -> None:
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
        note_unreached(place, "VEC row", None, report, first=False)
