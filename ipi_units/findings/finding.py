"""A place in a file, a finding about it, and the changes that would fix it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ipi_units.findings.rules import Severity

Verdict = Literal["refuses", "misreads"]


class Place(NamedTuple):
    """Lines and columns count from 1, in characters."""

    path: str
    line: int = 1
    column: int = 1
    length: int = 0

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"


class Edit(NamedTuple):
    """Replace the text between two (line, column) points; the end is excluded."""

    path: str
    start: tuple[int, int]
    end: tuple[int, int]
    text: str

    @classmethod
    def at(cls, place: Place, text: str) -> "Edit":
        return cls(
            place.path, (place.line, place.column), (place.line, place.column + place.length), text
        )

    @classmethod
    def removing_lines(cls, path: str, first: int, count: int) -> "Edit":
        return cls(path, (first, 1), (first + count, 1), "")


class NewFile(NamedTuple):
    path: str
    content: bytes


class Recode(NamedTuple):
    """Save the file as UTF-8 with no byte-order mark."""

    path: str


Change = Edit | NewFile | Recode


class Fix(NamedTuple):
    """Changes that are made together or not at all, worked out only when they are wanted."""

    changes: Callable[[], Sequence[Change]]
    safe: bool = True

    @classmethod
    def of(cls, changes: Sequence[Change] | None, safe: bool = True) -> "Fix | None":
        return cls(lambda: changes, safe) if changes else None


@dataclass(frozen=True)
class Finding:
    """One fault or remark. `ipi` says what i-PI does with the input; `fix` whether it can be fixed."""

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
        return Place(self.path, self.line, self.column, self.length)

    def __str__(self) -> str:
        return f"{self.place}: {self.severity} {self.code} {self.name}: {self.message}"
