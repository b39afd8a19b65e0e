"""Compares the number of forces that clients serve with the number that i-PI needs."""

from collections.abc import Sequence

from ipi_units.clients.description import Client
from ipi_units.findings.report import Report
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.socket_view import Workload


def compare_forces_served(
    clients: Sequence[Client], work: Workload, *, copies: int, wording: Wording, report: Report
) -> None:
    """Report the first client of a socket, if all its clients together end before i-PI does.

    `copies` is the number of times that each client's file is started.
    """
    limits = []
    process_count = 0
    forces_served = 0.0
    for client in clients:
        if client.forces_served is None or client.copies is None:
            return
        limits.append(client.forces_served)
        process_count += copies * client.copies
        forces_served += copies * client.copies * client.forces_served.value
    if process_count == 0 or forces_served >= work.forces:
        return
    steps = counted(work.steps, "step")
    processes = counted(process_count, "client")
    message = (
        f"i-PI needs at least {work.forces} force evaluations for {steps}, and {processes} "
        f"will give {int(forces_served)}; then {clients[0].program} ends and i-PI waits"
    )
    advice = [wording.forces_needed.format(forces=work.forces)]
    if limits[0].advice:
        advice.append(limits[0].advice)
    advice.append("if several share the work, say how many with --clients")
    report.add(
        wording.too_few_forces_rule,
        limits[0].place,
        message,
        help="; ".join(advice),
        # A time limit may well end the run before the clients do.
        severity="note" if work.has_time_limit else None,
    )
