"""The unit `ase` as i-PI 3.0 had it.

For time, temperature, velocity, momentum, pressure and some other dimensions, that release divided
its outputs by a wrong factor. The factor is known, so the true numbers can be recovered. Nothing in
a file says which release wrote it, so the user must.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.formats.tables.columns import Rows
from ipi_units.inputs.grammar.releases import Release, release_named
from ipi_units.units.spelling import as_ipi_reads, without_prefix


def correction_for(release: Release, dimension: str | None, unit_name: str) -> float:
    """Return the factor for numbers that a release wrote in a unit, and that we read as usual.

    It is 1 unless the unit is `ase`, and the release gives that another size than the latest.
    """
    if dimension is None or without_prefix(unit_name) != "ase":
        return 1.0
    old_size = release.units.get(f"{dimension} ase")
    unit = as_ipi_reads("ase", dimension)
    if not old_size or unit is None:
        return 1.0
    return old_size / unit.ipi


def correct_blocks(blocks: Iterable[Block], ipi_version: str, report: Report) -> Iterator[Block]:
    """Yield the blocks of a trajectory that this release wrote, with their true values."""
    release = release_named(ipi_version)
    for block in blocks:
        dimension = block.frames.dimension
        factor = correction_for(release, dimension, block.unit.unit.name if block.unit else "")
        if dimension is None or factor == 1:
            yield block
            continue
        report_correction(release, dimension, Place(block.raw.header.place.path), report)
        yield replace(block, frames=replace(block.frames, values=block.frames.values * factor))


def correct_rows(parts: Iterable[Rows], ipi_version: str, report: Report) -> Iterator[Rows]:
    """Yield the rows of a table that this release wrote, as the latest would have written them."""
    release = release_named(ipi_version)
    for rows in parts:
        factors = []
        for column in rows.columns:
            factor = 1.0
            if column.unit:
                factor = correction_for(release, column.unit.dimension, column.unit.name)
            if column.unit and factor != 1:
                report_correction(release, column.unit.dimension, Place(rows.place.path), report)
            factors += [factor] * column.width
        yield rows._replace(numbers=rows.numbers * factors)


def report_correction(release: Release, dimension: str, place: Place, report: Report) -> None:
    """Report, once for a file, that its numbers have been corrected."""
    factor = correction_for(release, dimension, "ase")
    report.add(
        Rule.WRONG_ASE_UNITS,
        place,
        f"in i-PI {release.series} the {dimension} unit 'ase' is wrong by a factor of "
        f"{factor:.4g}; the numbers are corrected for that",
        help="other programs read this file wrongly, so give them a converted copy",
        once=dimension,
    )
