"""The systems that a <system_template> stands for."""

from collections.abc import Iterator

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.template import Substitution
from ipi_units.inputs.validation import literals
from ipi_units.inputs.validation.typed_tree import Context, Element


def instances_of(element: Element, context: Context) -> Iterator[tuple[int, Node]]:
    """The number and the system of each instance that has a reading."""
    template, labels = element.find("template"), element.find("labels")
    if template is None or labels is None:
        return
    if len(template.node.children) != 1:
        message = f"a <template> holds one <system>, and this one holds {len(template.node.children)} elements"
        context.report.fail(
            IpiUnitsError(message, template.node.place, Rule.WRONG_SHAPE, ipi="refuses")
        )
        return
    system, instances = template.node.children[0], element.all("instance")
    limits.TEMPLATE_LABELS.enforce(len(labels.value), labels.node.place)
    context.nodes += len(instances) * sum(1 + len(node.attributes) for node in system.walk())
    limits.ELEMENTS.enforce(context.nodes, element.node.place)
    size = system.span[1] - system.span[0]
    limits.TEMPLATE_CHARACTERS.enforce(len(instances) * size, element.node.place)
    characters = 0
    for index, instance in enumerate(instances):
        if len(instance.value) != len(labels.value):
            context.report.fail(
                literals.wrong_size(
                    instance.node, f"{len(labels.value)} values, one a label", len(instance.value)
                )
            )
            continue
        substitution = Substitution(labels.value, instance.value)
        substitution.characters = characters
        node = substitution.apply(system)
        characters = substitution.characters
        yield index, node
