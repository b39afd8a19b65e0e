"""Write the references of units and rules, from the table and the pages that the commands show."""

from pathlib import Path

from ipi_units.cli.units import HEADINGS, rows
from ipi_units.findings.rules import FAMILIES, Rule
from ipi_units.lint.rules.pages import changed_files, files_of, page_of
from ipi_units.units.table import PREFIXES

HERE = Path(__file__).parent
MADE = "<!-- Made by docs/references.py: run `make generate`. -->"


def escaped(text):
    return text.replace("<", "&lt;").replace("*", "\\*")


def table(headings, body):
    lines = [f"| {' | '.join(map(escaped, row))} |" for row in (headings, *body)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def units_page():
    return [
        "# Unit reference",
        "Each factor is the unit's size in atomic units, or in seconds for `wall-time`. "
        "[Which unit applies](units.md) explains the two sets of constants.",
        f"Any unit takes a prefix: {', '.join(PREFIXES)}. Symbols take prefix symbols, as in `meV` and `GPa`. "
        "Products, quotients and powers are read too, and in them also mol, V, cal, C and dm.",
        table(HEADINGS, rows()),
    ]


def listing(files):
    return "```text\n" + "\n".join(f"--- {name}\n{text}" for name, text in files.items()) + "```"


def rules_page():
    yield "# Rule reference"
    yield "`ipi-units rules RULE` shows the same pages. An example holds only the part of an input that matters."
    for letter, family in FAMILIES.items():
        yield f"## {letter}: {family}"
        for rule in (rule for rule in Rule if rule.code[0] == letter):
            page = page_of(rule)
            yield f"### {rule.code} {rule.title} ({rule.severity})"
            yield escaped(f"{page.what} {page.why}")
            yield from (
                listing(files_of(page.example)),
                "Correction:",
                listing(changed_files(page)),
            )


def generated_pages():
    pages = {"unit-reference.md": units_page(), "rule-reference.md": rules_page()}
    return {HERE / name: "\n\n".join([MADE, *parts]) + "\n" for name, parts in pages.items()}


if __name__ == "__main__":
    for path, text in generated_pages().items():
        path.write_text(text, encoding="utf-8")
