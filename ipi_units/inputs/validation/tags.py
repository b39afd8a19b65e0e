"""Holding nodes against the grammar. A fault spoils its own element only, so that one run finds them all."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar import specs as grammar
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit, remove, rename_tag
from ipi_units.inputs.validation.attributes import read_attributes
from ipi_units.inputs.validation.fields import in_other_case, note_case, read_value
from ipi_units.inputs.validation.ipi_quirks import is_never_fetched
from ipi_units.inputs.validation.placeholders import (
    is_no_value,
    kind_of_text,
    marks_in,
    note_placeholder,
    with_single_braces,
)
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.inputs.validation.unit_in_text import with_unit_moved
from ipi_units.inputs.validation.unknown_names import meant_tag, old_generator_state
from ipi_units.units.reconcile import Named, reconcile


def interpret_root(node: Node, context: Context) -> Element:
    """A whole input, or a fragment whose root is any of i-PI's tags."""
    if node.tag.lower() == "h":
        spec = context.release.root.child("system").child("cell")
    elif node.tag.lower() == "simulation" or any(
        child.tag in ("system", "system_template") for child in node.children
    ):
        return _element(
            context, node, context.release.root, "simulation", None
        )  # i-PI takes any name
    elif specs := [spec for _, spec in grammar.homes(context.release.root).get(node.tag, [])]:
        mode = node.get("mode")
        fitting = (
            spec
            for spec in specs
            if "mode" in spec.attributes and mode in (spec.attributes["mode"].options or ())
        )
        spec = next(fitting, specs[0])
    else:
        message = f"this is no i-PI input: its root is <{node.tag}>, not <simulation>"
        raise IpiUnitsError(message, node.place, Rule.UNKNOWN_TAG)
    return _element(context, node, spec, node.tag, None)


def _element(
    context: Context,
    node: Node,
    spec: Spec,
    tag: str,
    parent: Element | None,
    shadowed: bool = False,
    instance: int | None = None,
) -> Element:
    element = Element(
        node, spec, tag, parent, shadowed=shadowed, instance=instance, used=not shadowed
    )
    if parent:
        element.shadowed |= parent.shadowed
        element.used &= parent.used and grammar.is_used(parent.tag, parent.mode, tag, spec)
        element.used &= not is_never_fetched(parent, tag)
        element.instance = parent.instance if instance is None else instance
    if spec.role == "template":
        return element
    report, errors = context.report, len(context.report.errors)
    with report.recovering():
        if spec.role in ("cell", "initial-cell"):
            element.node = _with_h_unwrapped(node, report)
        read_attributes(element, context)
        if _holds_no_placeholder(element, context) and spec.type and len(report.errors) == errors:
            element.node = with_unit_moved(element, context)
            element.value = read_value(element, context)
    _read_children(element, context)
    if (
        tag == "system_template"
        and len(report.errors) == errors
        and (template := element.find("template"))
    ):
        from ipi_units.inputs.validation.template_instances import instances_of

        system = context.release.root.child("system")
        for index, each in instances_of(element, context):
            template.children.append(
                _element(context, each, system, "system", template, instance=index)
            )
    element.broken = len(report.errors) > errors
    return element


def _holds_no_placeholder(element: Element, context: Context) -> bool:
    """One in a name is reported, and the name is read all the same."""
    if element.spec.type in ("dict", "str"):
        element.node = with_single_braces(element.node)
    node, kind = element.node, kind_of_text(element)
    if kind is None or (kind == "name" and context.files.locate(node.text.strip(), context.path)):
        return True
    marks, start = marks_in(node.text, kind), 0
    if kind == "value":
        marks = [mark for mark in marks if is_no_value(mark, element.spec)]
    blocks = kind in ("value", "outputs") or element.spec.role is not None or element.mode == "file"
    if element.spec.type == "dict" and marks:
        blocks = ":" not in node.text
    for mark in marks:
        start = node.text.find(mark, start)
        note_placeholder(mark, node.text_place(mark, start), context.report, blocks)
        start += len(mark)
    element.is_incomplete |= bool(marks)
    return not (marks and blocks)


def _with_h_unwrapped(node: Node, report: Report) -> Node:
    if [child.tag.lower() for child in node.children] != ["h"] or node.text.strip():
        return node
    inner = node.children[0]
    outer, own = (
        Named(text, each.attribute_place("units")) if (text := each.get("units")) else None
        for each in (node, inner)
    )
    reconcile("the cell", "length", outer, own)
    attributes = inner.attributes | node.attributes
    node = replace(
        node,
        attributes=attributes,
        text=inner.text,
        pieces=inner.pieces,
        children=inner.children,
        inner=inner,
        templated=inner.templated,
    )
    message = f"the manual shows <h>, but i-PI's parser wants the array directly in <{node.tag}>"
    report.add(Rule.H_ELEMENT, inner.place, message, ipi="refuses", fix=NodeEdit(node).fix())
    return node


def _read_children(element: Element, context: Context) -> None:
    spec, known = element.spec, []
    passed_over = old_generator_state(element.node, context) if element.tag == "prng" else []
    for child in (child for child in element.node.children if child not in passed_over):
        tag: str | None = child.tag
        if tag not in spec.fields and tag not in spec.repeatable:
            if tag := in_other_case(child.tag, spec.tags):
                note_case(context.report, child.place, child.tag, tag, rename_tag(child, tag))
            tag = tag or meant_tag(child, element, context)
        if tag:
            known.append((tag, child))
    last = dict(known)
    for tag, child in known:
        shadowed = tag in spec.fields and child is not last[tag]
        if shadowed and "{%" not in element.node.text:  # Jinja may keep only one of them
            message = f"<{tag}> is given again on line {last[tag].place.line}, and i-PI keeps only the last"
            context.report.add(
                Rule.FIELD_GIVEN_TWICE, child.place, message, help="remove one", fix=remove(child)
            )
        element.children.append(_element(context, child, spec.child(tag), tag, element, shadowed))
    if missing := [
        f"<{tag}>" for tag in spec.required if tag not in last and not element.is_incomplete
    ]:
        message = f"<{element.tag}> needs {' and '.join(missing)}"
        context.report.add(Rule.MISSING_FIELD, element.node.place, message, ipi="refuses")
