"""Reading LAMMPS data files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ipi_units import limits
from ipi_units.arrays import Floats
from ipi_units.errors import IpiUnitsError
from ipi_units.findings import Place
from ipi_units.formats.lammps_snapshot import Snapshot, restricted_box, to_block, whole_numbers
from ipi_units.formats.lines import Lines
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.formats.rows import numbers_in, read_rows
from ipi_units.report import Report
from ipi_units.rules import Rule
from ipi_units.suggest import did_you_mean, quoted
from ipi_units.units.reconcile import Named

# For each atom style: the columns of the type and of x, and how many stand before the image flags.
ATOM_STYLES: dict[str, tuple[int, int, int | None]] = {
    "atomic": (1, 2, 5),
    "charge": (1, 3, 6),
    "bond": (2, 3, 6),
    "angle": (2, 3, 6),
    "molecular": (2, 3, 6),
    "full": (2, 4, 7),
    "sphere": (1, 4, 7),
    "ellipsoid": (1, 4, 7),
    "dipole": (1, 3, 9),
    "spin": (1, 2, 9),
    "electron": (1, 5, 8),
    "dpd": (1, 3, 6),
    "hybrid": (1, 2, None),
}
_HEADER_NUMBERS = {"xlo xhi": 2, "ylo yhi": 2, "zlo zhi": 2, "xy xz yz": 3, "abc origin": 3, "atoms": 1}
_HEADER_NUMBERS |= {"avec": 3, "bvec": 3, "cvec": 3, "atom types": 1}
_SECTION = re.compile(
    r"atoms|velocities|masses|bonds|angles|dihedrals|impropers|ellipsoids|lines|triangles|bodies"
    r"|\w+ coeffs|\w+ type labels|cmap|charges"
)


@dataclass
class DataHeader:
    path: str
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
            vectors = [self.numbers.get(f"{name}vec", unit) for name, unit in zip("abc", np.eye(3), strict=True)]
            return np.array(vectors).T, np.array(self.numbers.get("abc origin", [0.0, 0.0, 0.0]))
        low, high = np.array([self.numbers.get(f"{axis}lo {axis}hi", [-0.5, 0.5]) for axis in "xyz"]).T
        return restricted_box(low, high, self.numbers.get("xy xz yz", [0.0, 0.0, 0.0])), low


def _malformed(message: str, place: Place, help: str | None = None) -> IpiUnitsError:
    return IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE, help=help)


def _content(line: str) -> str:
    return " ".join(line.partition("#")[0].split())


def read_header(lines: Lines) -> DataHeader:
    header = DataHeader(lines.path)
    # Line 1 is the title, whatever it holds. Blank lines may have been put before it.
    lines.skip_blank()
    title, place = lines.peek() or "", lines.place()
    if place.line == 1 or not re.fullmatch(r"\d+ atoms", _content(title).lower()):
        lines.take(1)
    if mark := re.search(r"(?i)\bunits\s*=\s*(\w+)", title):
        header.mark = Named(mark[1].lower(), Place(place.path, place.line, mark.start() + 1, len(mark[0])))
    while (line := lines.peek()) is not None and not _SECTION.fullmatch(content := _content(line).lower()):
        for keyword, count in _HEADER_NUMBERS.items():
            if content.endswith(" " + keyword):
                header.places[keyword] = lines.place()._replace(length=len(line))
                header.numbers[keyword] = numbers_in(line, lines.place(), range(count))
        lines.skip(1)
        lines.skip_blank()
    return header


def _section_rows(lines: Lines, count: int, start: Place) -> Iterator[tuple[Place, str]]:
    for found in range(count):
        lines.skip_blank()
        line = lines.peek()
        if line is None or _SECTION.fullmatch(_content(line).lower()):
            raise IpiUnitsError(f"this section needs {count} rows, and has {found}", start, Rule.SHORT_FRAME)
        yield lines.place(), line
        lines.skip(1)


def _table(lines: Lines, count: int, start: Place, word: int | None, wanted: list[int]) -> tuple[list[str], Floats]:
    if (available := lines.available(count)) < count:
        raise IpiUnitsError(f"this section needs {count} rows, and has {available}", start, Rule.SHORT_FRAME)
    first, bounds = lines.place(), lines.bounds(count)
    widths = [len(row.partition("#")[0].split()) for row in lines.data[bounds[0] : bounds[-1]].decode().split("\n")]
    table = read_rows(lines, count, word, wanted)
    if odd := next((index for index in range(count) if widths[index] != widths[0]), 0):
        raise _malformed(f"the rows above have {widths[0]} columns", first._replace(line=first.line + odd))
    lines.skip_blank()
    if _content(lines.peek() or "")[:1].isdigit():
        raise _malformed(f"this section has more rows than the {count} atoms of the header", lines.place())
    return table


def _layout(first_row: str, name: str | None, has_masses: bool, place: Place) -> tuple[str, bool]:
    """The atom style, and whether the rows end in image flags."""
    words = _content(first_row).split()
    if name is None:
        name = {5: "atomic", 8: "atomic", 7: "full" * has_masses, 10: "full" * has_masses}.get(len(words))
    if not name:
        raise _malformed(f"rows of {len(words)} columns fit several atom styles", place, "name it with --atom-style")
    if name not in ATOM_STYLES:
        raise _malformed(f"unknown atom style {quoted(name)}", place, did_you_mean(name, ATOM_STYLES))
    width = ATOM_STYLES[name][2]
    if width is None:
        if len(words) >= 8 and all(re.fullmatch(r"-?\d+", word) for word in words[-3:]):
            return name, True
    elif len(words) not in (width, width + 3):
        message = f"atom style {name} has {width} columns, or {width + 3} with image flags, and this row {len(words)}"
        raise _malformed(message, place, "name the style of the script's atom_style command with --atom-style")
    return name, width is not None and len(words) == width + 3


class _Sections:
    def __init__(self, lines: Lines, header: DataHeader, atom_style: str | None) -> None:
        self._lines, self._header, self._atom_style = lines, header, atom_style
        self._labels: dict[str, int] = {}
        self._masses: dict[int, float] = {}
        self._names: dict[int, str] = {}
        self._snapshot: Snapshot | None = None
        self._velocities: tuple[Floats, Place] | None = None

    def read(self) -> Snapshot:
        lines, unread = self._lines, []
        while (line := lines.peek()) is not None:
            name, start = _content(line).lower(), lines.place()
            lines.skip(1)
            lines.skip_blank()
            if name == "atoms":
                self._read_atoms(start, next(iter(line.partition("#")[2].lower().split()), None))
            elif name == "velocities":
                self._velocities = (
                    _table(lines, self._header.count("atoms"), start, None, [0, 1, 2, 3])[1],
                    start,
                )
            elif name in ("masses", "atom type labels"):
                for place, row in _section_rows(lines, self._header.count("atom types"), start):
                    (self._read_mass if name == "masses" else self._read_label)(row, place)
            elif name[:1].isalpha() and _SECTION.fullmatch(name):
                unread.append(_content(line))
        if self._snapshot is None:
            help = "a LAMMPS script is checked with: check INPUT --client SCRIPT"
            raise _malformed("the file has no Atoms section", Place(lines.path), None if self._header.numbers else help)
        self._snapshot.unread += tuple(unread)
        return self._completed(self._snapshot)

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
        self._masses[number] = mass
        if len(remark := row.partition("#")[2].split()) == 1:
            self._names.setdefault(number, remark[0])

    def _read_atoms(self, start: Place, hint: str | None) -> None:
        first, row = self._lines.place(), self._lines.peek() or ""
        name, flagged = _layout(row, self._atom_style or (hint and hint.partition("/")[0]), bool(self._masses), first)
        (type_column, x, _), width = ATOM_STYLES[name], len(_content(row).split())
        wanted = [
            0,
            x,
            x + 1,
            x + 2,
            *(range(width - 3, width) if flagged else ()),
            *((2, 3) if name == "sphere" else ()),
        ]
        words, numbers = _table(self._lines, self._header.count("atoms"), start, type_column, wanted)
        types = {word: self._type(word, first._replace(line=first.line + words.index(word))) for word in set(words)}
        cell, origin = self._header.box()
        positions = numbers[:, 1:4] + (numbers[:, 4:7] @ cell.T if flagged else 0.0)
        ids = whole_numbers(numbers[:, 0], first, "an atom ID")
        self._snapshot = Snapshot(
            start,
            self._header.mark,
            cell,
            origin,
            ids,
            np.array([types[word] for word in words]),
            {"positions": positions},
        )
        if name == "sphere":
            diameters, densities = numbers[:, -2:].T
            self._snapshot.masses = densities * np.where(diameters > 0, np.pi * diameters**3 / 6, 1.0)
        elif name not in ("atomic", "hybrid"):
            self._snapshot.unread = (f"the further columns of atom style {name}",)

    def _completed(self, snapshot: Snapshot) -> Snapshot:
        assert snapshot.types is not None
        types = snapshot.types.tolist()
        if self._masses and set(types) <= set(self._masses):
            snapshot.masses = np.array([self._masses[number] for number in types])
        if set(types) <= set(self._names):
            snapshot.names = [self._names[number] for number in types]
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
    yield to_block(read_atoms(lines, read_header(lines), request.atom_style), request)
