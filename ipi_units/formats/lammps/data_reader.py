"""Reading LAMMPS data files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.formats.lammps.atom_styles import hinted, layout_of
from ipi_units.formats.lammps.snapshot import (
    OUR_TITLE,
    Snapshot,
    restricted_box,
    to_block,
    whole_numbers,
)
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import ends_mid_number, numbers_in, read_rows
from ipi_units.units.lammps_styles import STYLES
from ipi_units.units.reconcile import Named

_BOX_LINES = {
    "xlo xhi": 2,
    "ylo yhi": 2,
    "zlo zhi": 2,
    "xy xz yz": 3,
    "abc origin": 3,
    "avec": 3,
    "bvec": 3,
    "cvec": 3,
}
# Each of these has a count in the header, and a section of its own name.
_COUNTED = (
    "atoms",
    "bonds",
    "angles",
    "dihedrals",
    "impropers",
    "ellipsoids",
    "lines",
    "triangles",
    "bodies",
)
_OTHER_COUNTS = r"(?:atom|bond|angle|dihedral|improper) types|extra \w+ per atom|crossterms"
_HEADER_LINE = re.compile(
    rf"((?:[-+.\d\u2212]\S* )+)({'|'.join([*_BOX_LINES, _OTHER_COUNTS, *_COUNTED])})(?: .*)?"
)
_SECTION = re.compile(
    rf"{'|'.join(_COUNTED)}|velocities|masses|\w+ coeffs|\w+ type labels|cmap|charges"
)


@dataclass
class DataHeader:
    path: str
    title: str = ""
    mark: Named | None = None
    numbers: dict[str, list[float]] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)

    @property
    def triclinic(self) -> bool:
        return "xy xz yz" in self.numbers or "avec" in self.numbers

    def count(self, what: str) -> int:
        if what not in self.numbers:
            raise _malformed(f"the header does not give the number of {what}", Place(self.path))
        count = int(whole_numbers(np.array(self.numbers[what]), self.places[what], what)[0])
        if count < 1:
            raise _malformed(f"the file has no {what}", self.places[what])
        limits.ATOMS.enforce(count, self.places[what])
        return count

    def box(self) -> tuple[Floats, Floats]:
        """The cell and its origin, with LAMMPS's defaults for what is left out."""
        if "avec" in self.numbers:
            vectors = [
                self.numbers.get(f"{name}vec", unit)
                for name, unit in zip("abc", np.eye(3), strict=True)
            ]
            return np.array(vectors).T, np.array(self.numbers.get("abc origin", [0.0, 0.0, 0.0]))
        low, high = np.array(
            [self.numbers.get(f"{axis}lo {axis}hi", [-0.5, 0.5]) for axis in "xyz"]
        ).T
        return restricted_box(low, high, self.numbers.get("xy xz yz", [0.0, 0.0, 0.0])), low


def _malformed(message: str, place: Place, help: str | None = None) -> IpiUnitsError:
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)


def _content(line: str) -> str:
    return " ".join(line.partition("#")[0].split())


def read_header(lines: Lines) -> DataHeader:
    # Line 1 is the title, whatever it holds. Blank lines may have been put before one that is no header line.
    lines.skip_blank()
    header, place = DataHeader(lines.path, lines.peek() or ""), lines.place()
    in_title = _HEADER_LINE.fullmatch(_content(header.title).lower())
    if place.line == 1 or not in_title:
        lines.take(1)
    if (mark := re.search(r"(?i)\bunits\s*=\s*(\w+)", header.title)) and mark[1].lower() in STYLES:
        header.mark = Named(
            mark[1].lower(), Place(place.path, place.line, mark.start() + 1, len(mark[0]))
        )
    while (line := lines.peek()) is not None and not _SECTION.fullmatch(
        content := _content(line).lower()
    ):
        if content:
            _read_header_line(header, content, line, lines.place()._replace(length=len(line)))
        lines.skip(1)
    if in_title and in_title[2] not in header.numbers:
        message = (
            f"LAMMPS takes the first line for a title, and so would not see this '{in_title[2]}'"
        )
        raise _malformed(message, place, "put a title above it")
    if {"avec", "abc origin"} & set(header.numbers) and {
        "xlo xhi",
        "ylo yhi",
        "zlo zhi",
        "xy xz yz",
    } & set(header.numbers):
        raise _malformed(
            "the box is given both by its bounds and by its vectors", Place(lines.path)
        )
    return header


