"""Read a LAMMPS data file: the sections that follow its header, and the frame that they make."""

import re
from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import nearest, quoted
from ipi_units.formats.lammps.atom_styles import Layout, layout_of, style_in_comment
from ipi_units.formats.lammps.conversion import to_block
from ipi_units.formats.lammps.data_header import (
    COUNTED,
    DataHeader,
    content_of,
    is_section_name,
    read_header,
)
from ipi_units.formats.lammps.snapshot import (
    OUR_TITLE,
    Snapshot,
    WrittenRows,
    locating_overflow,
    malformed,
    place_below,
    whole_numbers,
)
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import ends_mid_number, numbers_in, read_rows

__all__ = ["read", "read_atoms", "read_header"]

_LIKENESS_OF_A_MISSPELLING = 0.75
_MOST_DIGITS_OF_A_TYPE = 9
_COLUMNS_OF_STYLE_ATOMIC = 5


def read(lines: Lines, request: Request, report: Report) -> Iterator[RawBlock]:
    """Yield the one frame of a data file."""
    header = read_header(lines)
    snapshot = read_atoms(lines, header, request.atom_style)
    _report_missing_bounds(header, snapshot, report)
    yield to_block(snapshot, request, report)


def read_atoms(lines: Lines, header: DataHeader, atom_style: str | None) -> Snapshot:
    """Read all that follows the header. As in LAMMPS, `atom_style` wins over the file's comment."""
    return _Sections(lines, header, atom_style).read()


def _report_missing_bounds(header: DataHeader, snapshot: Snapshot, report: Report) -> None:
    if "avec" in header.numbers:
        return
    is_two_dimensional = not snapshot.vectors["positions"][:, 2].any()
    axes = "xy" if is_two_dimensional else "xyz"
    for axis in axes:
        keyword = f"{axis}lo {axis}hi"
        if keyword not in header.numbers:
            message = f"the header has no {keyword}, so the box is from -0.5 to 0.5 along {axis}"
            place = Place(header.path)
            report.add(Rule.MALFORMED_STRUCTURE, place, message, severity="warning", once=axis)


