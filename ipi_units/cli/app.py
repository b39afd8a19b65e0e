"""The group of commands, and how any of them ends."""

from __future__ import annotations

import io
import os
import signal
import sys
import warnings
from importlib import import_module

import click

from ipi_units.cli.terminal import show_error
from ipi_units.findings.errors import CallError, IpiUnitsError

COMMANDS = ("resolve", "check", "normalize", "convert", "plot", "value", "units", "rules", "lammps", "schema")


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


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="ipi-units")
def app() -> None:
    """Resolve, check and convert the units of i-PI inputs.

    Exit status: 0 on success, 1 if the input is at fault, 2 if the call is.
    """


def exit_on_termination() -> None:
    """A batch system ends a job with SIGTERM; leaving by an exception removes half-written files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Numbers that overflow are reported as findings, not as numpy's warnings.
    warnings.simplefilter("ignore", RuntimeWarning)
    exit_on_termination()
    try:
        try:
            app(prog_name="ipi-units")
        finally:
            sys.stdout.flush()
    except OSError as error:
        # What is still buffered must not be flushed again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            show_error(IpiUnitsError(str(error)))
        sys.exit(1)
