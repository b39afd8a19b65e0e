"""Rewriting a template when its instances need different text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element

_SEPARATORS = re.compile(r"([\s,\[\]]+)")


class TemplateMerger:
    """What differs between instances becomes a column of their table: an old one that is free, else a new one."""

    def __init__(self, element: Element) -> None:
        labels, template = element.find("labels"), element.find("template")
        assert labels
        assert template
        self._labels, self._instances = labels, element.all("instance")
        self._nodes = {node.span: node for node in template.node.walk()}
        self._columns = {
            label: [each.value[i] for each in self._instances]
            for i, label in enumerate(labels.value)
        }
        self._written = dict(self._columns)
        self._free: list[str] = []

    def merge(self, groups: Sequence[Sequence[NodeEdit]]) -> list[NodeEdit]:
        """Each group holds every instance's rewrite of one node."""
        changed = {
            group[0].node.span for group in groups if any(each.text is not None for each in group)
        }
        kept = [node.text for span, node in self._nodes.items() if span not in changed]
        kept += [each.value for node in self._nodes.values() for each in node.attributes.values()]
        self._free = [label for label in self._columns if not any(label in text for text in kept)]
        rewrites = [self._merged(group) for group in groups]
        if self._columns != self._written:
            rewrites.append(
                NodeEdit(
                    self._labels.node,
                    f"[{', '.join(self._columns)}]",
                    {"shape": None, "mode": None},
                )
            )
            for index, instance in enumerate(self._instances):
                text = f"[{', '.join(column[index] for column in self._columns.values())}]"
                rewrites.append(NodeEdit(instance.node, text, {"shape": None, "mode": None}))
        return rewrites

    def _merged(self, group: Sequence[NodeEdit]) -> NodeEdit:
        first = group[0]
        node = self._nodes[first.node.span]
        tags = [[follower.tag for follower in each.followers] for each in group]
        if len(group) != len(self._instances) or any(each != tags[0] for each in tags):
            raise self._too_different(node)
        attributes = {}
        for name in dict.fromkeys(name for each in group for name in each.attributes):
            wanted = {each.attributes.get(name, each.node.get(name)) for each in group}
            if len(wanted) > 1:
                raise self._too_different(node)
            attributes[name] = wanted.pop()
        text = None
        if any(each.text is not None for each in group):
            text = self._common([each.text or each.node.text.strip() for each in group], node)
        followers = [
            follower._replace(
                text=self._common([each.followers[index].text for each in group], node)
            )
            for index, follower in enumerate(first.followers)
        ]
        return NodeEdit(
            replace(first.node, text=node.text, attributes=first.node.attributes | node.attributes),
            text,
            attributes,
            followers,
        )

    def _common(self, texts: list[str], node: Node) -> str:
        parts = [_SEPARATORS.split(text) if text.startswith("[") else [text] for text in texts]
        if len(set(map(len, parts))) > 1:
            raise self._too_different(node)
        return "".join(
            words[0] if len(set(words)) == 1 else self._label_for(list(words), node)
            for words in zip(*parts, strict=True)
        )

    def _label_for(self, column: list[str], node: Node) -> str:
        label = next((label for label, values in self._columns.items() if values == column), None)
        label = (
            label
            or next((label for label in self._free if label in node.text), None)
            or self._new_label()
        )
        self._columns[label] = column
        self._free = [each for each in self._free if each != label]
        return label

    def _new_label(self) -> str:
        # i-PI replaces labels in reverse alphabetical order, so these go first and no other can cut into them.
        text = self._labels.node.source.text
        return next(
            label
            for n in count(1)
            if (label := f"~{n}~") not in self._columns and label not in text
        )

    @staticmethod
    def _too_different(node: Node) -> IpiUnitsError:
        message = (
            f"the template's instances differ too much in <{node.tag}> to share one normalised form"
        )
        return IpiUnitsError(
            message,
            node.place,
            Rule.WRONG_SHAPE,
            help="write them out as separate <system> elements",
        )
