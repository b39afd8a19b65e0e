"""The command `ipi-units convert`."""

import os
import re
import signal
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click
import numpy as np

from ipi_units.arrays import Floats
from ipi_units.cli import options
from ipi_units.cli.app import exit_on_termination, exit_status_of
from ipi_units.cli.output.findings import show_error, show_findings
from ipi_units.cli.output.standard_output import STANDARD_OUTPUT, file_for
from ipi_units.cli.output.terminal import progress_bar, say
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
from ipi_units.units.lammps_styles import STYLES, Style
from ipi_units.units.numbers import NUMBER, respell
from ipi_units.units.table import Constants

_LONG_WORK = 30 * 1024 * 1024
"""From this many bytes on, a conversion gets a progress bar."""

_INDEX_OR_SLICE = r"""(?x)
    -?\d{1,18}                                          # an index, such as -1
    | (-?\d{1,18})? : (-?\d{1,18})? (: \d{0,18})?       # a slice, such as 10: or ::5
"""
_RIGHT_ANGLES = [90.0, 90.0, 90.0]


def _read_frames_option(
    context: click.Context, option: click.Parameter, text: str | None
) -> int | slice | None:
    if text is None:
        return None
    if not re.fullmatch(_INDEX_OR_SLICE, text):
        raise click.BadParameter("expected an index, or START:STOP:STEP as in Python")
    if ":" not in text:
        return int(text)
    bounds = [int(bound) if bound else None for bound in text.split(":")]
    return slice(*bounds)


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
@click.option(
    "--frames", callback=_read_frames_option, metavar="SLICE", help="An index, or START:STOP:STEP."
)
@click.option(
    "--with", "joined", multiple=True, metavar="FILE", help="Join another file of the same run."
)
@click.option("--wrap", is_flag=True, help="Move each atom into the cell.")
@click.option(
    "--run",
    is_flag=True,
    help="SOURCE is an input: join the frames of its run, or its tables for a CSV target.",
)
@click.option(
    "--centroid", is_flag=True, help="With --run, the mean over the beads. This is the default."
)
@click.option("--bead", type=click.IntRange(0), help="With --run, this bead.")
@click.option(
    "--sort-replicas/--no-sort-replicas",
    default=None,
    help="With --run, follow one ensemble through the exchanges, or take one system's files.",
)
@options.workdir
@click.option("--ipi-version", metavar="X.Y", help="The release of i-PI that wrote the source.")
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
    help="The target's format, if its name does not show it.",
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
def command(sources: tuple[str, ...], target: str, jobs: int, **flags: Any) -> None:
    """Convert structures, trajectories and property tables.

    Formats and compression follow the names. With several sources, TARGET is a folder, or a
    pattern in which {stem} stands for each source's name without its suffix: 'out/{stem}.extxyz'.
    The TARGET - is standard output.
    """
    if flags["run"]:
        from ipi_units.cli.convert_run import convert_run

        convert_run(sources, target, flags)
        return
    if flags["centroid"] or flags["bead"] is not None or flags["workdir"]:
        raise CallError("--centroid, --bead and --workdir go with --run")
    if flags["sort_replicas"] is not None:
        raise CallError("--sort-replicas and --no-sort-replicas go with --run")

    conversions = _plan_conversions(sources, target, flags)
    # Nothing is printed until all are done, and the progress bar is gone.
    if jobs > 1 and len(conversions) > 1:
        outcomes = _run_in_parallel(conversions, jobs)
    else:
        outcomes = _run_in_turn(conversions)

    exit_status = 0
    for outcome in outcomes:
        if isinstance(outcome, IpiUnitsError):
            show_error(outcome)
            exit_status = max(exit_status, exit_status_of(outcome))
        else:
            _show_outcome(outcome, target)
    sys.exit(exit_status)


def _show_outcome(outcome: Outcome, target: str) -> None:
    show_findings(outcome.findings, sys.stderr)
    for note in outcome.notes:
        say(f"note: {note}", sys.stderr)
    if target == STANDARD_OUTPUT:
        say(outcome.summary, sys.stderr)
    else:
        say(outcome.summary)


def _plan_conversions(
    sources: Sequence[str], target: str, flags: dict[str, Any]
) -> list[Conversion]:
    """Return one conversion for each source. Nothing is read or written yet."""
    source_style = _lammps_style(flags["lammps_units"], flags)
    target_style = _lammps_style(flags["target_lammps_units"], flags)
    if flags["joined"] and len(sources) > 1:
        raise CallError("--with joins files to one source")
    target_paths = _target_paths(sources, target)
    if target != STANDARD_OUTPUT:
        require_apart(target_paths, [*sources, *flags["joined"]], help="choose another target")

    conversions = []
    for source_path, target_path in zip(sources, target_paths, strict=True):
        conversion = Conversion(
            source=_frame_source(source_path, source_style, flags),
            target=target_path,
            format=flags["target_format"],
            units=flags["units"],
            cell_units=flags["cell_units"],
            digits=flags["digits"],
            joined_paths=flags["joined"],
            target_style=target_style,
            force=flags["force"],
            wrap=flags["wrap"],
        )
        conversions.append(conversion)
    return conversions


def _lammps_style(name: str | None, flags: dict[str, Any]) -> Style | None:
    if name is None:
        return None
    scales = options.LjScales(sigma=flags["sigma"], epsilon=flags["epsilon"], mass=flags["mass"])
    return options.scaled_style(name, scales, flags["constants"])


