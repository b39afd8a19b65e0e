"""Finding the user's i-PI, and running it so that no process is left afterwards."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import IO

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.lint.trial.interrupts import uninterrupted
from ipi_units.lint.trial.stand_in import Spring, serve

_BYTES_OF_LOG_KEPT = 64 * 1024
_STIFFER_FOR_EACH_SOCKET = 1 / 16
"""The members of a committee must differ, so each socket gets a slightly stiffer spring."""


def find_ipi(named_command: str | None) -> str:
    """Return the absolute path of the command that the user named, or else of `i-pi`."""
    help = "install it with `pip install ipi`, or name yours with --ipi"
    if named_command:
        path = shutil.which(named_command)
        if not path:
            raise CallError("this is no command that can be run", Place(named_command), help=help)
    else:
        path = _ipi_beside_us() or shutil.which("i-pi")
        if not path:
            raise CallError("a trial needs i-PI, and there is no i-pi command", help=help)
    if not hasattr(os, "killpg"):
        raise CallError("a trial needs unix sockets, as on Linux and macOS")
    return os.path.abspath(path)


def _ipi_beside_us() -> str | None:
    """Look for `i-pi` in the folders of this Python and of our own command."""
    programs = [sys.executable, *sys.argv[:1]]
    folders = [os.path.dirname(os.path.abspath(program)) for program in programs]
    return shutil.which("i-pi", path=os.pathsep.join(folders))


def run_ipi(
    command: Sequence[str], folder: str, *, sockets: Sequence[str], spring: Spring, seconds: float
) -> str | None:
    """Run i-PI in the folder, with one of our clients on each socket.

    Return the end of what i-PI printed, or None if the time ran out.
    """
    has_ended = threading.Event()
    with open(os.path.join(folder, "log"), "w+b") as log:
        with ExitStack() as stack:
            with uninterrupted():
                process = _start(command, folder, log)
                stack.callback(_end, process, has_ended)
            _start_clients(sockets, spring, has_ended)
            try:
                process.wait(seconds)
            except subprocess.TimeoutExpired:
                return None
        size = log.seek(0, os.SEEK_END)
        log.seek(max(0, size - _BYTES_OF_LOG_KEPT))
        return log.read().decode(errors="replace")


def _start_clients(sockets: Sequence[str], spring: Spring, has_ended: threading.Event) -> None:
    for index, path in enumerate(sockets):
        stiffness = spring.stiffness * (1 + index * _STIFFER_FOR_EACH_SOCKET)
        own_spring = spring._replace(stiffness=stiffness)
        client = threading.Thread(target=serve, args=(path, own_spring, has_ended), daemon=True)
        client.start()


def _start(command: Sequence[str], folder: str, log: IO[bytes]) -> subprocess.Popen[bytes]:
    settings = {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": "1", "OMP_NUM_THREADS": "1"}
    try:
        return subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    except OSError as error:
        raise CallError(f"cannot run i-PI: {error.strerror}", Place(command[0])) from None


def _end(process: subprocess.Popen[bytes], has_ended: threading.Event) -> None:
    """Kill i-PI and every process that it started."""
    with uninterrupted():
        has_ended.set()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
