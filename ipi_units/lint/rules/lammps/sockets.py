"""What keeps LAMMPS from using a socket, even if the two sides agree on its address."""

from collections.abc import Sequence

from ipi_units.clients.lammps.client import LammpsClient
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.socket_view import InputSocket


def why_socket_is_unusable(socket: InputSocket) -> str | None:
    """Say why no LAMMPS script can use this socket. Return None if one can."""
    if socket.mode == "shm":
        return "LAMMPS crashes on a socket of mode 'shm', which is what i-PI opens"
    return None


def check_batch_size(socket: InputSocket, report: Report) -> None:
    """Report a socket that sends several structures at once."""
    if socket.batch_size is not None and socket.batch_size > 1:
        message = "LAMMPS crashes on a batch_size above 1"
        report.add(Rule.SOCKET_MISMATCH, socket.batch_size_place, message)


def check_all_connect(clients: Sequence[LammpsClient], report: Report) -> None:
    """Report the first client of a socket that never connects, as it has no `run`."""
    if any(client.script.is_uncertain("run") for client in clients):
        return
    for client in clients:
        if not client.setup.runs:
            message = "no run follows fix ipi, so LAMMPS never connects"
            report.add(Rule.RUN_TOO_SHORT, client.socket.place, message, severity="error")
            return
