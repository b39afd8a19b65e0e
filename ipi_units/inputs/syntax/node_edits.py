"""Turn a change to a node into the smallest edits of its XML or JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ipi_units.findings.finding import Edit, Fix
from ipi_units.inputs.syntax.located_tree import Attribute, Node, Span


class Follower(NamedTuple):
    """An element to add after another."""

    tag: str
    attributes: Mapping[str, str]
    text: str


@dataclass(repr=False)
class NodeEdit:
    """New text and attributes for a node, and elements to add after it.

    A text of None stays as it is. An attribute that is set to None is removed.
    """

    node: Node
    text: str | None = None
    attributes: Mapping[str, str | None] = field(default_factory=dict)
    followers: Sequence[Follower] = ()

    def __post_init__(self) -> None:
        """Keep only what differs from the node."""
        changed = {}
        for name, value in self.attributes.items():
            if self.node.get(name) != value:
                changed[name] = value
        self.attributes = changed
        if self.text is not None and self.text == self.node.text.strip():
            self.text = None

    @property
    def touches_placeholder(self) -> bool:
        """Whether the edit would overwrite something that a template fills in."""
        if self.text is not None and self.node.templated:
            return True
        for name in self.attributes:
            if name in self.node.attributes and self.node.attributes[name].templated:
                return True
        return False

    def edits(self) -> list[Edit]:
        """Return the edits of the file that make this change."""
        if self.node.is_json:
            return _json_edits(self)
        return _xml_edits(self)

    def fix(self, *, safe: bool = True) -> Fix | None:
        """Return the change as a fix, or None if it would overwrite a placeholder."""
        if self.touches_placeholder:
            return None
        return Fix(self.edits, safe=safe)


def rename_tag(node: Node, tag: str) -> Fix | None:
    """Return a fix that gives a node another name, in its end tag too."""
    edits = [node.source.edit(*node.name_span, tag)]
    end_tag_start, end_tag_end = node.end_tag
    if not node.is_json and end_tag_start < end_tag_end:
        name_start = end_tag_start + len("</")
        edits.append(node.source.edit(name_start, name_start + len(node.tag), tag))
    return Fix.of(edits)


def replace_word(node: Node, word: str, text: str, *, start: int) -> Fix | None:
    """Return a fix that puts `text` for the first `word` from the offset `start` of a node's text.

    There is no fix for a word that is not written there, but put in by a template.
    """
    span = node.text_span(word, start)
    if span is None:
        return None
    return Fix.of([node.source.edit(*span, text)])


def remove(node: Node) -> Fix | None:
    """Return an unsafe fix that removes an XML node, and its line if nothing else is on it."""
    if node.is_json:
        return None
    text = node.source.text
    start, end = node.span
    line_start = text.rfind("\n", 0, start) + 1
    newline = text.find("\n", end)
    if newline >= 0:
        rest_of_line = text[line_start:start] + text[end:newline]
        if not rest_of_line.strip():
            start = line_start
            end = newline + 1
    return Fix.of([node.source.edit(start, end, "")], safe=False)


def _attribute_values(node: Node) -> dict[str, str | None]:
    return {name: node.get(name) for name in node.attributes}


def _xml_edits(change: NodeEdit) -> list[Edit]:
    node = change.node
    edits = []
    new_values = dict(change.attributes)
    if node.inner:
        # The tags of the <h> go, and its attributes move to the node.
        edits.append(node.source.edit(*node.inner.start_tag, ""))
        edits.append(node.source.edit(*node.inner.end_tag, ""))
        moved_values = {name: node.get(name) for name in node.inner.attributes}
        new_values = moved_values | new_values

    written = _attributes_in_start_tag(node)
    edits += _add_xml_attributes(node, new_values, written)
    for name, value in new_values.items():
        if name in written:
            edits.append(_change_xml_attribute(node, written[name], value))
    if change.text is not None:
        edits += _change_xml_text(node, _escape(change.text, quote=False))
    if change.followers:
        edits.append(_add_xml_followers(node, change.followers))
    return edits


def _attributes_in_start_tag(node: Node) -> dict[str, Attribute]:
    """Return the attributes that are written in the node's own start tag."""
    _, tag_end = node.start_tag
    written = {}
    for name, attribute in node.attributes.items():
        name_start, _ = attribute.name_span
        if name_start < tag_end:
            written[name] = attribute
    return written


def _add_xml_attributes(
    node: Node, new_values: Mapping[str, str | None], written: Mapping[str, Attribute]
) -> list[Edit]:
    """Return the edit that adds the missing attributes, in the quotes of the first one there."""
    closing_quotes = []
    for attribute in written.values():
        _, value_end = attribute.value_span
        closing_quotes.append(value_end)
    quote = node.source.text[closing_quotes[0]] if closing_quotes else "'"

    added = ""
    for name, value in new_values.items():
        if value and name not in written:
            added += f" {name}={quote}{_escape(value)}{quote}"
    if not added:
        return []
    _, position = node.name_span
    for closing_quote in closing_quotes:
        position = max(position, closing_quote + 1)
    return [node.source.edit(position, position, added)]


