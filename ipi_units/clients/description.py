"""What we know of a force client, whichever program it is.

A reader fills in what the client's files say for certain, and leaves the rest as None. None always
means "unknown", and an unknown fact never raises an alarm.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from ipi_units.findings.finding import Place

DEFAULT_SOCKET_PREFIX = "/tmp/ipi_"

SocketMode = Literal["unix", "inet", "shm"]
Boundaries = Literal["periodic", "cluster", "cluster with images"]
"""A "cluster with images" is meant to be isolated, but the program makes i-PI's cell periodic."""
Outcome = Literal["stops", "never connects", "wrong forces"]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Fact(Generic[Value]):
    """One thing that is known of a client, and the place in its files that decides it."""

    value: Value
    place: Place
    advice: str | None = None
    """How to change the fact in this program's own words, such as "add use_stress=True"."""


@dataclass(frozen=True)
class ReleasePrefix:
    """A prefix of unix sockets that only some releases of a program use."""

    prefix: str
    releases: str


@dataclass(frozen=True)
class Fault:
    """A fault of a client's own files, which needs no i-PI input to be seen."""

    outcome: Outcome
    place: Place
    message: str
    advice: str | None = None


@dataclass(frozen=True)
class Unknown:
    """Something that a reader could not follow, so that it is not compared with the input."""

    what: str
    """Such as "the socket's name", or "the atoms"."""
    place: Place
    why: str
    """Such as "$ADDRESS is not set in this script"."""


@dataclass(frozen=True)
class Socket:
    """Where a client looks for i-PI."""

    place: Place
    mode: SocketMode | None = None
    address: str | None = None
    """The host of an inet socket, or the name of a unix socket without its prefix."""
    port: int | None = None
    prefix: str | None = DEFAULT_SOCKET_PREFIX
    """What the client puts before the name of a unix socket, to make its path."""
    other_prefixes: tuple[ReleasePrefix, ...] = ()


@dataclass(frozen=True)
class Client:
    """A program that connects to i-PI and computes forces."""

    program: str
    """The name that messages use, such as "LAMMPS"."""
    socket: Socket
    atom_count: Fact[int] | None = None
    elements: Fact[tuple[str, ...]] | None = None
    """The chemical symbol of each atom, in the order in which the client takes them."""
    molecule: Fact[tuple[str, ...]] | None = None
    """The symbols of one molecule, for a potential that takes any number of such molecules."""
    boundaries: Fact[Boundaries] | None = None
    sends_virial: Fact[bool] | None = None
    takes_tilted_cell: Fact[bool] | None = None
    forces_served: Fact[float] | None = None
    """How many times the client computes forces before it ends. It is infinite with no limit."""
    copies: int | None = 1
    """How many copies of the client the file starts."""


@dataclass(frozen=True)
class ClientFile:
    """All that a reader finds in one file and in the files that it includes."""

    clients: tuple[Client, ...] = ()
    faults: tuple[Fault, ...] = ()
    unknowns: tuple[Unknown, ...] = ()