def _frame_source(path: str, lammps_style: Style | None, flags: dict[str, Any]) -> FrameSource:
    cell = None
    if flags["cell"]:
        cell = _read_cell_option(flags["cell"], flags["constants"])
    return FrameSource(
        path,
        format=flags["source_format"],
        quantity=flags["quantity"],
        units=flags["source_units"],
        cell_units=flags["source_cell_units"],
        cell=cell,
        frames=flags["frames"],
        drop_partial=flags["drop_partial"],
        constants=flags["constants"],
        lammps_units=lammps_style,
        types=flags["types"].replace(",", " ").split(),
        atom_style=flags["atom_style"],
        system=flags["system"],
        column=flags["column"],
        ipi_version=flags["ipi_version"],
    )


def _read_cell_option(text: str, constants: Constants) -> Floats:
    """Return the cell matrix in bohr, from a text such as '10 11 12 angstrom'."""
    usage = "--cell takes 3, 6 or 9 numbers and their unit, such as '10 11 12 angstrom'"
    words = re.findall(r"[^\s,\[\]]+", text)  # Blanks, commas and brackets separate the words.
    if not words:
        raise CallError(usage)
    unit = words.pop()
    spellings = [respell(word) for word in words]
    if len(words) not in (3, 6, 9) or not all(spellings) or re.fullmatch(NUMBER, unit):
        raise CallError(usage)

    numbers = np.array(spellings, dtype=float)
    if len(numbers) == 9:
        cell: Floats = numbers.reshape(3, 3)
    elif len(numbers) == 6:
        cell = from_parameters(numbers)
    else:
        cell = from_parameters(np.concatenate([numbers, _RIGHT_ANGLES]))
    require_volume(cell, place=None)
    require_columns(cell, Place("--cell"))
    return to_atomic(cell, unit, "length", constants=constants)


def _target_paths(sources: Sequence[str], target: str) -> list[str]:
    """Return the path to write for each source. The target is a pattern, a folder or a file."""
    names = [os.path.basename(source) for source in sources]
    if "{stem}" in target:
        paths = [target.replace("{stem}", _stem_of(name)) for name in names]
    elif _is_folder(target):
        paths = [os.path.join(target, name) for name in names]
    elif len(sources) == 1:
        return [target]
    else:
        message = "several sources need a folder or a pattern with {stem} as their target"
        raise CallError(message, Place(target))
    distinct_paths = {os.path.realpath(path) for path in paths}
    if len(distinct_paths) < len(paths):
        raise CallError("two sources would have one target", Place(target))
    return paths


def _stem_of(name: str) -> str:
    """Return `run.pos` for `run.pos.xyz`, and for `run.pos.xyz.gz` too."""
    uncompressed_name, _ = split_compression(name)
    stem, _ = os.path.splitext(uncompressed_name)
    return stem


def _is_folder(target: str) -> bool:
    if target == STANDARD_OUTPUT:
        return False
    return os.path.isdir(target) or target.endswith(("/", os.sep))


def _run_in_turn(conversions: Sequence[Conversion]) -> list[Outcome | IpiUnitsError]:
    sizes = _source_sizes(conversions)
    takes_long = sum(sizes) > _LONG_WORK
    outcomes = []
    bytes_done = 0
    with progress_bar("Converting", sum(sizes), worthwhile=takes_long) as show_progress:
        for conversion, size in zip(conversions, sizes, strict=True):
            outcomes.append(_attempt(conversion, partial(show_progress, before=bytes_done)))
            bytes_done += size
    return outcomes


def _run_in_parallel(conversions: Sequence[Conversion], jobs: int) -> list[Outcome | IpiUnitsError]:
    import multiprocessing

    # On Linux, Python 3.14 would start helper processes, which print a traceback after a hangup.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    worker_count = min(jobs, len(conversions))
    sizes = _source_sizes(conversions)
    outcomes = []
    bytes_done = 0
    # Leaving the block ends the workers with SIGTERM, on which they clean up.
    with (
        context.Pool(worker_count, initializer=_set_signals_of_idle_worker) as pool,
        progress_bar("Converting", sum(sizes), worthwhile=True) as show_progress,
    ):
        for outcome, size in zip(pool.imap(_attempt_in_worker, conversions), sizes, strict=True):
            outcomes.append(outcome)
            bytes_done += size
            show_progress(bytes_done)
    return outcomes


def _source_sizes(conversions: Sequence[Conversion]) -> list[int]:
    return [size_of(os.fspath(conversion.source.path)) for conversion in conversions]


def _set_signals_of_idle_worker() -> None:
    """Leave an interrupt or a hang-up to the main process, which then ends the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGHUP"):  # Windows has none.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _attempt_in_worker(conversion: Conversion) -> Outcome | IpiUnitsError:
    # Signals are handled only while there is something to clean up, because a worker that waits
    # on a lock can miss a handled signal.
    exit_on_termination()
    try:
        return _attempt(conversion)
    finally:
        _set_signals_of_idle_worker()


def _attempt(conversion: Conversion, progress: Progress | None = None) -> Outcome | IpiUnitsError:
    """Run one conversion. An error is returned, not raised, so that the others still run."""
    try:
        if conversion.target == STANDARD_OUTPUT:
            return _convert_and_print(conversion, progress)
        return conversion.run(progress)
    except IpiUnitsError as error:
        return error


def _convert_and_print(conversion: Conversion, progress: Progress | None) -> Outcome:
    format = conversion.format or _format_to_print(conversion)
    with file_for(STANDARD_OUTPUT) as path:
        to_file = replace(conversion, target=path, format=format, target_name=STANDARD_OUTPUT)
        return to_file.run(progress)


def _format_to_print(conversion: Conversion) -> str:
    """Choose a format for standard output. It is that of the source, if i-PI reads that one."""
    format = conversion.source.detected_format
    if conversion.joined_paths:
        return "extxyz"
    if conversion.source_is_table:
        return "properties"
    if format is not None and format in MODE_OF_FORMAT:
        return format
    return "xyz"
