"""Follows a job script to its clients, and tells which of them are meant for the input."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from ipi_units.clients.description import Client, ClientFile, Unknown
from ipi_units.clients.jobs import IpiStart, JobScript, Lead
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.clients.kinds import ASE, JOB, KIND_OF_PROGRAM, start_of_file
from ipi_units.lint.rules.clients.reading import Caller, Reading, report_faults
from ipi_units.text.files import Files

Answer = Literal["yes", "maybe", "no"]


class _LeadFile(NamedTuple):
    """What a lead's file says. Its findings count only if the file is meant for the input."""

    lead: Lead
    found: ClientFile
    report: Report
    is_damaged: bool


def follow_job(job: JobScript, files: Files, *, input_path: str, report: Report) -> Reading:
    """Return the clients that a job script starts for an input, and report their own faults."""
    report_faults(job.faults, report)
    lead_files = [_read_lead(lead, files) for lead in job.leads]
    servers = _Servers(job, lead_files, input_path)
    reading = Reading(
        unknowns=list(job.unknowns),
        ipi_starts=[start for start in job.ipi_starts if servers.may_be_of_input(start)],
        may_hide_clients=_may_hide_clients(job),
    )
    if job.ipi_starts and not any(servers.is_of_input(start) for start in job.ipi_starts):
        reading.unknowns.append(_unknown_of_other_input(job.ipi_starts))
        return reading
    why_changed = _why_input_may_differ(job, input_path)
    if why_changed:
        reading.unknowns.append(Unknown("the clients", Place(job.path), why_changed))
        reading.may_hide_clients = True
        return reading

    for driver in job.drivers:
        answer = servers.is_for_input(driver.servers)
        if answer != "no":
            reading.callers.append(Caller(driver.client, JOB, is_for_this_input=answer == "yes"))
    files_without_client = []
    for lead_file in lead_files:
        answer = servers.is_for_input(lead_file.lead.servers)
        if answer == "no":
            continue
        if lead_file.found.clients:
            _add_clients(lead_file, reading, is_for_this_input=answer == "yes", report=report)
        elif lead_file.lead.servers or not job.ipi_starts:
            files_without_client.append(lead_file)
    _explain_missing_clients(files_without_client, reading, report)
    if not reading.callers and not reading.unknowns and not files_without_client:
        why = "the script starts none while i-PI runs this input"
        place = job.ipi_starts[0].place if job.ipi_starts else Place(input_path)
        reading.unknowns.append(Unknown("the client", place, why))
    return reading


class _Servers:
    """Tells which start of i-PI a client belongs to: one of those that come just before it."""

    def __init__(self, job: JobScript, lead_files: Sequence[_LeadFile], input_path: str) -> None:
        self._starts_ipi = bool(job.ipi_starts)
        self._input_path = os.path.realpath(input_path)
        servers_of_clients = [driver.servers for driver in job.drivers]
        for lead_file in lead_files:
            servers_of_clients += [lead_file.lead.servers] * len(lead_file.found.clients)
        self._client_count = len(servers_of_clients)
        self._starts_before_a_client = {
            servers[-1].number for servers in servers_of_clients if servers
        }

    def is_of_input(self, start: IpiStart) -> bool:
        """Return whether i-PI is certainly started on the input that is checked."""
        return start.input is not None and os.path.realpath(start.input) == self._input_path

    def may_be_of_input(self, start: IpiStart) -> bool:
        """Return whether i-PI is started on the input, or on a file that we do not know."""
        return start.input is None or self.is_of_input(start)

    def is_for_input(self, running: Sequence[IpiStart]) -> Answer:
        """Say whether a client is meant for the input, if it starts while these may be running."""
        if not self._starts_ipi and self._client_count == 1:
            return "yes"
        if not running:
            return "maybe"
        candidates = [running[-1]]
        for start in reversed(running[:-1]):
            if start.number in self._starts_before_a_client:
                break  # That run has clients of its own, and the next may well reuse its socket.
            candidates.append(start)
        matches = [self.is_of_input(start) for start in candidates]
        if all(matches):
            return "yes"
        return "maybe" if any(matches) else "no"


