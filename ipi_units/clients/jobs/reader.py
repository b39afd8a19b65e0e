"""What a job script starts: i-PI, its drivers, and other programs with their files."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

from ipi_units.clients.description import Fault, Unknown
from ipi_units.clients.following import NotFollowedError, following, script_text
from ipi_units.clients.jobs.drivers import DRIVERS, read_driver
from ipi_units.clients.jobs.job import DriverStart, IpiStart, JobScript, Lead, Program
from ipi_units.clients.jobs.programs import (
    Launch,
    find_launch,
    input_name,
    may_hide_program,
    may_hide_variables,
    option_value,
    variables_of,
)
from ipi_units.clients.jobs.recognition import language_not_followed
from ipi_units.clients.jobs.rewriting import FilesOfJob, is_rewritten
from ipi_units.clients.jobs.shell import Call, Shell
from ipi_units.clients.jobs.syntax import parse
from ipi_units.clients.jobs.words import UNKNOWN
from ipi_units.clients.structure_files import Structure, read_structure
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files, on_disk, relative

Start = TypeVar("Start", DriverStart, Lead)

_SCHEDULER_FOLDER = re.compile(
    r"(?m)^#(?:SBATCH[ \t]+(?:-D|--chdir|--workdir)|PBS[ \t]+-d|\$[ \t]+-wd)[ \t=]*(\S+)"
)
_MOST_STARTS = 1_000
_PREFIX_FLAGS = ("-S", "--sockets_prefix")
_IPI_OPTIONS = (*_PREFIX_FLAGS, "-V", "--verbosity", "--profiler-clock", "--profiler-output")


def read_job_script(files: Files, path: str) -> JobScript:
    """Read a script, which is taken to start in its own folder or in the `workdir` of `files`."""
    job = _Job(files, path)
    try:
        text = script_text(files, path)
        language = language_not_followed(text)
        if language:
            raise NotFollowedError(Place(path), f"scripts for {language} are not followed")
    except NotFollowedError as error:
        return JobScript(path, unknowns=(Unknown("the job", error.place, error.why),))
    nodes = parse(text, path)
    shell = Shell(path, _start_folder(files, path, text))
    try:
        shell.run(nodes)
    except NotFollowedError as error:
        job.note_gap("the rest of the job", error.place, error.why)
    except RecursionError:
        job.note_gap("the rest of the job", Place(path), "the script is nested too deeply")
    for call in shell.calls:
        job.add(call)
    return job.result()


def _start_folder(files: Files, path: str, text: str) -> str:
    for folder in _SCHEDULER_FOLDER.findall(text):
        if folder not in (".", "./"):
            return UNKNOWN
    return os.path.abspath(files.folders(path)[0])


class _Job:
    def __init__(self, files: Files, path: str) -> None:
        self.unknowns: list[Unknown] = []
        self._files = files
        self._path = path
        self._faults: list[Fault] = []
        self._ipi_starts: list[IpiStart] = []
        self._servers: tuple[IpiStart, ...] = ()
        self._drivers: dict[DriverStart, int | None] = {}
        self._leads: dict[Lead, int | None] = {}
        self._rewritten: dict[Lead, tuple[str, ...]] = {}
        self._rewritten_at_last_start: tuple[str, ...] = ()
        self._start_count = 0
        self._has_gap = False

    def note_gap(self, what: str, place: Place, why: str) -> None:
        """Note a part of the script that may start more copies of any client."""
        self.unknowns.append(Unknown(what, place, why))
        self._has_gap = True

    def add(self, call: Call) -> None:
        # A subshell waits only for its own programs.
        if call.words == ("wait",) and not (call.in_branch or call.in_subshell or call.repeats):
            self._servers = ()
        launch = find_launch(call.words)
        if launch is None and not may_hide_program(call.words):
            return
        self._start_count += 1
        self._rewritten_at_last_start = call.rewritten
        if self._start_count > _MOST_STARTS:
            self.note_gap("the rest of the job", Place(self._path), "it starts too many programs")
        elif launch is None:
            self._add_hidden(call)
        elif launch.changes_folder:
            self._add_launch(replace(call, folder=UNKNOWN), launch)
        else:
            self._add_launch(call, launch)

    def _add_hidden(self, call: Call) -> None:
        self.note_gap("this command", call.place, "what it starts is only known when the job runs")
        if any(".xml" in word or "restart" in word.lower() for word in call.words):
            # This may well be i-PI, and with another input than the one that is checked.
            number = len(self._ipi_starts) + 1
            start = IpiStart(number, call.place, input=None, folder=None, prefix_is_known=False)
            self._ipi_starts.append(start)
            self._servers += (start,)

    def _add_launch(self, call: Call, launch: Launch) -> None:
        if launch.kind == "i-PI":
            self._add_ipi(call, launch)
        elif call.in_branch:
            self.note_gap("this command", call.place, "it is in a branch")
        elif launch.kind == "driver":
            self._add_driver(call, launch)
        else:
            try:
                self._add_lead(call, launch)
            except NotFollowedError as error:
                self.note_gap(f"the file of {launch.kind}", error.place, error.why)

    def result(self) -> JobScript:
        if self._has_gap:
            self._drivers = dict.fromkeys(self._drivers)
            self._leads = dict.fromkeys(self._leads)
        drivers = []
        for start, copies in self._drivers.items():
            drivers.append(replace(start, client=replace(start.client, copies=copies)))
        leads = []
        for lead, copies in self._leads.items():
            leads.append(replace(lead, copies=copies, rewritten=self._rewritten[lead]))
        if not drivers and not leads and not self.unknowns:
            why = "the script starts no program that is known as a client"
            self.unknowns.append(Unknown("the client", Place(self._path), why))
        return JobScript(
            self._path,
            ipi_starts=tuple(self._ipi_starts),
            drivers=tuple(drivers),
            leads=tuple(leads),
            faults=tuple(dict.fromkeys(self._faults)),
            unknowns=tuple(dict.fromkeys(self.unknowns)),
            rewritten=self._rewritten_at_last_start,
        )

    def _add_ipi(self, call: Call, launch: Launch) -> None:
        names = []
        flags = []
        previous = ""
        for word in launch.arguments:
            if word.startswith("-"):
                flags.append(word.partition("=")[0])
            elif previous not in _IPI_OPTIONS:
                names.append(word)
            previous = word
        path = None
        with following("i-PI's input", self.unknowns):
            path = self._file(names[0] if len(names) == 1 else UNKNOWN, call)
        prefix = option_value(launch.arguments, _PREFIX_FLAGS)
        flags_are_plain = set(flags) <= {*_IPI_OPTIONS, "-p", "--profile"} and len(names) == 1
        prefix_is_known = flags_are_plain and UNKNOWN not in (prefix or "")
        start = IpiStart(
            len(self._ipi_starts) + 1,
            call.place,
            input=path,
            folder=None if UNKNOWN in call.folder else self._as_named(call.folder),
            sockets_prefix=prefix if prefix_is_known else None,
            prefix_is_known=prefix_is_known,
        )
        self._ipi_starts.append(start)
        self._servers += (start,)

    def _add_driver(self, call: Call, launch: Launch) -> None:
        if launch.arguments in (("-h",), ("--help",)):
            return  # Scripts do this to see that the driver is installed.
        driver = DRIVERS[os.path.basename(launch.executable)]
        read_template = partial(self._read_template, call)
        found = read_driver(driver, launch.arguments, call.place, read_template=read_template)
        self._faults += found.faults
        self.unknowns += found.unknowns
        # A driver does not use MPI, so each task of a launcher is a client of its own.
        copies = None if call.repeats else launch.tasks
        _count(self._drivers, DriverStart(found.clients[0], self._servers), copies)

    def _read_template(self, call: Call, name: str) -> Structure:
        self._file(name, call)
        files = FilesOfJob(self._files, self._as_named(call.folder), call.rewritten)
        structure = read_structure(files, name, beside=self._path, place=call.place)
        if isinstance(structure, Unknown):
            raise NotFollowedError(structure.place, structure.why)
        return structure

    def _add_lead(self, call: Call, launch: Launch) -> None:
        path = self._file(input_name(launch, call.standard_input), call)
        if may_hide_variables(launch):
            raise NotFollowedError(call.place, "an argument is only known when the job runs")
        lead = Lead(
            cast(Program, launch.kind),
            path,
            call.place,
            folder=self._as_named(call.folder),
            servers=self._servers,
            variables=variables_of(launch),
        )
        # Several tasks are one client if the program was built with MPI, and else many.
        is_parallel = launch.tasks != 1
        has_partitions = launch.kind == "LAMMPS" and {"-p", "-partition"} & set(launch.arguments)
        is_countable = not (call.repeats or is_parallel or has_partitions)
        _count(self._leads, lead, 1 if is_countable else None)
        self._rewritten[lead] = call.rewritten

    def _file(self, name: str, call: Call) -> str:
        if UNKNOWN in name:
            raise NotFollowedError(call.place, "its name is only known when the job runs")
        if UNKNOWN in call.folder:
            raise NotFollowedError(call.place, "the folder is only known when the job runs")
        path = os.path.normpath(os.path.join(call.folder, on_disk(name)))
        if is_rewritten(path, call.rewritten):
            raise NotFollowedError(call.place, f"the script may write {quoted(name)} first")
        if not self._files.exists(path):
            raise NotFollowedError(call.place, f"there is no file {quoted(name)}")
        return self._as_named(path)

    def _as_named(self, path: str) -> str:
        """Return a path as findings show it: it is relative if that of the script is."""
        return path if os.path.isabs(self._path) else relative(path)


def _count(counts: dict[Start, int | None], start: Start, copies: int | None) -> None:
    before = counts.get(start, 0)
    counts[start] = None if before is None or copies is None else before + copies
