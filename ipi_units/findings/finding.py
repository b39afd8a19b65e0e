"""A place in a file, a finding about it, and the changes that would fix it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ipi_units.findings.rules import Severity

Verdict = Literal["refuses", "misreads"]
"""What i-PI does with a faulty input: it stops, or it runs with something that was not meant."""


class Place(NamedTuple):
    """A position in a file, and the length of the text that starts there.

    Attributes
    ----------
    path : str
        The file.
    line : int
        The line, counted from 1.
    column : int
        The column in characters, counted from 1.
    length : int
        The length of the text in characters. It is 0 if no particular text is meant.

    Examples
    --------
    >>> print(ipi_units.Place("input.xml", line=12, column=5))
    input.xml:12:5
    """

    path: str
    line: int = 1
    column: int = 1
    length: int = 0

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


class Edit(NamedTuple):
    """A change that replaces the text between two (line, column) points. The end is excluded."""

    path: str
    start: tuple[int, int]
    end: tuple[int, int]
    text: str

    @classmethod
    def at(cls, place: Place, text: str) -> "Edit":
        """Return the edit that replaces the text at `place`."""
        start = (place.line, place.column)
        end = (place.line, place.column + place.length)
        return cls(place.path, start, end, text=text)

    @classmethod
    def removing_lines(cls, path: str, first: int, count: int) -> "Edit":
        """Return the edit that removes `count` whole lines, starting with line `first`."""
        return cls(path, start=(first, 1), end=(first + count, 1), text="")


class NewFile(NamedTuple):
    """A change that creates a file."""

    path: str
    content: bytes


class Recode(NamedTuple):
    """A change that saves a file as UTF-8 with no byte-order mark."""

    path: str


Change = Edit | NewFile | Recode


class Fix(NamedTuple):
    """Changes that are made together or not at all."""

    changes: Callable[[], Sequence[Change]]
    """A function, so that the changes are worked out only when they are wanted."""
    safe: bool = True
    """False if the fix rests on a guess about what the user meant."""

    @classmethod
    def of(cls, changes: Sequence[Change] | None, *, safe: bool = True) -> "Fix | None":
        """Return a fix that makes these changes, or None if there are none."""
        if not changes:
            return None
        return cls(lambda: changes, safe=safe)


@dataclass(frozen=True)
class Finding:
    """One fault in an input, or one remark about it.

    Attributes
    ----------
    code : str
        The code of the rule, such as "U101".
    name : str
        The name of the rule, such as "unit-mismatch".
    severity : {"error", "warning", "note"}
        How serious the finding is.
    ipi : {"refuses", "misreads"} or None
        What i-PI does with the input: it stops, or it runs with something other than what is
        written. None makes no claim about i-PI.
    path : str
        The file that the finding is about.
    line, column : int
        Where the text starts. Both count from 1, and the column counts characters.
    length : int
        The length of the text in characters. It is 0 if no particular text is meant.
    message : str
        What was found. It may have several lines.
    help : str or None
        How to correct it, if that is known.
    fix : {"safe", "unsafe"} or None
        Which kind of automatic fix there is, if any. An unsafe fix rests on a guess about what was
        meant.
    related : tuple of Place
        Other places that have a part in the finding.
    place : Place
        The path, line, column and length together.
    """

    code: str
    name: str
    severity: Severity
    ipi: Verdict | None
    path: str
    line: int
    column: int
    length: int
    message: str
    help: str | None = None
    fix: Literal["safe", "unsafe"] | None = None
    related: tuple[Place, ...] = ()

    @property
    def place(self) -> Place:
        """The path, line, column and length together."""
        return Place(self.path, self.line, self.column, length=self.length)

    def __str__(self) -> str:
        return f"{self.place}: {self.severity} {self.code} {self.name}: {self.message}"
