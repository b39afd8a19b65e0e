"""The group of all commands, and how a command ends after an error or a signal."""

from __future__ import annotations

import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from types import FrameType

import click

from ipi_units.cli.output.findings import show_error
from ipi_units.findings.errors import CallError, IpiUnitsError

COMMANDS = (
    "resolve",
    "check",
    "normalize",
    "diff",
    "edit",
    "convert",
    "plot",
    "value",
    "units",
    "rules",
    "lammps",
    "schema",
)
INPUT_AT_FAULT = 1
CALL_AT_FAULT = 2
_ENDED_BY_SIGNAL = 128
"""As in the shell, the exit status is this plus the number of the signal."""


def exit_status_of(error: IpiUnitsError) -> int:
    if isinstance(error, CallError):
        return CALL_AT_FAULT
    return INPUT_AT_FAULT


class _LazyGroup(click.Group):
    """A group that imports only the command that is called, and prints its errors."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"ipi_units.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except IpiUnitsError as error:
            show_error(error)
            ctx.exit(exit_status_of(error))
        except MemoryError:
            show_error(IpiUnitsError("there is not enough memory for this input"))
            ctx.exit(INPUT_AT_FAULT)
        except KeyboardInterrupt:
            ctx.exit(_ENDED_BY_SIGNAL + signal.SIGINT)


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="ipi-units")
def app() -> None:
    """Resolve, check and convert the units of i-PI inputs.

    Exit status: 0 on success, 1 if the input is at fault, 2 if the call is.
    """


class _Terminated(SystemExit):
    """A signal has asked the command to end."""


def _terminate(signal_number: int, frame: FrameType | None) -> None:
    # A closed terminal often sends two signals. The second must not interrupt the clean-up.
    _, current_exception, _ = sys.exc_info()
    if not isinstance(current_exception, _Terminated):
        raise _Terminated(_ENDED_BY_SIGNAL + signal_number)


def exit_on_termination() -> None:
    """Turn signals that end the command into an exception, so that half-written files are removed.

    A batch system sends SIGTERM, and a lost connection SIGHUP. Under nohup, SIGHUP stays ignored.
    """
    signal.signal(signal.SIGTERM, _terminate)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _terminate)


def _replace_closed_streams() -> None:
    """Put the null device in place of each stream that the caller closed, as with `>&-`."""
    # In this order each gets its usual number, which a file that we write could otherwise take.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, encoding="utf-8", closefd=False))


def _escape_what_cannot_be_encoded() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _discard_buffered_output() -> None:
    """Keep Python from writing again, at exit, to a stream that has failed."""
    for stream in (sys.stdout, sys.stderr):
        null_device = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null_device, stream.fileno())


def run() -> None:
    """Run the command that the arguments of this process name."""
    _replace_closed_streams()
    _escape_what_cannot_be_encoded()
    # Numbers that overflow are reported as findings, not as numpy's warnings.
    warnings.simplefilter("ignore", RuntimeWarning)
    exit_on_termination()
    try:
        try:
            app(prog_name="ipi-units")
        finally:
            sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            with suppress(OSError):  # Standard error may be the stream that failed.
                show_error(IpiUnitsError(str(error)))
        _discard_buffered_output()
        sys.exit(1)
