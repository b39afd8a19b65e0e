"""Expanding a <system_template>."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ipi_units.findings import limits
from ipi_units.inputs.syntax.located_tree import Node


class Substitution:
    """One instance's values for the labels. Like i-PI, it replaces them in reverse alphabetical order."""

    def __init__(self, labels: Sequence[str], values: Sequence[str]) -> None:
        self._pairs = [
            pair for pair in sorted(zip(labels, values, strict=True), reverse=True) if pair[0]
        ]
        self.characters = 0

    def _in_text(self, text: str, node: Node) -> str:
        for label, value in self._pairs:
            if count := text.count(label):
                if (
                    size := self.characters + len(text) + count * len(value)
                ) > limits.TEMPLATE_CHARACTERS.most:
                    limits.TEMPLATE_CHARACTERS.enforce(size, node.place)
                text = text.replace(label, value)
        self.characters += len(text)
        return text

    def apply(self, node: Node) -> Node:
        """A copy that keeps the places of the template's own text."""
        attributes = {}
        for name, attribute in node.attributes.items():
            value = self._in_text(attribute.value, node)
            attributes[self._in_text(name, node)] = attribute._replace(
                value=value, templated=value != attribute.value
            )
        text = self._in_text(node.text, node)
        children = [self.apply(child) for child in node.children]
        tag = self._in_text(node.tag, node)
        return replace(
            node,
            tag=tag,
            attributes=attributes,
            text=text,
            children=children,
            templated=text != node.text,
        )
