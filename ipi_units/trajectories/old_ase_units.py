"""The unit `ase` as i-PI 3.0 had it.

For time, temperature, velocity, momentum, pressure and some other dimensions, that release divided
its outputs by a wrong factor. The factor is known, so the true numbers can be recovered. Nothing in
a file says which release wrote it, so the user must.
"""

from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.releases import Release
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
