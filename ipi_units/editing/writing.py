"""Write assignments into a draft, and remove fields from it."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import Field
from ipi_units.editing.templates import (
    TemplateWriter,
    require_all_instances,
    require_fit_for_template,
    template_of,
)
from ipi_units.editing.values.assignment import Assignment
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Edit
from ipi_units.inputs.syntax.new_element import NewElement
from ipi_units.inputs.syntax.tree_edits import add_child, change_node, remove_child
from ipi_units.inputs.validation.typed_tree import Element

# i-PI writes these if there is no <output>, and nothing if there is an empty one.
_DEFAULT_OUTPUT = NewElement(
    "output",
    children=[
        NewElement(
            "properties",
            {"filename": "md", "stride": "10"},
            text="[time, step, conserved, temperature, potential, kinetic_cv]",
        ),
        NewElement(
            "trajectory",
            {"filename": "pos", "stride": "100", "cell_units": "atomic_unit"},
            text="positions",
        ),
        NewElement("checkpoint", {"filename": "checkpoint", "stride": "1000"}),
    ],
)


def needs_default_output(field: Field) -> bool:
    """Return whether a field is in <output>, and the input has none."""
    return field.missing[:1] == ("output",)


def write_default_output(draft: Draft) -> None:
    """Write out the outputs that i-PI makes by default, so that they can be changed."""
    draft.apply(add_child(draft.written(draft.file.root), _DEFAULT_OUTPUT))


def write(draft: Draft, assignments: list[Assignment]) -> None:
    """Make all the assignments at once. They are to different elements."""
    edits = []
    by_template: dict[Element, list[Assignment]] = {}
    for assignment in assignments:
        _require_plain_element(assignment.field)
        template = template_of(assignment.field)
        if template:
            by_template.setdefault(template, []).append(assignment)
        else:
            edits += _edits_for(draft, assignment)
    for template, assignments_in_template in by_template.items():
        edits += _edits_in_template(draft, template, assignments_in_template)
    draft.apply(edits)


def _require_plain_element(field: Field) -> None:
    if field.element and field.element.node.inner:
        raise CallError(
            f"<{field.tag}> has its numbers in an <h>, which i-PI does not read",
            help="correct that first, with check --fix",
        )


def _edits_for(draft: Draft, assignment: Assignment) -> list[Edit]:
    field = assignment.field
    node = draft.written(field.anchor)
    if field.missing:
        return add_child(node, _new_element(assignment))
    attributes = {}
    for name, value in assignment.attributes.items():
        attributes[_as_spelt(draft, field.anchor, name)] = value
    return change_node(node, assignment.text, attributes)


def _as_spelt(draft: Draft, element: Element, attribute: str) -> str:
    """Return the name of an attribute as the file spells it, which may be `Units` or `unit`."""
    understood = element.node.attributes.get(attribute)
    for name, written in draft.written(element).attributes.items():
        if understood and written.name_span == understood.name_span:
            return name
    return attribute


def _new_element(assignment: Assignment) -> NewElement:
    """Return the element of an absent field, inside those of its parents that are absent too."""
    field = assignment.field
    attributes = {name: value for name, value in assignment.attributes.items() if value is not None}
    element = NewElement(field.tag, attributes, text=assignment.text)
    for tag in reversed(field.missing[:-1]):
        element = NewElement(tag, children=[element])

    # In a checkpoint, <initialize> must repeat the number of beads.
    beads = field.anchor.find("beads")
    bead_count = beads.node.get("nbeads") if beads else None
    if element.tag == "initialize" and bead_count:
        return replace(element, attributes={"nbeads": bead_count, **element.attributes})
    return element


def _edits_in_template(
    draft: Draft, template: Element, assignments: list[Assignment]
) -> list[Edit]:
    writer = TemplateWriter(draft, template)
    additions = []
    for assignment in assignments:
        require_fit_for_template(template, assignment)
        if assignment.field.missing:
            additions.append(assignment)
        else:
            writer.add(assignment)

    edits = writer.edits()
    if additions:
        require_all_instances(template, [addition.field for addition in additions], "added")
        edits += _edits_for(draft, additions[0])
    return edits


def remove(draft: Draft, fields: list[Field]) -> None:
    """Remove the field that a name means in each system. All of them are present."""
    if fields[0].attribute:
        write(draft, [_without_attribute(field) for field in fields])
        return

    for field in fields:
        _require_removable(field, fields)
    # The elements go one by one from the end of the file, so that the others keep their offsets.
    starts = set()
    for field in fields:
        for element in _with_those_it_replaces(field.anchor):
            start, _ = element.node.span
            starts.add(start)
    for start in sorted(starts, reverse=True):
        draft.apply(_removal_of_node_at(draft, start))


def _without_attribute(field: Field) -> Assignment:
    assert field.attribute
    return Assignment(field, None, {field.attribute: None})


def _require_removable(field: Field, all_fields: list[Field]) -> None:
    if field.anchor.parent is None:
        raise CallError("the root of an input cannot be removed")
    template = template_of(field)
    if template is None:
        return
    if field.tag == "system":
        raise CallError(
            "this system is an instance of a template",
            help="remove that, as in --unset instance[2]",
        )
    in_template = [other for other in all_fields if template_of(other) is template]
    require_all_instances(template, in_template, "removed")


def _with_those_it_replaces(element: Element) -> list[Element]:
    """Return all copies of a field that is written twice, as an earlier one would count again."""
    parent = element.parent
    if parent is None or element.tag not in parent.spec.fields:
        return [element]
    return [child for child in parent.children if child.tag == element.tag]


def _removal_of_node_at(draft: Draft, start: int) -> list[Edit]:
    for parent in draft.file.document.root.walk():
        for child in parent.children:
            child_start, _ = child.span
            if child_start == start:
                return remove_child(parent, child)
    raise AssertionError("the node is gone")
