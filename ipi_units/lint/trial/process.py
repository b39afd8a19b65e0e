"""Finding the user's i-PI, and running it so that nothing outlasts the call."""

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

_LOG_KEPT = 1 << 16


def find_ipi(given: str | None) -> str:
    """As it is named, or beside our own command, or on the PATH."""
    beside = [os.path.dirname(os.path.abspath(path)) for path in (sys.executable, *sys.argv[:1])]
    found = (
        shutil.which(given)
        if given
        else shutil.which("i-pi", path=os.pathsep.join(beside)) or shutil.which("i-pi")
    )
    if not found:
        message = (
            "this is no command that can be run"
            if given
            else "a trial needs i-PI, and there is no i-pi command"
        )
        help = "install it with `pip install ipi`, or name yours with --ipi"
        raise CallError(message, Place(given) if given else None, help=help)
    if not hasattr(os, "killpg"):
        raise CallError("a trial needs unix sockets, as on Linux and macOS")
    return os.path.abspath(found)


def run_ipi(
    command: Sequence[str], folder: str, sockets: Sequence[str], spring: Spring, seconds: float
) -> str | None:
    """Returns the end of what i-PI printed, or None if the time ran out."""
    has_ended = threading.Event()
    with open(os.path.join(folder, "log"), "w+b") as log:
        with ExitStack() as stack:
            with uninterrupted():
                process = _start(command, folder, log)
                stack.callback(_end, process, has_ended)
            for index, path in enumerate(sockets):
                # The members of a committee must differ.
                arguments = (
                    path,
                    spring._replace(stiffness=spring.stiffness * (1 + index / 16)),
                    lambda: not has_ended.is_set(),
                )
                threading.Thread(target=serve, args=arguments, daemon=True).start()
            try:
                process.wait(seconds)
            except subprocess.TimeoutExpired:
                return None
        log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_KEPT))
        return log.read().decode(errors="replace")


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
    with uninterrupted():
        has_ended.set()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
