"""Reading PDB files, both the standard's and i-PI's, whose coordinates stand one column to the right."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isclose

import numpy as np

from ipi_units import limits
from ipi_units.arrays import Floats
from ipi_units.cell import from_parameters
from ipi_units.errors import IpiUnitsError
from ipi_units.findings import Edit, Fix, Place
from ipi_units.formats import comment
from ipi_units.formats.lines import Lines
from ipi_units.formats.raw import Header, RawBlock, Request, Tag
from ipi_units.formats.rows import CutShortError, numbers_in
from ipi_units.report import Report
from ipi_units.rules import Rule
from ipi_units.suggest import quoted
from ipi_units.units.elements import COVALENT_RADII, IPI_MASSES
from ipi_units.units.numbers import respell

_CELL_FIELDS = ((6, 15), (15, 24), (24, 33), (33, 40), (40, 47), (47, 54))
_STANDARD_FIELDS = ((30, 38), (38, 46), (46, 54))
_IPI_FIELDS = ((31, 39), (39, 47), (47, 55))
_DECIMAL = re.compile(r"(?<![\w.])[-+\u2212]?\d*\.\d+(?:[eEdD][-+]?\d+)?(?!\S)")


@dataclass
class _Frame:
    title: str = ""
    title_place: Place | None = None
    tags: dict[str, Tag] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    elements: dict[str, str] = field(default_factory=dict)


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    frame, sequence = _Frame(), _IpiSequence(report)
    cell: tuple[Floats, Place] | None = None  # one CRYST1 serves all the models after it
    previous = 0
    for number, line in lines:
        place = Place(lines.path, number, 1, len(line))
        record = re.sub(r"\d+$", "", (line[:6].split() or [""])[0].upper())
        sequence.meet(record, line, place)
        if frame.rows and record in ("END", "ENDMDL", "CRYST", "TITLE", "MODEL"):
            yield _block(frame, cell, lines.path)
            previous = len(frame.rows)
            frame = _Frame(tags=frame.tags if record in ("ENDMDL", "MODEL") else {})
        is_stump = lines.unterminated and number == lines.number - 1 and len(line) < 54 and "\t" not in line
        if is_stump and (record in ("ATOM", "HETATM") or (record == "CRYST" and previous)):
            raise _cut(frame.title_place or place)
        if record in ("ATOM", "HETATM"):
            _read_atom(line, place, frame, report)
        elif record == "CRYST":
            cell = _read_cell(line, place, report), place
        elif record == "TITLE":
            frame.title, frame.title_place = frame.title or line, frame.title_place or place
            frame.tags = frame.tags | comment.find_tags(line, place)
    if len(frame.rows) < previous and (frame.rows or frame.title):
        raise _cut(frame.title_place or Place(lines.path, frame.row_lines[0]))
    if frame.rows:
        yield _block(frame, cell, lines.path)


def _cut(place: Place) -> CutShortError:
    return CutShortError("the file ends in the middle of its last frame", place, Rule.SHORT_FRAME)


def _block(frame: _Frame, cell: tuple[Floats, Place] | None, path: str) -> RawBlock:
    # i-PI adds the tags that the title lacks, so for it every PDB file names its units.
    seen = frame.title + "".join(
        f" {name}{{angstrom}}" for name in ("positions", "cell") if f"{name}{{" not in frame.title
    )
    place = frame.title_place or (cell[1] if cell else Place(path, frame.row_lines[0]))
    header = Header(place, "angstrom", frame.tags, seen, "abcABC" if cell else None, cell[1] if cell else None)
    return RawBlock(
        header,
        frame.labels,
        {"": np.array([frame.rows])},
        from_parameters(cell[0][None]) if cell else None,
        frame.row_lines[0],
        0,
        comments=lambda: comment.remarks(frame.title[5:] + "\n", None, frame.tags),
        row_lines=frame.row_lines,
        elements={label: element for label, element in frame.elements.items() if element},
    )


def _sliced(line: str, fields: tuple[tuple[int, int], ...]) -> list[float] | None:
    try:
        return [float(line[start:end]) for start, end in fields]
    except ValueError:
        return None


def _respelt(words: list[str], count: int) -> list[float] | None:
    spellings = [respell(word.strip()) for word in words[:count]]
    numbers = [float(spelling) for spelling in spellings if spelling]
    return numbers if len(numbers) == count else None


def _read_cell(line: str, place: Place, report: Report) -> Floats:
    theirs = _sliced(line, _CELL_FIELDS)
    ours = _respelt(line[6:].split(), 6) or theirs or numbers_in(line, place, range(1, 7))
    _hold_against_ipi(ours, theirs, place, report)
    return np.array(ours)


def _coordinates(line: str, place: Place) -> list[float]:
    for fields in (_STANDARD_FIELDS, _IPI_FIELDS):
        if all(line[end - 4 : end - 3] == "." for _, end in fields) and line[fields[0][0] - 1] not in "-0123456789":
            following = line[fields[2][1] : fields[2][1] + 1]
            numbers = _respelt([line[start:end] for start, end in fields], 3)
            # A digit that follows is a fourth decimal, unless an occupancy of 100.00 starts there.
            if numbers and (not following.isdigit() or line[fields[2][1] + 3 : fields[2][1] + 4] == "."):
                return numbers
    free = _DECIMAL.findall(line) if "\t" in line else line[27:].split()
    if numbers := _respelt(free, 3) or _sliced(line, _IPI_FIELDS):
        return numbers
    comma = re.search(r"\d,\d", line[27:])
    raise IpiUnitsError(
        f"expected three coordinates in columns 31 to 54, found {quoted(line[30:55])}",
        place,
        Rule.MALFORMED_STRUCTURE,
        help="write a decimal comma as a point" if comma else None,
    )


def _hold_against_ipi(ours: list[float], theirs: list[float] | None, place: Place, report: Report) -> None:
    if ours == theirs or (
        theirs and all(isclose(a, b, abs_tol=1e-12) or a != a for a, b in zip(ours, theirs, strict=True))
    ):
        return
    outcome = f"takes them for {', '.join(f'{n:g}' for n in theirs)}" if theirs else "cannot read them"
    report.add(
        Rule.PDB_COLUMNS,
        place,
        f"these numbers are {', '.join(f'{n:g}' for n in ours)}, but i-PI cuts the line at other columns and {outcome}",
        ipi="misreads" if theirs else "refuses",
        help="give i-PI this structure as xyz",
        once=str(bool(theirs)),
    )


def _read_atom(line: str, place: Place, frame: _Frame, report: Report) -> None:
    limits.ATOMS.enforce(len(frame.rows) + 1, place)
    numbers = _coordinates(line, place)
    _hold_against_ipi(numbers, _sliced(line, _IPI_FIELDS), place, report)
    words = line.split()
    name, element = (words[2], words[-1]) if "\t" in line and words[2:] else (line[12:16].strip(), line[76:78].strip())
    element = element.capitalize() if element.capitalize() in (*COVALENT_RADII, "D") else ""
    if not (name := name or element):
        raise IpiUnitsError("this atom has neither a name nor an element", place, Rule.MALFORMED_STRUCTURE)
    deliberate = name in ("D", "T") and element == "H"
    clashes = name in IPI_MASSES or frame.elements.get(name, element) != element
    if element and name != element and clashes and not deliberate:
        report.add(
            Rule.LABEL_MISREAD,
            Place(place.path, place.line, 13, 4),
            f"the element column says {element}, but i-PI takes the atom name '{name}' for the label"
            + (f", with a mass of {IPI_MASSES[name]:g} Da" if name in IPI_MASSES else ""),
            ipi="misreads" if name in IPI_MASSES else "refuses",
            help="give i-PI this structure as xyz",
            once="element",
        )
        name = element
    frame.elements.setdefault(name, element)
    frame.labels.append(name)
    frame.rows.append(numbers)
    frame.row_lines.append(place.line)


class _IpiSequence:
    """Follows i-PI, which takes only an optional TITLE, a CRYST1, atoms, and END or one blank line."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._expected = "TITLE or CRYST1"
        self._gap: Place | None = None

    def meet(self, record: str, line: str, place: Place) -> None:
        if not line.strip():
            if self._expected == "ATOM or END" and self._gap is None:
                self._gap = place  # a fair end of the frame, if no atom or END follows
            else:
                self._blank(place)
            return
        if self._gap and record in ("TITLE", "CRYST"):
            self._expected = "TITLE or CRYST1"
        elif self._gap:
            self._blank(self._gap)
        self._gap = None
        if self._expected == "TITLE or CRYST1" and "TITLE" in line:
            self._expected = "CRYST1"
        elif self._expected != "ATOM or END" and record == "CRYST":
            self._expected = "ATOM or END"
        elif self._expected == "ATOM or END" and line.strip() == "END":
            self._expected = "TITLE or CRYST1"
        elif not (self._expected == "ATOM or END" and record in ("ATOM", "HETATM")):
            self._report.add(
                Rule.PDB_RECORDS,
                place,
                f"i-PI reads only its own dialect of PDB: it needs {self._expected} here, not {quoted(line[:6])}",
                ipi="refuses",
                help="give i-PI this structure as xyz",
                once="record",
            )

    def _blank(self, place: Place) -> None:
        fix = Fix.of([Edit.removing_lines(place.path, place.line, 1)])
        message = "i-PI stumbles on this blank line"
        self._report.add(Rule.PDB_RECORDS, place, message, ipi="refuses", help="remove it", fix=fix, once="blank")
