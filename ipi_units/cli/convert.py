"""`ipi-units convert`."""

import os
import re
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click
import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli import options
from ipi_units.cli.app import exit_on_termination
from ipi_units.cli.standard_output import STANDARD_OUTPUT, file_for
from ipi_units.cli.terminal import progress_bar, say, show_error, show_findings
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.formats.blocks import Progress
from ipi_units.formats.catalogue import MODE_OF_FORMAT
from ipi_units.geometry.cell import from_parameters, require_columns, require_volume
from ipi_units.text.digits import EXACT_DIGITS, MOST_FAST_DIGITS
from ipi_units.text.files import size_of, split_compression
from ipi_units.text.saving import require_apart
from ipi_units.trajectories.conversion import Conversion, Outcome
from ipi_units.trajectories.source import FrameSource
from ipi_units.units.convert import to_atomic
from ipi_units.units.lammps_styles import STYLES
from ipi_units.units.numbers import NUMBER, respell
from ipi_units.units.table import Constants

_LONG_WORK = 30 << 20


def _frames(
    context: click.Context, option: click.Parameter, text: str | None
) -> int | slice | None:
    if text is None:
        return None
    if not re.fullmatch(r"-?\d{1,18}|(-?\d{1,18})?:(-?\d{1,18})?(:\d{0,18})?", text):
        raise click.BadParameter("expected an index, or START:STOP:STEP as in Python")
    bounds = [int(part) if part else None for part in text.split(":")]
    return slice(*bounds) if ":" in text else int(text)


@click.command("convert")
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@click.argument("target")
@click.option(
    "--units", multiple=True, help="The target's unit. For tables, repeat it: UNIT or NAME=UNIT."
)
@click.option(
    "--cell-units", help="The unit of the target's cell; by default that of its positions."
)
@click.option("--source-units", help="The unit of the source's values, reconciled with its tag.")
@click.option("--source-cell-units", help="The same for the source's cell.")
@click.option("--quantity", help="What an untagged source holds, or which of its columns to take.")
@click.option(
    "--column", metavar="NAME", help="The column that holds the quantity, such as REF_forces."
)
@click.option(
    "--cell",
    metavar="'N... UNIT'",
    help="For frames without one: a b c, a b c and angles, or nine numbers.",
)
@click.option("--frames", callback=_frames, metavar="SLICE", help="An index, or START:STOP:STEP.")
@click.option(
    "--with", "joined", multiple=True, metavar="FILE", help="Join another file of the same run."
)
@click.option(
    "--run",
    is_flag=True,
    help="SOURCE is an input: join the positions, velocities and forces of its run.",
)
@click.option(
    "--centroid", is_flag=True, help="With --run, the mean over the beads. This is the default."
)
@click.option("--bead", type=click.IntRange(0), help="With --run, this bead.")
@options.workdir
@click.option(
    "--drop-partial",
    is_flag=True,
    help="Keep the whole frames of a file whose last one is cut short.",
)
@click.option(
    "--from", "source_format", metavar="FORMAT", help="The source's format, if it is not detected."
)
@click.option(
    "--to",
    "target_format",
    metavar="FORMAT",
    help="The target's format, if its name does not tell.",
)
@click.option(
    "--digits", type=click.IntRange(2, EXACT_DIGITS), default=MOST_FAST_DIGITS, show_default=True
)
@click.option("--system", type=click.IntRange(0), help="Which system of a checkpoint, from 0.")
@click.option(
    "--lammps-units", type=click.Choice(STYLES), help="The unit style of a LAMMPS source or target."
)
@click.option(
    "--target-lammps-units", type=click.Choice(STYLES), help="The target's style, if it differs."
)
@click.option(
    "--types", default="", metavar="'O H'", help="The label of each LAMMPS atom type, in order."
)
@click.option("--atom-style", help="The atom style of a LAMMPS data file.")
@options.lj_scales
@click.option(
    "-j", "--jobs", type=click.IntRange(1), default=1, help="Convert this many files at once."
)
@options.force
@options.constants
def command(sources: tuple[str, ...], target: str, jobs: int, **given: Any) -> None:
    """Convert structures, trajectories and property tables.

    Formats and compression follow the names. With several sources, TARGET is a folder, or a pattern in
    which {stem} stands for each source's name without its suffix: 'out/{stem}.extxyz'.
    The TARGET - is standard output.
    """
    if given["run"]:
        from ipi_units.cli.convert_run import convert_run

        convert_run(sources, target, given)
        return
    if given["centroid"] or given["bead"] is not None or given["workdir"]:
        raise CallError("--centroid, --bead and --workdir go with --run")
    constants, scales = (
        given["constants"],
        {name: given[name] for name in ("sigma", "epsilon", "mass")},
    )
    styles = [
        given[key] and options.scaled_style(given[key], scales, constants)
        for key in ("lammps_units", "target_lammps_units")
    ]
    if given["joined"] and len(sources) > 1:
        raise CallError("--with joins files to one source")
    targets = _targets(sources, target)
    if target != STANDARD_OUTPUT:
        require_apart(targets, [*sources, *given["joined"]], "choose another target")
    conversions = [
        Conversion(
            FrameSource(
                source,
                given["source_format"],
                given["quantity"],
                given["source_units"],
                given["source_cell_units"],
                _cell(given["cell"], constants) if given["cell"] else None,
                given["frames"],
                given["drop_partial"],
                constants,
                styles[0],
                given["types"].replace(",", " ").split(),
                given["atom_style"],
                given["system"],
                column=given["column"],
            ),
            path,
            given["target_format"],
            given["units"],
            given["cell_units"],
            given["digits"],
            given["joined"],
            styles[1],
            given["force"],
        )
        for source, path in zip(sources, targets, strict=True)
    ]
    status = 0
    for outcome in list(_run_all(conversions, jobs)):
        if isinstance(outcome, IpiUnitsError):
            show_error(outcome)
            status = max(status, 2 if isinstance(outcome, CallError) else 1)
            continue
        show_findings(outcome.findings, sys.stderr)
        for note in outcome.notes:
            say(f"note: {note}", sys.stderr)
        say(outcome.summary, sys.stderr if target == STANDARD_OUTPUT else sys.stdout)
    sys.exit(status)


