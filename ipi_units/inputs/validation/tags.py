"""Validate nodes against the grammar.

A fault makes only its own element unreadable, so that one check finds all the faults.
"""

from __future__ import annotations

from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.specs import Spec, homes, is_used
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit, remove, rename_tag
from ipi_units.inputs.validation.attributes import read_attributes
from ipi_units.inputs.validation.fields import in_other_case, read_value, report_letter_case
from ipi_units.inputs.validation.ipi_quirks import is_never_fetched, report_old_generator_state
from ipi_units.inputs.validation.placeholders import (
    is_valid_word,
    kind_of_text,
    marks_in,
    report_placeholder,
    with_single_braces,
)
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.inputs.validation.unit_in_text import with_unit_moved
from ipi_units.units.reconcile import Named, reconcile


def interpret_root(node: Node, context: Context) -> Element:
    """Validate a whole input, or a fragment whose root is any of i-PI's tags."""
    simulation_spec = context.release.root
    holds_a_system = any(child.tag in ("system", "system_template") for child in node.children)
    if node.tag.lower() == "h":
        root = Element(node, simulation_spec.child("system").child("cell"), node.tag)
    elif node.tag.lower() == "simulation" or holds_a_system:
        # i-PI accepts any name for the root.
        root = Element(node, simulation_spec, "simulation")
    else:
        root = Element(node, _spec_of_fragment(node, simulation_spec), node.tag)
    _validate(root, context)
    return root


def _spec_of_fragment(node: Node, simulation_spec: Spec) -> Spec:
    """Return the grammar of a fragment's root. Its mode decides between tags of the same name."""
    specs = [home.spec for home in homes(simulation_spec).get(node.tag, [])]
    if not specs:
        message = f"this is no i-PI input: its root is <{node.tag}>, not <simulation>"
        raise IpiUnitsError(message, node.place, Rule.UNKNOWN_TAG)
    for spec in specs:
        mode_spec = spec.attributes.get("mode")
        if mode_spec and mode_spec.options and node.get("mode") in mode_spec.options:
            return spec
    return specs[0]


def _new_child(
    parent: Element, node: Node, *, spec: Spec, tag: str, shadowed: bool = False
) -> Element:
    """Return an element that is yet to be validated, with what it inherits from its parent."""
    used = (
        parent.used
        and not shadowed
        and is_used(tag, spec, parent=parent.tag, mode=parent.mode)
        and not is_never_fetched(parent, tag)
    )
    return Element(
        node,
        spec,
        tag,
        parent=parent,
        used=used,
        shadowed=shadowed or parent.shadowed,
        instance=parent.instance,
    )


def _validate(element: Element, context: Context) -> None:
    """Read an element's attributes, value and children, and mark it as broken if one fails."""
    spec = element.spec
    if spec.role == "template":
        return  # It is validated once for each instance, with the labels replaced.
    report = context.report
    earlier_errors = len(report.errors)

    def has_failed() -> bool:
        return len(report.errors) > earlier_errors

    with report.recovering():
        if spec.role in ("cell", "initial-cell"):
            element.node = _with_h_unwrapped(element.node, report)
        read_attributes(element, context)
        if spec.type in ("dict", "str"):
            element.node = with_single_braces(element.node)
        is_readable = _check_for_placeholders(element, context)
        if is_readable and spec.type and not has_failed():
            element.node = with_unit_moved(element, context)
            element.value = read_value(element, context)
    _read_children(element, context)
    if element.tag == "system_template" and not has_failed():
        _expand_template(element, context)
    element.broken = has_failed()


def _expand_template(system_template: Element, context: Context) -> None:
    """Add one validated <system> for each instance, as a child of the <template>."""
    template = system_template.find("template")
    if template is None:
        return
    # Few inputs have a template, so the others start sooner without this import.
    from ipi_units.inputs.validation.template_instances import instances_of

    spec = context.release.root.child("system")
    for index, node in instances_of(system_template, context):
        system = _new_child(template, node, spec=spec, tag="system")
        system.instance = index
        _validate(system, context)
        template.children.append(system)