def _why_input_may_differ(job: JobScript, input_path: str) -> str | None:
    """Say why the clients may meet another input than the one that is checked, if they may."""
    if job.may_write(input_path):
        return f"the script may write {quoted(os.path.basename(input_path))} first"
    if job.writes_an_input and not job.ipi_starts:
        return "the script may write another input for them"
    return None


def _may_hide_clients(job: JobScript) -> bool:
    """Return whether a command that could not be followed may start a further client."""
    known_places = {start.place for start in job.ipi_starts}
    known_places.update(driver.client.socket.place for driver in job.drivers)
    return any(unknown.place not in known_places for unknown in job.unknowns)


def _unknown_of_other_input(starts: Sequence[IpiStart]) -> Unknown:
    """Say why no client is compared, for a script that does not plainly start this input."""
    for start in starts:
        if start.input is None:
            return Unknown("the clients", start.place, "the script may start another input")
    name = quoted(os.path.basename(starts[0].input or ""))
    why = f"the script starts another input, {name}"
    return Unknown("the clients", starts[0].place, why)


def _read_lead(lead: Lead, files: Files) -> _LeadFile:
    own_report = Report()
    try:
        found = _read_file_of_lead(lead, lead.files(files), own_report)
    except IpiUnitsError as error:
        own_report.fail(error)
        return _LeadFile(lead, ClientFile(), own_report, is_damaged=True)
    # An earlier command of the job may make a file that is missing now.
    report = Report()
    unknowns = list(found.unknowns)
    for entry in own_report.entries:
        if entry.rule is Rule.MISSING_FILE:
            unknowns.append(Unknown("a file that the job may make", entry.place, entry.message))
        else:
            report.extend([entry])
    return _LeadFile(lead, replace(found, unknowns=tuple(unknowns)), report, is_damaged=False)


def _read_file_of_lead(lead: Lead, files: Files, report: Report) -> ClientFile:
    kind = KIND_OF_PROGRAM[lead.program]
    what = quoted(os.path.basename(lead.path))
    if kind is ASE and not kind.recognises(start_of_file(files, lead.path)):
        why = "it does not use ASE's SocketClient"
        return ClientFile(unknowns=(Unknown(what, lead.place, why),))
    if kind.read_with_variables:
        return kind.read_with_variables(files, lead.path, report, dict(lead.variables))
    if lead.variables:
        why = "the command line sets variables for it"
        return ClientFile(unknowns=(Unknown(what, lead.place, why),))
    found = kind.read(files, lead.path, report)
    assert isinstance(found, ClientFile), "no lead is a job script"
    return found


def _add_clients(
    lead_file: _LeadFile, reading: Reading, *, is_for_this_input: bool, report: Report
) -> None:
    lead = lead_file.lead
    found = lead_file.found
    report.adopt(lead_file.report)
    report_faults(found.faults, report)
    reading.unknowns += found.unknowns
    kind = KIND_OF_PROGRAM[lead.program]
    is_alone = len(found.clients) == 1
    for client in found.clients:
        caller = Caller(_with_copies(client, lead.copies), kind, is_for_this_input and is_alone)
        reading.callers.append(caller)


def _with_copies(client: Client, copies: int | None) -> Client:
    if copies is None or client.copies is None:
        return replace(client, copies=None)
    return replace(client, copies=copies * client.copies)


def _explain_missing_clients(
    lead_files: Sequence[_LeadFile], reading: Reading, report: Report
) -> None:
    """Report the files that start no client, unless the job has other work for them.

    A job may well relax its structure with the same program before it serves i-PI.
    """
    for lead_file in lead_files:
        if lead_file.found.unknowns or lead_file.is_damaged:
            reading.unknowns += lead_file.found.unknowns
            reading.may_hide_clients = True
    has_no_client = not reading.callers and not reading.may_hide_clients
    for lead, found, own_report, is_damaged in lead_files:
        if has_no_client or is_damaged:
            report.adopt(own_report)
            report_faults(found.faults, report)
        elif not found.unknowns:
            what = quoted(os.path.basename(lead.path))
            reading.unknowns.append(Unknown(what, lead.place, "it starts no client of i-PI"))
