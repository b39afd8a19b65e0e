"""Read i-PI's JSON inputs as nodes.

Python's json module validates the document. A second pass finds where each value is written.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import why_not_quoted
from ipi_units.inputs.syntax.located_tree import Attribute, Document, Node, Span, assign_paths
from ipi_units.text.decoding import Source

# A string in double quotes, with its escapes, such as "a \"b\"".
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
# A no-break space or a Unicode minus sign, and what each is meant to be.
_ODD_CHARACTER = "[\xa0\u2212]"
_PLAIN_CHARACTERS = {"\xa0": " ", "\u2212": "-"}
# What stands between one key or value and the next.
_SEPARATORS = re.compile(r"[\s,:]*")
_STRUCTURAL_KEYS = ("simulation", "attributes", "value")
_DECODER = json.JSONDecoder()


class _Member(NamedTuple):
    """A key of a JSON object and its value, each with where it is written."""

    key: str
    key_span: Span
    value: Any
    span: Span

    @property
    def text(self) -> str:
        """The value as the text that i-PI makes of it."""
        # JSON can spell a lone surrogate, which is not valid text.
        return str(self.value).encode(errors="replace").decode()

    @property
    def text_span(self) -> Span:
        """Where the value is written, without the quotes of a string."""
        if isinstance(self.value, str):
            return _without_quotes(self.span)
        return self.span


def read_json(source: Source, report: Report) -> Document:
    """Parse a JSON input. Raise IpiUnitsError if it is not valid JSON."""
    text = _replace_odd_characters(source, report)
    limits.ELEMENTS.enforce(text.count(":") + text.count("{"), Place(source.path))
    content = _parse(source, text)
    if not isinstance(content, dict):
        raise IpiUnitsError("a JSON input is an object", Place(source.path), Rule.MALFORMED_INPUT)

    start = text.index("{")
    end = len(text.rstrip())
    whole_file = _Member(
        key="simulation", key_span=(start, start + 1), value=content, span=(start, end)
    )
    root = _TreeBuilder(source, text, report).build_node(whole_file, depth=0)
    child_tags = [child.tag for child in root.children]
    if child_tags == ["simulation"] and not root.attributes:
        root = root.children[0]
    assign_paths(root, f"/{root.tag}")
    return Document(root, comments=[])


def _parse(source: Source, text: str) -> Any:
    """Return what the json module reads, and turn its errors into located ones."""
    try:
        return json.loads(text)
    except RecursionError:
        limits.NESTING.enforce(text.count("[") + text.count("{"), Place(source.path))
        raise
    except ValueError as error:
        # Not every error has a position: that for an integer with too many digits has none.
        line = getattr(error, "lineno", 1)
        column = getattr(error, "colno", 1)
        offset = getattr(error, "pos", 0)
        reason = getattr(error, "msg", error)
        raise IpiUnitsError(
            f"this is not valid JSON: {reason}",
            Place(source.path, line, column),
            Rule.MALFORMED_INPUT,
            help=why_not_quoted(text[offset : offset + 1]),
            ipi="refuses",
        ) from None


def _replace_odd_characters(source: Source, report: Report) -> str:
    """Report no-break spaces and Unicode minus signs outside strings, and return plain text."""
    if source.text.isascii():
        return source.text
    replacements = {}
    # Strings are matched too, so that the search steps over what is inside them.
    for match in re.finditer(f"{_STRING}|{_ODD_CHARACTER}", source.text):
        if match[0] in _PLAIN_CHARACTERS:
            replacements[match.start()] = _PLAIN_CHARACTERS[match[0]]
    if not replacements:
        return source.text

    def edits() -> list[Edit]:
        return [source.edit(offset, offset + 1, plain) for offset, plain in replacements.items()]

    def replacement_for(match: re.Match[str]) -> str:
        return replacements.get(match.start(), match[0])

    first = min(replacements)
    report.add(
        Rule.STRAY_BLANKS,
        source.place(first, first + 1),
        "JSON has no use for this no-break space or Unicode minus",
        ipi="refuses",
        fix=Fix(edits),
    )
    return re.sub(_ODD_CHARACTER, replacement_for, source.text)


def _without_quotes(span: Span) -> Span:
    start, end = span
    return start + 1, end - 1


class _TreeBuilder:
    """Builds the nodes of a text that is known to be valid JSON."""

    def __init__(self, source: Source, text: str, report: Report) -> None:
        self._source = source
        self._text = text
        self._report = report
        self._node_count = 0

    def build_node(self, member: _Member, depth: int) -> Node:
        """Return the node for a member, with its attributes, its text and its children."""
        node = Node(
            member.key,
            self._source,
            span=member.span,
            name_span=member.key_span,
            is_json=True,
            end_tag=member.span,
        )
        self._node_count += 1
        limits.ELEMENTS.enforce(self._node_count, Place(self._source.path))
        if depth > limits.NESTING.most:
            limits.NESTING.enforce(depth, node.place)

        if not isinstance(member.value, dict):
            node.text = member.text
            node.pieces = [member.text_span]
            return node
        for part in self._read_members(member.span):
            if part.key == "attributes" and isinstance(part.value, dict):
                for attribute in self._read_members(part.span):
                    node.attributes[attribute.key] = Attribute(
                        attribute.text, attribute.key_span, attribute.text_span
                    )
            elif part.key == "value":
                node.text = part.text
                node.pieces = [part.text_span]
            else:
                node.children += self._build_children(part, depth + 1)
        return node

    def _build_children(self, member: _Member, depth: int) -> list[Node]:
        """Return the nodes that a member stands for. A list repeats the tag for each item."""
        if not isinstance(member.value, list):
            return [self.build_node(member, depth)]
        if member.value and all(type(item) in (int, float) for item in member.value):
            # i-PI would repeat the tag for each number. It is an array that lacks its brackets.
            node = self.build_node(member, depth)
            node.text = node.text[1:-1]
            return [node]
        nodes = []
        for value, span in self._read_values(member.span):
            node = self.build_node(member._replace(value=value, span=span), depth)
            # A sibling with another tag can only be added after the whole list.
            node.end_tag = member.span
            nodes.append(node)
        return nodes

    def _read_values(self, span: Span) -> Iterator[tuple[Any, Span]]:
        """Yield the items of a list, or the keys and values of an object in turn."""
        start, end = span
        position = start + 1
        closing_bracket = end - 1
        while True:
            separators = _SEPARATORS.match(self._text, position)
            if separators is None or separators.end() >= closing_bracket:
                return
            value_start = separators.end()
            value, position = _DECODER.raw_decode(self._text, value_start)
            yield value, (value_start, position)

    def _read_members(self, span: Span) -> list[_Member]:
        """Return the members of an object. Of two with the same key, the last one is kept."""
        members: dict[str, _Member] = {}
        keys_and_values = self._read_values(span)
        for key, quoted_key_span in keys_and_values:
            value, value_span = next(keys_and_values)
            if key in members:
                self._report.add(
                    Rule.FIELD_GIVEN_TWICE,
                    self._source.place(*members[key].key_span),
                    f"'{key}' is given twice, and only the last one counts",
                )
            key_span = _without_quotes(quoted_key_span)
            if key != key.lower() and key.lower() in _STRUCTURAL_KEYS:
                self._report_letter_case(key, key_span)
                key = key.lower()
            members[key] = _Member(key, key_span, value=value, span=value_span)
        return list(members.values())

    def _report_letter_case(self, key: str, key_span: Span) -> None:
        self._report.add(
            Rule.WRONG_LETTER_CASE,
            self._source.place(*key_span),
            f"i-PI knows '{key}' only as '{key.lower()}'",
            ipi="refuses",
            fix=Fix.of([self._source.edit(*key_span, key.lower())]),
        )
