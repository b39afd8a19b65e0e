"""Which of an input's sockets a LAMMPS client meets."""

from ipi_units.clients.lammps.script import Command
from ipi_units.clients.lammps.setup import whole_number
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation

LAMMPS_PREFIX = "/tmp/ipi_"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERY_INTERFACE = ("", "0.0.0.0")


def find_socket(simulation: Simulation, fix: Command, report: Report) -> Element | None:
    """With one socket in the input, that is the one meant, even if the two sides fail to meet."""
    sockets = simulation.elements("ffsocket", "ffcavphsocket")
    if not sockets:
        report.add(
            Rule.SOCKET_MISMATCH, fix.place, f"{simulation.context.path} has no <ffsocket> for this client to meet"
        )
        return None
    prefix = simulation.root.attributes.get("sockets_prefix", LAMMPS_PREFIX)
    faults = {socket: _difference(socket, prefix, fix) for socket in sockets}
    met = [socket for socket, fault in faults.items() if fault is None]
    if not met:
        socket = next((each for each in sockets if each.get("address") == fix.word(3)), sockets[0])
        others = f" (nor does any other of the {len(sockets)} sockets match)" * (len(sockets) > 1)
        report.add(
            Rule.SOCKET_MISMATCH,
            fix.place,
            f"{faults[socket]}, at {socket.node.place}{others}",
            help="LAMMPS cannot connect, and i-PI waits until its time is up",
            related=(socket.node.place,),
        )
    elif len(met) == 1 and (met[0].get("batch_size") or 1) > 1:
        report.add(
            Rule.SOCKET_MISMATCH,
            (met[0].find("batch_size") or met[0]).node.place,
            "LAMMPS crashes on a batch_size above 1",
        )
    candidates = met or sockets
    return candidates[0] if len(candidates) == 1 else None


def _difference(socket: Element, prefix: str, fix: Command) -> str | None:
    address, port, keywords = fix.word(3), whole_number(fix.word(4)), fix.words[5:]
    mode = "unix" if "unix" in keywords else None if None in fix.words[3:] and len(fix.words) != 5 else "inet"
    mode = None if len(fix.words) < 5 or (mode == "inet" and port is None) else mode
    theirs = socket.get("address")
    if socket.mode == "shm":
        return "LAMMPS crashes on a socket of mode 'shm', which is what i-PI opens"
    if mode and socket.mode and mode != socket.mode:
        return f"LAMMPS connects over {mode}, but i-PI listens on {socket.mode}"
    if socket.mode == "unix" and address is not None and LAMMPS_PREFIX + address != prefix + theirs:
        cause = " (its sockets_prefix, which LAMMPS cannot follow)" * (prefix != LAMMPS_PREFIX)
        return f"LAMMPS connects to {LAMMPS_PREFIX}{address}, but i-PI listens on {prefix}{theirs}{cause}"
    if socket.mode == "inet" and port is not None and socket.get("port") not in (None, port):
        return f"LAMMPS connects to port {port}, but i-PI listens on port {socket.get('port')}"
    # Two other names may be one host, but the loopback is reached by no other name.
    if (
        socket.mode == "inet"
        and address
        and theirs not in _EVERY_INTERFACE
        and (address in _LOOPBACK) != (theirs in _LOOPBACK)
    ):
        return f"LAMMPS connects to the host {address}, but i-PI listens only on {theirs}"
    return None