class _Sections:
    """Reads the sections in the order of the file, and collects what they say."""

    def __init__(self, lines: Lines, header: DataHeader, atom_style: str | None) -> None:
        self._lines = lines
        self._header = header
        self._atom_style = atom_style
        self._type_of_label: dict[str, int] = {}
        self._mass_of_type: dict[int, float] = {}
        self._uses_type_masses = True
        self._name_of_type: dict[int, str] = {}
        self._snapshot: Snapshot | None = None
        self._velocities: tuple[Floats, Place] | None = None
        self._written = header.box_rows()
        self._seen: set[str] = set()
        self._unread: list[str] = []

    def read(self) -> Snapshot:
        while True:
            line = self._lines.peek()
            if line is None:
                break
            if content_of(line):
                self._read_section(line)
            else:
                self._lines.skip(1)

        snapshot = self._snapshot
        if snapshot is None:
            raise malformed("the file has no Atoms section", Place(self._lines.path))
        self._require_counted_sections()
        snapshot.unread += tuple(self._unread)
        self._add_masses_and_names(snapshot)
        self._add_velocities(snapshot)
        snapshot.arrange_as_lammps()
        return snapshot

    def _read_section(self, heading: str) -> None:
        lines = self._lines
        name = content_of(heading).lower()
        start = lines.place()
        lines.skip(1)
        if content_of(lines.peek()) and not name[0].isdigit():
            message = "LAMMPS skips the line after a section's name"
            raise malformed(message, lines.place(), help="leave it blank")
        if name == "velocities" and self._snapshot is None:
            raise malformed("LAMMPS needs Atoms before Velocities", start)
        _require_section_name(heading, start)
        lines.take(1)
        lines.skip_blank()
        self._seen.add(name)

        if name == "atoms":
            _, _, comment = heading.partition("#")
            self._read_atoms(start, self._atom_style or style_in_comment(comment))
        elif name == "velocities":
            _, table = self._read_row_of_each_atom(start, word=None, wanted=[0, 1, 2, 3])
            self._velocities = (table, start)
        elif name == "masses":
            for row, place in self._row_of_each_type(start):
                self._read_mass(row, place)
        elif name == "atom type labels":
            for row, place in self._row_of_each_type(start):
                self._read_label(row, place)
        else:
            self._unread.append(content_of(heading))
            while content_of(lines.peek()):
                lines.skip(1)

    def _require_counted_sections(self) -> None:
        for name in COUNTED:
            is_announced = self._header.numbers.get(name, [0]) != [0]
            if is_announced and name not in self._seen:
                message = f"the file has no section for these {name}"
                raise malformed(message, self._header.places[name])

    def _row_of_each_type(self, start: Place) -> Iterator[tuple[str, Place]]:
        count = self._header.count("atom types")
        for found in range(count):
            self._lines.skip_blank()
            line = self._lines.peek()
            if line is None or is_section_name(line):
                raise _short_section(start, needed=count, found=found)
            yield line, self._lines.place()
            self._lines.skip(1)

    def _type_number(self, word: str, place: Place) -> int:
        """Return the atom type that a number or a type label stands for."""
        if word.isdecimal() and len(word) <= _MOST_DIGITS_OF_A_TYPE:
            number = int(word)
        else:
            number = self._type_of_label.get(word, 0)
        if not 1 <= number <= self._header.count("atom types"):
            raise malformed(f"{quoted(word)} is none of the file's atom types", place)
        return number

    def _read_label(self, row: str, place: Place) -> None:
        word, _, label = content_of(row).partition(" ")
        number = self._type_number(word, place)
        self._type_of_label[label] = number
        self._name_of_type[number] = label

    def _read_mass(self, row: str, place: Place) -> None:
        content, _, comment = row.partition("#")
        (mass,) = numbers_in(content, place, wanted=[1])
        number = self._type_number(row.split()[0], place)
        if not 0 < mass < np.inf:
            raise malformed("a mass must be positive", place)
        self._mass_of_type[number] = mass
        self._written.append(WrittenRows(np.array([[mass]]), place))
        if len(comment.split()) == 1:
            self._name_of_type.setdefault(number, comment.strip())

    def _read_row_of_each_atom(
        self, start: Place, *, word: int | None, wanted: list[int]
    ) -> tuple[list[str], Floats]:
        """Return the text in column `word`, and the numbers in the `wanted` columns."""
        lines = self._lines
        count = self._header.count("atoms")
        available = lines.available(count)
        if available < count:
            raise _short_section(start, needed=count, found=available)
        if ends_mid_number(lines, count):
            message = "the file ends in the middle of its last number"
            raise IpiUnitsError(message, lines.place(count - 1), Rule.SHORT_FRAME)

        first_row = lines.place()
        widths = _widths_of_next_rows(lines, count)
        words, numbers = read_rows(lines, count, word, wanted)
        for index, width in enumerate(widths):
            if width != widths[0]:
                message = f"the rows above have {widths[0]} columns"
                raise malformed(message, place_below(first_row, index))

        lines.skip_blank()
        if content_of(lines.peek())[:1].isdigit():
            message = f"this section has more rows than the {count} atoms of the header"
            raise malformed(message, lines.place())
        self._written.append(WrittenRows(numbers, first_row))
        return words, numbers

    def _read_atoms(self, start: Place, style: str | None) -> None:
        first_row = self._lines.place()
        sample = content_of(self._lines.peek()).split()
        layout = layout_of(sample, style, has_masses=bool(self._mass_of_type), place=first_row)
        type_words, numbers = self._read_row_of_each_atom(
            start, word=layout.columns.index("type"), wanted=_wanted_columns(layout, len(sample))
        )
        types = self._type_numbers(type_words, first_row)
        images = _image_flags(numbers, layout, first_row)
        ids = _atom_ids(numbers[:, 0], first_row)

        masses = None
        with locating_overflow(self._written):
            cell, origin = self._header.box()
            positions = numbers[:, 1:4] + images @ cell.T
            if layout.has_spheres:
                masses = _masses_of_spheres(numbers[:, -2:], first_row)
        self._uses_type_masses = not layout.has_own_masses

        self._snapshot = Snapshot(
            place=start,
            mark=self._header.mark,
            cell=cell,
            origin=origin,
            ids=ids,
            types=types,
            vectors={"positions": positions},
            written=self._written,  # Later sections add to this list.
            masses=masses,
        )
        width = len(layout.columns) if layout.has_images else len(sample)
        if width > _COLUMNS_OF_STYLE_ATOMIC:
            self._snapshot.unread = (f"the further columns of atom style {layout.name}",)

    def _type_numbers(self, words: list[str], first_row: Place) -> Integers:
        number_of_word = {}
        for index, word in enumerate(words):
            if word not in number_of_word:
                number_of_word[word] = self._type_number(word, place_below(first_row, index))
        return np.array([number_of_word[word] for word in words])

    def _add_masses_and_names(self, snapshot: Snapshot) -> None:
        assert snapshot.types is not None
        types = snapshot.types.tolist()
        if self._uses_type_masses and set(types) <= set(self._mass_of_type):
            snapshot.masses = np.array([self._mass_of_type[number] for number in types])

        all_have_names = set(types) <= set(self._name_of_type)
        masses_fill_the_gaps = bool(self._name_of_type) and snapshot.masses is not None
        if all_have_names or masses_fill_the_gaps:
            snapshot.names = [self._name_of_type.get(number, "") for number in types]
            is_our_file = self._header.title.startswith(OUR_TITLE)
            snapshot.names_are_certain = bool(self._type_of_label) or is_our_file

    def _add_velocities(self, snapshot: Snapshot) -> None:
        """Give each atom the velocity with its ID. The two sections may be in different orders."""
        if self._velocities is None:
            return
        table, place = self._velocities
        velocity_order = np.argsort(table[:, 0], kind="stable")
        atom_order = np.argsort(snapshot.ids, kind="stable")
        if not np.array_equal(table[velocity_order, 0], snapshot.ids[atom_order]):
            raise malformed("the IDs under Velocities are not those under Atoms", place)
        velocities = np.empty((len(table), 3))
        velocities[atom_order] = table[velocity_order, 1:]
        snapshot.vectors["velocities"] = velocities


