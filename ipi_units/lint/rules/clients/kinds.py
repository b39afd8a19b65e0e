"""The table of the kinds of client that `--client` takes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ipi_units.clients.ase import is_ase_script, read_ase_script
from ipi_units.clients.cp2k import is_cp2k_input, read_cp2k
from ipi_units.clients.description import Client, ClientFile
from ipi_units.clients.dftb import is_dftb_input, read_dftb
from ipi_units.clients.jobs import JobScript, is_job_script, read_job_script
from ipi_units.clients.lammps.recognition import is_lammps_script
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.lammps import script as lammps_script
from ipi_units.lint.rules.lammps import sockets as lammps_sockets
from ipi_units.lint.rules.lammps import systems as lammps_systems
from ipi_units.lint.rules.socket_view import InputSocket, ServedSystem
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines

SomeClient = TypeVar("SomeClient", bound=Client)
Variables = Mapping[str, str | None]
"""What a command line sets for a program's input. A value that is not known is None."""

_CHARACTERS_THAT_SHOW_KIND = 4 * 1024 * 1024


@dataclass(frozen=True, kw_only=True)
class ClientKind(Generic[SomeClient]):
    """One kind of client file: how to recognise it, read it, and word its findings.

    The fields after `wording` are for what only this program has. Most kinds need none.
    """

    name: str
    recognises: Callable[[str], bool]
    """Tells whether a text is of this kind."""
    read: Callable[[Files, str, Report], ClientFile | JobScript]
    """Returns what a file says. It may add faults of the file itself to the report."""
    wording: Wording = field(default_factory=Wording)

    read_with_variables: Callable[[Files, str, Report, Variables], ClientFile] | None = None
    """Reads a file for which a job script sets variables on the command line."""
    takes_addresses_literally: bool = False
    """If true, a bare word such as ADDRESS is compared, though it may be a placeholder."""
    why_socket_is_unusable: Callable[[InputSocket], str | None] | None = None
    """Says why the program cannot use a socket, whatever its own file asks for."""
    check_socket: Callable[[InputSocket, Report], None] | None = None
    """Checks the settings of the one socket that a client reaches."""
    check_system: Callable[[SomeClient, InputSocket, ServedSystem, Report], None] | None = None
    """Checks a client against one system that it serves."""
    check_together: Callable[[Sequence[SomeClient], Report], None] | None = None
    """Checks all the clients of this kind that share a socket."""


JOB: ClientKind[Client] = ClientKind(
    name="a job script",
    recognises=is_job_script,
    read=lambda files, path, report: read_job_script(files, path),
)
ASE: ClientKind[Client] = ClientKind(
    name="a Python script with ASE's SocketClient",
    recognises=is_ase_script,
    read=lambda files, path, report: read_ase_script(files, path),
    # Many calculators make the atoms periodic themselves, and we cannot know them all.
    wording=Wording(cluster_in_full_cell="note"),
)
CP2K: ClientKind[Client] = ClientKind(
    name="a CP2K input",
    recognises=is_cp2k_input,
    read=lambda files, path, report: read_cp2k(files, path),
)
DFTB: ClientKind[Client] = ClientKind(
    name="a DFTB+ input",
    recognises=is_dftb_input,
    read=lambda files, path, report: read_dftb(files, path),
)
LAMMPS = ClientKind(
    name="a LAMMPS script",
    recognises=is_lammps_script,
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
    read_with_variables=lammps_script.read_and_check,
    takes_addresses_literally=True,
    why_socket_is_unusable=lammps_sockets.why_socket_is_unusable,
    check_socket=lammps_sockets.check_batch_size,
    check_system=lammps_systems.check_system,
    check_together=lammps_sockets.check_all_connect,
)

# The first kind that recognises a file reads it. The other kinds may hold commands of LAMMPS.
KINDS: tuple[ClientKind[Any], ...] = (ASE, CP2K, DFTB, JOB, LAMMPS)

KIND_OF_PROGRAM: dict[str, ClientKind[Any]] = {
    "LAMMPS": LAMMPS,
    "CP2K": CP2K,
    "DFTB+": DFTB,
    "Python": ASE,
}
"""The kind of the file that a job script starts each program with."""

# These belong to sound jobs too, so they draw a note and no error.
_KINDS_WITHOUT_READER = {
    "a makefile": r"(?m)^[\w.-]+[ \t]*:.*\n\t",
    "an FHI-aims input": r"(?m)^[ \t]*use_pimd_wrapper[ \t]",
    "a Quantum ESPRESSO input": r"(?m)^[ \t]*ATOMIC_SPECIES\b",
    "another kind of script": r"i-pi-(py_)?driver|SocketClient",
}


def start_of_file(files: Files, path: str) -> str:
    """Return enough of a file to tell its kind."""
    lines = []
    size = 0
    with open_text(files, path) as stream:
        for _, line in Lines(stream):
            lines.append(line.rstrip() + "\n")
            size += len(line) + 1
            if size > _CHARACTERS_THAT_SHOW_KIND:
                break
    return "".join(lines)


def kind_of_file(files: Files, path: str, report: Report) -> ClientKind[Any] | None:
    """Return the kind of client that a file is for. Report a file of no known kind."""
    text = start_of_file(files, path)
    for kind in KINDS:
        if kind.recognises(text):
            return kind
    *names, last_name = [kind.name for kind in KINDS]
    choices = f"--client takes {', '.join(names)} or {last_name}"
    for name, pattern in _KINDS_WITHOUT_READER.items():
        if re.search(pattern, text):
            message = f"this looks like {name}, which is not compared with the input; {choices}"
            report.add(Rule.UNKNOWN_CLIENT, Place(path), message, severity="note")
            return None
    report.add(Rule.UNKNOWN_CLIENT, Place(path), f"this is no known kind of client; {choices}")
    return None
