"""Find the line that starts the next xyz frame, which holds its number of atoms."""

from __future__ import annotations

import re

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.raw import Request
from ipi_units.formats.xyz.ipi_quirks import report_unreached_frames
from ipi_units.text.lines import Lines
from ipi_units.text.rows import note_empty_frame
from ipi_units.units.numbers import NUMBER

# This matches "12" and "12 atoms", but not "12 3.5".
COUNT_LINE = re.compile(r"\s*(?P<count>\d{1,30})(?P<rest>\s+[^\d\s.+-].*|\s*)$", re.ASCII)
_ATOM_ROW = rf"\s*\w+(\s+{NUMBER}){{3}}"


def next_atom_count(
    lines: Lines, request: Request, report: Report, *, is_first_frame: bool
) -> int | None:
    """Move to the next frame that has atoms, and return their number. Return None at the end."""
    while True:
        count = _peek_count(lines, report, is_first_frame=is_first_frame)
        if count != 0:
            return count
        if request.use != "alone":
            raise IpiUnitsError("this frame has no atoms", lines.place(), Rule.MALFORMED_STRUCTURE)
        note_empty_frame(lines.place(), report)
        lines.take(2)


def _peek_count(lines: Lines, report: Report, *, is_first_frame: bool) -> int | None:
    """Skip blank lines, and return the number in the next line without taking that line."""
    start = lines.place()
    blank_lines = lines.skip_blank()
    line = lines.peek()
    if line is None:
        return None
    match = COUNT_LINE.match(line.replace("\N{NO-BREAK SPACE}", " "))
    if match is None:
        _report_stray_line(lines, line, report, is_first_frame=is_first_frame)
        return None

    count = int(match["count"])
    limits.ATOMS.enforce(count, lines.place())
    if blank_lines:
        fix = Fix.of([Edit.removing_lines(start.path, start.line, blank_lines)])
        report_unreached_frames(start, "blank line", report, is_first_frame=is_first_frame, fix=fix)
    if match["rest"].strip():
        place = lines.place()._replace(length=len(line))
        cause = "text after the count"
        report_unreached_frames(place, cause, report, is_first_frame=is_first_frame)
    return count


def _report_stray_line(lines: Lines, line: str, report: Report, *, is_first_frame: bool) -> None:
    """Report text after the last frame. Raise an error if frames or atoms would be lost with it."""
    place = lines.place()._replace(length=len(line))
    if not is_first_frame and not any(re.match(_ATOM_ROW, later_line) for _, later_line in lines):
        message = "this text follows the last frame, and is not read"
        report.add(Rule.TEXT_AFTER_FRAMES, place, message)
        return
    help = None
    if not is_first_frame and re.match(_ATOM_ROW, line):
        help = "the frame above has more rows than it announces; i-PI would drop the rest"
    raise IpiUnitsError(
        f"expected the number of atoms, found {quoted(line)}",
        place,
        Rule.MALFORMED_STRUCTURE,
        help=help,
        ipi="refuses" if is_first_frame else "misreads",
    )
