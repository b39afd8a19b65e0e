"""The table of the kinds of client that `--client` takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ipi_units.clients.description import Client
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.lammps import script as lammps_script
from ipi_units.lint.rules.lammps import sockets as lammps_sockets
from ipi_units.lint.rules.lammps import systems as lammps_systems
from ipi_units.lint.rules.socket_view import InputSocket, ServedSystem
from ipi_units.text.files import Files

SomeClient = TypeVar("SomeClient", bound=Client)


@dataclass(frozen=True, kw_only=True)
class ClientKind(Generic[SomeClient]):
    """One kind of client file: how to recognise it, read it, and word its findings.

    The last four fields are for faults that only this program can have. Most kinds need none.
    """

    name: str
    recognises: Callable[[Files, str], bool]
    """Tells whether the file at a path is of this kind."""
    read: Callable[[Files, str, Report], Sequence[SomeClient]]
    """Returns the clients that a file starts, and reports the faults of the file itself."""
    wording: Wording

    why_socket_is_unusable: Callable[[InputSocket], str | None] | None = None
    """Says why the program cannot use a socket, whatever its own file asks for."""
    check_socket: Callable[[InputSocket, Report], None] | None = None
    """Checks the settings of the one socket that a client reaches."""
    check_system: Callable[[SomeClient, InputSocket, ServedSystem, Report], None] | None = None
    """Checks a client against one system that it serves."""
    check_together: Callable[[Sequence[SomeClient], Report], None] | None = None
    """Checks all the clients of this kind that share a socket."""


def _any_file(files: Files, path: str) -> bool:
    """Accept every file. No line is sure to be in a LAMMPS script, as it may include them all."""
    return True


LAMMPS = ClientKind(
    name="a LAMMPS script",
    recognises=_any_file,
    read=lammps_script.read_and_check,
    wording=Wording(
        socket_rule=Rule.SOCKET_MISMATCH,
        other_prefix="its sockets_prefix, which LAMMPS cannot follow",
        atom_count_rule=Rule.CLIENT_ATOM_COUNT,
        client_has_fewer_atoms="the extra ones get no force",
        client_has_more_atoms="LAMMPS aborts",
        element_order_rule=Rule.SPECIES_ORDER,
        client_element="by its mass {element}",
        tilted_cell_rule=Rule.ORTHOGONAL_BOX,
        cannot_tilt="this box is not triclinic: the forces come out wrong",
        too_few_forces_rule=Rule.RUN_TOO_SHORT,
        forces_needed="one client needs run {forces}",
    ),
    why_socket_is_unusable=lammps_sockets.why_socket_is_unusable,
    check_socket=lammps_sockets.check_batch_size,
    check_system=lammps_systems.check_system,
    check_together=lammps_sockets.check_all_connect,
)

# The first kind that recognises a file reads it, so LAMMPS stays last.
KINDS: tuple[ClientKind[Any], ...] = (LAMMPS,)


def kind_of_file(files: Files, path: str) -> ClientKind[Any]:
    """Return the kind of client that a file is for."""
    for kind in KINDS:
        if kind.recognises(files, path):
            return kind
    names = ", ".join(kind.name for kind in KINDS)
    raise IpiUnitsError("this is no known kind of client", Place(path), help=f"give {names}")
