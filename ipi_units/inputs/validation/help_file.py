"""The manual that i-PI writes of itself in XML. It has the tags of an input, and no values."""

from __future__ import annotations

import re

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.text.decoding import Source

# The first thing in the root is its description, and more descriptions follow.
_FIRST_DESCRIPTION = re.compile(r"\s*(?:<[?!][^<>]*>\s*)*<\w+[^<>]*>\s*<(help)>")
_LATER_DESCRIPTION = re.compile(r"<(?:\w+_)?(?:help|dtype)>")


def is_help_file(text: str) -> bool:
    """Tell whether a text, of which the start is enough, is i-PI's help in XML."""
    first = _FIRST_DESCRIPTION.match(text)
    return bool(first and _LATER_DESCRIPTION.search(text, first.end()))


def refuse_help_file(source: Source) -> None:
    """Raise one error for a help file, in place of one for each of its tags."""
    first = _FIRST_DESCRIPTION.match(source.text)
    if first and is_help_file(source.text):
        raise IpiUnitsError(
            "this is no input: it is i-PI's help, which describes the tags and holds no values",
            source.place(*first.span(1)),
            Rule.UNKNOWN_TAG,
        )
