"""The command `ipi-units normalize`."""

import os
import sys
from typing import Literal

import click

from ipi_units.cli import options
from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.terminal import say
from ipi_units.inputs.normalize import normalize
from ipi_units.units.table import Constants


@click.command("normalize")
@click.argument("source", metavar="INPUT")
@click.option(
    "-o", "--output", "folder", required=True, metavar="FOLDER", help="Where to write the copy."
)
@click.option(
    "--units",
    type=click.Choice(["atomic", "readable"]),
    default="atomic",
    show_default=True,
    help="readable writes kelvin, femtoseconds, angstrom and the like.",
)
@options.force
@options.constants
@options.workdir
@options.ipi_version
def command(
    source: str,
    *,
    folder: str,
    units: Literal["atomic", "readable"],
    force: bool,
    constants: Constants,
    workdir: str | None,
    ipi_version: str | None,
) -> None:
    """Write a self-contained copy with every unit explicit."""
    ipi_version = options.chosen_release(ipi_version, source)
    findings = normalize(
        source,
        folder,
        units=units,
        constants=constants,
        workdir=workdir,
        force=force,
        ipi_version=ipi_version,
    )
    show_findings(findings, sys.stderr)
    copy = os.path.join(folder, os.path.basename(source))
    say(f"{source} -> {copy}")
