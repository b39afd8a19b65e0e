"""Recognise the manual that i-PI writes in XML. It has the tags of an input, but no values."""

from __future__ import annotations

import re

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.text.decoding import Source

# The first thing in the root is its description, as in <simulation> <help>.
_FIRST_DESCRIPTION = re.compile(
    r"""
    \s* (?: <[?!][^<>]*> \s* )*  # Any declaration and comments.
    <\w+[^<>]*> \s*              # The start tag of the root.
    <(?P<name>help)>
    """,
    re.VERBOSE,
)
# More descriptions follow, such as <help>, <mode_help> and <dtype>.
_LATER_DESCRIPTION = re.compile(r"<(?:\w+_)?(?:help|dtype)>")


def is_help_file(text: str) -> bool:
    """Return whether a text is i-PI's help in XML. The start of the text is enough."""
    first = _FIRST_DESCRIPTION.match(text)
    if first is None:
        return False
    return _LATER_DESCRIPTION.search(text, first.end()) is not None


def refuse_help_file(source: Source) -> None:
    """Raise one error for a help file, in place of one for each of its tags."""
    first = _FIRST_DESCRIPTION.match(source.text)
    if first and is_help_file(source.text):
        raise IpiUnitsError(
            "this is no input: it is i-PI's help, which describes the tags and holds no values",
            source.place(*first.span("name")),
            Rule.UNKNOWN_TAG,
        )
