"""Read the header of a LAMMPS data file: its title, its counts and its box."""

import re
from dataclasses import dataclass, field

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.formats.lammps.snapshot import WrittenRows, malformed, whole_numbers
from ipi_units.text.lines import Lines
from ipi_units.text.rows import numbers_in
from ipi_units.units.lammps_styles import STYLES
from ipi_units.units.reconcile import Named

COUNTED = (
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
"""The things that have a count in the header, and a section of the same name."""

# These are the keywords of the box, each with how many numbers stand before it.
_BOUNDS = {"xlo xhi": 2, "ylo yhi": 2, "zlo zhi": 2, "xy xz yz": 3}
_VECTORS = {"abc origin": 3, "avec": 3, "bvec": 3, "cvec": 3}
_BOX_LINES = _BOUNDS | _VECTORS

_OTHER_COUNTS = r"(?:atom|bond|angle|dihedral|improper) types|extra \w+ per atom|crossterms"
_KEYWORDS = "|".join([*_BOX_LINES, _OTHER_COUNTS, *COUNTED])
# This matches "192 atoms" and "0.0 12.4 xlo xhi".
_HEADER_LINE = re.compile(rf"(?P<numbers>(?:[-+.\d\u2212]\S* )+)(?P<keyword>{_KEYWORDS})(?: .*)?")
_OTHER_SECTIONS = r"velocities|masses|\w+ coeffs|\w+ type labels|cmap|charges"
_SECTION = re.compile("|".join([*COUNTED, _OTHER_SECTIONS]))
_UNITS_IN_TITLE = re.compile(r"\bunits\s*=\s*(?P<style>\w+)", re.IGNORECASE)


@dataclass
class DataHeader:
    """What a data file says before its first section."""

    path: str
    title: str = ""
    mark: Named | None = None
    """The unit style that the title names."""
    numbers: dict[str, list[float]] = field(default_factory=dict)
    """The numbers of each line by its keyword, such as "atoms" or "xlo xhi"."""
    places: dict[str, Place] = field(default_factory=dict)

    @property
    def triclinic(self) -> bool:
        return "xy xz yz" in self.numbers or "avec" in self.numbers

    def count(self, what: str) -> int:
        """Return the number of "atoms" or of "atom types". Raise an error if there are none."""
        if what not in self.numbers:
            raise malformed(f"the header does not give the number of {what}", Place(self.path))
        place = self.places[what]
        count = int(whole_numbers(np.array(self.numbers[what]), place, what)[0])
        if count < 1:
            raise malformed(f"the file has no {what}", place)
        limits.ATOMS.enforce(count, place)
        return count

    def box(self) -> tuple[Floats, Floats]:
        """Return the cell and its origin, with LAMMPS's defaults for what is left out."""
        if "avec" in self.numbers:
            a = self.numbers["avec"]
            b = self.numbers.get("bvec", [0.0, 1.0, 0.0])
            c = self.numbers.get("cvec", [0.0, 0.0, 1.0])
            origin = self.numbers.get("abc origin", [0.0, 0.0, 0.0])
            return np.array([a, b, c]).T, np.array(origin)

        bounds = [self.numbers.get(f"{axis}lo {axis}hi", [-0.5, 0.5]) for axis in "xyz"]
        low, high = np.array(bounds).T
        cell = np.diag(high - low)
        cell[0, 1], cell[0, 2], cell[1, 2] = self.numbers.get("xy xz yz", [0.0, 0.0, 0.0])
        return cell, low

    def box_rows(self) -> list[WrittenRows]:
        """Return the lines that describe the box."""
        rows = []
        for keyword, numbers in self.numbers.items():
            if keyword in _BOX_LINES:
                rows.append(WrittenRows(np.array([numbers]), self.places[keyword]))
        return rows


def content_of(line: str | None) -> str:
    """Return a line without its comment, and with single blanks between its words."""
    if line is None:
        return ""
    content, _, _ = line.partition("#")
    return " ".join(content.split())


def is_section_name(line: str) -> bool:
    """Return whether the line begins one of LAMMPS's own sections."""
    return bool(_SECTION.fullmatch(content_of(line).lower()))


def read_header(lines: Lines) -> DataHeader:
    """Read up to the name of the first section."""
    lines.skip_blank()
    title_place = lines.place()
    title = lines.peek() or ""
    header = DataHeader(lines.path, title, mark=_style_in_title(title, title_place))

    # Line 1 is the title, whatever it holds. After blank lines, other text is taken for one too.
    header_line_in_title = _HEADER_LINE.fullmatch(content_of(title).lower())
    if title_place.line == 1 or not header_line_in_title:
        lines.take(1)

    while True:
        line = lines.peek()
        if line is None or is_section_name(line):
            break
        if content_of(line):
            _read_header_line(header, line, lines.place()._replace(length=len(line)))
        lines.skip(1)

    if header_line_in_title and header_line_in_title["keyword"] not in header.numbers:
        keyword = header_line_in_title["keyword"]
        message = f"LAMMPS takes the first line for a title, and so would not see this '{keyword}'"
        raise malformed(message, title_place, help="put a title above it")
    _require_one_kind_of_box(header)
    return header


def _style_in_title(title: str, place: Place) -> Named | None:
    """Return the style in a title such as "LAMMPS data file via write_data, units = metal"."""
    match = _UNITS_IN_TITLE.search(title)
    if match is None or match["style"].lower() not in STYLES:
        return None
    mark_place = Place(place.path, place.line, column=match.start() + 1, length=len(match[0]))
    return Named(match["style"].lower(), mark_place)


def _read_header_line(header: DataHeader, line: str, place: Place) -> None:
    content = content_of(line).lower()
    match = _HEADER_LINE.fullmatch(content)
    if match is None or len(match["numbers"].split()) != _numbers_before(match["keyword"]):
        message = f"LAMMPS knows no header line or section {quoted(line)}"
        raise malformed(message, place, help=_help_for_unknown_line(header, content))
    keyword = match["keyword"]
    numbers = numbers_in(line, place, range(_numbers_before(keyword)))
    if keyword.endswith("hi") and not numbers[0] < numbers[1]:
        raise malformed("the lower bound must be below the upper one", place)
    header.numbers[keyword] = numbers
    header.places[keyword] = place


def _numbers_before(keyword: str) -> int:
    return _BOX_LINES.get(keyword, 1)


def _help_for_unknown_line(header: DataHeader, content: str) -> str | None:
    may_be_a_script = not header.numbers and not content[0].isdigit()
    if may_be_a_script:
        return "a LAMMPS script is checked with: check INPUT --client SCRIPT"
    keyword = content.lstrip("-+.0123456789 ")
    return did_you_mean(keyword, [*_BOX_LINES, *COUNTED, "atom types"])


def _require_one_kind_of_box(header: DataHeader) -> None:
    has_vectors = "avec" in header.numbers or "abc origin" in header.numbers
    has_bounds = any(keyword in header.numbers for keyword in _BOUNDS)
    if has_vectors and has_bounds:
        message = "the box is given both by its bounds and by its vectors"
        raise malformed(message, Place(header.path))
