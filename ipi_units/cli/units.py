"""The command `ipi-units units`."""

from collections.abc import Iterator

import click

from ipi_units.cli.output.tables import show_table
from ipi_units.cli.output.terminal import say
from ipi_units.units.spelling import require_dimension, spellings_of
from ipi_units.units.table import PREFIXES, UNITS

HEADINGS = ("dimension", "unit", "i-PI's factor", "CODATA 2018", "i-PI knows it", "also spelt")


def rows(dimension: str | None = None) -> Iterator[tuple[str, ...]]:
    """Yield a row for each unit of one dimension, or of all dimensions."""
    dimensions = [dimension] if dimension else list(UNITS)
    for name in dimensions:
        for unit in UNITS[name].values():
            is_known_to_ipi = "yes" if unit.ipi_name else "no"
            yield (
                name,
                unit.name,
                f"{unit.ipi:.10g}",
                f"{unit.codata:.10g}",
                is_known_to_ipi,
                " ".join(spellings_of(unit)),
            )


@click.command("units")
@click.argument("dimension", required=False)
def command(dimension: str | None) -> None:
    """List the units, and their sizes in atomic units."""
    if dimension:
        require_dimension(dimension)
    show_table(HEADINGS, rows(dimension))
    print()
    say(f"Any unit takes a prefix: {', '.join(PREFIXES)}.")
    say("Products, quotients and powers are read too, as in kJ/mol/nm, Å^2/ps and kcal mol^-1.")
