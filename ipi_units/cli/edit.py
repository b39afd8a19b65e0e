"""The command `ipi-units edit`."""

import os
import re
import sys

import click

from ipi_units.cli import options
from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.standard_output import STANDARD_OUTPUT
from ipi_units.cli.output.terminal import say
from ipi_units.editing.editor import open_draft
from ipi_units.editing.requests import Request, carry_out
from ipi_units.editing.saving import check_in_place, save_as, save_in_place
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.wording import counted, quoted

# A name ends at the first = that is not in brackets.
_CHANGE = re.compile(r"(?P<name>(?:\[[^\[\]]*\]|[^=\[])*)=(?P<value>.*)", re.DOTALL)


@click.command("edit")
@click.argument("source", metavar="INPUT")
@click.argument("changes", metavar="[NAME=VALUE]...", nargs=-1)
@click.option("--unset", multiple=True, metavar="NAME", help="Remove a field. May be repeated.")
@click.option(
    "--system",
    metavar="N|PREFIX|all",
    help="Which system to change: its number from 0, its prefix, or all.",
)
@click.option(
    "-o",
    "--output",
    "target",
    metavar="FILE",
    help="Save the result. In another folder, it still finds its files.",
)
@click.option("--in-place", is_flag=True, help="Save the result in place of the input.")
@options.force
@options.workdir
@options.ipi_version
def command(
    source: str,
    changes: tuple[str, ...],
    *,
    unset: tuple[str, ...],
    system: str | None,
    target: str | None,
    in_place: bool,
    force: bool,
    workdir: str | None,
    ipi_version: str | None,
) -> None:
    """Change values of an input or a checkpoint.

    A name is the end of a path, such as timestep or barostat/tau. A value names its unit, and +=
    adds to a number. The result is checked, and is printed unless it is saved.

    \b
    ipi-units edit input.xml temperature="250 K" nbeads=32 -o T250/input.xml
    ipi-units edit RESTART total_steps+=10000 --in-place
    """
    if in_place and target is not None:
        raise CallError("-o and --in-place both say where to save the result", help="give one")
    requests = [_request_in(word) for word in changes]
    requests += [Request(name, None) for name in unset]
    if not requests and target is None:
        raise CallError("there is nothing to change", help='give a change such as timestep="1 fs"')

    draft = open_draft(options.path_or_content(source), workdir=workdir, ipi_version=ipi_version)
    carry_out(draft, requests, system)

    is_printed = target in (None, STANDARD_OUTPUT) and not in_place
    if is_printed:
        checked = check_in_place(draft)
    elif target is None:
        checked = save_in_place(draft)
    else:
        checked = save_as(draft, _file_in(target, source), force=force)

    if checked.errors:
        show_findings(checked.findings, sys.stderr, checked.files)
        errors = counted(len(checked.errors), "new error")
        raise IpiUnitsError(f"the edit would bring {errors}, so it is not made")
    for change in draft.changes:
        say(str(change), sys.stderr)
    show_findings(checked.findings, sys.stderr, checked.files)
    if is_printed:
        sys.stdout.buffer.write(draft.content)


def _request_in(word: str) -> Request:
    change = _CHANGE.fullmatch(word)
    if change is None:
        raise CallError(
            f"expected NAME=VALUE, found {quoted(word)}",
            help='put a value with a blank in quotes, as in temperature="250 K"',
        )
    return Request.of(change["name"], change["value"])


def _file_in(target: str, source: str) -> str:
    """Return the file to write. In a folder, it gets the name of the input."""
    is_folder = target.endswith(os.sep) or os.path.isdir(target)
    if is_folder and os.path.isfile(source):
        return os.path.join(target, os.path.basename(source))
    if is_folder:
        raise CallError("the input has no name, so the target must be a file, and not a folder")
    return target