def _read_header_line(header: DataHeader, content: str, line: str, place: Place) -> None:
    match = _HEADER_LINE.fullmatch(content)
    if not match or len(match[1].split()) != _BOX_LINES.get(match[2], 1):
        help = did_you_mean(
            content.lstrip("-+.0123456789 "), [*_BOX_LINES, *_COUNTED, "atom types"]
        )
        if not header.numbers and not content[0].isdigit():
            help = "a LAMMPS script is checked with: check INPUT --client SCRIPT"
        raise _malformed(f"LAMMPS knows no header line or section {quoted(line)}", place, help)
    numbers = numbers_in(line, place, range(_BOX_LINES.get(match[2], 1)))
    if match[2].endswith("hi") and not numbers[0] < numbers[1]:
        raise _malformed("the lower bound must be below the upper one", place)
    header.places[match[2]], header.numbers[match[2]] = place, numbers


def _section_rows(lines: Lines, count: int, start: Place) -> Iterator[tuple[Place, str]]:
    for found in range(count):
        lines.skip_blank()
        line = lines.peek()
        if line is None or _SECTION.fullmatch(_content(line).lower()):
            raise IpiUnitsError(
                f"this section needs {count} rows, and has {found}", start, Rule.SHORT_FRAME
            )
        yield lines.place(), line
        lines.skip(1)


def _table(
    lines: Lines, count: int, start: Place, word: int | None, wanted: list[int]
) -> tuple[list[str], Floats]:
    if (available := lines.available(count)) < count:
        raise IpiUnitsError(
            f"this section needs {count} rows, and has {available}", start, Rule.SHORT_FRAME
        )
    if ends_mid_number(lines, count):
        message = "the file ends in the middle of its last number"
        raise IpiUnitsError(message, lines.place(count - 1), Rule.SHORT_FRAME)
    first, bounds = lines.place(), lines.bounds(count)
    widths = [
        len(row.partition("#")[0].split())
        for row in lines.data[bounds[0] : bounds[-1]].decode().split("\n")
    ]
    table = read_rows(lines, count, word, wanted)
    if odd := next((index for index in range(count) if widths[index] != widths[0]), 0):
        raise _malformed(
            f"the rows above have {widths[0]} columns", first._replace(line=first.line + odd)
        )
    lines.skip_blank()
    if _content(lines.peek() or "")[:1].isdigit():
        raise _malformed(
            f"this section has more rows than the {count} atoms of the header", lines.place()
        )
    return table