def _change_xml_attribute(node: Node, attribute: Attribute, value: str | None) -> Edit:
    """Return the edit that gives an attribute a new value, or removes it if that is None."""
    if value is not None:
        return node.source.edit(*attribute.value_span, _escape(value))
    start, _ = attribute.name_span
    _, closing_quote = attribute.value_span
    if node.source.text[start - 1] != "\n":
        start -= 1  # The blank before the name goes too.
    return node.source.edit(start, closing_quote + 1, "")


def _change_xml_text(node: Node, text: str) -> list[Edit]:
    """Return the edits that replace a node's text, and keep the blanks and comments around it."""
    source = node.source
    spans = _spans_of_text(node)
    if spans:
        edits = [source.edit(*spans[0], text)]
        for span in spans[1:]:
            edits.append(source.edit(*span, ""))
        return edits
    if node.pieces:
        start, _ = node.pieces[0]
        return [source.edit(start, start, text)]
    # The node is written as <a/>, so it needs an end tag.
    _, end = node.span
    return [source.edit(end - len("/>"), end, f">{text}</{node.tag}>")]


def _spans_of_text(node: Node) -> list[Span]:
    """Return where each piece of a node's text is written, without the blanks around it."""
    spans = []
    for start, end in node.pieces:
        piece = node.source.text[start:end]
        content = piece.strip()
        if content:
            content_start = start + piece.index(content)
            spans.append((content_start, content_start + len(content)))
    return spans


def _add_xml_followers(node: Node, followers: Sequence[Follower]) -> Edit:
    """Return the edit that adds elements after a node. If it starts a line, so do they."""
    start, end = node.span
    line_start = node.source.text.rfind("\n", 0, start) + 1
    before_node = node.source.text[line_start:start]
    separator = " " if before_node.strip() else "\n" + before_node
    added = "".join(separator + _as_xml(follower) for follower in followers)
    return node.source.edit(end, end, added)


def _as_xml(element: Follower) -> str:
    attributes = ""
    for name, value in element.attributes.items():
        attributes += f" {name}='{_escape(value)}'"
    text = _escape(element.text, quote=False)
    return f"<{element.tag}{attributes}> {text} </{element.tag}>"


def _escape(text: str, *, quote: bool = True) -> str:
    from html import escape  # Its table of entities is slow to load.

    return escape(text, quote=quote)


def _json_edits(change: NodeEdit) -> list[Edit]:
    node = change.node
    edits = []
    if _only_replaces_values(change):
        for name, value in change.attributes.items():
            edits.append(_change_json_value(node, node.attributes[name].value_span, value or ""))
        if change.text is not None:
            edits.append(_change_json_value(node, node.pieces[0], change.text))
    else:
        edits.append(_rewrite_json_node(change))
    if change.followers:
        edits.append(_add_json_followers(node, change.followers))
    return edits


def _only_replaces_values(change: NodeEdit) -> bool:
    """Return whether a change to a JSON node neither adds nor removes a member."""
    node = change.node
    has_plain_value = bool(node.pieces) and not node.inner
    if change.text is not None and not has_plain_value:
        return False
    for name, value in change.attributes.items():
        if name not in node.attributes or value is None:
            return False
    return True


def _change_json_value(node: Node, span: Span, text: str) -> Edit:
    """Return the edit that puts a string in place of a value and of any quotes around it."""
    start, end = span
    if node.source.text[start - 1] == '"':
        start -= 1
        end += 1
    return node.source.edit(start, end, json.dumps(text, ensure_ascii=False))


def _rewrite_json_node(change: NodeEdit) -> Edit:
    """Return the edit that writes the whole node anew."""
    node = change.node
    attributes = _attribute_values(node) | dict(change.attributes)
    text = node.text if change.text is None else change.text
    members = _as_json(attributes, text, node.children)
    return node.source.edit(*node.span, json.dumps(members, ensure_ascii=False))


def _add_json_followers(node: Node, followers: Sequence[Follower]) -> Edit:
    added = ""
    for follower in followers:
        members = _as_json(follower.attributes, follower.text, children=[])
        added += f', "{follower.tag}": {json.dumps(members)}'
    _, end = node.end_tag
    return node.source.edit(end, end, added)


def _as_json(
    attributes: Mapping[str, str | None], text: str, children: list[Node]
) -> dict[str, Any]:
    """Return the members of the JSON object that stands for an element."""
    members: dict[str, Any] = {}
    kept_attributes = {name: value for name, value in attributes.items() if value is not None}
    if kept_attributes:
        members["attributes"] = kept_attributes
    if text.strip():
        members["value"] = text.strip()
    for child in children:
        child_members = _as_json(_attribute_values(child), child.text, child.children)
        members.setdefault(child.tag, []).append(child_members)
    return members
