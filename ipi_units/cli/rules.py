"""The command `ipi-units rules`."""

import sys
from collections.abc import Mapping
from textwrap import fill, indent

import click

from ipi_units.cli.output.tables import show_table
from ipi_units.cli.output.terminal import bold, width_of
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.pages import changed_files, files_of, page_of
from ipi_units.lint.settings import rules_named

_WIDEST_PAGE = 98
_INDENT = "  "


@click.command("rules")
@click.argument("rule", required=False)
def command(rule: str | None) -> None:
    """List the rules of check, or explain the one with this code or name."""
    named_rules = rules_named([rule or "ALL"])
    rules_in_order = [known_rule for known_rule in Rule if known_rule in named_rules]
    if len(rules_in_order) > 1:
        _show_list(rules_in_order)
    else:
        _show_page(rules_in_order[0])


def _show_list(rules: list[Rule]) -> None:
    rows = [(rule.code, rule.title, page_of(rule).what) for rule in rules]
    show_table(("code", "name", "what it finds"), rows)


def _show_page(rule: Rule) -> None:
    page = page_of(rule)
    title = bold(f"{rule.code} {rule.title}", sys.stdout)
    print(f"{title} ({rule.severity})")
    _show_paragraph("What", page.what)
    _show_paragraph("Why", page.why)
    _show_files("Example", files_of(page.example))
    _show_files("Correction", changed_files(page))


def _show_paragraph(heading: str, text: str) -> None:
    page_width = min(width_of(sys.stdout) or _WIDEST_PAGE, _WIDEST_PAGE)
    room = page_width - len(_INDENT)
    paragraph = fill(text, room, break_long_words=False, break_on_hyphens=False)
    print()
    print(bold(heading, sys.stdout))
    print(indent(paragraph, _INDENT))


def _show_files(heading: str, text_of_file: Mapping[str, str]) -> None:
    print()
    print(bold(heading, sys.stdout))
    for name, text in text_of_file.items():
        print(f"{_INDENT}{name}:")
        print(indent(text, 2 * _INDENT), end="")
