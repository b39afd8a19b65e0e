"""`ipi-units convert --run`, which writes the trajectories of a run into one file."""

import sys
from typing import Any

from ipi_units.cli.standard_output import STANDARD_OUTPUT, file_for
from ipi_units.cli.terminal import progress_bar, say, show_findings
from ipi_units.findings.errors import CallError
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.formats.catalogue import FORMATS
from ipi_units.formats.xyz.writer import Output
from ipi_units.runs.movie import Movie
from ipi_units.runs.run import find_outputs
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


def convert_run(sources: tuple[str, ...], target: str, flags: dict[str, Any]) -> None:
    """Convert the run of one input. `flags` are the options of the command, by their names."""
    _require_flags_of_a_run(sources, flags)
    is_printed = target == STANDARD_OUTPUT
    if is_printed:
        format = target_format(target, flags["target_format"] or "extxyz")
    else:
        require_free(target, flags["force"])
        format = target_format(target, flags["target_format"])

    outputs = find_outputs(
        sources[0],
        system=flags["system"] or 0,
        workdir=flags["workdir"],
        constants=flags["constants"],
        sort_replicas=flags.get("sort_replicas"),
        ipi_version=flags.get("ipi_version"),
    )
    with_vectors = not losses.holds_one_vector(format)
    movie = Movie(outputs, bead=flags["bead"], frames=flags["frames"], with_vectors=with_vectors)
    paths_read = [*sources, *outputs.context.named_files]
    for series in movie.series.values():
        paths_read += series.paths
    require_apart([target], paths_read, "choose another target")

    count = _write(movie, target, format, flags)
    _show_findings_and_notes(movie, format)
    whose = "the centroid" if flags["bead"] is None else f"bead {flags['bead']}"
    contents = f"{counted(count, 'frame')} of {whose}, with {', '.join(movie.series)}"
    say(f"{sources[0]} -> {target}: {contents}", sys.stderr if is_printed else sys.stdout)


def _require_flags_of_a_run(sources: tuple[str, ...], flags: dict[str, Any]) -> None:
    for name, flag in _FOR_SINGLE_FILES.items():
        if flags[name]:
            raise CallError(f"{flag} does not go with --run, whose input says what each file holds")
    has_both_choices = flags["centroid"] and flags["bead"] is not None
    if len(sources) > 1 or len(flags["units"]) > 1 or has_both_choices:
        raise CallError("--run takes one input and one unit, and either --centroid or --bead")


def _write(movie: Movie, target: str, format: str, flags: dict[str, Any]) -> int:
    """Write the frames, and return their number."""
    unit = flags["units"][0] if flags["units"] else None
    output = Output(unit, flags["cell_units"], flags["digits"])
    with file_for(target) as path, progress_bar("Converting", len(movie.steps), True) as advance:
        return write_blocks(
            path,
            movie.blocks(advance),
            format,
            output,
            lammps_units=flags["target_lammps_units"] or flags["lammps_units"],
            types=flags["types"].replace(",", " ").split(),
            atom_style=flags["atom_style"],
        )


def _show_findings_and_notes(movie: Movie, format: str) -> None:
    findings = movie.report.findings
    show_findings([finding for finding in findings if finding.severity != "note"], sys.stderr)
    notes = list(movie.notes)
    if any(finding.code == Rule.REPEATED_STEPS.code for finding in findings):
        notes.append("of the steps that a restart wrote again, the later are taken")
    if format not in FORMATS and movie.vectors:
        notes.append(f"ASE's format {format} may have no place for: {', '.join(movie.vectors)}")
    for note in notes:
        say(f"note: {note}", sys.stderr)
