"""Validate the attributes of an element against the grammar."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.fields import in_other_case, read_field, report_letter_case
from ipi_units.inputs.validation.ipi_quirks import repair_checkpoint_attributes
from ipi_units.inputs.validation.placeholders import is_valid_word, marks_in, report_placeholder
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.spelling import meanings

_NAMESPACE_PREFIXES = ("xmlns", "xsi:")


def read_attributes(element: Element, context: Context) -> None:
    """Fill `element.attributes` with typed values and defaults, and report what is wrong."""
    specs = element.spec.attributes
    report = context.report
    unknown_names = [name for name in element.node.attributes if name not in specs]
    for name in unknown_names:
        _handle_unknown_name(element, name, context)

    unreadable_names = []
    for name in element.node.attributes:
        if name in specs and not _check_for_placeholder(element, name, report):
            unreadable_names.append(name)
    if element.spec.role == "checkpoint" and not unreadable_names:
        repair_checkpoint_attributes(element, report)

    for name, spec in specs.items():
        if name in unreadable_names:
            continue
        if name in element.node.attributes:
            with report.recovering():
                element.attributes[name] = read_field(element, spec, context, attribute=name)
        elif not spec.has_default:
            message = f"<{element.tag}> needs the attribute {name}"
            report.add(Rule.MISSING_FIELD, element.node.place, message, ipi="refuses")
        elif spec.type == "tuple":
            element.attributes[name] = tuple(spec.default)
        else:
            element.attributes[name] = spec.default


def _handle_unknown_name(element: Element, written: str, context: Context) -> None:
    """Report an attribute that i-PI does not know. If its meaning is clear, read it as meant."""
    node = element.node
    known = element.spec.attributes
    attribute = node.attributes[written]
    place = node.source.place(*attribute.name_span)

    proper = in_other_case(written, known)
    if proper and proper not in node.attributes:
        fix = Fix.of([node.source.edit(*attribute.name_span, proper)])
        report_letter_case(written, proper, place=place, fix=fix, report=context.report)
        element.node = replace(node, attributes=node.attributes | {proper: attribute})
        return

    plural = f"{written.lower()}s"
    if plural.endswith("units") and plural in known and plural not in node.attributes:
        context.report.add(
            Rule.UNKNOWN_ATTRIBUTE,
            place,
            f"i-PI knows '{written}' only as '{plural}'",
            ipi="refuses",
            fix=Fix.of([node.source.edit(*attribute.name_span, plural)]),
        )
        element.node = replace(node, attributes=node.attributes | {plural: attribute})
        return

    if written.startswith(_NAMESPACE_PREFIXES):
        removals = {name: None for name in node.attributes if name.startswith(_NAMESPACE_PREFIXES)}
        context.report.add(
            Rule.UNKNOWN_ATTRIBUTE,
            place,
            f"i-PI takes {written} for an attribute that it does not know",
            ipi="refuses",
            help='to name a schema, put <?xml-model href="ipi-input.xsd"?> above the root',
            fix=NodeEdit(node, attributes=removals).fix(),
            once="namespace",
        )
        return

    from ipi_units.inputs.validation.unknown_names import report_unknown_attribute

    report_unknown_attribute(written, element, place=place, context=context)


def _check_for_placeholder(element: Element, name: str, report: Report) -> bool:
    """Report the first placeholder in an attribute, and return whether it can still be read.

    Free text, such as the name of a file, can be read with a placeholder in it.
    """
    spec = element.spec.attributes[name]
    text = element.node.attributes[name].value
    is_unit = name.endswith("units")
    is_free_text = spec.type == "str" and not spec.options and not is_unit
    if not is_free_text:
        kind = "value"
    elif name == "floatformat":
        kind = "anywhere"  # A format such as %16.8e is its proper value.
    else:
        kind = "name"

    if spec.options and text in spec.options:
        return True
    marks = [mark for mark in marks_in(text, kind) if not is_valid_word(mark, spec)]
    if not marks:
        return True
    if is_unit and meanings(text):
        return True  # It is a unit in capitals, such as K.
    place = element.node.attribute_place(name)
    report_placeholder(marks[0], place, report, stops_reading=not is_free_text)
    return is_free_text
