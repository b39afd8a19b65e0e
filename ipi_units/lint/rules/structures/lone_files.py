"""Checking a structure file by itself, a few frames at a time."""

from collections.abc import Collection

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block, Progress, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import CELL
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import Header, Request, other_atom_count
from ipi_units.lint.rules.physics.lengths import Given, check_lengths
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
    """Every frame is read; distances are examined in the first."""
    format = detect_format(files, path)
    if format == "properties":
        for _ in table_rows(path, False, report, progress):
            pass
        return
    first, headers = None, list[Header]()
    try:
        for block in map(
            Relabeller(report),
            read_blocks(files, path, format, Request(constants=constants), report, progress),
        ):
            first = first or block
            if report.fixing or not headers:
                headers.append(block.raw.header)
            if message := other_atom_count(block.raw, len(first.raw.labels), "the first"):
                help = "i-PI cannot start from such a file, nor replay it"
                report.add(
                    Rule.ATOM_COUNTS_DIFFER,
                    block.raw.header.place,
                    message,
                    help=help,
                    severity="warning",
                    once="count",
                )
    finally:
        if first and _holds_positions(first):
            frames, header = first.frames, first.raw.header
            masses = masses_of(frames.labels) if first.masses is None else first.masses
            check_lengths(
                Atoms(frames.labels, masses, frames.values[0]),
                None if frames.cells is None else frames.cells[0],
                Given("positions", first.unit, header.place, None, headers, first.raw),
                Given(CELL, first.cell_unit, header.cell_place or header.place, None, headers),
                report,
            )
    if first and Rule.IMPLICIT_UNIT in rules:
        check_lone_file(first, headers, report)


def _holds_positions(block: Block) -> bool:
    """Return whether the rows are surely the positions of separate atoms."""
    if block.raw.header.holds_all_beads:
        return False
    # A tag such as `{atomic_unit}` heads forces and velocities as well as positions.
    for tag in block.raw.header.tags.values():
        if tag.is_keyless and len(meanings(tag.unit)) > 1:
            return False
    return block.frames.dimension == "length" and block.frames.quantity != "r_gyration"
