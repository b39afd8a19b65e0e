"""The systems that a <system_template> stands for."""

from collections.abc import Iterator

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.template import Substitution
from ipi_units.inputs.validation.literals import wrong_size
from ipi_units.inputs.validation.typed_tree import Context, Element


def instances_of(element: Element, context: Context) -> Iterator[tuple[int, Node]]:
    """Yield the index and the <system> of each instance that can be read."""
    template = element.find("template")
    labels = element.find("labels")
    if template is None or labels is None:
        return
    child_count = len(template.node.children)
    if child_count != 1:
        message = f"a <template> holds one <system>, and this one holds {child_count} elements"
        error = IpiUnitsError(message, template.node.place, Rule.WRONG_SHAPE, ipi="refuses")
        context.report.fail(error)
        return
    system = template.node.children[0]
    label_count = len(labels.value)
    limits.TEMPLATE_LABELS.enforce(label_count, labels.node.place)
    _refuse_huge_expansion(element, system, context)

    characters = 0
    for index, instance in enumerate(element.all("instance")):
        if len(instance.value) != label_count:
            expected = f"{counted(label_count, 'value')}, one a label"
            context.report.fail(wrong_size(instance.node, expected, len(instance.value)))
            continue
        substitution = Substitution(labels.value, instance.value, characters=characters)
        node = substitution.apply(system)
        characters = substitution.characters
        yield index, node


def _refuse_huge_expansion(element: Element, system: Node, context: Context) -> None:
    """Raise an error if the copies of `system` would have too many nodes or too much text."""
    instance_count = len(element.all("instance"))
    tags_and_attributes = sum(1 + len(node.attributes) for node in system.walk())
    context.nodes += instance_count * tags_and_attributes
    limits.ELEMENTS.enforce(context.nodes, element.node.place)
    start, end = system.span
    limits.TEMPLATE_CHARACTERS.enforce(instance_count * (end - start), element.node.place)
