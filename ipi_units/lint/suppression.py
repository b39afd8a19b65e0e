"""Comments in an input that switch rules off."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Document, Node
from ipi_units.lint.settings import rules_named

_ADDRESSED_TO_US = re.compile(r"<!--\s*ipi-units:")
_SUPPRESSION = re.compile(
    r"<!--\s*ipi-units:\s*(ignore-file|ignore)\b([^(]*?)(?:\(.*)?-->", re.DOTALL
)


def _end(node: Node) -> int:
    return node.span[1]


class Suppressions:
    """`<!-- ipi-units: ignore RULE -->` covers the element before it on its line, or else the next one.

    That includes the files that the element names. `ignore-file` covers the whole input.
    """

    def __init__(self, document: Document, report: Report) -> None:
        source = document.root.source
        self._ranges: dict[Rule, list[tuple[Place, Place] | None]] = defaultdict(list)
        comments = [
            span for span in document.comments if _ADDRESSED_TO_US.match(source.text, *span)
        ]
        nodes = list(document.root.walk()) if comments else []
        by_end = sorted(nodes, key=_end)
        for start, end in comments:
            try:
                if not (match := _SUPPRESSION.fullmatch(source.text, start, end)):
                    raise IpiUnitsError(
                        "this comment has no effect", help="write ignore or ignore-file, then rules"
                    )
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
            first = bisect_left(nodes, line_start, key=lambda node: node.span[0])
            ending = by_end[
                bisect_right(by_end, line_start, key=_end) : bisect_right(by_end, start, key=_end)
            ]
            # The outermost element that ends on this line before the comment, or the first to start on it or later.
            node = min(
                ending + nodes[first : first + 1], key=lambda node: node.span[0], default=None
            )
            span = (source.place(node.span[0]), source.place(node.span[1])) if node else None
            for rule in rules if span or match[1] == "ignore-file" else ():
                self._ranges[rule].append(None if match[1] == "ignore-file" else span)

    def cover(self, entry: Entry) -> bool:
        places = (entry.place, *entry.related)
        return any(
            span is None or any(span[0] <= p < span[1] for p in places)
            for span in self._ranges[entry.rule]
        )
