"""i-PI's JSON inputs to nodes. The json module judges the document; a second pass finds the places."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import why_not_quoted
from ipi_units.inputs.syntax.located_tree import Attribute, Document, Node, Span, assign_paths
from ipi_units.text.decoding import Source

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_SKIPPED = re.compile(r"[\s,:]*")
_STRUCTURAL_KEYS = ("simulation", "attributes", "value")
_DECODER = json.JSONDecoder()


class _Member(NamedTuple):
    key: str
    key_span: Span
    value: Any
    span: Span


def read_json(source: Source, report: Report) -> Document:
    text = _without_odd_blanks(source, report)
    limits.ELEMENTS.enforce(text.count(":") + text.count("{"), Place(source.path))
    try:
        whole = json.loads(text)
    except RecursionError:
        limits.NESTING.enforce(text.count("[") + text.count("{"), Place(source.path))
        raise
    except ValueError as error:
        place = Place(source.path, getattr(error, "lineno", 1), getattr(error, "colno", 1))
        help = why_not_quoted(text[getattr(error, "pos", 0) :][:1])
        message = f"this is not valid JSON: {getattr(error, 'msg', error)}"
        raise IpiUnitsError(
            message, place, Rule.MALFORMED_INPUT, help=help, ipi="refuses"
        ) from None
    if not isinstance(whole, dict):
        raise IpiUnitsError("a JSON input is an object", Place(source.path), Rule.MALFORMED_INPUT)
    start = text.index("{")
    root = _Builder(source, text, report).node(
        _Member("simulation", (start, start + 1), whole, (start, len(text.rstrip()))), 0
    )
    if [child.tag for child in root.children] == ["simulation"] and not root.attributes:
        root = root.children[0]
    assign_paths(root, f"/{root.tag}")
    return Document(root, [])


def _without_odd_blanks(source: Source, report: Report) -> str:
    """No-break spaces and Unicode minus signs outside strings, as plain ones."""
    if source.text.isascii():
        return source.text
    plain = {"\xa0": " ", "\u2212": "-"}
    odd = {
        m.start(): plain[m[0]]
        for m in re.finditer(f"{_STRING}|[\xa0\u2212]", source.text)
        if m[0] in plain
    }
    if odd:
        fix = Fix(lambda: [source.edit(offset, offset + 1, text) for offset, text in odd.items()])
        message = "JSON has no use for this no-break space or Unicode minus"
        report.add(
            Rule.STRAY_BLANKS, source.place(min(odd), min(odd) + 1), message, ipi="refuses", fix=fix
        )
    return re.sub("[\xa0\u2212]", lambda match: odd.get(match.start(), match[0]), source.text)


class _Builder:
    def __init__(self, source: Source, text: str, report: Report) -> None:
        self._source, self._text, self._report = source, text, report
        self._count = 0

    def _values(self, span: Span) -> Iterator[tuple[Any, Span]]:
        """The items of a list, or the keys and values of an object in turn."""
        end = span[0] + 1
        while (gap := _SKIPPED.match(self._text, end)) and gap.end() < span[1] - 1:
            value, end = _DECODER.raw_decode(self._text, gap.end())
            yield value, (gap.end(), end)

    def _members(self, span: Span) -> list[_Member]:
        members: dict[str, _Member] = {}
        values = self._values(span)
        for (key, key_span), (value, value_span) in zip(values, values, strict=True):
            if key in members:
                message = f"'{key}' is given twice, and only the last one counts"
                self._report.add(
                    Rule.FIELD_GIVEN_TWICE, self._source.place(*members[key].key_span), message
                )
            name_span = (key_span[0] + 1, key_span[1] - 1)
            if key != key.lower() and key.lower() in _STRUCTURAL_KEYS:
                message, key = f"i-PI knows '{key}' only as '{key.lower()}'", key.lower()
                place, fix = (
                    self._source.place(*name_span),
                    Fix.of([self._source.edit(*name_span, key)]),
                )
                self._report.add(Rule.WRONG_LETTER_CASE, place, message, ipi="refuses", fix=fix)
            members[key] = _Member(key, name_span, value, value_span)
        return list(members.values())

    @staticmethod
    def _inner(member: _Member) -> Span:
        return (
            (member.span[0] + 1, member.span[1] - 1)
            if isinstance(member.value, str)
            else member.span
        )

    def node(self, member: _Member, depth: int) -> Node:
        # A member of a list is placed at itself; `end_tag` marks where a sibling may be added.
        node = Node(
            member.key,
            self._source,
            member.span,
            member.key_span,
            is_json=True,
            end_tag=member.span,
        )
        self._count += 1
        limits.ELEMENTS.enforce(self._count, Place(self._source.path))
        if depth > limits.NESTING.most:
            limits.NESTING.enforce(depth, node.place)
        if not isinstance(member.value, dict):
            node.text, node.pieces = _as_text(member.value), [self._inner(member)]
            return node
        for part in self._members(member.span):
            if part.key == "attributes" and isinstance(part.value, dict):
                for each in self._members(part.span):
                    node.attributes[each.key] = Attribute(
                        _as_text(each.value), each.key_span, self._inner(each)
                    )
            elif part.key == "value":
                node.text, node.pieces = _as_text(part.value), [self._inner(part)]
            else:
                node.children += self._children(part, depth + 1)
        return node

    def _children(self, member: _Member, depth: int) -> list[Node]:
        if not isinstance(member.value, list):
            return [self.node(member, depth)]
        if member.value and all(type(item) in (int, float) for item in member.value):
            # i-PI would repeat the tag for each number. It is an array that lacks its brackets.
            node = self.node(member, depth)
            node.text = node.text[1:-1]
            return [node]
        nodes = [
            self.node(member._replace(value=value, span=span), depth)
            for value, span in self._values(member.span)
        ]
        for node in nodes:
            node.end_tag = member.span
        return nodes


def _as_text(value: Any) -> str:
    """As i-PI has it. A lone surrogate, which JSON can spell, is no text."""
    return str(value).encode(errors="replace").decode()
