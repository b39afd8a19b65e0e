"""Changes to a node, as the smallest edits of its XML or JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ipi_units.findings.finding import Edit, Fix
from ipi_units.inputs.syntax.located_tree import Node, Span


class Follower(NamedTuple):
    """An element to add after another."""

    tag: str
    attributes: Mapping[str, str]
    text: str


@dataclass(repr=False)
class NodeEdit:
    """New text and attributes for a node. An attribute set to None is removed."""

    node: Node
    text: str | None = None
    attributes: Mapping[str, str | None] = field(default_factory=dict)
    followers: Sequence[Follower] = ()

    def __post_init__(self) -> None:
        self.attributes = {
            name: value for name, value in self.attributes.items() if self.node.get(name) != value
        }
        if self.text is not None and self.text == self.node.text.strip():
            self.text = None

    @property
    def touches_placeholder(self) -> bool:
        written = self.node.attributes
        return (self.text is not None and self.node.templated) or any(
            written[name].templated for name in self.attributes if name in written
        )

    def edits(self) -> list[Edit]:
        return _json_edits(self) if self.node.is_json else _xml_edits(self)

    def fix(self, safe: bool = True) -> Fix | None:
        return None if self.touches_placeholder else Fix(self.edits, safe)


def _xml_edits(rewrite: NodeEdit) -> list[Edit]:
    node, source = rewrite.node, rewrite.node.source
    changes, edits = dict(rewrite.attributes), []
    if node.inner:
        edits += [source.edit(*span, "") for span in (node.inner.start_tag, node.inner.end_tag)]
        changes = {name: node.get(name) for name in node.inner.attributes} | changes
    own = {
        name: each
        for name, each in node.attributes.items()
        if each.name_span[0] < node.start_tag[1]
    }
    quote = next((source.text[each.value_span[1]] for each in own.values()), "'")
    added = "".join(
        f" {name}={quote}{_escaped(value)}{quote}"
        for name, value in changes.items()
        if value and name not in own
    )
    if added:
        end = max([node.name_span[1], *(each.value_span[1] + 1 for each in own.values())])
        edits.append(source.edit(end, end, added))
    for name in changes.keys() & own.keys():
        if (value := changes[name]) is None:
            start = own[name].name_span[0]
            edits.append(
                source.edit(
                    start - (source.text[start - 1] != "\n"), own[name].value_span[1] + 1, ""
                )
            )
        else:
            edits.append(source.edit(*own[name].value_span, _escaped(value)))
    if rewrite.text is not None:
        edits += _text_edits(node, _escaped(rewrite.text, quote=False))
    if rewrite.followers:
        before = source.text[source.text.rfind("\n", 0, node.span[0]) + 1 : node.span[0]]
        gap = " " if before.strip() else "\n" + before
        edits.append(
            source.edit(
                node.span[1],
                node.span[1],
                "".join(gap + _as_xml(each) for each in rewrite.followers),
            )
        )
    return edits


def _escaped(text: str, quote: bool = True) -> str:
    from html import escape  # its table of entities is slow to load

    return escape(text, quote)


def _as_xml(element: Follower) -> str:
    attributes = "".join(
        f" {name}='{_escaped(value)}'" for name, value in element.attributes.items()
    )
    return f"<{element.tag}{attributes}> {_escaped(element.text, quote=False)} </{element.tag}>"


def _text_edits(node: Node, text: str) -> list[Edit]:
    """The blanks and comments around the text stay."""
    source, spans = node.source, []
    for start, end in node.pieces:
        if core := (piece := source.text[start:end]).strip():
            spans.append((start + piece.index(core), start + piece.index(core) + len(core)))
    if spans:
        return [source.edit(*span, "" if index else text) for index, span in enumerate(spans)]
    if node.pieces:
        return [source.edit(node.pieces[0][0], node.pieces[0][0], text)]
    return [source.edit(node.span[1] - 2, node.span[1], f">{text}</{node.tag}>")]


def _json_edits(rewrite: NodeEdit) -> list[Edit]:
    node, source = rewrite.node, rewrite.node.source
    in_place = all(
        name in node.attributes and value is not None for name, value in rewrite.attributes.items()
    )
    if in_place and node.pieces and not node.inner:
        edits = [
            _json_value(node, node.attributes[name].value_span, value or "")
            for name, value in rewrite.attributes.items()
        ]
        edits += [] if rewrite.text is None else [_json_value(node, node.pieces[0], rewrite.text)]
    else:
        attributes = {name: node.get(name) for name in node.attributes} | dict(rewrite.attributes)
        text = node.text if rewrite.text is None else rewrite.text
        edits = [
            source.edit(
                *node.span,
                json.dumps(_as_json(attributes, text, node.children), ensure_ascii=False),
            )
        ]
    if rewrite.followers:
        members = "".join(
            f', "{each.tag}": {json.dumps(_as_json(each.attributes, each.text, []))}'
            for each in rewrite.followers
        )
        edits.append(source.edit(node.end_tag[1], node.end_tag[1], members))
    return edits


def _json_value(node: Node, span: Span, text: str) -> Edit:
    quoted = node.source.text[span[0] - 1] == '"'
    return node.source.edit(
        span[0] - quoted, span[1] + quoted, json.dumps(text, ensure_ascii=False)
    )


def _as_json(
    attributes: Mapping[str, str | None], text: str, children: list[Node]
) -> dict[str, Any]:
    kept = {name: value for name, value in attributes.items() if value is not None}
    members: dict[str, Any] = {
        key: value for key, value in (("attributes", kept), ("value", text.strip())) if value
    }
    for child in children:
        own = {name: child.get(name) for name in child.attributes}
        members.setdefault(child.tag, []).append(_as_json(own, child.text, child.children))
    return members


def rename_tag(node: Node, tag: str) -> Fix | None:
    spans = [node.name_span]
    if not node.is_json and node.end_tag[0] < node.end_tag[1]:
        spans.append((node.end_tag[0] + 2, node.end_tag[0] + 2 + len(node.tag)))
    return Fix.of([node.source.edit(*span, tag) for span in spans])


def replace_word(node: Node, word: str, start: int, text: str) -> Fix | None:
    """Change one word of the node's text, if it is written there and not put in by a template."""
    span = node.text_span(word, start)
    return Fix.of([node.source.edit(*span, text)]) if span else None


def remove(node: Node) -> Fix | None:
    if node.is_json:
        return None
    text, (start, end) = node.source.text, node.span
    line_start, line_end = text.rfind("\n", 0, start) + 1, text.find("\n", end) + 1
    if line_end and not (text[line_start:start] + text[end:line_end]).strip():
        start, end = line_start, line_end
    return Fix.of([node.source.edit(start, end, "")], safe=False)
