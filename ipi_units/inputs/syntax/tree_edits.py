"""Change, add and remove nodes in the layout of their file, whether it is XML or JSON.

The nodes must be those of the document, as they are written.
"""

from __future__ import annotations

from collections.abc import Mapping

from ipi_units.findings.finding import Edit
from ipi_units.inputs.syntax import json_layout, xml_layout
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.new_element import NewElement


def change_node(node: Node, text: str | None, attributes: Mapping[str, str | None]) -> list[Edit]:
    """Return the edits that give a node a new text and new attributes.

    A text of None stays as it is. An attribute that is set to None is removed.
    """
    if node.is_json:
        return json_layout.change_node(node, text, attributes)
    return xml_layout.change_node(node, text, attributes)


def add_child(parent: Node, child: NewElement) -> list[Edit]:
    """Return the edits that add an element after the last child of a node."""
    if parent.is_json:
        return json_layout.add_child(parent, child)
    return xml_layout.add_child(parent, child)


def remove_child(parent: Node, child: Node) -> list[Edit]:
    """Return the edits that remove a child of a node."""
    if parent.is_json:
        return json_layout.remove_child(parent, child)
    return xml_layout.remove_element(child)
