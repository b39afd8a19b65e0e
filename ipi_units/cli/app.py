"""The group of commands, and how any of them ends."""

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

from ipi_units.cli.terminal import show_error
from ipi_units.findings.errors import CallError, IpiUnitsError

COMMANDS = (
    "resolve",
    "check",
    "normalize",
    "convert",
    "plot",
    "value",
    "units",
    "rules",
    "lammps",
    "schema",
)


class _LazyGroup(click.Group):
    """Loads only the command that is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"ipi_units.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except IpiUnitsError as error:
            show_error(error)
            ctx.exit(2 if isinstance(error, CallError) else 1)
        except MemoryError:
            show_error(IpiUnitsError("there is not enough memory for this input"))
            ctx.exit(1)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)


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


def _terminate(number: int, frame: FrameType | None) -> None:
    # A closed terminal often sends two signals. The second must not cut the cleaning up short.
    if not isinstance(sys.exc_info()[1], _Terminated):
        raise _Terminated(128 + number)


def exit_on_termination() -> None:
    """Leave by an exception, which removes half-written files, when a signal ends the command.

    A batch system sends SIGTERM, and a lost connection SIGHUP. Under nohup, SIGHUP stays ignored.
    """
    signal.signal(signal.SIGTERM, _terminate)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _terminate)


def _prepare_streams() -> None:
    """A stream that the caller closed, as with `>&-`, becomes the null device."""
    # In this order each gets its usual number, which a file that we write could otherwise take.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, encoding="utf-8", closefd=False))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def run() -> None:
    _prepare_streams()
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
            with suppress(OSError):  # standard error may be the stream that failed
                show_error(IpiUnitsError(str(error)))
        # What is still buffered must not be flushed again at exit.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(1)
