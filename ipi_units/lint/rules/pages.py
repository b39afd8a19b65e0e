"""Each rule's page, from which both `ipi-units rules` and the docs are made."""

import os
import re
from typing import NamedTuple

from ipi_units.findings.rules import FAMILIES, Rule
from ipi_units.text.toml import read_toml


class Page(NamedTuple):
    """An example is one or more files, each under a line `--- name`."""

    what: str
    why: str
    example: str
    correction: str


def page_of(rule: Rule) -> Page:
    path = os.path.join(os.path.dirname(__file__), FAMILIES[rule.code[0]], "pages.toml")
    with open(path, encoding="utf-8") as stream:
        entry = read_toml(stream.read(), path)[rule.title]
    example = correction = entry["example"].strip("\n")
    for old, new in entry["correction"].items():
        correction = correction.replace(old, new)
    return Page(entry["what"], entry["why"], example, correction)


def files_of(example: str) -> dict[str, str]:
    parts = re.split(r"(?m)^--- (\S+)\n", example + "\n")
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def changed_files(page: Page) -> dict[str, str]:
    before = files_of(page.example)
    return {
        name: text for name, text in files_of(page.correction).items() if before.get(name) != text
    }
