"""A CP2K input as a tree of sections and keywords."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ipi_units.clients.cp2k.preprocessor import Line, preprocess, require_values, without_comment
from ipi_units.clients.following import NotFollowedError, placeholder, unquoted
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s,:;=]+""")
_NAME = re.compile(r"[A-Za-z0-9][\w+'*.-]*")
# Any other word that stands alone on its line may be a placeholder for whole lines.
_LONE_KEYWORDS = (
    *("UNIX", "SCALED", "LSD", "UKS", "ROKS", "TRACE", "EXTENDED_FFT_LENGTHS"),
    *("PLUS_U", "SURFACE_DIPOLE_CORRECTION", "CHARGE_BETA", "CHARGE_EXTENDED", "GHOST"),
)


@dataclass(frozen=True)
class Keyword:
    """A line of a section. In `&COORD` it is an atom, and its name is the label."""

    name: str
    words: tuple[str, ...]
    line: Line

    @property
    def place(self) -> Place:
        return self.line.place

    def value(self) -> str:
        """Return the one word that follows the name."""
        text = " ".join(self.words)
        require_values(text, self.place)
        if len(self.words) != 1:
            raise NotFollowedError(self.place, f"{self.name} does not have one value")
        return unquoted(text)


@dataclass
class Section:
    """A section. To ask for something that it lacks raises, if a gap in it may hold that thing."""

    name: str
    place: Place
    parameter: str = ""
    keywords: list[Keyword] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    gap: NotFollowedError | None = None

    def require_whole(self) -> None:
        if self.gap:
            raise self.gap

    def keyword(self, *names: str) -> Keyword | None:
        """Return the keyword that has any of these names."""
        found = [keyword for keyword in self.keywords if keyword.name.upper() in names]
        if len(found) > 1:
            raise NotFollowedError(found[1].place, f"{names[0]} is given twice")
        if not found:
            self.require_whole()
            return None
        return found[0]

    def all_sections(self, name: str) -> list[Section]:
        self.require_whole()
        return [section for section in self.sections if section.name == name]

    def section(self, name: str) -> Section:
        """Return a subsection. One that is left out is empty, and has the place of its parent."""
        found = [section for section in self.sections if section.name == name]
        if len(found) > 1:
            raise NotFollowedError(found[1].place, f"&{name} is given twice")
        if not found:
            self.require_whole()
            return Section(name, self.place)
        return found[0]


def read_sections(files: Files, path: str) -> Section:
    """Return the whole input, as a section with no name."""
    root = Section("", Place(path))
    open_sections = [root]
    first_gap = None
    for item in _joined(preprocess(files, path)):
        current = open_sections[-1]
        try:
            if isinstance(item, NotFollowedError):
                raise item
            _take(item, open_sections)
            if not open_sections:  # A spare &END closes the input itself, and CP2K reads no more.
                break
        except NotFollowedError as gap:
            current.gap = current.gap or gap
            first_gap = first_gap or gap
        except IpiUnitsError:
            if first_gap is None:
                raise
            return Section("", root.place, gap=first_gap)
    if len(open_sections) == 1:
        return root
    if first_gap:  # The lines that we lack may open or close a section.
        return Section("", root.place, gap=first_gap)
    if not open_sections:
        return root
    unclosed = open_sections[-1]
    raise IpiUnitsError(f"{quoted('&' + unclosed.name)} has no &END", unclosed.place)


def _joined(items: Iterator[Line | NotFollowedError]) -> Iterator[Line | NotFollowedError]:
    """Join each line that ends in a backslash to the next."""
    begun: list[Line] = []
    for item in items:
        if isinstance(item, NotFollowedError):
            yield item
            continue
        code = without_comment(item.text)
        if code.endswith("\\"):
            begun.append(Line(code.removesuffix("\\"), item.place))
            continue
        parts = [*begun, item]
        yield Line(" ".join(part.text for part in parts), parts[0].place)
        begun = []


def _take(line: Line, open_sections: list[Section]) -> None:
    words = _WORD.findall(without_comment(line.text))
    if not words:
        return
    name, *values = words
    current = open_sections[-1]
    if name.upper() == "&END":
        _close(values, line.place, open_sections)
    elif name.startswith("&"):
        section = Section(name[1:].upper(), line.place, parameter=" ".join(values))
        limits.NESTING.enforce(len(open_sections), line.place)
        current.sections.append(section)
        open_sections.append(section)
        _require_name(name[1:], line.place)
    else:
        _require_name(name, line.place)
        current.keywords.append(Keyword(name, tuple(values), line))
        is_lone = not values and name.upper() not in _LONE_KEYWORDS
        if is_lone or len(open_sections) == 1:
            raise placeholder(line.text, line.place)


def _require_name(name: str, place: Place) -> None:
    require_values(name, place)
    if not _NAME.fullmatch(name):
        raise placeholder(name, place)


def _close(names: list[str], place: Place, open_sections: list[Section]) -> None:
    section = open_sections.pop()
    if not open_sections:
        return
    if names and _NAME.fullmatch(names[0]) and names[0].upper() != section.name:
        message = f"this &END names {quoted(names[0])}, and {quoted(section.name)} is still open"
        raise IpiUnitsError(message, place, related=(section.place,))
