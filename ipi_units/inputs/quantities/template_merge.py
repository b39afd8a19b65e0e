"""Rewrite a template when its instances need different texts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element

# What stands between the items of an array. The group makes `split` return it too.
_SEPARATORS = re.compile(r"([\s,\[\]]+)")


class TemplateMerger:
    """Turns the edits of the instances into edits of the <system_template> that they share.

    Think of the template's values as a table, with a column for each label and a row for each
    instance. Whatever differs between the instances becomes a column. It takes over a label that
    is no longer needed, or else it gets a new one.
    """

    def __init__(self, element: Element) -> None:
        labels = element.find("labels")
        template = element.find("template")
        assert labels
        assert template
        self._labels = labels
        self._instances = element.all("instance")
        self._node_at_span = {node.span: node for node in template.node.walk()}
        self._columns: dict[str, list[str]] = {}
        for index, label in enumerate(labels.value):
            self._columns[label] = [instance.value[index] for instance in self._instances]
        self._written_columns = dict(self._columns)
        self._free_labels: list[str] = []

    def merge(self, groups: Sequence[Sequence[NodeEdit]]) -> list[NodeEdit]:
        """Return the edits of the template. Each group holds every instance's edit of one node."""
        self._free_labels = self._labels_left_unused(groups)
        edits = [self._merge_group(group) for group in groups]
        if self._columns != self._written_columns:
            edits += self._edits_of_table()
        return edits

    def _labels_left_unused(self, groups: Sequence[Sequence[NodeEdit]]) -> list[str]:
        """Return the labels that occur only in texts which are about to be replaced."""
        replaced_spans = set()
        for group in groups:
            if _changes_text(group):
                replaced_spans.add(group[0].node.span)
        kept_texts = []
        for span, node in self._node_at_span.items():
            if span not in replaced_spans:
                kept_texts.append(node.text)
            for attribute in node.attributes.values():
                kept_texts.append(attribute.value)
        unused = []
        for label in self._columns:
            if not any(label in text for text in kept_texts):
                unused.append(label)
        return unused

    def _edits_of_table(self) -> list[NodeEdit]:
        """Return the edits that write <labels> and each <instance> anew."""
        edits = [_write_list(self._labels.node, self._columns.keys())]
        for index, instance in enumerate(self._instances):
            row = [column[index] for column in self._columns.values()]
            edits.append(_write_list(instance.node, row))
        return edits

    def _merge_group(self, group: Sequence[NodeEdit]) -> NodeEdit:
        """Return one edit of the template that has the effect of each instance's own edit."""
        first = group[0]
        node = self._node_at_span[first.node.span]
        if len(group) != len(self._instances):
            raise _too_different(node)
        if any(_follower_tags(edit) != _follower_tags(first) for edit in group):
            raise _too_different(node)
        attributes = _common_attributes(group, node)

        text = None
        if _changes_text(group):
            texts = [edit.text or edit.node.text.strip() for edit in group]
            text = self._common_text(texts, node)
        followers = []
        for index, follower in enumerate(first.followers):
            texts = [edit.followers[index].text for edit in group]
            followers.append(follower._replace(text=self._common_text(texts, node)))

        # The edit applies to the node as it is written, with the labels still in it.
        as_written = replace(
            first.node, text=node.text, attributes=first.node.attributes | node.attributes
        )
        return NodeEdit(as_written, text, attributes=attributes, followers=followers)

    def _common_text(self, texts: list[str], node: Node) -> str:
        """Return one text for all the instances, with a label wherever their texts differ."""
        split_texts = [_split_array(text) for text in texts]
        if len({len(parts) for parts in split_texts}) > 1:
            raise _too_different(node)
        common_parts = []
        for column in zip(*split_texts, strict=True):
            if len(set(column)) == 1:
                common_parts.append(column[0])
            else:
                common_parts.append(self._assign_label(list(column), node))
        return "".join(common_parts)

    def _assign_label(self, column: list[str], node: Node) -> str:
        """Put a column in the table, and return its label."""
        label = self._label_with_values(column) or self._free_label_in(node) or self._new_label()
        self._columns[label] = column
        if label in self._free_labels:
            self._free_labels.remove(label)
        return label

    def _label_with_values(self, column: list[str]) -> str | None:
        for label, values in self._columns.items():
            if values == column:
                return label
        return None

    def _free_label_in(self, node: Node) -> str | None:
        for label in self._free_labels:
            if label in node.text:
                return label
        return None

    def _new_label(self) -> str:
        """Return the first of ~1~, ~2~ and so on that is not in use.

        i-PI replaces labels in reverse alphabetical order. These come first in that order, so no
        other label can replace a part of them.
        """
        file_text = self._labels.node.source.text
        number = 1
        while True:
            label = f"~{number}~"
            if label not in self._columns and label not in file_text:
                return label
            number += 1


def _changes_text(group: Sequence[NodeEdit]) -> bool:
    return any(edit.text is not None for edit in group)


def _follower_tags(edit: NodeEdit) -> list[str]:
    return [follower.tag for follower in edit.followers]


def _common_attributes(group: Sequence[NodeEdit], node: Node) -> dict[str, str | None]:
    """Return the attributes that the edits set. Raise an error if the instances would differ."""
    attributes: dict[str, str | None] = {}
    for edit in group:
        attributes.update(edit.attributes)
    for name, value in attributes.items():
        for edit in group:
            value_after_edit = edit.attributes.get(name, edit.node.get(name))
            if value_after_edit != value:
                raise _too_different(node)
    return attributes


def _split_array(text: str) -> list[str]:
    """Split an array into its items and what stands between them. Other text stays whole."""
    if text.startswith("["):
        return _SEPARATORS.split(text)
    return [text]


def _write_list(node: Node, items: Iterable[str]) -> NodeEdit:
    """Return the edit that writes a list in a node, which may have named a file or a shape."""
    return NodeEdit(node, f"[{', '.join(items)}]", {"shape": None, "mode": None})


def _too_different(node: Node) -> IpiUnitsError:
    return IpiUnitsError(
        f"the template's instances differ too much in <{node.tag}> to share one normalised form",
        node.place,
        Rule.WRONG_SHAPE,
        help="write them out as separate <system> elements",
    )
