"""Finds the socket of the input that each client is meant for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ipi_units.clients.description import Unknown
from ipi_units.clients.following import NotFollowedError, literal_name
from ipi_units.findings.report import Report
from ipi_units.lint.rules.clients.reading import Caller, Reading
from ipi_units.lint.rules.clients.sockets import (
    note_releases,
    report_mismatch,
    report_no_socket,
    socket_difference,
)
from ipi_units.lint.rules.socket_view import InputSocket


class Pairing:
    """Sorts clients by their sockets, and reports those that reach none."""

    def __init__(self, sockets: Sequence[InputSocket], input_path: str, report: Report) -> None:
        self.callers_of: dict[InputSocket, list[Caller]] = defaultdict(list)
        self.may_have_more_clients: set[InputSocket] = set()
        """The sockets that may be served by a client that is not in `callers_of`."""
        self._sockets = sockets
        self._input_path = input_path
        self._report = report

    def add(self, reading: Reading) -> None:
        """Pair the clients of one file. What stays in doubt is added to its unknowns."""
        if reading.may_hide_clients:
            self.may_have_more_clients.update(self._sockets)
        reaches_input = any(self._reachable(caller) for caller in reading.callers)
        may_serve_input = reaches_input or reading.may_hide_clients or not self._sockets
        for caller in reading.callers:
            reachable = self._reachable(caller)
            if reachable:
                self._add_to_one_of(reachable, caller, reading)
            elif caller.is_for_this_input or not may_serve_input:
                self._add_lost_caller(caller)
            else:
                why = "it reaches no socket of this input, and may be meant for another"
                reading.unknowns.append(_unknown_client(caller, why))

    def _reachable(self, caller: Caller) -> list[InputSocket]:
        return [socket for socket in self._sockets if _why_unreachable(caller, socket) is None]

    def _add_to_one_of(
        self, reachable: Sequence[InputSocket], caller: Caller, reading: Reading
    ) -> None:
        socket = reachable[0]
        why_unsure = None
        if len(reachable) > 1:
            why_unsure = "it may be meant for any of several sockets"
        elif not caller.is_for_this_input and not _is_named_by(caller, socket):
            why_unsure = "it may be meant for another input"
        if why_unsure:
            reading.unknowns.append(_unknown_client(caller, why_unsure))
            self.may_have_more_clients.update(reachable)
            return

        self.callers_of[socket].append(caller)
        note_releases(caller.client, socket, self._report)
        if caller.kind.check_socket:
            caller.kind.check_socket(socket, self._report)
        is_hidden = _as_compared(socket, caller).address is None
        if is_hidden and socket.address is not None:
            why = "the input's may be a placeholder"
            reading.unknowns.append(Unknown("the address", caller.client.socket.place, why))

    def _add_lost_caller(self, caller: Caller) -> None:
        """Report a client that reaches no socket. If there is only one, that is the one meant."""
        wording = caller.kind.wording
        if not self._sockets:
            report_no_socket(caller.client, self._input_path, wording=wording, report=self._report)
            return
        differences = {socket: _why_unreachable(caller, socket) or "" for socket in self._sockets}
        report_mismatch(caller.client, differences, wording=wording, report=self._report)
        if len(self._sockets) == 1 and caller.is_for_this_input:
            self.callers_of[self._sockets[0]].append(caller)


def _unknown_client(caller: Caller, why: str) -> Unknown:
    return Unknown(caller.client.program, caller.client.socket.place, why)


def _is_named_by(caller: Caller, socket: InputSocket) -> bool:
    """Return whether both sides give the name or the port, of a socket that a client may reach."""
    if socket.mode == "inet":
        return caller.client.socket.port is not None and socket.port is not None
    address = _as_compared(socket, caller).address
    return caller.client.socket.address is not None and address is not None


def _why_unreachable(caller: Caller, socket: InputSocket) -> str | None:
    if caller.kind.why_socket_is_unusable:
        reason = caller.kind.why_socket_is_unusable(socket)
        if reason:
            return reason
    return socket_difference(caller.client, _as_compared(socket, caller), caller.kind.wording)


def _as_compared(socket: InputSocket, caller: Caller) -> InputSocket:
    """Return a socket without its address, if that is a word which a script may replace."""
    if caller.kind.takes_addresses_literally or not socket.address:
        return socket
    try:
        literal_name(socket.address, socket.place)
    except NotFollowedError:
        return replace(socket, address=None)
    return socket
