"""The command `ipi-units schema`."""

import click

from ipi_units import data

_FILE_OF_KIND = {"xsd": "ipi-input.xsd", "json": "resolve.schema.json"}


@click.command("schema")
@click.argument("kind", type=click.Choice(list(_FILE_OF_KIND)))
def command(kind: str) -> None:
    """Print the schema of i-PI's input (xsd), or that of our JSON output (json)."""
    print(data.text(_FILE_OF_KIND[kind]), end="")
