"""Compares the socket that a client connects to with those on which i-PI listens."""

from collections.abc import Sequence

from ipi_units.clients.description import Client
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.socket_view import InputSocket

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERY_INTERFACE = ("", "0.0.0.0")


def socket_difference(client: Client, socket: InputSocket, wording: Wording) -> str | None:
    """Say why a client cannot reach a socket. Return None if we know of no reason."""
    mode = client.socket.mode
    if mode and socket.mode and mode != socket.mode:
        return f"{client.program} connects over {mode}, but i-PI listens on {socket.mode}"
    if socket.mode in ("unix", "shm"):
        return _path_difference(client, socket, wording)
    if socket.mode == "inet":
        return _port_difference(client, socket) or _host_difference(client, socket)
    return None


def report_no_socket(client: Client, input_path: str, *, wording: Wording, report: Report) -> None:
    """Report a client of an input that opens no socket at all."""
    message = f"{input_path} has no <ffsocket> for this client to meet"
    report.add(wording.socket_rule, client.socket.place, message)


def report_mismatch(
    client: Client, differences: dict[InputSocket, str], *, wording: Wording, report: Report
) -> None:
    """Report a client that reaches none of the sockets. `differences` has the reason for each."""
    sockets = list(differences)
    socket = _most_likely_meant(client, sockets)
    message = f"{differences[socket]}, at {socket.place}"
    if len(sockets) > 1:
        message += f" (nor does any other of the {len(sockets)} sockets match)"
    report.add(
        wording.socket_rule,
        client.socket.place,
        message,
        help=f"{client.program} cannot connect, and i-PI waits until its time is up",
        related=(socket.place,),
    )


def note_releases(client: Client, socket: InputSocket, report: Report) -> None:
    """Note which releases of a program reach a unix socket, if they differ in their prefix."""
    if socket.mode != "unix" or client.socket.mode != "unix" or socket.prefix is None:
        return
    for other in client.socket.other_prefixes:
        releases = f"{client.program} {other.releases}"
        if socket.prefix == other.prefix:
            message = (
                f"only {releases} put {other.prefix} before the address, as i-PI does here; "
                f"other releases put {client.socket.prefix}, and cannot connect"
            )
            advice = f"with another release, give i-PI sockets_prefix='{client.socket.prefix}'"
        else:
            message = (
                f"{releases} put {other.prefix} before the address, and i-PI puts "
                f"{socket.prefix}, so these releases cannot connect"
            )
            advice = f"with one of them, write <simulation sockets_prefix='{other.prefix}'>"
        report.add(
            Rule.DEPENDS_ON_CLIENT_RELEASE,
            client.socket.place,
            message,
            help=f"{advice}, or use an inet socket",
            related=(socket.place,),
        )


def _most_likely_meant(client: Client, sockets: Sequence[InputSocket]) -> InputSocket:
    for socket in sockets:
        if socket.address == client.socket.address:
            return socket
    return sockets[0]


def _path_difference(client: Client, socket: InputSocket, wording: Wording) -> str | None:
    prefix = client.socket.prefix
    address = client.socket.address
    if prefix is None or address is None or socket.prefix is None or socket.address is None:
        return None
    client_path = prefix + address
    ipi_path = socket.prefix + socket.address
    if client_path == ipi_path:
        return None
    if any(other.prefix + address == ipi_path for other in client.socket.other_prefixes):
        return None
    difference = f"{client.program} connects to {client_path}, but i-PI listens on {ipi_path}"
    prefixes = [prefix, *(other.prefix for other in client.socket.other_prefixes)]
    if socket.prefix not in prefixes:
        difference += f" ({wording.other_prefix})"
    return difference


def _port_difference(client: Client, socket: InputSocket) -> str | None:
    port = client.socket.port
    if port is None or socket.port is None or port == socket.port:
        return None
    return f"{client.program} connects to port {port}, but i-PI listens on port {socket.port}"


def _host_difference(client: Client, socket: InputSocket) -> str | None:
    host = client.socket.address
    ipi_host = socket.address
    if not host or host in _EVERY_INTERFACE or ipi_host is None or ipi_host in _EVERY_INTERFACE:
        return None
    # Any two other names may be one machine, but no other name reaches the loopback.
    if (host in _LOOPBACK) == (ipi_host in _LOOPBACK):
        return None
    return f"{client.program} connects to the host {host}, but i-PI listens only on {ipi_host}"
