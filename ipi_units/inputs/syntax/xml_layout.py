"""Edit XML so that what is new is indented, quoted and padded like its neighbours."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import NamedTuple

from ipi_units.findings.finding import Edit
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.new_element import NewElement
from ipi_units.inputs.syntax.node_edits import NodeEdit, remove

_USUAL_INDENT = "  "


class _Style(NamedTuple):
    """How the elements of a file are written."""

    quote: str
    padding: str
    """What stands between a tag and a value, as the blank does in `<tau> 100 </tau>`."""


def change_node(node: Node, text: str | None, attributes: Mapping[str, str | None]) -> list[Edit]:
    """Return the edits that give a node a new text and new attributes."""
    changed = {}
    added = {}
    for name, value in attributes.items():
        if name in node.attributes:
            changed[name] = value
        elif value is not None:
            added[name] = value
    edits = NodeEdit(node, text, changed).edits()
    if added:
        position = _end_of_attributes(node)
        new_text = _attributes_as_xml(added, _style_of(node))
        edits.append(node.source.edit(position, position, new_text))
    return edits


def remove_element(node: Node) -> list[Edit]:
    """Return the edit that removes a node, and its line if nothing else is on it."""
    fix = remove(node)
    assert fix
    return [change for change in fix.changes() if isinstance(change, Edit)]


def add_child(parent: Node, child: NewElement) -> list[Edit]:
    """Return the edit that adds a last child. It gets its own line if its neighbours have one."""
    source = parent.source
    style = _style_of(parent)
    end_tag_start, end_tag_end = parent.end_tag
    if end_tag_start == end_tag_end:
        return [_open_empty_element(parent, child, style)]

    end_tag_indent = _indent_before(source.text, end_tag_start)
    if end_tag_indent is not None:
        indent = _indent_of_children(parent, end_tag_indent)
        step = indent.removeprefix(end_tag_indent) or _USUAL_INDENT
        lines = "".join(f"{indent}{line}\n" for line in _as_lines(child, style, step))
        line_start = end_tag_start - len(end_tag_indent)
        return [source.edit(line_start, line_start, lines)]

    inline = style.padding.join(_as_lines(child, style, step=""))
    if not parent.children:
        return [source.edit(end_tag_start, end_tag_start, inline + style.padding)]
    last_start, last_end = parent.children[-1].span
    last_indent = _indent_before(source.text, last_start)
    separator = style.padding if last_indent is None else "\n" + last_indent
    return [source.edit(last_end, last_end, separator + inline)]


def _open_empty_element(parent: Node, child: NewElement, style: _Style) -> Edit:
    """Return the edit that turns `<parent/>` into `<parent> <child/> </parent>`."""
    source = parent.source
    start, end = parent.span
    indent = _indent_before(source.text, start)
    if indent is None:
        parts = [">", *_as_lines(child, style, step=""), f"</{parent.tag}>"]
        return source.edit(end - len("/>"), end, style.padding.join(parts))
    step = _indent_step(source.text)
    lines = "".join(f"{indent}{step}{line}\n" for line in _as_lines(child, style, step))
    return source.edit(end - len("/>"), end, f">\n{lines}{indent}</{parent.tag}>")


def _indent_before(text: str, offset: int) -> str | None:
    """Return the blanks before an offset on its line, or None if other text stands there."""
    line_start = text.rfind("\n", 0, offset) + 1
    before = text[line_start:offset]
    if before.strip():
        return None
    return before


def _indent_of_children(parent: Node, indent_of_parent: str) -> str:
    for child in reversed(parent.children):
        start, _ = child.span
        indent = _indent_before(parent.source.text, start)
        if indent is not None:
            return indent
    return indent_of_parent + _indent_step(parent.source.text)


def _indent_step(text: str) -> str:
    """Return the indent of the first tag that has one."""
    for line in text.split("\n"):
        content = line.lstrip()
        if content.startswith("<") and content != line:
            return line.removesuffix(content)
    return _USUAL_INDENT


def _end_of_attributes(node: Node) -> int:
    _, end = node.name_span
    for attribute in node.attributes.values():
        _, closing_quote = attribute.value_span
        end = max(end, closing_quote + 1)
    return end


def _style_of(node: Node) -> _Style:
    return _Style(quote=_quote_near(node), padding=_padding_in(node))


def _quote_near(node: Node) -> str:
    """Return the quote of the first attribute in a node, or else the commoner one in its file."""
    text = node.source.text
    for other in node.walk():
        for attribute in other.attributes.values():
            _, closing_quote = attribute.value_span
            return text[closing_quote]
    return '"' if text.count('="') > text.count("='") else "'"


def _padding_in(node: Node) -> str:
    """Return the padding of the first single value in a node, or else the usual blank."""
    for other in node.walk():
        value = other.text.strip()
        if value and not value.startswith("["):
            return " " if other.text[0].isspace() else ""
    return " "


def _attributes_as_xml(attributes: Mapping[str, str], style: _Style) -> str:
    text = ""
    for name, value in attributes.items():
        text += f" {name}={style.quote}{escape(value)}{style.quote}"
    return text


def _as_lines(element: NewElement, style: _Style, step: str) -> list[str]:
    """Write an element. Its children are indented by `step`."""
    opening = f"<{element.tag}{_attributes_as_xml(element.attributes, style)}"
    end_tag = f"</{element.tag}>"
    if element.text is not None:
        text = escape(element.text, quote=False)
        return [f"{opening}>{style.padding}{text}{style.padding}{end_tag}"]
    if not element.children:
        return [f"{opening}/>"]
    lines = [f"{opening}>"]
    for child in element.children:
        lines += [step + line for line in _as_lines(child, style, step)]
    return [*lines, end_tag]
