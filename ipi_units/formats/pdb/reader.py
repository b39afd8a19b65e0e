"""Reading PDB files, both the standard's and i-PI's, whose coordinates stand one column to the right."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.overflow import overflow_error
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats import comment
from ipi_units.formats.bulk import in_batches
from ipi_units.formats.conventions import PDB_CONVENTION
from ipi_units.formats.pdb.atom_names import AtomName, labels_of
from ipi_units.formats.pdb.bulk import CELL_FIELDS, UNIT_CUBE, Pattern
from ipi_units.formats.pdb.columns import (
    atom_records_ahead,
    coordinates,
    distinct_names,
    rows_that_ipi_may_cut,
    start_of_coordinates,
)
from ipi_units.formats.pdb.ipi_quirks import (
    IPI_FIELDS,
    IpiSequence,
    hold_against_ipi,
    title_as_ipi_sees_it,
)
from ipi_units.formats.raw import Header, RawBlock, Request, Tag
from ipi_units.geometry.cell import from_parameters, is_no_cell_marker
from ipi_units.text.lines import Lines
from ipi_units.text.rows import CutShortError, numbers_in
from ipi_units.units.elements import COVALENT_RADII
from ipi_units.units.numbers import respell

_STANDARD_FIELDS = ((30, 38), (38, 46), (46, 54))
_DECIMAL = re.compile(r"(?<![\w.])[-+\u2212]?\d*\.\d+(?:[eEdD][-+]?\d+)?(?!\S)")


_FEWEST_FOR_BULK = 16
_Cell = tuple[Floats, Place]


@dataclass
class _Frame:
    title: str = ""
    title_place: Place | None = None
    tags: dict[str, Tag] = field(default_factory=dict)
    own_tags: dict[str, Tag] = field(default_factory=dict)
    """Without those that it has from the model before it."""
    hints: list[Tag] = field(default_factory=list)
    cell: _Cell | None = None
    late_cell: _Cell | None = None
    """A CRYST1 below the atoms: this frame's if the frame ends next, and else the next one's."""
    kinds: dict[AtomName, tuple[int, int]] = field(default_factory=dict)
    """For each distinct atom, its number among them and its first line."""
    atoms: list[int] = field(default_factory=list)
    rows: list[Floats | list[list[float]]] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    is_ended: bool = False
    is_last: bool = False
    has_bonds: bool = False
    first_line: int = 1
    texts: list[bytes] = field(default_factory=list)
    repeats: bool = False
    """Whether the same lines again would be read in the same way."""

    def kind(self, atom: AtomName, line: int) -> int:
        return self.kinds.setdefault(atom, (len(self.kinds), line))[0]

    def start(self, path: str) -> Place:
        return self.title_place or Place(path, self.row_lines[0] if self.rows else 1)


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """A frame that lacks its END is held back until the next one shows that it is whole."""
    held, atoms_before, failures = None, 0, 0
    for number, frame in enumerate(_frames(lines, report)):
        if held and len(held.atoms) < len(frame.atoms):
            raise _unfinished(held.start(lines.path))
        if held:
            yield _block(held, lines.path, report)
        # i-PI ends every frame, so of a first and only one nothing else can show that it is short.
        is_lone_stump = (
            frame.is_last and not atoms_before and comment.WRITTEN_BY_IPI.search(frame.title)
        )
        if not frame.is_ended and (len(frame.atoms) < atoms_before or is_lone_stump):
            raise (_cut if frame.is_last else _unfinished)(frame.start(lines.path))
        held, atoms_before = (
            frame if frame.rows and not frame.is_ended and not atoms_before else None,
            len(frame.atoms),
        )
        if frame.rows and not held:
            yield (block := _block(frame, lines.path, report))
            # A fix needs the place of every occurrence. Where no two frames are alike, we soon try only now and then.
            if frame.repeats and not report.fixing and (failures < 16 or number % 16 == 0):
                before = lines.number
                yield from _frames_alike(lines, frame, block, request)
                failures = failures + 1 if lines.number == before else 0
    if held:
        yield _block(held, lines.path, report)


def _frames_alike(
    lines: Lines, frame: _Frame, block: RawBlock, request: Request
) -> Iterator[RawBlock]:
    if lines.peek() is None:
        return
    rows = [line - frame.first_line for line in frame.row_lines]
    pattern = Pattern(
        block, b"".join(frame.texts), rows, partial(comment.remarks, record=None, tags=frame.tags)
    )
    if pattern.is_usable:
        yield from in_batches(
            lines, pattern, request.selection, on_passing=pattern.keep_cell_record
        )
    if frame.cell and (record := pattern.last_cell_record):  # for a later frame that has none
        frame.cell = _read_cell(record, frame.cell[1], Report()), frame.cell[1]


def _frames(lines: Lines, report: Report) -> Iterator[_Frame]:
    frame, sequence, width = _Frame(), IpiSequence(report), 0
    state: object = sequence.state
    careful_until = 0
    while (line := lines.peek()) is not None:
        place = Place(lines.path, lines.number, 1, len(line))
        lines.skip(1)
        record = (line[:6].split() or [""])[0].upper().rstrip("0123456789")
        sequence.meet(record, line, place)
        is_atom, is_end = record in ("ATOM", "HETATM"), record in ("END", "ENDMDL")
        frame.texts.append(line.encode() + b"\n")
        if frame.rows and (is_end or record in ("TITLE", "MODEL") or (is_atom and frame.late_cell)):
            late_cell = frame.late_cell
            frame.is_ended, frame.cell = is_end, (late_cell if is_end else None) or frame.cell
            frame.repeats = (
                is_end
                and not late_cell
                and state == sequence.state
                and (record == "ENDMDL" or frame.tags == frame.own_tags)
            )
            yield frame
            # One CRYST1 serves all the models after it.
            frame = _Frame(
                tags=frame.tags if record in ("ENDMDL", "MODEL") else {},
                cell=late_cell or frame.cell,
            )
            frame.first_line, state = lines.number, sequence.state if is_end else None
        # A stump ends before z does: at column 54, or in i-PI's lines, which are all as long, at 55.
        is_last = lines.unterminated and not lines.available() and "\t" not in line
        if (
            is_last
            and len(line) < max(54, min(width, 55))
            and (is_atom or (record == "CRYST" and width))
        ):
            raise _cut(frame.title_place or place)
        if is_atom and "TITLE " in line[6:]:
            raise _unfinished(frame.title_place or place)
        if is_atom:
            _read_atom(line, place, frame, report)
            width = len(line[:55].rstrip())
            if lines.number >= careful_until:
                careful_until = _read_run(lines, len(line) + 1, frame, report)
        elif record == "CRYST" and frame.rows:
            frame.late_cell = _read_cell(line, place, report), place
        elif record == "CRYST":
            frame.cell = _read_cell(line, place, report), place
        elif record == "TITLE":
            frame.title, frame.title_place = frame.title or line, frame.title_place or place
            tags, hints = comment.find_tags(line, place)
            frame.tags, frame.own_tags, frame.hints = (
                frame.tags | tags,
                frame.own_tags | tags,
                frame.hints + hints,
            )
        frame.has_bonds |= record == "CONECT"
    frame.cell, frame.is_last = frame.cell or frame.late_cell, True
    if frame.rows or frame.title:
        yield frame


def _read_run(lines: Lines, width: int, frame: _Frame, report: Report) -> int:
    """Take the atom records of this width that follow, if they are many. Returns the line at which to try again."""
    rows = atom_records_ahead(lines, width)
    start = start_of_coordinates(rows[0].tobytes()) if len(rows) >= _FEWEST_FOR_BULK else None
    if not (found := start and coordinates(rows[None], start)):
        return lines.number + len(rows) + 1
    assert start
    numbers, edges = found
    limits.ATOMS.enforce(len(frame.atoms) + len(rows), lines.place())
    for index in rows_that_ipi_may_cut(edges, start):
        line, place = (
            rows[index].tobytes().decode()[:-1],
            lines.place(index)._replace(length=width - 1),
        )
        hold_against_ipi(numbers[index].tolist(), _sliced(line, IPI_FIELDS), place, report)
    firsts, kinds = distinct_names(rows)
    codes = np.array(
        [
            frame.kind(_atom_name(rows[index].tobytes().decode()[:-1]), lines.number + index)
            for index in firsts
        ]
    )
    frame.atoms += codes[kinds].tolist()
    frame.rows.append(numbers)
    frame.row_lines += range(lines.number, lines.number + len(rows))
    frame.texts.append(rows.tobytes())
    lines.skip(len(rows))
    return lines.number


def _cut(place: Place) -> CutShortError:
    return CutShortError("the file ends in the middle of its last frame", place, Rule.SHORT_FRAME)


def _unfinished(place: Place) -> IpiUnitsError:
    help = "a run was probably killed here, and restarted: remove this frame"
    return IpiUnitsError(
        "this frame breaks off, and the next one begins", place, Rule.SHORT_FRAME, help=help
    )


def _block(frame: _Frame, path: str, report: Report) -> RawBlock:
    seen = title_as_ipi_sees_it(frame.title)
    cell = frame.cell
    place = frame.title_place or (cell[1] if cell else Place(path, frame.row_lines[0]))
    header = Header(
        place,
        PDB_CONVENTION,
        frame.tags,
        seen,
        "abcABC" if cell else None,
        cell[1] if cell else None,
    )
    header.hints = frame.hints
    header.cell_is_placeholder = (
        cell is not None and cell[0].tolist() == UNIT_CUBE and comment.CELL not in frame.tags
    )
    if cell and is_no_cell_marker(cell[0]):
        header.cell_is_placeholder = header.cell_is_marker = True
        cell = np.abs(cell[0]), cell[1]
    places = {atom: Place(path, line) for atom, (_, line) in frame.kinds.items()}
    labels, elements = labels_of(places, bool(frame.tags), report)
    # i-pi-mergebeadspdb names every residue 1, and joins the beads of an atom by bonds.
    header.holds_all_beads = frame.has_bonds and all(atom.residue == "1" for atom in places)
    header.unread = ("residues",) * (len({atom.residue for atom in places}) > 1) + (
        "bonds",
    ) * frame.has_bonds
    return RawBlock(
        header,
        list(map([labels[atom] for atom in places].__getitem__, frame.atoms)),
        {"": np.concatenate(frame.rows)[None]},
        from_parameters(cell[0][None]) if cell else None,
        frame.row_lines[0],
        0,
        comments=lambda: comment.remarks(frame.title[5:] + "\n", None, frame.tags),
        row_lines=frame.row_lines,
        elements=elements,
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
    theirs = _sliced(line, CELL_FIELDS)
    ours = _respelt(line[6:].split(), 6) or theirs or numbers_in(line, place, range(1, 7))
    hold_against_ipi(ours, theirs, place, report)
    return np.array(ours)


def _coordinates(line: str, place: Place) -> list[float]:
    for fields in (_STANDARD_FIELDS, IPI_FIELDS):
        if (
            all(line[end - 4 : end - 3] == "." for _, end in fields)
            and line[fields[0][0] - 1] not in "-0123456789"
        ):
            following = line[fields[2][1] : fields[2][1] + 1]
            numbers = _respelt([line[start:end] for start, end in fields], 3)
            # A digit that follows is a fourth decimal, unless an occupancy of 100.00 starts there.
            if numbers and (
                not following.isdigit() or line[fields[2][1] + 3 : fields[2][1] + 4] == "."
            ):
                return numbers
    free = _DECIMAL.findall(line) if "\t" in line else line[27:].split()
    if numbers := _respelt(free, 3) or _sliced(line, IPI_FIELDS):
        return numbers
    comma = re.search(r"\d,\d", line[27:])
    raise IpiUnitsError(
        f"expected three coordinates in columns 31 to 54, found {quoted(line[30:55])}",
        place,
        Rule.MALFORMED_STRUCTURE,
        help="write a decimal comma as a point" if comma else None,
    )


def _read_atom(line: str, place: Place, frame: _Frame, report: Report) -> None:
    limits.ATOMS.enforce(len(frame.atoms) + 1, place)
    numbers = _coordinates(line, place)
    if any(map(math.isinf, numbers)) and "inf" not in line[27:].lower():
        raise overflow_error("a coordinate in this line", place)
    hold_against_ipi(numbers, _sliced(line, IPI_FIELDS), place, report)
    frame.atoms.append(frame.kind(_atom_name(line), place.line))
    frame.rows.append([numbers])
    frame.row_lines.append(place.line)


def _atom_name(line: str) -> AtomName:
    words = line.split() if "\t" in line else []
    name, element = (words[2], words[-1]) if words[2:] else (line[12:16], line[76:78].strip())
    element = (
        element.capitalize()
        if element.capitalize() in COVALENT_RADII or element.upper() == "D"
        else ""
    )
    return AtomName(name if line[34:51:8] == "..." else name.strip(), line[17:21].strip(), element)
