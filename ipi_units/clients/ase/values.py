"""What a name in a script can stand for."""

from __future__ import annotations

import ast
from dataclasses import dataclass

from ipi_units.clients.description import Fact, Unknown
from ipi_units.findings.finding import Place


@dataclass(frozen=True)
class Opaque:
    """A value that is only known when the script runs."""

    why: str = "it is only known when the script runs"


@dataclass(frozen=True)
class Constant:
    value: object


@dataclass(frozen=True)
class Imported:
    name: str
    """It includes the modules, as in "ase.io.read"."""


@dataclass(frozen=True)
class Function:
    definition: ast.FunctionDef
    defaults: dict[str, Value]
    size: int
    """This is the number of nodes in its definition."""


@dataclass(eq=False)
class Atoms:
    """ASE's Atoms. Several names may stand for one such object, so it changes in place."""

    count: Fact[int] | Unknown
    elements: Fact[tuple[str, ...]] | Unknown
    periodic: Fact[bool] | Unknown
    is_handed_on: bool = False
    """Code that we do not follow may hold these atoms, and change them at any time."""

    @classmethod
    def unknown(cls, place: Place, why: str) -> Atoms:
        atoms = Unknown("the atoms", place, why)
        return cls(atoms, atoms, Unknown("the periodicity", place, why))

    def forget_atoms(self, place: Place, why: str) -> None:
        self.count = self.elements = Unknown("the atoms", place, why)

    def forget_periodicity(self, place: Place, why: str) -> None:
        self.periodic = Unknown("the periodicity", place, why)


@dataclass(eq=False)
class Connection:
    """A SocketClient, with the arguments that it was made with."""

    place: Place
    arguments: dict[str, Value]
    is_changed: bool = False


@dataclass(frozen=True)
class Member:
    """An attribute or a method of an object that we follow."""

    owner: Atoms | Connection
    name: str


Value = Opaque | Constant | Imported | Function | Atoms | Connection | Member


@dataclass(frozen=True)
class Arguments:
    """The arguments of a call."""

    positional: list[Value]
    keywords: dict[str, Value]
    are_plain: bool
    """It is true if no argument is unpacked with * or **."""

    def by_name(self, *parameters: str) -> dict[str, Value]:
        return dict(zip(parameters, self.positional, strict=False)) | self.keywords


@dataclass(frozen=True)
class Run:
    """A call of `run` or `irun`, with the atoms as they are at that moment."""

    place: Place
    connection: Connection
    atoms: Atoms
    use_stress: Value


def reason(value: Value) -> str:
    """Return why a value that should be a constant cannot be used."""
    if isinstance(value, Opaque):
        return value.why
    return "it is not a plain constant"
