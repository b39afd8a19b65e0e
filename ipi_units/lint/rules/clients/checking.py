"""Reads the client files, finds the socket of each client, and runs the comparisons."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ipi_units.clients.description import Client
from ipi_units.findings.report import Report
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.clients.forces import compare_forces_served
from ipi_units.lint.rules.clients.kinds import KINDS, ClientKind, kind_of_file
from ipi_units.lint.rules.clients.sockets import (
    report_mismatch,
    report_no_socket,
    socket_difference,
)
from ipi_units.lint.rules.clients.systems import SYSTEM_COMPARISONS
from ipi_units.lint.rules.socket_view import (
    InputSocket,
    ServedSystem,
    input_sockets,
    served_systems,
    workload,
)


class _Caller(NamedTuple):
    """A client, with the row of the table that read it."""

    client: Client
    kind: ClientKind[Any]


def check_clients(
    simulation: Simulation, paths: Sequence[str], copies: int, report: Report
) -> None:
    """Check the client files at `paths`, and compare them with the input.

    `copies` is the number of processes that are started for each client.
    """
    files = simulation.context.files
    sockets = input_sockets(simulation)
    callers_of: dict[InputSocket, list[_Caller]] = defaultdict(list)
    for path in paths:
        with report.recovering():
            kind = kind_of_file(files, path)
            for client in kind.read(files, path, report):
                if not sockets:
                    input_path = simulation.context.path
                    report_no_socket(client, input_path, wording=kind.wording, report=report)
                    continue
                caller = _Caller(client, kind)
                socket = _find_socket(caller, sockets, report)
                if socket is not None:
                    callers_of[socket].append(caller)

    for socket, callers in callers_of.items():
        for system in served_systems(simulation, socket):
            for caller in callers:
                _check_system(caller, socket, system, report=report)
        _check_together(callers, report)
        work = workload(simulation, socket)
        if work is not None:
            clients = [caller.client for caller in callers]
            wording = callers[0].kind.wording
            compare_forces_served(clients, work, copies=copies, wording=wording, report=report)


def _find_socket(
    caller: _Caller, sockets: Sequence[InputSocket], report: Report
) -> InputSocket | None:
    """Return the socket that a client is meant for, or None if it may be one of several.

    If the input has one socket, that is the one meant, even if the client fails to reach it.
    """
    differences = {}
    reachable = []
    for socket in sockets:
        difference = _why_unreachable(caller, socket)
        if difference is None:
            reachable.append(socket)
        else:
            differences[socket] = difference
    if not reachable:
        report_mismatch(caller.client, differences, wording=caller.kind.wording, report=report)
        return sockets[0] if len(sockets) == 1 else None
    if len(reachable) > 1:
        return None
    if caller.kind.check_socket:
        caller.kind.check_socket(reachable[0], report)
    return reachable[0]


def _why_unreachable(caller: _Caller, socket: InputSocket) -> str | None:
    if caller.kind.why_socket_is_unusable:
        reason = caller.kind.why_socket_is_unusable(socket)
        if reason:
            return reason
    return socket_difference(caller.client, socket, caller.kind.wording)


def _check_system(
    caller: _Caller, socket: InputSocket, system: ServedSystem, *, report: Report
) -> None:
    for compare in SYSTEM_COMPARISONS:
        compare(caller.client, system, wording=caller.kind.wording, report=report)
    if caller.kind.check_system:
        caller.kind.check_system(caller.client, socket, system, report)


def _check_together(callers: Sequence[_Caller], report: Report) -> None:
    for kind in KINDS:
        clients = [caller.client for caller in callers if caller.kind is kind]
        if clients and kind.check_together:
            kind.check_together(clients, report)
