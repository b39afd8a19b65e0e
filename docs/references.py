"""Write the references of units and rules, from the table and the pages that the commands show."""

from pathlib import Path

from ipi_units.cli.units import HEADINGS, rows
from ipi_units.findings.rules import FAMILIES, Rule
from ipi_units.lint.rules.pages import changed_files, files_of, page_of
from ipi_units.units.table import PREFIXES

HERE = Path(__file__).parent
RULE_FOLDER = HERE / "rules"
MADE = "<!-- Made by docs/references.py: run `make generate`. -->"


def escaped(text):
    """Return the text with the signs that Markdown would act on made harmless."""
    return text.replace("<", "&lt;").replace("*", "\\*")


def table_row(cells):
    return "| " + " | ".join(escaped(cell) for cell in cells) + " |"


def table(headings, body):
    lines = [table_row(headings), "|---" * len(headings) + "|"]
    for cells in body:
        lines.append(table_row(cells))
    return "\n".join(lines)


def units_page():
    return [
        "# Unit reference",
        "Each factor is the unit's size in atomic units, or in seconds for `wall-time`. "
        "[Which unit applies](units.md) explains the two sets of constants.",
        f"Any unit takes a prefix: {', '.join(PREFIXES)}. "
        "Symbols take prefix symbols, as in `meV` and `GPa`. "
        "Products, quotients and powers are read too, and in them also mol, V, cal, C and dm.",
        table(HEADINGS, rows()),
    ]


def rules_index():
    paragraphs = [
        "# Rule reference",
        "Each rule has a page that says what it finds, why that matters, and how to correct it. "
        "`ipi-units rules RULE` shows the same page in a terminal.",
    ]
    for letter, family in FAMILIES.items():
        body = []
        for rule in Rule:
            if rule.code.startswith(letter):
                link = f"[{rule.title}](rules/{rule.code}.md)"
                body.append((rule.code, link, rule.severity, page_of(rule).what))
        paragraphs.append(f"## {letter}: {family}")
        paragraphs.append(table(("code", "name", "severity", "what it finds"), body))
    return paragraphs


def listings(files):
    paragraphs = []
    for name, text in files.items():
        paragraphs.append(f"`{name}`:")
        paragraphs.append(f"```text\n{text}```")
    return paragraphs


def rule_page(rule):
    page = page_of(rule)
    return [
        f"# {rule.code} {rule.title}",
        f"Severity: {rule.severity}. See also [all the rules](../rule-reference.md).",
        "## What it finds",
        escaped(page.what),
        "## Why it matters",
        escaped(page.why),
        "## Example",
        "Only the part of the input that matters is shown.",
        *listings(files_of(page.example)),
        "## Correction",
        *listings(changed_files(page)),
    ]


def generated_pages():
    """Return the text of each page, by its path."""
    pages = {HERE / "unit-reference.md": units_page(), HERE / "rule-reference.md": rules_index()}
    for rule in Rule:
        pages[RULE_FOLDER / f"{rule.code}.md"] = rule_page(rule)
    return {path: "\n\n".join([MADE, *paragraphs]) + "\n" for path, paragraphs in pages.items()}


if __name__ == "__main__":
    RULE_FOLDER.mkdir(exist_ok=True)
    for path, text in generated_pages().items():
        path.write_text(text, encoding="utf-8")