def _require_section_name(heading: str, place: Place) -> None:
    """Raise an error for a misspelt name. Any other word may name a section for a script's fix."""
    if is_section_name(heading):
        return
    name = content_of(heading).lower()
    message = f"expected the name of a section, found {quoted(heading)}"
    meant = nearest(name, [*COUNTED, "velocities", "masses"], _LIKENESS_OF_A_MISSPELLING)
    if meant:
        raise malformed(message, place, help=f"did you mean '{meant.capitalize()}'?")
    if not re.fullmatch(r"[a-z][\w-]*", name):
        raise malformed(message, place)


def _short_section(start: Place, *, needed: int, found: int) -> IpiUnitsError:
    message = f"this section needs {needed} rows, and has {found}"
    return IpiUnitsError(message, start, Rule.SHORT_FRAME)


def _widths_of_next_rows(lines: Lines, count: int) -> list[int]:
    bounds = lines.bounds(count)
    rows = lines.data[bounds[0] : bounds[-1]].decode().split("\n")[:count]
    return [len(row.partition("#")[0].split()) for row in rows]


def _wanted_columns(layout: Layout, width: int) -> list[int]:
    """Return the columns of the ID, the position, any image flags, and what weighs a sphere."""
    names = ["id", "x", "y", "z"]
    wanted = [layout.columns.index(name) for name in names]
    if layout.has_images or layout.may_have_images:
        wanted += [width - 3, width - 2, width - 1]
    if layout.has_spheres:
        wanted += [layout.columns.index("diameter"), layout.columns.index("density")]
    return wanted


def _image_flags(numbers: Floats, layout: Layout, first_row: Place) -> Floats:
    """Return how many cells each atom has crossed, from the numbers of `_wanted_columns`."""
    if not layout.has_images and not layout.may_have_images:
        return np.zeros((len(numbers), 3))
    images = numbers[:, 4:7]
    if layout.may_have_images and images.any():
        message = "without the sub-styles of hybrid, these last columns may be image flags"
        help = "name them all, as in --atom-style 'hybrid charge molecular'"
        raise malformed(message, first_row, help=help)
    for column in images.T:
        whole_numbers(column, first_row, "an image flag")
    return images


def _atom_ids(column: Floats, first_row: Place) -> Integers:
    """Return the IDs. They are all positive, or all 0 in a simulation that uses none."""
    ids = whole_numbers(column, first_row, "an atom ID")
    if ids.any() and ids.min() < 1:
        raise malformed("an atom ID must be positive", place_below(first_row, int(ids.argmin())))
    return ids


def _masses_of_spheres(diameters_and_densities: Floats, first_row: Place) -> Floats:
    """Return the masses. For a point particle, LAMMPS takes the density for the mass."""
    diameters = diameters_and_densities[:, 0]
    densities = diameters_and_densities[:, 1]
    is_positive = densities > 0
    if not is_positive.all():
        place = place_below(first_row, int(is_positive.argmin()))
        raise malformed("a density must be positive", place)
    volumes = np.where(diameters > 0, np.pi * diameters**3 / 6, 1.0)
    return densities * volumes
