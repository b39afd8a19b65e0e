"""Comments in an input that switch rules off."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Document, Node
from ipi_units.lint.settings import rules_meant

_COMMENT_FOR_US = re.compile(r"<!--\s*ipi-units:")
_SUPPRESSION = re.compile(
    r"""(?sx)
    <!-- \s* ipi-units: \s*
    (?P<action> ignore-file | ignore ) \b
    (?P<rules> [^(]*? )
    (?: \( .* )?            # a reason, in parentheses
    -->
    """
)


class _Range(NamedTuple):
    """A part of the input. The end is not included."""

    start: Place
    end: Place


class Suppressions:
    """The rules that an input's comments switch off, and where.

    `<!-- ipi-units: ignore RULE -->` covers the element before it on its line, or else the next
    one. That includes the files that the element names. `ignore-file` covers the whole input.
    """

    def __init__(self, document: Document, report: Report) -> None:
        self._root = document.root
        self._source = document.root.source
        self._ignored_everywhere: set[Rule] = set()
        self._ignored_ranges: dict[Rule, list[_Range]] = defaultdict(list)
        for start, end in document.comments:
            if not _COMMENT_FOR_US.match(self._source.text, start, end):
                continue
            try:
                self._read_comment(start, end)
            except IpiUnitsError as error:
                place = self._source.place(start, end)
                report.add(
                    Rule.UNKNOWN_OPTION, place, error.message, help=error.help, severity="warning"
                )

    def cover(self, entry: Entry) -> bool:
        """Return whether a comment switches this finding off."""
        if entry.rule in self._ignored_everywhere:
            return True
        for ignored in self._ignored_ranges[entry.rule]:
            for place in (entry.place, *entry.related):
                if ignored.start <= place < ignored.end:
                    return True
        return False

    def _read_comment(self, start: int, end: int) -> None:
        comment = _SUPPRESSION.fullmatch(self._source.text, start, end)
        if comment is None:
            help = "write ignore or ignore-file, then rules"
            raise IpiUnitsError("this comment has no effect", help=help)
        rules = rules_meant([comment["rules"].strip() or "ALL"])
        if comment["action"] == "ignore-file":
            self._ignored_everywhere.update(rules)
            return
        node = self._node_of_comment(start)
        if node is None:
            return
        ignored = _Range(self._source.place(_start_of(node)), self._source.place(_end_of(node)))
        for rule in rules:
            self._ignored_ranges[rule].append(ignored)

    def _node_of_comment(self, comment_start: int) -> Node | None:
        """Return the element that a comment is about.

        This is the outermost one that ends on the comment's line before it, or the first one that
        starts on that line or later.
        """
        line_start = self._source.text.rfind("\n", 0, comment_start) + 1
        first = bisect_right(self._nodes_by_end, line_start, key=_end_of)
        stop = bisect_right(self._nodes_by_end, comment_start, key=_end_of)
        candidates = self._nodes_by_end[first:stop]

        next_index = bisect_left(self._nodes_by_start, line_start, key=_start_of)
        if next_index < len(self._nodes_by_start):
            candidates.append(self._nodes_by_start[next_index])
        return min(candidates, key=_start_of, default=None)

    @cached_property
    def _nodes_by_start(self) -> list[Node]:
        return list(self._root.walk())

    @cached_property
    def _nodes_by_end(self) -> list[Node]:
        return sorted(self._nodes_by_start, key=_end_of)


def _start_of(node: Node) -> int:
    start, _ = node.span
    return start


def _end_of(node: Node) -> int:
    _, end = node.span
    return end