def _cell(text: str, constants: Constants) -> Floats:
    *words, unit = re.findall(r"[^\s,\[\]]+", text) or [""]
    spellings = [respell(word) or "" for word in words]
    if len(words) not in (3, 6, 9) or not all(spellings) or re.fullmatch(NUMBER, unit):
        raise CallError(
            "--cell takes 3, 6 or 9 numbers and their unit, such as '10 11 12 angstrom'"
        )
    numbers = np.array(spellings, dtype=float)
    h = (
        numbers.reshape(3, 3)
        if len(words) == 9
        else from_parameters(np.concatenate([numbers, [90.0] * (6 - len(words))]))
    )
    require_volume(h, None)
    require_columns(h, Place("--cell"))
    return to_atomic(h, unit, "length", constants=constants)


def _targets(sources: Sequence[str], target: str) -> list[str]:
    names = [os.path.basename(source) for source in sources]
    if "{stem}" in target:
        targets = [
            target.replace("{stem}", os.path.splitext(split_compression(name)[0])[0])
            for name in names
        ]
    elif (target != STANDARD_OUTPUT and os.path.isdir(target)) or target.endswith(("/", os.sep)):
        targets = [os.path.join(target, name) for name in names]
    elif len(sources) > 1:
        raise CallError(
            "several sources need a folder or a pattern with {stem} as their target", Place(target)
        )
    else:
        return [target]
    if len({os.path.realpath(path) for path in targets}) < len(targets):
        raise CallError("two sources would have one target", Place(target))
    return targets


def _attempt(conversion: Conversion, progress: Progress | None = None) -> Outcome | IpiUnitsError:
    try:
        if conversion.target != STANDARD_OUTPUT:
            return conversion.run(progress)
        format = conversion.format or _format_to_print(conversion)
        with file_for(STANDARD_OUTPUT) as path:
            return replace(conversion, target=path, format=format, target_name=STANDARD_OUTPUT).run(
                progress
            )
    except IpiUnitsError as error:
        return error


def _format_to_print(conversion: Conversion) -> str:
    """Standard output has no name to tell the format.

    It gets the source's, if i-PI reads that one.
    """
    format = conversion.source.detected_format
    if conversion.joined_paths:
        return "extxyz"
    if format == "properties" or format in MODE_OF_FORMAT:
        return format
    return "xyz"


def _run_all(conversions: Sequence[Conversion], jobs: int) -> Iterator[Outcome | IpiUnitsError]:
    sizes = [size_of(os.fspath(each.source.path)) for each in conversions]
    if jobs > 1 and len(conversions) > 1:
        from multiprocessing import Pool

        # Leaving the block ends the workers with SIGTERM, on which they clean up.
        with (
            Pool(min(jobs, len(conversions)), _start_worker) as pool,
            progress_bar("Converting", sum(sizes), True) as advance,
        ):
            for index, outcome in enumerate(pool.imap(_attempt_in_worker, conversions), 1):
                advance(sum(sizes[:index]))
                yield outcome
        return
    with progress_bar("Converting", sum(sizes), sum(sizes) > _LONG_WORK) as advance:
        for index, conversion in enumerate(conversions):
            yield _attempt(conversion, partial(advance, before=sum(sizes[:index])))


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _attempt_in_worker(conversion: Conversion) -> Outcome | IpiUnitsError:
    # Only while there is something to clean up: a worker that waits on a lock can miss a handled signal.
    exit_on_termination()
    try:
        return _attempt(conversion)
    finally:
        _start_worker()
