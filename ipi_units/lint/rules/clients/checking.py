"""Reads the client files, finds the socket of each client, and runs the comparisons."""

from collections.abc import Sequence

from ipi_units.clients.description import Unknown
from ipi_units.clients.jobs import JobScript
from ipi_units.findings.report import Report
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.clients.forces import compare_forces_served
from ipi_units.lint.rules.clients.jobs import follow_job
from ipi_units.lint.rules.clients.kinds import KINDS, kind_of_file
from ipi_units.lint.rules.clients.pairing import Pairing
from ipi_units.lint.rules.clients.reading import Caller, Reading, reading_of
from ipi_units.lint.rules.clients.systems import compare_with_system
from ipi_units.lint.rules.clients.unknowns import note_unknowns
from ipi_units.lint.rules.socket_view import (
    InputSocket,
    input_sockets,
    served_systems,
    sockets_prefix,
    workload,
)


def check_clients(
    simulation: Simulation, paths: Sequence[str], copies: int, report: Report
) -> None:
    """Check the client files at `paths`, and compare them with the input.

    `copies` is the number of times that each file is started.
    """
    readings = []
    for path in paths:
        with report.recovering():
            readings.append(_read(path, simulation, report))
    sockets = input_sockets(simulation, prefix=_prefix_in_force(simulation, readings))
    pairing = Pairing(sockets, simulation.context.path, report)
    # A placeholder or a misspelt tag, which has a finding of its own, may stand for the socket.
    if sockets or not simulation.root.is_incomplete:
        for reading in readings:
            pairing.add(reading)

    for socket, callers in pairing.callers_of.items():
        for caller in callers:
            reading = _reading_with(caller, readings)
            if reading.may_write_structure:
                why = "the script may write i-PI's structure first"
                place = caller.client.socket.place
                reading.unknowns.append(Unknown("the atoms and the virial", place, why))
            else:
                reading.unknowns += _check_systems(caller, socket, simulation, report=report)
        _check_together(callers, report)
        work = workload(simulation, socket)
        if work is not None and socket not in pairing.may_have_more_clients:
            clients = [caller.client for caller in callers]
            wording = callers[0].kind.wording
            compare_forces_served(clients, work, copies=copies, wording=wording, report=report)
    for reading in readings:
        for socket in sockets:
            if _has_no_client(socket, pairing, simulation):
                reading.unknowns += _unknown_clients_of(socket, reading)
        note_unknowns(reading.unknowns, report)


def _read(path: str, simulation: Simulation, report: Report) -> Reading:
    files = simulation.context.files
    kind = kind_of_file(files, path, report)
    if kind is None:
        return Reading(may_hide_clients=True)
    found = kind.read(files, path, report)
    if isinstance(found, JobScript):
        reading = follow_job(found, files, input_path=simulation.context.path, report=report)
        reading.may_write_structure = _may_write_structure(found, simulation)
        return reading
    return reading_of(found, kind, report)


def _may_write_structure(job: JobScript, simulation: Simulation) -> bool:
    for start in simulation.starts:
        for step in start.steps:
            if step.file is not None and step.labels and job.may_write(step.file.path):
                return True
    return False


def _reading_with(caller: Caller, readings: Sequence[Reading]) -> Reading:
    """Return the reading that a caller comes from. Two readings may hold equal callers."""
    for reading in readings:
        if any(caller is each for each in reading.callers):
            return reading
    raise AssertionError("every caller comes from a reading")


def _has_no_client(socket: InputSocket, pairing: Pairing, simulation: Simulation) -> bool:
    """Return whether a system needs a socket that has no client, though another socket has one."""
    if socket in pairing.callers_of or socket in pairing.may_have_more_clients:
        return False
    return bool(pairing.callers_of) and bool(served_systems(simulation, socket))


def _unknown_clients_of(socket: InputSocket, reading: Reading) -> list[Unknown]:
    """Note a socket that a job leaves without a client. Another job may well serve it."""
    what = f"the client of the socket at {socket.place}"
    return [Unknown(what, start.place, "the script starts none") for start in reading.ipi_starts]


def _prefix_in_force(simulation: Simulation, readings: Sequence[Reading]) -> str | None:
    """Return the prefix of i-PI's sockets, which its command line may replace, if it is certain."""
    prefix_of_input = sockets_prefix(simulation)
    prefixes: set[str | None] = set()
    for reading in readings:
        for start in reading.ipi_starts:
            if not start.prefix_is_known:
                prefixes.add(None)
                why = "i-PI's command line may change it"
                reading.unknowns.append(Unknown("the path of a unix socket", start.place, why))
            elif start.sockets_prefix is None:
                prefixes.add(prefix_of_input)
            else:
                prefixes.add(start.sockets_prefix)
    if not prefixes:
        return prefix_of_input
    return prefixes.pop() if len(prefixes) == 1 else None


def _check_systems(
    caller: Caller, socket: InputSocket, simulation: Simulation, *, report: Report
) -> list[Unknown]:
    """Compare a client with each system that it serves, and return what cannot be compared."""
    client = caller.client
    if socket.is_for_cavity:
        why = "<ffcavphsocket> sends only a part of the system"
        return [Unknown("the atoms", client.socket.place, why)]
    unknowns = []
    for system in served_systems(simulation, socket):
        unknowns += compare_with_system(client, system, wording=caller.kind.wording, report=report)
        if caller.kind.check_system:
            caller.kind.check_system(client, socket, system, report)
    return unknowns


def _check_together(callers: Sequence[Caller], report: Report) -> None:
    for kind in KINDS:
        clients = [caller.client for caller in callers if caller.kind is kind]
        if clients and kind.check_together:
            kind.check_together(clients, report)
