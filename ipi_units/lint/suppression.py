"""Comments in an input that switch rules off."""

import re

from ipi_units.deck.node import Document
from ipi_units.errors import IpiUnitsError
from ipi_units.findings import Place
from ipi_units.lint.selection import rules_named
from ipi_units.report import Entry, Report
from ipi_units.rules import Rule

_ADDRESSED_TO_US = re.compile(r"<!--\s*ipi-units:")
_SUPPRESSION = re.compile(r"<!--\s*ipi-units:\s*(ignore-file|ignore)\b([^(]*?)(?:\(.*)?-->", re.DOTALL)


class Suppressions:
    """`<!-- ipi-units: ignore RULE -->` covers the element before it on its line, or else the next one.

    That includes the files that the element names. `ignore-file` covers the whole input.
    """

    def __init__(self, document: Document, report: Report) -> None:
        source = document.root.source
        self._ranges: list[tuple[set[Rule], Place | None, Place | None]] = []
        nodes = list(document.root.walk())
        for start, end in document.comments:
            if not _ADDRESSED_TO_US.match(source.text, start, end):
                continue
            try:
                if not (match := _SUPPRESSION.fullmatch(source.text, start, end)):
                    raise IpiUnitsError("this comment has no effect", help="write ignore or ignore-file, then rules")
                rules = set(rules_named([match[2].strip() or "ALL"]))
            except IpiUnitsError as error:
                report.add(
                    Rule.UNKNOWN_OPTION,
                    source.place(start, end),
                    error.message,
                    help=error.help,
                    severity="warning",
                )
                continue
            line_start = source.text.rfind("\n", 0, start) + 1
            before = [
                node for node in nodes if line_start <= node.span[0] < start or line_start < node.span[1] <= start
            ]
            node = next(iter(before), None) or next((node for node in nodes if node.span[0] >= end), None)
            if match[1] == "ignore-file":
                self._ranges.append((rules, None, None))
            elif node:
                self._ranges.append((rules, source.place(node.span[0]), source.place(node.span[1])))

    def cover(self, entry: Entry) -> bool:
        places = (entry.place, *entry.related)
        return any(
            entry.rule in rules and (first is None or last is None or any(first <= place < last for place in places))
            for rules, first, last in self._ranges
        )
