"""`ipi-units convert --run`."""

import sys
from typing import Any

from ipi_units.cli.standard_output import STANDARD_OUTPUT, file_for
from ipi_units.cli.terminal import progress_bar, say, show_findings
from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import counted
from ipi_units.formats.catalogue import FORMATS
from ipi_units.formats.xyz.writer import Output
from ipi_units.runs import read_run
from ipi_units.runs.movie import Movie
from ipi_units.text.saving import require_apart, require_free
from ipi_units.trajectories import losses
from ipi_units.trajectories.writing import target_format, write_blocks

_FOR_SINGLE_FILES = {
    "source_units": "--source-units",
    "source_cell_units": "--source-cell-units",
    "quantity": "--quantity",
    "column": "--column",
    "cell": "--cell",
    "joined": "--with",
    "source_format": "--from",
}


def convert_run(sources: tuple[str, ...], target: str, given: dict[str, Any]) -> None:
    if flags := [flag for name, flag in _FOR_SINGLE_FILES.items() if given[name]]:
        raise CallError(f"{flags[0]} does not go with --run, whose input says what each file holds")
    if (
        len(sources) > 1
        or len(given["units"]) > 1
        or (given["centroid"] and given["bead"] is not None)
    ):
        raise CallError("--run takes one input and one unit, and either --centroid or --bead")
    is_printed = target == STANDARD_OUTPUT
    if is_printed:
        format = target_format(target, given["target_format"] or "extxyz")
    else:
        require_free(target, given["force"])
        format = target_format(target, given["target_format"])
    run = read_run(
        sources[0],
        system=given["system"] or 0,
        workdir=given["workdir"],
        constants=given["constants"],
    )
    movie = Movie(run, given["bead"], given["frames"], not losses.holds_one_vector(format))
    read = [
        *sources,
        *run._context.named_files,
        *(path for each in movie.series.values() for path in each.others),
    ]
    require_apart([target], read, "choose another target")
    output = Output(next(iter(given["units"]), None), given["cell_units"], given["digits"])
    types, style = (
        given["types"].replace(",", " ").split(),
        given["target_lammps_units"] or given["lammps_units"],
    )
    with file_for(target) as path, progress_bar("Converting", len(movie.steps), True) as advance:
        count = write_blocks(
            path, movie.blocks(advance), format, output, style, types, given["atom_style"]
        )
    show_findings([each for each in movie.report.findings if each.severity != "note"], sys.stderr)
    if any(each.severity == "note" for each in movie.report.findings):
        movie.notes.append("of the steps that a restart wrote again, the later are taken")
    if format not in FORMATS and len(movie.series) > 1:
        movie.notes.append(
            f"ASE's format {format} may have no place for: {', '.join(list(movie.series)[1:])}"
        )
    for note in movie.notes:
        say(f"note: {note}", sys.stderr)
    whose = "the centroid" if given["bead"] is None else f"bead {given['bead']}"
    summary = f"{sources[0]} -> {target}: {counted(count, 'frame')} of {whose}, with {', '.join(movie.series)}"
    say(summary, sys.stderr if is_printed else sys.stdout)
