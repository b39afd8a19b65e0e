"""`ipi-units value`."""

import sys

import click

from ipi_units.cli import options
from ipi_units.cli.terminal import say
from ipi_units.units.convert import convert_value, to_atomic
from ipi_units.units.numbers import split_measure
from ipi_units.units.spelling import meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Constants


@click.command("value", context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, required=True, metavar="'NUMBER UNIT'")
@click.option("--to", help="The unit wanted; by default atomic units.")
@click.option(
    "--dimension",
    type=click.Choice(list(UNITS)),
    metavar="NAME",
    help="Needed only for the unit ase.",
)
@options.constants
def command(
    words: tuple[str, ...], to: str | None, dimension: str | None, constants: Constants
) -> None:
    """Convert one number, such as "300 K" --to meV. A bare number is in atomic units."""
    if unknown := [word for word in words if word.startswith("--")]:
        raise click.NoSuchOption(unknown[0])
    number, unit = split_measure(" ".join(words))
    unit = unit or ATOMIC_UNIT

    def digits(constants: Constants) -> str:
        if to is None:
            return f"{to_atomic(number, unit, dimension, constants=constants):.12g}"
        return f"{convert_value(number, unit, to, dimension, constants=constants):.12g}"

    result, by_codata = digits(constants), digits("codata")
    say(f"{result} {to or ('second' if dimension == WALL_TIME else ATOMIC_UNIT)}")
    if result != by_codata:
        say(
            f"note: this is by i-PI's old factors; --constants codata gives {by_codata}", sys.stderr
        )
    rates = [text for text in (unit, to) if text and any(each.is_rate for each in meanings(text))]
    if len(rates) == 1:
        say(
            f"note: '{rates[0]}' is taken for radians a time, with no 2π; for cycles, write hertz",
            sys.stderr,
        )