def _check_for_placeholders(element: Element, context: Context) -> bool:
    """Report the placeholders in an element's text, and return whether it can still be read."""
    node = element.node
    kind = kind_of_text(element)
    if kind is None:
        return True
    if kind == "name" and context.files.locate(node.text.strip(), context.path):
        return True  # A file has this very name.
    marks = marks_in(node.text, kind)
    if kind == "value":
        marks = [mark for mark in marks if not is_valid_word(mark, element.spec)]
    if not marks:
        return True

    stops_reading = _placeholder_stops_reading(element, kind)
    start = 0
    for mark in marks:
        start = node.text.find(mark, start)
        place = node.text_place(mark, start)
        report_placeholder(mark, place, context.report, stops_reading=stops_reading)
        start += len(mark)
    element.is_incomplete = True
    return not stops_reading


def _placeholder_stops_reading(element: Element, kind: str) -> bool:
    """Return False for a plain name or a parameter's value, which can be read all the same."""
    if element.spec.type == "dict":
        return ":" not in element.node.text
    if kind in ("value", "outputs"):
        return True
    return element.spec.role is not None or element.mode == "file"


def _with_h_unwrapped(node: Node, report: Report) -> Node:
    """Report `<cell> <h> [...] </h> </cell>`, and return it with the array in the cell itself."""
    child_tags = [child.tag.lower() for child in node.children]
    if child_tags != ["h"] or node.text.strip():
        return node
    inner = node.children[0]
    # This raises an error if the two tags name different units.
    reconcile("the cell", "length", stated=_unit_named_in(node), tagged=_unit_named_in(inner))
    unwrapped = replace(
        node,
        attributes=inner.attributes | node.attributes,
        text=inner.text,
        pieces=inner.pieces,
        children=inner.children,
        inner=inner,
        templated=inner.templated,
    )
    message = f"the manual shows <h>, but i-PI's parser wants the array directly in <{node.tag}>"
    report.add(Rule.H_ELEMENT, inner.place, message, ipi="refuses", fix=NodeEdit(unwrapped).fix())
    return unwrapped


def _unit_named_in(node: Node) -> Named | None:
    text = node.get("units")
    if not text:
        return None
    return Named(text, node.attribute_place("units"))


def _read_children(element: Element, context: Context) -> None:
    """Validate the children, and report those that are unknown, repeated or missing."""
    spec = element.spec
    known_children = _known_children(element, context)
    last_by_tag = dict(known_children)
    for tag, node in known_children:
        last = last_by_tag[tag]
        shadowed = tag in spec.fields and node is not last
        # With a statement of Jinja around them, only one of the two may be kept.
        if shadowed and "{%" not in element.node.text:
            context.report.add(
                Rule.FIELD_GIVEN_TWICE,
                node.place,
                f"<{tag}> is given again on line {last.place.line}, and i-PI keeps only the last",
                help="remove one",
                fix=remove(node),
            )
        child = _new_child(element, node, spec=spec.child(tag), tag=tag, shadowed=shadowed)
        _validate(child, context)
        element.children.append(child)

    missing = [f"<{tag}>" for tag in spec.required if tag not in last_by_tag]
    if missing and not element.is_incomplete:
        message = f"<{element.tag}> needs {' and '.join(missing)}"
        context.report.add(Rule.MISSING_FIELD, element.node.place, message, ipi="refuses")


def _known_children(element: Element, context: Context) -> list[tuple[str, Node]]:
    """Return the children that the grammar knows, each with its proper tag."""
    skipped = []
    if element.tag == "prng":
        skipped = report_old_generator_state(element.node, context)
    known_children = []
    for node in element.node.children:
        if node in skipped:
            continue
        tag = _proper_tag(node, element, context)
        if tag:
            known_children.append((tag, node))
    return known_children


def _proper_tag(node: Node, parent: Element, context: Context) -> str | None:
    """Return the tag as the grammar spells it, or None. Report one that is written otherwise."""
    spec = parent.spec
    if node.tag in spec.fields or node.tag in spec.repeatable:
        return node.tag
    proper = in_other_case(node.tag, spec.tags)
    if proper:
        fix = rename_tag(node, proper)
        report_letter_case(node.tag, proper, place=node.place, fix=fix, report=context.report)
        return proper
    from ipi_units.inputs.validation.unknown_names import report_unknown_tag

    return report_unknown_tag(node, parent, context)