class _Sections:
    def __init__(self, lines: Lines, header: DataHeader, atom_style: str | None) -> None:
        self._lines, self._header, self._atom_style = lines, header, atom_style
        self._labels: dict[str, int] = {}
        self._masses: dict[int, float] = {}
        self._names: dict[int, str] = {}
        self._snapshot: Snapshot | None = None
        self._velocities: tuple[Floats, Place] | None = None

    def read(self) -> Snapshot:
        lines, unread, seen = self._lines, [], set()
        while (line := lines.peek()) is not None:
            name, start = _content(line).lower(), lines.place()
            lines.skip(1)
            if not name:
                continue
            if _content(lines.peek() or "") and not name[0].isdigit():
                raise _malformed(
                    "LAMMPS skips the line after a section's name", lines.place(), "leave it blank"
                )
            self._require_section(name, line, start)
            lines.take(1)
            lines.skip_blank()
            seen.add(name)
            if name == "atoms":
                self._read_atoms(start, hinted(line.partition("#")[2]))
            elif name == "velocities":
                self._velocities = (
                    _table(lines, self._header.count("atoms"), start, None, [0, 1, 2, 3])[1],
                    start,
                )
            elif name in ("masses", "atom type labels"):
                for place, row in _section_rows(lines, self._header.count("atom types"), start):
                    (self._read_mass if name == "masses" else self._read_label)(row, place)
            else:
                unread.append(_content(line))
                while _content(lines.peek() or ""):
                    lines.skip(1)
        if self._snapshot is None:
            raise _malformed("the file has no Atoms section", Place(lines.path))
        for name in _COUNTED:
            if self._header.numbers.get(name, [0]) != [0] and name not in seen:
                raise _malformed(
                    f"the file has no section for these {name}", self._header.places[name]
                )
        self._snapshot.unread += tuple(unread)
        return self._completed(self._snapshot)

    def _require_section(self, name: str, line: str, start: Place) -> None:
        """A script may name further sections for its fixes, so one that is no slip for a known one is let pass."""
        if name == "velocities" and self._snapshot is None:
            raise _malformed("LAMMPS needs Atoms before Velocities", start)
        slip = (
            None
            if _SECTION.fullmatch(name)
            else nearest(name, [*_COUNTED, "velocities", "masses"], 0.75)
        )
        if slip or not (_SECTION.fullmatch(name) or re.fullmatch(r"[a-z][\w-]*", name)):
            help = f"did you mean '{slip.capitalize()}'?" if slip else None
            raise _malformed(f"expected the name of a section, found {quoted(line)}", start, help)

    def _type(self, word: str, place: Place) -> int:
        number = int(word) if word.isdecimal() and len(word) < 10 else self._labels.get(word, 0)
        if not 1 <= number <= self._header.count("atom types"):
            raise _malformed(f"{quoted(word)} is none of the file's atom types", place)
        return number

    def _read_label(self, row: str, place: Place) -> None:
        number, _, label = _content(row).partition(" ")
        self._labels[label] = self._type(number, place)
        self._names[self._labels[label]] = label

    def _read_mass(self, row: str, place: Place) -> None:
        mass = numbers_in(row.partition("#")[0], place, [1])[0]
        number = self._type(row.split()[0], place)
        if not 0 < mass < np.inf:
            raise _malformed("a mass must be positive", place)
        self._masses[number] = mass
        if len(remark := row.partition("#")[2].split()) == 1:
            self._names.setdefault(number, remark[0])

    def _read_atoms(self, start: Place, hint: str | None) -> None:
        first, row = self._lines.place(), _content(self._lines.peek() or "").split()
        layout = layout_of(row, self._atom_style or hint, bool(self._masses), first)
        is_sphere, x = layout.name == "sphere", layout.columns.index("x")
        flags = range(len(row) - 3, len(row)) if layout.has_images or layout.may_have_images else ()
        wanted = [0, x, x + 1, x + 2, *flags, *((2, 3) if is_sphere else ())]
        words, numbers = _table(
            self._lines, self._header.count("atoms"), start, layout.columns.index("type"), wanted
        )
        types = {
            word: self._type(word, first._replace(line=first.line + words.index(word)))
            for word in set(words)
        }
        cell, origin = self._header.box()
        images = numbers[:, 4:7] if flags else np.zeros((len(words), 3))
        if layout.may_have_images and images.any():
            help = "name them all, as in --atom-style 'hybrid charge molecular'"
            raise _malformed(
                "without the sub-styles of hybrid, these last columns may be image flags",
                first,
                help,
            )
        for column in images.T:
            whole_numbers(column, first, "an image flag")
        ids = whole_numbers(numbers[:, 0], first, "an atom ID")
        if ids.any() and ids.min() < 1:
            raise _malformed(
                "an atom ID must be positive", first._replace(line=first.line + int(ids.argmin()))
            )
        kinds, positions = (
            np.array([types[word] for word in words]),
            numbers[:, 1:4] + images @ cell.T,
        )
        self._snapshot = Snapshot(
            start, self._header.mark, cell, origin, ids, kinds, {"positions": positions}
        )
        if is_sphere:
            diameters, densities = numbers[:, -2:].T
            self._snapshot.masses = densities * np.where(
                diameters > 0, np.pi * diameters**3 / 6, 1.0
            )
        if len(row) > 5 + 3 * layout.has_images:
            self._snapshot.unread = (f"the further columns of atom style {layout.name}",)

    def _completed(self, snapshot: Snapshot) -> Snapshot:
        assert snapshot.types is not None
        types = snapshot.types.tolist()
        if self._masses and set(types) <= set(self._masses):
            snapshot.masses = np.array([self._masses[number] for number in types])
        if set(types) <= set(self._names) or (self._names and snapshot.masses is not None):
            snapshot.names = [self._names.get(number, "") for number in types]
            snapshot.names_are_certain = bool(self._labels) or self._header.title.startswith(
                OUR_TITLE
            )
        if self._velocities:
            table, place = self._velocities
            theirs, ours = np.argsort(table[:, 0]), np.argsort(snapshot.ids)
            if not np.array_equal(table[theirs, 0], snapshot.ids[ours]):
                raise _malformed("the IDs under Velocities are not those under Atoms", place)
            snapshot.vectors["velocities"] = table[theirs[np.argsort(ours)], 1:]
        return snapshot.settle()


def read_atoms(lines: Lines, header: DataHeader, atom_style: str | None) -> Snapshot:
    """All that follows the header. The given atom style wins over the file's hint, as in LAMMPS."""
    return _Sections(lines, header, atom_style).read()


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    header = read_header(lines)
    snapshot = read_atoms(lines, header, request.atom_style)
    for axis in "" if "avec" in header.numbers else "xyz":
        is_flat_run = axis == "z" and not snapshot.vectors["positions"][:, 2].any()
        if f"{axis}lo {axis}hi" not in header.numbers and not is_flat_run:
            message = (
                f"the header has no {axis}lo {axis}hi, so the box is from -0.5 to 0.5 along {axis}"
            )
            report.add(
                Rule.MALFORMED_STRUCTURE, Place(lines.path), message, severity="warning", once=axis
            )
    yield to_block(snapshot, request, report)
