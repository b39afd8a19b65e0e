"""What a Python script says of ASE as a client of i-PI."""

from __future__ import annotations

import ast
import re
import warnings
from dataclasses import replace
from typing import TypeVar

from ipi_units.clients.ase.library import Library
from ipi_units.clients.ase.state import State
from ipi_units.clients.ase.values import Connection, Constant, Run, Value, reason
from ipi_units.clients.ase.walk import Walk
from ipi_units.clients.description import Boundaries, Client, ClientFile, Fact, Socket, Unknown
from ipi_units.clients.following import NotFollowedError, following, literal_name, script_text
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

DEFAULT_PORT = 31415

Known = TypeVar("Known")

_IMPORT = re.compile(r"(?m)^[ \t]*(from[ \t]+[\w.]+[ \t]+import\b|import[ \t]+\w)")
_SHELL = re.compile(r"\A#![^\n]*\b(ba|z|k|da)?sh\b|(?m:^[ \t]*(cat|python\S*)[ \t][^\n=(]*<<)")
# A script's own calculator may set pbc itself, and these programs may be periodic without it.
_MAY_IGNORE_PBC = re.compile(
    r"(?m)^[ \t]*class[ \t]"
    r"|\b(CP2K|Espresso|Vasp\w*|Abinit|Castep|Siesta|GPAW|SocketIOCalculator)\("
)
# A template, or a script for another release of Python, need not be damaged.
_OTHER_SYNTAX = re.compile(r"\$[{(]?\w|@\w+@|%\w+%|<\w[\w -]*>|\{[{%]|^\s*print\s+[^\s(]")


def is_ase_script(text: str) -> bool:
    """Return whether a text is a script with SocketClient, and not a job script that holds one."""
    text = text.removeprefix("\ufeff")
    return "SocketClient" in text and bool(_IMPORT.search(text)) and not _SHELL.search(text)


def read_ase_script(files: Files, path: str) -> ClientFile:
    """Return one client for each call of `run` or `irun` that certainly happens."""
    try:
        text = script_text(files, path)
        tree = _parse(text, path)
        state = State(path, tree)
        library = Library(files, state)
        Walk(state, library).block(tree.body)
    except NotFollowedError as error:
        return ClientFile(unknowns=(Unknown("the client", error.place, error.why),))
    except RecursionError:
        why = "the script is nested too deeply to follow"
        return ClientFile(unknowns=(Unknown("the client", Place(path), why),))
    unknowns = library.unknowns
    if not library.runs and not unknowns:
        why = "the script does not plainly make a SocketClient and run it"
        unknowns.append(Unknown("the client", Place(path), why))
    may_ignore_pbc = _MAY_IGNORE_PBC.search(text) is not None
    clients = [_client(run, unknowns, may_ignore_pbc=may_ignore_pbc) for run in library.runs]
    return ClientFile(tuple(clients), unknowns=tuple(dict.fromkeys(unknowns)))


def _parse(text: str, path: str) -> ast.Module:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python warns of such things as "\d" in a string.
            return ast.parse(text)
    except SyntaxError as error:
        place = Place(path, error.lineno or 1, max(error.offset or 1, 1))
        if _OTHER_SYNTAX.search(error.text or "") or "f-string" in error.msg:
            why = "this line may be a template's, or be for another release of Python"
            raise NotFollowedError(place, why) from None
        raise IpiUnitsError(f"this is not valid Python: {error.msg}", place) from None
    except (ValueError, RecursionError, MemoryError):
        raise IpiUnitsError("Python cannot parse this script", Place(path)) from None


def _client(run: Run, unknowns: list[Unknown], *, may_ignore_pbc: bool) -> Client:
    return Client(
        "ASE",
        _socket(run.connection, unknowns),
        atom_count=_known(run.atoms.count, unknowns),
        elements=_known(run.atoms.elements, unknowns),
        boundaries=_known(_boundaries(run, may_ignore_pbc=may_ignore_pbc), unknowns),
        sends_virial=_known(_sends_virial(run), unknowns),
    )


def _known(fact: Fact[Known] | Unknown, unknowns: list[Unknown]) -> Fact[Known] | None:
    if isinstance(fact, Unknown):
        unknowns.append(fact)
        return None
    return fact


def _socket(connection: Connection, unknowns: list[Unknown]) -> Socket:
    place = connection.place
    name = connection.arguments.get("unixsocket", Constant(None))
    if not isinstance(name, Constant):
        # It may be None when the script runs, so not even the kind of socket is certain.
        unknowns.append(Unknown("the socket", place, reason(name)))
        return Socket(place)
    if name.value is not None:
        with following("the socket's name", unknowns):
            return Socket(place, "unix", _name(name, place))
        return Socket(place, "unix")
    socket = Socket(place, "inet")
    with following("the socket's address", unknowns):
        host = connection.arguments.get("host", Constant("localhost"))
        socket = replace(socket, address=_name(host, place))
    port = connection.arguments.get("port", Constant(None))
    if port == Constant(None):
        return replace(socket, port=DEFAULT_PORT)
    if isinstance(port, Constant) and isinstance(port.value, int) and 0 < port.value < 65536:
        return replace(socket, port=port.value)
    unknowns.append(Unknown("the socket's port", place, reason(port)))
    return socket


def _name(value: Value, place: Place) -> str:
    if not isinstance(value, Constant) or not isinstance(value.value, str):
        raise NotFollowedError(place, reason(value))
    return literal_name(value.value, place)


def _boundaries(run: Run, *, may_ignore_pbc: bool) -> Fact[Boundaries] | Unknown:
    periodic = run.atoms.periodic
    if isinstance(periodic, Unknown):
        return periodic
    if periodic.value:
        return Fact("periodic", periodic.place, "set atoms.pbc = False for a cluster")
    if may_ignore_pbc:
        return Unknown("the periodicity", periodic.place, "the calculator may decide it itself")
    advice = "set atoms.pbc = True before the client runs; ASE does not read i-PI's # CELL"
    return Fact("cluster", periodic.place, advice)


def _sends_virial(run: Run) -> Fact[bool] | Unknown:
    """Return whether the virial is sent. Without `use_stress`, the client sends zeros."""
    advice = "add use_stress=True to this call"
    if run.connection.is_changed:
        return Unknown("the virial", run.place, "the script may change how the client works")
    if not isinstance(run.use_stress, Constant):
        return Unknown("the virial", run.place, reason(run.use_stress))
    if run.use_stress.value is not None:
        return Fact(bool(run.use_stress.value), run.place, advice)
    if isinstance(run.atoms.periodic, Unknown):
        return Unknown("the virial", run.place, "it is sent only if the atoms are periodic")
    return Fact(run.atoms.periodic.value, run.place, advice)
