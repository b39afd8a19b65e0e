"""What a job script starts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ipi_units.clients.description import Client, Fault, Unknown
from ipi_units.clients.jobs.rewriting import FilesOfJob, is_rewritten
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

Program = Literal["LAMMPS", "CP2K", "DFTB+", "Python"]


@dataclass(frozen=True)
class IpiStart:
    """One start of i-PI."""

    number: int
    """It counts the starts from 1, and so tells apart those of one line in a loop."""
    place: Place
    input: str | None
    """The input's path. It is None if the file is unknown, absent, or made by the script."""
    folder: str | None
    sockets_prefix: str | None = None
    """The prefix that -S puts in place of the input's."""
    prefix_is_known: bool = True


@dataclass(frozen=True)
class DriverStart:
    """One start of a driver of i-PI's own, which its command line describes in full."""

    client: Client
    servers: tuple[IpiStart, ...]
    """The starts of i-PI that may still run at this point. The latest is the last."""


@dataclass(frozen=True)
class Lead:
    """A file that a program is started with. It need not be a client: Python has other uses."""

    program: Program
    path: str
    place: Place
    folder: str
    servers: tuple[IpiStart, ...]
    """The starts of i-PI that may still run at this point. The latest is the last."""
    copies: int | None = 1
    variables: tuple[tuple[str, str | None], ...] = ()
    """LAMMPS's -var and CP2K's -E, which win over the file's defaults. None is unknown."""
    rewritten: tuple[str, ...] = ()
    """Patterns of the files that the script has written by then."""

    def files(self, files: Files) -> Files:
        """Return the files as this program sees them in its folder, less the rewritten ones."""
        return FilesOfJob(files, self.folder, self.rewritten)


@dataclass(frozen=True)
class JobScript:
    """All that a job script starts and writes."""

    path: str
    ipi_starts: tuple[IpiStart, ...] = ()
    drivers: tuple[DriverStart, ...] = ()
    leads: tuple[Lead, ...] = ()
    faults: tuple[Fault, ...] = ()
    unknowns: tuple[Unknown, ...] = ()
    rewritten: tuple[str, ...] = ()
    """Patterns of the files that the script writes before it starts its last program."""

    def may_write(self, path: str) -> bool:
        """Return whether the script may change a file before a program reads it."""
        return is_rewritten(path, self.rewritten)

    @property
    def writes_an_input(self) -> bool:
        """Whether the script makes an XML file, as it does when it fills in a template."""
        return any(pattern.endswith(".xml") for pattern in self.rewritten)
