"""`ipi-units rules`."""

import sys
from textwrap import fill, indent

import click

from ipi_units.cli.tables import show_table
from ipi_units.cli.terminal import paint, width_of
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.pages import changed_files, files_of, page_of
from ipi_units.lint.settings import rules_named


@click.command("rules")
@click.argument("rule", required=False)
def command(rule: str | None) -> None:
    """List the rules of check, or explain the one with this code or name."""
    chosen = [each for each in Rule if each in rules_named([rule or "ALL"])]
    if len(chosen) > 1:
        show_table(
            ("code", "name", "what it finds"),
            ((each.code, each.title, page_of(each).what) for each in chosen),
        )
        return
    page, room = page_of(chosen[0]), min(width_of(sys.stdout) or 98, 98) - 2
    print(paint(f"{chosen[0].code} {chosen[0].title}", sys.stdout) + f" ({chosen[0].severity})")
    for heading, text in (("What", page.what), ("Why", page.why)):
        filled = fill(text, room, break_long_words=False, break_on_hyphens=False)
        print(f"\n{paint(heading, sys.stdout)}\n{indent(filled, '  ')}")
    for heading, files in (
        ("Example", files_of(page.example)),
        ("Correction", changed_files(page)),
    ):
        print(f"\n{paint(heading, sys.stdout)}")
        for name, text in files.items():
            print(f"  {name}:\n{indent(text, '    ')}", end="")
