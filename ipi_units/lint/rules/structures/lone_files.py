"""Checking a structure file by itself, a few frames at a time."""

from collections.abc import Collection

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block, Progress, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import CELL
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import Header, Request, other_atom_count
from ipi_units.lint.rules.physics.length_source import LengthSource, positions_of_block
from ipi_units.lint.rules.physics.lengths import check_lengths
from ipi_units.lint.rules.physics.spacing import Atoms
from ipi_units.lint.rules.units.implicit_units import check_lone_file
from ipi_units.text.files import Files
from ipi_units.trajectories.properties import table_rows
from ipi_units.units.elements import masses_of
from ipi_units.units.spelling import meanings
from ipi_units.units.table import Constants


def check_structure(
    files: Files,
    path: str,
    rules: Collection[Rule],
    report: Report,
    constants: Constants,
    progress: Progress | None = None,
) -> None:
    """Read every frame of a file, and examine the distances in the first."""
    format = detect_format(files, path)
    if format == "properties":
        # Reading the rows reports any damage.
        for _ in table_rows(path, drop_partial=False, report=report, progress=progress):
            pass
        return

    request = Request(constants=constants)
    relabel = Relabeller(report)
    first = None
    headers: list[Header] = []
    try:
        for read_block in read_blocks(
            files, path, format, request=request, report=report, progress=progress
        ):
            block = relabel(read_block)
            if first is None:
                first = block
            # Only a fix needs the header of every frame.
            if report.fixing or not headers:
                headers.append(block.raw.header)
            _compare_atom_counts(block, first, report)
    finally:
        # The first frame is examined even if a later one is damaged.
        if first is not None and _holds_positions(first):
            _check_distances(first, headers, report)
    if first is not None and Rule.IMPLICIT_UNIT in rules:
        check_lone_file(first, headers, report)


def _compare_atom_counts(block: Block, first: Block, report: Report) -> None:
    message = other_atom_count(block.raw, len(first.raw.labels), "the first")
    if message is not None:
        report.add(
            Rule.ATOM_COUNTS_DIFFER,
            block.raw.header.place,
            message,
            help="i-PI cannot start from such a file, nor replay it",
            severity="warning",
            once="count",
        )


def _check_distances(block: Block, headers: list[Header], report: Report) -> None:
    frames = block.frames
    masses = block.masses
    if masses is None:
        masses = masses_of(frames.labels)
    cell = None if frames.cells is None else frames.cells[0]
    header = block.raw.header
    cell_source = LengthSource(
        name=CELL, choice=block.cell_unit, place=header.cell_place or header.place, headers=headers
    )
    check_lengths(
        Atoms(frames.labels, masses, frames.values[0]),
        cell,
        report,
        positions_source=positions_of_block(block, headers),
        cell_source=cell_source,
    )


def _holds_positions(block: Block) -> bool:
    """Return whether the rows are surely the positions of separate atoms."""
    if block.raw.header.holds_all_beads:
        return False
    # A tag such as `{atomic_unit}` heads forces and velocities as well as positions.
    for tag in block.raw.header.tags.values():
        if tag.is_keyless and len(meanings(tag.unit)) > 1:
            return False
    return block.frames.dimension == "length" and block.frames.quantity != "r_gyration"
