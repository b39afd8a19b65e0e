"""`ipi-units value`."""

import click

from ipi_units.cli import options
from ipi_units.cli.terminal import say
from ipi_units.units.convert import convert_value, to_atomic
from ipi_units.units.numbers import split_measure
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Constants


@click.command("value", context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, required=True, metavar="'NUMBER UNIT'")
@click.option("--to", help="The unit wanted; by default atomic units.")
@click.option("--dimension", type=click.Choice(list(UNITS)), metavar="NAME", help="Needed only for the unit ase.")
@options.constants
def command(words: tuple[str, ...], to: str | None, dimension: str | None, constants: Constants) -> None:
    """Convert one number, such as "300 K" --to meV. A bare number is in atomic units."""
    if unknown := [word for word in words if word.startswith("--")]:
        raise click.NoSuchOption(unknown[0])
    number, unit = split_measure(" ".join(words))
    if to is None:
        result = to_atomic(number, unit or ATOMIC_UNIT, dimension, constants=constants)
    else:
        result = convert_value(number, unit or ATOMIC_UNIT, to, dimension, constants=constants)
    say(f"{result:.12g} {to or ('second' if dimension == WALL_TIME else ATOMIC_UNIT)}")
