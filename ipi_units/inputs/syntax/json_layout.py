"""Edit JSON member by member, so that the layout of the rest stays."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from ipi_units.findings.finding import Edit
from ipi_units.inputs.syntax.located_tree import Node, Span
from ipi_units.inputs.syntax.new_element import NewElement

# What stands between one key or value and the next.
_SEPARATORS = re.compile(r"[\s,:]*")
# The values that need no quotes, and that i-PI reads as they are written.
_BARE_VALUE = re.compile(r"true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
# The reader accepts a no-break space and a Unicode minus, which the json module does not.
_PLAIN_CHARACTERS = str.maketrans({"\xa0": " ", "\N{MINUS SIGN}": "-"})


class _Member(NamedTuple):
    """A member of an object. Its offsets count from the object's opening brace."""

    key: str
    start: int
    value_start: int
    end: int


def change_node(node: Node, text: str | None, attributes: Mapping[str, str | None]) -> list[Edit]:
    """Return the edit that gives a node a new text and new attributes."""
    written = _text_of(node)
    if text is not None and text != node.text.strip():
        written = _with_text(written, text)
    for name, value in attributes.items():
        if node.get(name) != value:
            written = _with_attribute(_as_object(written), name, value)
    return _edits_for(node, written)


def add_child(parent: Node, child: NewElement) -> list[Edit]:
    """Return the edit that adds a child. Several children with one tag are a list."""
    written = _as_object(_text_of(parent))
    new_value = json.dumps(_as_json(child))
    old_value = _value_of(written, child.tag)
    if old_value is not None:
        old_list = old_value if old_value.startswith("[") else f"[{old_value}]"
        new_value = _with_item_added(old_list, _values_in(old_list), new_value)
    return _edits_for(parent, _with_member(written, child.tag, new_value))


def remove_child(parent: Node, child: Node) -> list[Edit]:
    """Return the edit that removes a child, which may be one item of a list."""
    written = _text_of(parent)
    namesakes = [node for node in parent.children if node.tag == child.tag]
    if len(namesakes) == 1:
        return _edits_for(parent, _without_member(written, child.tag))
    old_list = _value_of(written, child.tag)
    assert old_list
    new_list = _without_item(old_list, _values_in(old_list), namesakes.index(child))
    return _edits_for(parent, _with_member(written, child.tag, new_list))


def _text_of(node: Node) -> str:
    start, end = node.span
    return node.source.text[start:end]


def _edits_for(node: Node, new: str) -> list[Edit]:
    """Return the edit of just that part of a node which differs from its new text."""
    old = _text_of(node)
    if new == old:
        return []
    same_start = _length_of_same_start(old, new)
    same_end = _length_of_same_start(old[same_start:][::-1], new[same_start:][::-1])
    start, end = node.span
    replacement = new[same_start : len(new) - same_end]
    return [node.source.edit(start + same_start, end - same_end, replacement)]


def _length_of_same_start(first: str, second: str) -> int:
    for index, (one, other) in enumerate(zip(first, second, strict=False)):
        if one != other:
            return index
    return min(len(first), len(second))


def _as_object(written: str) -> str:
    """Return a node as an object, as it must be to have attributes or children."""
    if written.startswith("{"):
        return written
    if written == '""':
        return "{}"
    if written.startswith("[") and "," not in written:
        # i-PI takes a list of one number for that number.
        written = written[1:-1].strip()
    return f'{{"value": {written}}}'


def _with_text(written: str, text: str) -> str:
    if not written.startswith("{"):
        return _spelt_like(written, text)
    return _with_member(written, "value", _spelt_like(_value_of(written, "value"), text))


def _with_attribute(written: str, name: str, value: str | None) -> str:
    attributes = _value_of(written, "attributes") or "{}"
    if value is None:
        attributes = _without_member(attributes, name)
    else:
        attributes = _with_member(attributes, name, _spelt_like(_value_of(attributes, name), value))
    return _with_member(written, "attributes", attributes)


def _spelt_like(old_value: str | None, text: str) -> str:
    """Write a value in quotes, unless it can do without them and the old one did."""
    was_bare = old_value is not None and not old_value.startswith('"')
    if was_bare and _BARE_VALUE.fullmatch(text):
        return text
    return json.dumps(text)


def _as_json(element: NewElement) -> object:
    """Return what stands for an element in JSON. No two of its children may have the same tag."""
    if element.text is not None and not element.attributes:
        return element.text
    members: dict[str, object] = {}
    if element.attributes:
        members["attributes"] = dict(element.attributes)
    if element.text is not None:
        members["value"] = element.text
    for child in element.children:
        members[child.tag] = _as_json(child)
    return members


def _values_in(written: str) -> list[Span]:
    """Return where the items of a list are, or the keys and values of an object in turn."""
    plain = written.translate(_PLAIN_CHARACTERS)
    decoder = json.JSONDecoder()
    closing_bracket = len(plain) - 1
    spans: list[Span] = []
    position = 1
    while True:
        separators = _SEPARATORS.match(plain, position)
        if separators is None or separators.end() >= closing_bracket:
            return spans
        _, position = decoder.raw_decode(plain, separators.end())
        spans.append((separators.end(), position))


def _members_of(written: str) -> list[_Member]:
    spans = _values_in(written)
    members = []
    for (key_start, key_end), (value_start, value_end) in zip(spans[::2], spans[1::2], strict=True):
        key = json.loads(written[key_start:key_end])
        members.append(_Member(key, key_start, value_start, value_end))
    return members


def _last_member(written: str, key: str) -> _Member | None:
    """Return the member that counts: of two with the same key, that is the last."""
    return {member.key: member for member in _members_of(written)}.get(key)


def _value_of(written: str, key: str) -> str | None:
    member = _last_member(written, key)
    if member is None:
        return None
    return written[member.value_start : member.end]


def _with_member(written: str, key: str, value: str) -> str:
    member = _last_member(written, key)
    if member is not None:
        return written[: member.value_start] + value + written[member.end :]
    spans = [(other.start, other.end) for other in _members_of(written)]
    return _with_item_added(written, spans, f"{json.dumps(key)}: {value}")


def _without_member(written: str, key: str) -> str:
    """Remove all members with this key, as an earlier one would otherwise count again."""
    members = _members_of(written)
    keys = [member.key for member in members]
    if key not in keys:
        return written
    spans = [(member.start, member.end) for member in members]
    return _without_member(_without_item(written, spans, keys.index(key)), key)


def _with_item_added(written: str, items: list[Span], new_item: str) -> str:
    """Add an item to a list or an object, after the same blanks as the last one has."""
    if not items:
        return written[0] + new_item + written[1:]
    last_start, last_end = items[-1]
    before_last = written[:last_start]
    blanks = before_last[len(before_last.rstrip()) :] or " "
    return f"{written[:last_end]},{blanks}{new_item}{written[last_end:]}"


def _without_item(written: str, items: list[Span], index: int) -> str:
    """Remove an item of a list or an object, with one of the commas beside it."""
    start, end = items[index]
    if index > 0:
        _, start = items[index - 1]
    elif len(items) > 1:
        end, _ = items[1]
    else:
        start = 1
    return written[:start] + written[end:]
