"""What one file that is passed to `--client` turns out to hold, and the findings about it alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ipi_units.clients.description import Client, ClientFile, Fault, Unknown
from ipi_units.clients.jobs import IpiStart
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.clients.kinds import ClientKind

_RULE_OF_OUTCOME = {
    "stops": Rule.CLIENT_STOPS,
    "never connects": Rule.CLIENT_CANNOT_CONNECT,
    "wrong forces": Rule.CLIENT_FORCES_WRONG,
}


class Caller(NamedTuple):
    """A client, with the row of the table that read it."""

    client: Client
    kind: ClientKind[Any]
    is_for_this_input: bool
    """False if the client may be meant for another input."""


@dataclass
class Reading:
    """The clients that one file leads to, and what could not be followed on the way."""

    callers: list[Caller] = field(default_factory=list)
    unknowns: list[Unknown] = field(default_factory=list)
    ipi_starts: list[IpiStart] = field(default_factory=list)
    """The commands that start i-PI on this input, or may do so."""
    may_hide_clients: bool = False
    may_write_structure: bool = False
    """Whether the file is a job script that may change a structure that i-PI starts from."""


def reading_of(found: ClientFile, kind: ClientKind[Any], report: Report) -> Reading:
    """Report the faults of a program's own file, and return its clients."""
    report_faults(found.faults, report)
    is_alone = len(found.clients) == 1
    callers = [Caller(client, kind, is_for_this_input=is_alone) for client in found.clients]
    may_hide_clients = not found.clients and bool(found.unknowns)
    return Reading(callers, list(found.unknowns), may_hide_clients=may_hide_clients)


def report_faults(faults: Iterable[Fault], report: Report) -> None:
    """Report the faults that a client has whatever the input says."""
    for fault in faults:
        report.add(_RULE_OF_OUTCOME[fault.outcome], fault.place, fault.message, help=fault.advice)
