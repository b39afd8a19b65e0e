"""Finds the program in a command line, behind its launchers, and the file that it reads."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ipi_units.clients.jobs.words import UNKNOWN

_PROGRAMS = {
    "i-PI": re.compile(r"i-pi"),
    "driver": re.compile(r"i-pi-(driver|py_driver|driver-py)"),
    "Python": re.compile(r".+\.py"),
    "LAMMPS": re.compile(r"(?!.*\.(sh|log|out)$)lmp([_.-][\w.+-]+)?|lammps"),
    "CP2K": re.compile(r"cp2k(\.[sp](opt|smp|dbg)|\.x)?"),
    "DFTB+": re.compile(r"dftb\+(\.mpi)?"),
}
_PYTHON = re.compile(r"python[0-9.]*")
_PLAIN_LAUNCHERS = (
    *("nohup", "time", "timeout", "env", "exec", "nice", "stdbuf", "taskset", "numactl"),
    "setsid",
)
_ENVIRONMENT_MANAGERS = ("conda", "mamba", "micromamba", "uv", "pixi", "poetry")
# These run commands that we cannot see, or run them elsewhere or many times.
_HIDING_PROGRAMS = (
    *("bash", "sh", "ssh", "xargs", "parallel", "make", "sbatch", "qsub", "screen", "tmux"),
    *("singularity", "apptainer", "docker", "eval"),
)
# The word after these may be named after a program, as a job or an environment often is.
_NAMING_WORDS = ("-n", "--name", "-J", "--job-name", "-p", "-o", "-e", "--output", "install")
_PARALLEL_LAUNCHERS = ("srun", "mpirun", "mpiexec", "mpiexec.hydra", "aprun", "ibrun", "jsrun")
_FOLDER_FLAGS = ("--chdir", "-D", "-wdir", "--wdir", "-wd", "--cwd", "-C", "--directory")
_TASK_FLAGS = ("-n", "-np", "--np", "--ntasks")
_INPUT_FLAGS = ("-i", "-in", "--input-file")
_VARIABLE_FLAGS = ("-v", "-var", "-E", "--set")


@dataclass(frozen=True)
class Launch:
    """A program that a command starts, with its arguments."""

    kind: str
    executable: str
    arguments: tuple[str, ...]
    tasks: int | None
    """How many processes the launchers start."""
    changes_folder: bool


def find_launch(words: Sequence[str]) -> Launch | None:
    """Return the program that a command starts, or None if it is none that we know."""
    if not _may_be_launcher(words):
        return _launch_at(words, 0)
    if ":" in words:
        return None  # MPI then starts several programs together.
    for position in range(1, len(words)):
        if words[position - 1] in _NAMING_WORDS:
            continue
        launch = _launch_at(words, position)
        if launch is not None:
            return launch
    return None


def may_hide_program(words: Sequence[str]) -> bool:
    """Return whether a command with no known program may yet start a client or i-PI."""
    first = os.path.basename(words[0])
    if UNKNOWN in first or first in _HIDING_PROGRAMS + _PARALLEL_LAUNCHERS or first.endswith(".sh"):
        return True
    return _may_be_launcher(words) and any(UNKNOWN in word for word in words)


def _may_be_launcher(words: Sequence[str]) -> bool:
    first = os.path.basename(words[0])
    if first in _ENVIRONMENT_MANAGERS:
        return "run" in words[1:2]
    if first in _PLAIN_LAUNCHERS + _PARALLEL_LAUNCHERS or first == UNKNOWN:
        return True
    return _PYTHON.fullmatch(first) is not None


def _launch_at(words: Sequence[str], position: int) -> Launch | None:
    name = os.path.basename(words[position])
    if "=" in words[position]:
        return None
    launchers = words[:position]
    for kind, pattern in _PROGRAMS.items():
        if pattern.fullmatch(name):
            moves = any(word.partition("=")[0] in _FOLDER_FLAGS for word in launchers)
            arguments = tuple(words[position + 1 :])
            return Launch(kind, words[position], arguments, _tasks(launchers), changes_folder=moves)
    return None


def _tasks(launchers: Sequence[str]) -> int | None:
    names = [os.path.basename(word) for word in launchers]
    if not any(name in _PARALLEL_LAUNCHERS for name in names):
        return None if UNKNOWN in names else 1
    count = option_value(launchers, _TASK_FLAGS) or ""
    return int(count) if count.isdecimal() and len(count) < 9 else None


def option_value(arguments: Sequence[str], flags: Sequence[str]) -> str | None:
    """Return the value after the last of these flags, or None if there is no such flag."""
    value = None
    for position, word in enumerate(arguments):
        flag, equals, attached = word.partition("=")
        if equals and flag in flags:
            value = attached
        elif word in flags and position + 1 < len(arguments):
            value = arguments[position + 1]
    return value


def input_name(launch: Launch, standard_input: str | None) -> str:
    """Return the file that a program other than i-PI and its drivers reads."""
    if launch.kind == "Python":
        return launch.executable
    if launch.kind == "DFTB+":
        return "dftb_in.hsd"
    name = option_value(launch.arguments, _INPUT_FLAGS)
    if name is not None:
        return name
    if launch.kind == "LAMMPS":
        return standard_input or UNKNOWN
    output = option_value(launch.arguments, ("-o", "--output-file"))
    names = [word for word in launch.arguments if not word.startswith("-") and word != output]
    return names[0] if len(names) == 1 else UNKNOWN


def variables_of(launch: Launch) -> tuple[tuple[str, str | None], ...]:
    """Return the variables that the command line sets for the input of LAMMPS or CP2K."""
    if launch.kind not in ("LAMMPS", "CP2K"):
        return ()
    variables = []
    arguments = [*launch.arguments, UNKNOWN, UNKNOWN]
    for position, word in enumerate(launch.arguments):
        if word not in _VARIABLE_FLAGS:
            continue
        name, value = arguments[position + 1 : position + 3]
        if launch.kind == "CP2K":
            name, _, value = name.partition("=")
        variables.append((name, None if UNKNOWN in value else value))
    return tuple(variables)


def may_hide_variables(launch: Launch) -> bool:
    """Return whether an unknown argument of LAMMPS or CP2K may be a flag that sets a variable."""
    if launch.kind not in ("LAMMPS", "CP2K"):
        return False
    words = ("", "", *launch.arguments)
    for second_before, before, word in zip(words, words[1:], words[2:], strict=False):
        is_value = before.startswith("-") or second_before in _VARIABLE_FLAGS
        if word.startswith(UNKNOWN) and not is_value:
            return True
    return any(UNKNOWN in name for name, _ in variables_of(launch))
