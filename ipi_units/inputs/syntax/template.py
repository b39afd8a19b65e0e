"""Put the values of an instance in place of the labels of a <system_template>."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ipi_units.findings import limits
from ipi_units.inputs.syntax.located_tree import Node


class Substitution:
    """The values that one instance has for the labels.

    `characters` counts the text that has been made, so that a template cannot grow without
    limit. It starts from what the earlier instances made.
    """

    def __init__(self, labels: Sequence[str], values: Sequence[str], *, characters: int) -> None:
        # i-PI replaces the labels in reverse alphabetical order.
        pairs = sorted(zip(labels, values, strict=True), reverse=True)
        self._pairs = [(label, value) for label, value in pairs if label]
        self.characters = characters

    def apply(self, node: Node) -> Node:
        """Return a copy of a node with the labels replaced. Its places stay in the template."""
        attributes = {}
        for name, attribute in node.attributes.items():
            value = self._replace_labels(attribute.value, node)
            new_name = self._replace_labels(name, node)
            is_changed = value != attribute.value
            attributes[new_name] = attribute._replace(value=value, templated=is_changed)
        text = self._replace_labels(node.text, node)
        children = [self.apply(child) for child in node.children]
        tag = self._replace_labels(node.tag, node)
        return replace(
            node,
            tag=tag,
            attributes=attributes,
            text=text,
            children=children,
            templated=text != node.text,
        )

    def _replace_labels(self, text: str, node: Node) -> str:
        """Return the text with the labels replaced. Raise at `node` if it grows too long."""
        for label, value in self._pairs:
            occurrences = text.count(label)
            if occurrences == 0:
                continue
            size = self.characters + len(text) + occurrences * len(value)
            if size > limits.TEMPLATE_CHARACTERS.most:
                limits.TEMPLATE_CHARACTERS.enforce(size, node.place)
            text = text.replace(label, value)
        self.characters += len(text)
        return text
