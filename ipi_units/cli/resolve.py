"""The command `ipi-units resolve`."""

import sys

import click

from ipi_units.cli import options
from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.resolution import show_as_json, show_as_text
from ipi_units.inputs.resolution import resolve_with_simulation
from ipi_units.units.table import Constants


@click.command("resolve")
@click.argument("source", metavar="INPUT")
@options.as_json
@click.option(
    "--defaults", is_flag=True, help="Also show the defaults that apply and that have a unit."
)
@options.constants
@options.workdir
@options.ipi_version
def command(
    source: str,
    *,
    as_json: bool,
    defaults: bool,
    constants: Constants,
    workdir: str | None,
    ipi_version: str | None,
) -> None:
    """Show what an input means, in atomic units.

    INPUT is an XML or JSON input, a checkpoint, a structure file, or a fragment of XML, in a file
    or as text. With -, it is read from standard input.
    """
    resolution, simulation = resolve_with_simulation(
        options.path_or_content(source),
        constants=constants,
        workdir=workdir,
        ipi_version=options.chosen_release(ipi_version, source),
    )
    plumed = []
    if simulation and simulation.elements("ffplumed"):
        from ipi_units.inputs.plumed_summary import summaries_of

        plumed = summaries_of(simulation)
    show_findings(resolution.findings, sys.stderr)
    if as_json:
        show_as_json(resolution, constants, with_defaults=defaults, plumed=plumed)
    else:
        show_as_text(
            resolution, constants, with_defaults=defaults, plumed=plumed, simulation=simulation
        )
