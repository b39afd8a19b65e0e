"""`ipi-units plot`."""

import sys
import warnings

import click

from ipi_units.cli import options
from ipi_units.cli.terminal import plain, say, show_findings
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.formats.catalogue import detect_format
from ipi_units.text.files import Files, suffix_of
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.units.table import Constants

_SUFFIXES = (".png", ".svg", ".pdf")


@click.command("plot")
@click.argument("source", metavar="FILE")
@click.argument("names", nargs=-1, metavar="[PROPERTY]...")
@click.option(
    "-o", "--output", "target", required=True, metavar="PICTURE", help="A .png, .svg or .pdf file."
)
@click.option(
    "--units", multiple=True, help="For properties: UNIT wherever it fits, or NAME=UNIT. Repeat it."
)
@click.option(
    "--system", type=click.IntRange(0), default=0, help="Which system of an input, from 0."
)
@options.force
@options.constants
@options.workdir
def command(
    source: str,
    names: tuple[str, ...],
    target: str,
    units: tuple[str, ...],
    system: int,
    force: bool,
    constants: Constants,
    workdir: str | None,
) -> None:
    """Draw the start of an input, a structure file, or properties against time.

    Properties come from a table, or from the run of an input.
    """
    if not target.lower().endswith(_SUFFIXES):
        raise CallError("a picture's name ends in .png, .svg or .pdf", Place(target))
    require_free(target, force)
    require_apart([target], [source], "choose another name")
    files = Files(workdir)
    files.open(source).close()
    is_table = detect_format(files, source) == "properties"
    if units and not (is_table or names):
        raise CallError("--units is for properties; a structure is drawn in angstrom")
    from matplotlib import rc_context

    from ipi_units.lint.checking import Checker
    from ipi_units.lint.settings import Choices, SettingsFinder
    from ipi_units.plots import scene, structure, time_series
    from ipi_units.trajectories.properties import read_properties
    from ipi_units.trajectories.run import read_run

    # A dollar sign in a name is no formula, and a letter that the font lacks is no fault.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        if is_table or names:
            table = (
                read_properties(source, drop_partial=True, constants=constants)
                if is_table
                else read_run(
                    source, system=system, workdir=workdir, constants=constants
                ).properties
            )
            findings, figure = (
                table.findings,
                time_series.draw_properties(plain(source), table, names, units),
            )
        else:
            shown, report = scene.scene_of(
                source, system, Checker(files, SettingsFinder(Choices()), constants=constants)
            )
            # matplotlib cannot draw the bytes of a path that are not UTF-8, so they are spelt out.
            shown = shown._replace(
                title=plain(shown.title), remarks=[plain(text) for text in shown.remarks]
            )
            findings, figure = report.findings, structure.draw_structure(shown)
        with Transaction() as transaction, transaction.open(target) as stream:
            figure.savefig(stream, format=suffix_of(target)[1:], dpi=130)
    show_findings(findings, sys.stderr)
    say(f"{source} -> {target}")
