"""Read a unit that is written after the number, as in `<timestep> 0.5 fs </timestep>`."""

import re
from dataclasses import replace

from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.special_fields import WALL_CLOCK_TAGS
from ipi_units.inputs.syntax.located_tree import Attribute, Node
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.numbers import NUMBER, respell, shortest
from ipi_units.units.reconcile import Named, reconcile
from ipi_units.units.spelling import meanings
from ipi_units.units.table import ATOMIC_UNIT, WALL_TIME, Unit

# A number and what may be its unit, such as "0.5 fs", "300K" or "3000 1/cm".
_NUMBER_AND_UNIT = rf"\s*(?P<number>{NUMBER})(?![\d.])\s*(?P<unit>[^\d\s.,+-].*?|1/\S+)\s*"
_TOO_LONG_FOR_ONE_NUMBER = 200
_SIGNIFICANT_DIGITS = 15


def with_unit_moved(element: Element, context: Context) -> Node:
    """Report a unit after the number, and return the node with that unit in its attribute."""
    node = element.node
    dimension = _dimension_of(element)
    if not dimension or element.spec.is_array:
        return node
    if len(node.text) >= _TOO_LONG_FOR_ONE_NUMBER or respell(node.text.strip()):
        return node
    match = re.fullmatch(_NUMBER_AND_UNIT, node.text)
    if match is None:
        return node
    number = respell(match["number"])
    if not number or not meanings(match["unit"]):
        return node

    place = node.text_place(match["unit"], match.start("unit"))
    unit = _reconcile_with_attribute(element, dimension, Named(match["unit"], place))
    text, unit_name = _as_ipi_needs_it(number, unit, dimension)
    help = f"write {text}"
    if unit_name:
        help += f", and units='{unit_name}' in <{element.tag}>"
    context.report.add(
        Rule.WRONG_TYPE,
        place,
        "i-PI reads no unit after a number",
        ipi="refuses",
        help=help,
        fix=NodeEdit(node, text, {"units": unit_name}).fix(),
    )

    # The new parts count as templated, so that no other fix edits them.
    attributes = dict(node.attributes)
    attributes.pop("units", None)
    if unit_name:
        span = node.text_span(match["unit"], match.start("unit")) or node.name_span
        attributes["units"] = Attribute(unit_name, span, span, templated=True)
    return replace(node, text=text, attributes=attributes, templated=True)


def _dimension_of(element: Element) -> str | None:
    if element.tag in WALL_CLOCK_TAGS:
        return WALL_TIME
    if element.mode == "thermal":
        return "temperature"
    if element.spec.type == "float":
        return element.spec.dimension
    return None


def _reconcile_with_attribute(element: Element, dimension: str, in_text: Named) -> Unit:
    """Return the unit in the text. Raise an error if it is wrong or `units` names another."""
    try:
        choice = reconcile(
            f"<{element.tag}>", dimension, stated=element.named_unit(), tagged=in_text
        )
    except IpiUnitsError as error:
        set_verdict(error, "refuses")
        raise
    return choice.unit


def _as_ipi_needs_it(number: str, unit: Unit, dimension: str) -> tuple[str, str | None]:
    """Return the text and the value of `units` from which i-PI reads this quantity."""
    if dimension != WALL_TIME and unit.ipi_name:
        return number, unit.ipi_name
    converted = shortest(float(number) * unit.ipi, _SIGNIFICANT_DIGITS)
    if dimension == WALL_TIME:
        return converted, None  # i-PI reads it in seconds, and takes no unit.
    return converted, ATOMIC_UNIT
