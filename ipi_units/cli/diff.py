"""The command `ipi-units diff`."""

import sys

import click

from ipi_units.cli import options
from ipi_units.cli.output.differences import show_as_json, show_as_text
from ipi_units.cli.output.findings import show_error
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.inputs.comparison.differences import changed_settings

_DIFFERENT = 1
_TROUBLE = 2


@click.command("diff")
@click.argument("first")
@click.argument("second")
@options.as_json
@options.workdir
@options.ipi_version
def command(
    first: str, second: str, *, as_json: bool, workdir: str | None, ipi_version: str | None
) -> None:
    """Compare two inputs or checkpoints by what they mean.

    Units, spelling, the order of fields and defaults that are written out make no difference.
    With -, one of the two is read from standard input.

    Exit status: 0 if they mean the same, 1 if they differ, 2 if one cannot be read.
    """
    if first == second == options.STANDARD_INPUT:
        raise click.UsageError("only one of the two can be read from standard input")
    try:
        changes = changed_settings(
            options.path_or_content(first),
            options.path_or_content(second),
            workdir=workdir,
            ipi_version=options.chosen_release(ipi_version, first),
        )
    except IpiUnitsError as error:
        show_error(error)
        sys.exit(_TROUBLE)

    if as_json:
        show_as_json(changes)
    else:
        show_as_text(changes)
    if changes:
        sys.exit(_DIFFERENT)
