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
Value = TypeVar("Value")


@dataclass(frozen=True)
class Fact(Generic[Value]):
    """One thing that is known of a client, and the place in its files that decides it."""

    value: Value
    place: Place
    advice: str | None = None
    """How to change the fact in this program's own words, such as "add use_stress=True"."""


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


@dataclass(frozen=True)
class Client:
    """A program that connects to i-PI and computes forces."""

    program: str
    """The name that messages use, such as "LAMMPS"."""
    socket: Socket
    atom_count: Fact[int] | None = None
    elements: Fact[tuple[str, ...]] | None = None
    """The chemical symbol of each atom, in the order in which the client takes them."""
    sends_virial: Fact[bool] | None = None
    takes_tilted_cell: Fact[bool] | None = None
    forces_served: Fact[float] | None = None
    """How many times the client computes forces before it ends. It is infinite with no limit."""
