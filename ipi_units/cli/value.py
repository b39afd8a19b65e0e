"""The command `ipi-units value`."""

import sys

import click

from ipi_units.cli import options
from ipi_units.cli.output.terminal import say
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
    # click lets unknown options through, because a negative number looks like one.
    for word in words:
        if word.startswith("--"):
            raise click.NoSuchOption(word)
    number, unit = split_measure(" ".join(words))
    if not unit:
        unit = ATOMIC_UNIT

    def converted_with(constants: Constants) -> str:
        if to is None:
            value = to_atomic(number, unit, dimension, constants=constants)
        else:
            value = convert_value(number, unit, to, dimension=dimension, constants=constants)
        return f"{value:.12g}"

    result = converted_with(constants)
    result_by_codata = converted_with("codata")
    say(f"{result} {_unit_of_result(to, dimension)}")
    if result != result_by_codata:
        note = f"this is by i-PI's old factors; --constants codata gives {result_by_codata}"
        say(f"note: {note}", sys.stderr)

    # Between two rates the factor of 2π makes no difference.
    rates = [name for name in (unit, to) if name and _is_rate(name)]
    if len(rates) == 1:
        note = f"'{rates[0]}' is taken for radians a time, with no 2π; for cycles, write hertz"
        say(f"note: {note}", sys.stderr)


def _unit_of_result(wanted_unit: str | None, dimension: str | None) -> str:
    if wanted_unit:
        return wanted_unit
    if dimension == WALL_TIME:
        return "second"
    return ATOMIC_UNIT


def _is_rate(unit: str) -> bool:
    """Return whether the unit can mean one over a time, as 1/ps does."""
    return any(meaning.is_rate for meaning in meanings(unit))
