"""Write values in the systems of a <system_template>, which all share one text.

A value that is the same in all instances is written in the template. One that differs is written
in the instances, under the label that it has or under a new one.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import Field
from ipi_units.editing.values.assignment import Assignment
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Edit
from ipi_units.findings.wording import quoted
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.tree_edits import change_node
from ipi_units.inputs.validation.typed_tree import Element

# i-PI writes a template out without escaping it, and parses the result.
_BREAKS_TEMPLATE = re.compile(r"[<&']")
_BREAKS_INSTANCE = re.compile(r"[,\[\]]")

Column = list[str | None]
"""What each instance has in one place. None stands for an attribute that is absent."""


class _Slot(NamedTuple):
    """The text or an attribute of a node in the template."""

    node: Node
    attribute: str | None

    @property
    def written(self) -> str | None:
        if self.attribute:
            return self.node.get(self.attribute)
        return self.node.text.strip()


def template_of(field: Field) -> Element | None:
    """Return the <system_template> whose instance holds a field, if there is one."""
    if field.anchor.instance is None:
        return None
    return field.anchor.within("system_template")


def require_all_instances(template: Element, fields: list[Field], verb: str) -> None:
    """Raise an error unless an element is added to all instances, or removed from all."""
    if len(fields) < len(template.all("instance")):
        raise CallError(
            f"the systems of a template share their elements, so none can be {verb} for just one",
            help="do that with --system all; each system can then be given its own value",
        )


def require_fit_for_template(template: Element, assignment: Assignment) -> None:
    """Raise an error for a value that i-PI would spoil when it fills in the template."""
    spec = assignment.field.spec
    # In a name, a label is likely to be meant, as in run_INDEX.
    may_hold_labels = spec.type in ("str", "dict") and not spec.options
    for text in [assignment.text, *assignment.attributes.values()]:
        character = _BREAKS_TEMPLATE.search(text or "")
        if character:
            raise CallError(f"i-PI cannot read the character {character[0]} in a template")
        for label in template.get("labels"):
            if label and text and label in text and not may_hold_labels:
                raise CallError(
                    f"i-PI would replace the label {quoted(label)} in {quoted(text)}",
                    help="give the label a longer name",
                )


class TemplateWriter:
    """Works out the edits for assignments to elements that the template has."""

    def __init__(self, draft: Draft, template: Element) -> None:
        self._draft = draft
        self._template = template
        self._labels: list[str] = template.get("labels")
        self._instances = template.all("instance")
        self._columns: dict[_Slot, Column] = {}
        self._defaults: dict[_Slot, str] = {}
        self._new_values: dict[str, list[str]] = {}
        """For each label that changes or is added, its value in each instance."""

    def add(self, assignment: Assignment) -> None:
        """Take note of what one instance is to have."""
        element = assignment.field.anchor
        assert element.instance is not None
        node = self._draft.written(element)
        if assignment.text is not None:
            self._column_of(_Slot(node, None))[element.instance] = assignment.text
        for name, value in assignment.attributes.items():
            slot = _Slot(node, name)
            self._column_of(slot)[element.instance] = value
            self._defaults[slot] = _default_text(element, name)

    def edits(self) -> list[Edit]:
        """Return the edits of the template, its labels and its instances."""
        texts: dict[Node, str | None] = {}
        attributes: dict[Node, dict[str, str | None]] = {}
        for slot, column in self._columns.items():
            if column == self._present_column(slot):
                continue
            new_text = column[0] if len(set(column)) == 1 else self._label_for(slot)
            attributes.setdefault(slot.node, {})
            if slot.attribute:
                attributes[slot.node][slot.attribute] = new_text
            else:
                texts[slot.node] = new_text

        edits = []
        for node, new_attributes in attributes.items():
            edits += change_node(node, texts.get(node), new_attributes)
        return edits + self._edits_of_lists()

    def _column_of(self, slot: _Slot) -> Column:
        if slot not in self._columns:
            self._columns[slot] = self._present_column(slot)
        return self._columns[slot]

    def _present_column(self, slot: _Slot) -> Column:
        return [self._filled_in(slot.written, instance) for instance in self._instances]

    def _filled_in(self, text: str | None, instance: Element) -> str | None:
        if text is None:
            return None
        # i-PI replaces the labels in reverse alphabetical order.
        for label, value in sorted(zip(self._labels, instance.value, strict=False), reverse=True):
            if label:
                text = text.replace(label, value)
        return text

    def _label_for(self, slot: _Slot) -> str:
        """Put the values of a slot in the instances, and return their label."""
        values = []
        for value in self._columns[slot]:
            values.append(self._defaults[slot] if value is None else value)
        if "" in values:
            raise CallError(
                "an instance would be left without a value here, and i-PI needs one for each",
                help="first give every system a value, with --system all",
            )
        for value in values:
            if _BREAKS_INSTANCE.search(value):
                raise CallError(
                    f"{quoted(value)} cannot be one value of an <instance>",
                    help="use --system all, or change the whole list, as in instance[2]=[...]",
                )

        if slot.written and self._can_keep_its_label(slot):
            self._new_values[slot.written] = values
            return slot.written
        for label, values_of_label in self._new_values.items():
            if values_of_label == values:
                return label
        label = self._new_label()
        self._new_values[label] = values
        return label

    def _can_keep_its_label(self, slot: _Slot) -> bool:
        """Return whether a slot is just a label, all of whose uses get the same new values."""
        label = slot.written
        if not label or label not in self._labels:
            return False
        same_uses = 0
        for other, column in self._columns.items():
            if other.written == label and column == self._columns[slot]:
                same_uses += 1
        return self._count_uses(label) == same_uses

    def _count_uses(self, label: str) -> int:
        template = self._template.find("template")
        assert template
        uses = 0
        for node in template.node.walk():
            uses += node.tag.count(label) + node.text.count(label)
            for name, attribute in node.attributes.items():
                uses += name.count(label) + attribute.value.count(label)
        return uses

    def _new_label(self) -> str:
        """Return the first of ~1~, ~2~ and so on that is not in use. i-PI replaces these first."""
        file_text = self._template.node.source.text
        number = 1
        while f"~{number}~" in file_text or f"~{number}~" in self._new_values:
            number += 1
        return f"~{number}~"

    def _edits_of_lists(self) -> list[Edit]:
        if not self._new_values:
            return []
        added = [label for label in self._new_values if label not in self._labels]
        all_labels = self._labels + added
        labels_element = self._template.find("labels")
        assert labels_element
        new_labels = {all_labels.index(label): label for label in added}
        edits = self._edit_list(labels_element, new_labels)
        for number, instance in enumerate(self._instances):
            new_items = {}
            for label, values in self._new_values.items():
                new_items[all_labels.index(label)] = values[number]
            edits += self._edit_list(instance, new_items)
        return edits

    def _edit_list(self, element: Element, new_items: dict[int, str]) -> list[Edit]:
        """Replace some items of a list, or add them at its end. The blanks stay as they are."""
        node = self._draft.written(element)
        text = node.text.strip()
        items = text[1:-1].split(",")
        is_plain_list = text.startswith("[") and text.endswith("]")
        if not is_plain_list or len(items) != len(self._labels):
            message = f"<{element.tag}> is not written as a list with one item for each label"
            raise CallError(message, help="use --system all")

        for index, value in sorted(new_items.items()):
            if index < len(items):
                items[index] = _with_blanks_of(items[index], value)
            else:
                last = items.pop()
                blanks_at_end = last.removeprefix(last.rstrip())
                items += [last.rstrip(), f" {value}{blanks_at_end}"]
        attributes = {}
        if node.get("shape") and len(items) != len(self._labels):
            attributes["shape"] = f"({len(items)})"
        return change_node(node, f"[{','.join(items)}]", attributes)


def _with_blanks_of(old_item: str, value: str) -> str:
    if not old_item.strip():
        return value
    return old_item.replace(old_item.strip(), value, 1)


def _default_text(element: Element, attribute: str) -> str:
    """Return the text that means the same as leaving an attribute out."""
    spec = element.spec.attributes[attribute]
    if spec.type == "tuple":
        return "(0)"
    if spec.default is None:
        return ""
    return str(spec.default)
