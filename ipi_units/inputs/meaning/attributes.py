"""The attributes of an element, held against the grammar."""

from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.meaning.fields import in_other_case, note_case, read_field
from ipi_units.inputs.meaning.ipi_quirks import without_swallowed_faults
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.syntax.node_edits import NodeEdit


def read_attributes(element: Element, report: Report) -> None:
    node, specs = element.node, element.spec.attributes
    for written in [name for name in node.attributes if name not in specs]:
        _settle_name(element, written, report)
    node = element.node
    if element.spec.role == "checkpoint":
        node = without_swallowed_faults(element, report)
    for name, spec in specs.items():
        if name in node.attributes:
            with report.recovering():
                element.attributes[name] = read_field(element, spec, report, name)
        elif spec.has_default:
            element.attributes[name] = tuple(spec.default) if spec.type == "tuple" else spec.default
        else:
            report.add(
                Rule.MISSING_FIELD,
                node.place,
                f"<{element.tag}> needs the attribute {name}",
                ipi="refuses",
            )


def _settle_name(element: Element, written: str, report: Report) -> None:
    node, known = element.node, element.spec.attributes
    span = node.attributes[written].name_span
    place, proper = node.source.place(*span), in_other_case(written, known)
    if proper and proper not in node.attributes:
        note_case(report, place, written, proper, Fix.of([node.source.edit(*span, proper)]))
        element.node = replace(node, attributes=node.attributes | {proper: node.attributes[written]})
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
        message, help = (
            f"<{element.tag}> has no attribute {quoted(written)}",
            did_you_mean(written, known),
        )
        report.fail(IpiUnitsError(message, place, Rule.UNKNOWN_ATTRIBUTE, help=help, ipi="refuses"))
