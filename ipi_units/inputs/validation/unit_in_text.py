"""A unit that is written after the number, as in `<timestep> 0.5 fs </timestep>`."""

import re
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.specs import WALL_CLOCK_TAGS
from ipi_units.inputs.syntax.located_tree import Attribute, Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.numbers import NUMBER, respell, shortest
from ipi_units.units.reconcile import Named, reconcile
from ipi_units.units.spelling import meanings
from ipi_units.units.table import ATOMIC_UNIT, WALL_TIME

_MEASURE = re.compile(rf"\s*({NUMBER})(?![\d.])\s*([^\d\s.,+-].*?|1/\S+)\s*")


def with_unit_moved(element: Element, context: Context) -> Node:
    """The node as it is once the unit has moved to its attribute."""
    node, spec = element.node, element.spec
    dimension = (
        "temperature"
        if element.mode == "thermal"
        else spec.dimension
        if spec.type == "float"
        else None
    )
    dimension = WALL_TIME if element.tag in WALL_CLOCK_TAGS else dimension
    if not dimension or spec.is_array or len(node.text) >= 200 or respell(node.text.strip()):
        return node
    if not (
        (match := _MEASURE.fullmatch(node.text))
        and (number := respell(match[1]))
        and meanings(match[2])
    ):
        return node
    place, span = (
        node.text_place(match[2], match.start(2)),
        node.text_span(match[2], match.start(2)) or node.name_span,
    )
    try:
        unit = reconcile(
            f"<{element.tag}>", dimension, element.named_unit(), Named(match[2], place)
        ).unit
    except IpiUnitsError as error:
        set_verdict(error, "refuses")
        raise
    name = None if dimension == WALL_TIME else unit.ipi_name or ATOMIC_UNIT
    plain = number if name and name == unit.ipi_name else shortest(float(number) * unit.ipi, 15)
    context.report.add(
        Rule.WRONG_TYPE,
        place,
        "i-PI reads no unit after a number",
        ipi="refuses",
        help=f"write {plain}" + f", and units='{name}' in <{element.tag}>" * bool(name),
        fix=NodeEdit(node, plain, {"units": name}).fix(),
    )
    attributes = {key: each for key, each in node.attributes.items() if key != "units"}
    if name:
        attributes["units"] = Attribute(name, span, span, templated=True)
    return replace(node, text=plain, attributes=attributes, templated=True)
