"""The command `ipi-units plot`.

What draws is imported only when it is needed, because `--help` imports every command.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from ipi_units.cli import options
from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.terminal import printable, say
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding, Place
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.vibrations import holds_eigenvalues
from ipi_units.text.files import Files, suffix_of
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.units.table import Constants

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 130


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
    *,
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
    require_free(target, force=force)
    require_apart([target], [source], help="choose another name")
    files = Files(workdir)
    files.open(source).close()  # This raises a clear error if the file cannot be read.
    is_table = detect_format(files, source) == "properties" or holds_eigenvalues(files, source)
    draws_properties = is_table or bool(names)
    if units and not draws_properties:
        raise CallError("--units is for properties; a structure is drawn in angstrom")

    from matplotlib import rc_context

    from ipi_units.plots.time_series import draw_properties
    from ipi_units.runs import read_run
    from ipi_units.trajectories.properties import read_properties

    # A dollar sign in a name does not start a formula, and a letter that the font lacks is not
    # worth a warning.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        if draws_properties:
            if is_table:
                table = read_properties(source, drop_partial=True, constants=constants)
            else:
                run = read_run(source, system=system, workdir=workdir, constants=constants)
                table = run.properties
            figure = draw_properties(printable(source), table, names=names, units=units)
            findings: Sequence[Finding] = table.findings
        else:
            figure, findings = _draw_structure(files, source, system=system, constants=constants)
        _save(figure, target)
    show_findings(findings, sys.stderr)
    say(f"{source} -> {target}")


def _draw_structure(
    files: Files, source: str, *, system: int, constants: Constants
) -> tuple[Figure, Sequence[Finding]]:
    """Return the picture of a structure file or of the start of an input, and its findings."""
    from ipi_units.lint.checking import Checker
    from ipi_units.lint.settings import Choices, SettingsFinder
    from ipi_units.plots.scene import scene_of
    from ipi_units.plots.structure import draw_structure

    checker = Checker(files, SettingsFinder(Choices()), constants=constants)
    scene, report = scene_of(source, system, checker)
    # matplotlib cannot draw the bytes of a path that are not UTF-8, so they are spelt out.
    remarks = [printable(remark) for remark in scene.remarks]
    scene = scene._replace(title=printable(scene.title), remarks=remarks)
    return draw_structure(scene), report.findings


def _save(figure: Figure, target: str) -> None:
    format = suffix_of(target).removeprefix(".")
    with Transaction() as transaction, transaction.open(target) as stream:
        figure.savefig(stream, format=format, dpi=_DOTS_PER_INCH)
