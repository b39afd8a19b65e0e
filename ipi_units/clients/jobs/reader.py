"""What a job script starts: i-PI, its drivers, and other programs with their files."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import TypeVar, cast

from ipi_units.clients.description import Fault, Unknown
from ipi_units.clients.following import NotFollowedError, following, script_text
from ipi_units.clients.jobs.drivers import DRIVERS, read_driver
from ipi_units.clients.jobs.job import DriverStart, IpiStart, JobScript, Lead, Program
from ipi_units.clients.jobs.programs import (
    Launch,
    find_launch,
    input_name,
    option_value,
    variables_of,
)
from ipi_units.clients.jobs.rewriting import is_rewritten
from ipi_units.clients.jobs.shell import Call, Shell
from ipi_units.clients.jobs.syntax import Parser
from ipi_units.clients.jobs.tokens import tokens_of
from ipi_units.clients.jobs.words import UNKNOWN
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files, on_disk, relative

Start = TypeVar("Start", DriverStart, Lead)

_SHELL_LINE = re.compile(r"#![^\n]*\b(ba|z|k|da|t?c)?sh\b")
_C_SHELL_LINE = re.compile(r"#![^\n]*\bt?csh\b")
_SCHEDULER_LINE = re.compile(r"(?m)^#(SBATCH|PBS|BSUB|\$ -)")
_OTHER_LANGUAGE = re.compile(
    r"(?im)\A\s*<|^(from \S+ import |import \w|```|[ \t]*&(GLOBAL|FORCE_EVAL|MOTION)\b"
    r"|[ \t]*(fix\s+\S+\s+\S+\s+ipi|pair_style|atom_style)\s|[\w.-]+:[^\n]*\n\t)"
)
_TELLING_LINE = re.compile(
    r"(?m)^[ \t]*(\w+=[\"']?)?([^\s#]*/)?"
    r"(i-pi(-driver|-py_driver|-driver-py)?|lmp\w*|cp2k\.\w+|dftb\+|srun|mpirun|nohup|python3?)"
    r"[\"']?(\s|$)"
)
_PREFIX_FLAGS = ("-S", "--sockets_prefix")
_IPI_OPTIONS = (*_PREFIX_FLAGS, "-V", "--verbosity", "--profiler-clock", "--profiler-output")


def is_job_script(text: str) -> bool:
    """Many job scripts have no #! line, and are told by the programs that they start."""
    text = text.removeprefix("\ufeff")
    if text.startswith("#!"):
        return _SHELL_LINE.match(text) is not None
    if _OTHER_LANGUAGE.search(text):
        return False
    return bool(_SCHEDULER_LINE.search(text) or _TELLING_LINE.search(text))


def read_job_script(files: Files, path: str) -> JobScript:
    """The script is taken to start in its own folder, or in the `workdir` of `files`."""
    text = script_text(files, path)
    if _C_SHELL_LINE.match(text):
        return JobScript(unknowns=(Unknown("the job", Place(path), "csh is not followed"),))
    nodes = Parser(tokens_of(text, path), path).script()
    shell = Shell(path, os.path.abspath(files.folders(path)[0]))
    job = _Job(files, path)
    with following("the rest of the job", job.unknowns):
        try:
            shell.run(nodes)
        except RecursionError:
            raise NotFollowedError(Place(path), "the script is nested too deeply") from None
    for call in shell.calls:
        job.add(call)
    return job.result()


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

    def add(self, call: Call) -> None:
        if call.words == ("wait",) and not call.in_branch:
            self._servers = ()
        launch = find_launch(call.words)
        if launch is None:
            if UNKNOWN in os.path.basename(call.words[0]):
                why = "its program is only known when the job runs"
                self.unknowns.append(Unknown("this command", call.place, why))
            return
        if launch.changes_folder:
            call = replace(call, folder=UNKNOWN)
        if launch.kind == "i-PI":
            self._add_ipi(call, launch)
        elif call.in_branch:
            self.unknowns.append(Unknown("this command", call.place, "it is in a branch"))
        elif launch.kind == "driver":
            self._add_driver(call, launch)
        else:
            with following(f"the file of {launch.kind}", self.unknowns):
                self._add_lead(call, launch)

    def result(self) -> JobScript:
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
            ipi_starts=tuple(self._ipi_starts),
            drivers=tuple(drivers),
            leads=tuple(leads),
            faults=tuple(dict.fromkeys(self._faults)),
            unknowns=tuple(dict.fromkeys(self.unknowns)),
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
            folder=None if UNKNOWN in call.folder else self._as_given(call.folder),
            sockets_prefix=prefix if prefix_is_known else None,
            prefix_is_known=prefix_is_known,
        )
        self._ipi_starts.append(start)
        self._servers += (start,)

    def _add_driver(self, call: Call, launch: Launch) -> None:
        driver = DRIVERS[os.path.basename(launch.executable)]
        found = read_driver(driver, launch.arguments, call.place)
        self._faults += found.faults
        self.unknowns += found.unknowns
        # A driver does not use MPI, so each task of a launcher is a client of its own.
        copies = None if call.repeats else launch.tasks
        _count(self._drivers, DriverStart(found.clients[0], self._servers), copies)

    def _add_lead(self, call: Call, launch: Launch) -> None:
        path = self._file(input_name(launch, call.standard_input), call)
        variables = variables_of(launch)
        if any(UNKNOWN in name for name, _ in variables):
            raise NotFollowedError(call.place, "it is given a variable whose name is not known")
        lead = Lead(
            cast(Program, launch.kind),
            path,
            call.place,
            folder=self._as_given(call.folder),
            servers=self._servers,
            variables=variables,
        )
        # The tasks of an MPI program are one client. Those of Python may be one or many.
        python_is_parallel = launch.kind == "Python" and launch.tasks != 1
        has_partitions = launch.kind == "LAMMPS" and {"-p", "-partition"} & set(launch.arguments)
        is_countable = not (call.repeats or python_is_parallel or has_partitions)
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
        return self._as_given(path)

    def _as_given(self, path: str) -> str:
        """Paths are relative if that of the script is."""
        return path if os.path.isabs(self._path) else relative(path)


def _count(counts: dict[Start, int | None], start: Start, copies: int | None) -> None:
    before = counts.get(start, 0)
    counts[start] = None if before is None or copies is None else before + copies
