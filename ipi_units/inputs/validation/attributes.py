"""The attributes of an element, held against the grammar."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.fields import in_other_case, note_case, read_field
from ipi_units.inputs.validation.ipi_quirks import without_swallowed_faults
from ipi_units.inputs.validation.placeholders import is_no_value, marks_in, note_placeholder
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.inputs.validation.unknown_names import note_attribute
from ipi_units.units.spelling import meanings


def read_attributes(element: Element, context: Context) -> None:
    node, specs, report = element.node, element.spec.attributes, context.report
    for written in [name for name in node.attributes if name not in specs]:
        _settle_name(element, written, context)
    node = element.node
    unfilled = [
        name for name in node.attributes if name in specs and _is_unfilled(element, name, report)
    ]
    if element.spec.role == "checkpoint" and not unfilled:
        node = without_swallowed_faults(element, report)
    for name, spec in specs.items():
        if name in unfilled:
            continue
        if name in node.attributes:
            with report.recovering():
                element.attributes[name] = read_field(element, spec, context, name)
        elif spec.has_default:
            element.attributes[name] = tuple(spec.default) if spec.type == "tuple" else spec.default
        else:
            report.add(
                Rule.MISSING_FIELD,
                node.place,
                f"<{element.tag}> needs the attribute {name}",
                ipi="refuses",
            )


def _settle_name(element: Element, written: str, context: Context) -> None:
    node, known, report = element.node, element.spec.attributes, context.report
    span = node.attributes[written].name_span
    place, proper = node.source.place(*span), in_other_case(written, known)
    if proper and proper not in node.attributes:
        note_case(report, place, written, proper, Fix.of([node.source.edit(*span, proper)]))
        element.node = replace(
            node, attributes=node.attributes | {proper: node.attributes[written]}
        )
    elif (
        (plural := f"{written.lower()}s").endswith("units")
        and plural in known
        and plural not in node.attributes
    ):
        message, fix = (
            f"i-PI knows '{written}' only as '{plural}'",
            Fix.of([node.source.edit(*span, plural)]),
        )
        report.add(Rule.UNKNOWN_ATTRIBUTE, place, message, ipi="refuses", fix=fix)
        element.node = replace(
            node, attributes=node.attributes | {plural: node.attributes[written]}
        )
    elif written.startswith(("xmlns", "xsi:")):
        schema = {name: None for name in node.attributes if name.startswith(("xmlns", "xsi:"))}
        report.add(
            Rule.UNKNOWN_ATTRIBUTE,
            place,
            f"i-PI takes {written} for an attribute that it does not know",
            ipi="refuses",
            help='to name a schema, put <?xml-model href="ipi-input.xsd"?> above the root',
            fix=NodeEdit(node, attributes=schema).fix(),
            once="namespace",
        )
    else:
        note_attribute(written, place, element, context)


def _is_unfilled(element: Element, name: str, report: Report) -> bool:
    """Whether a placeholder leaves the attribute without a reading. One in a name is only reported."""
    spec, text = element.spec.attributes[name], element.node.attributes[name].value
    is_unit = name.endswith("units")
    blocks = spec.type != "str" or bool(spec.options) or is_unit
    kind = "value" if blocks else "anywhere" if name == "floatformat" else "name"
    marks = [
        mark
        for mark in marks_in(text, kind)
        if is_no_value(mark, spec) and not (is_unit and meanings(text))
    ]
    for mark in marks[:1]:
        note_placeholder(mark, element.node.attribute_place(name), report, blocks)
    return bool(marks) and blocks
