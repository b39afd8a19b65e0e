"""The value that a field has before it is changed: for a message, and to add to."""

from __future__ import annotations

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import Field
from ipi_units.editing.values import quantities
from ipi_units.editing.values.literals import Literal, read_literal
from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import quoted
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.quantities.unset_marks import is_unset_mark
from ipi_units.units.table import ATOMIC_UNIT

NOT_SET = "not set"


def measure_of(draft: Draft, field: Field) -> Measure | None:
    """Return a field's numbers with their unit, if it has a unit and can be read."""
    if field.attribute or field.element is None:
        return None
    return draft.file.measures.get(field.element)


def described(draft: Draft, field: Field) -> str:
    """Return the present value of a field in a few words, with a number in its familiar unit."""
    if not field.is_present:
        return NOT_SET
    if field.attribute:
        return _shortened(field.written_attribute(field.attribute) or "")
    text = field.anchor.node.text
    if field.spec.type is None or field.spec.role == "checkpoint":
        return f"<{field.tag}>"

    if field.spec.role == "properties":  # A change is often at the end of the list.
        return " ".join(text.split())

    measure = measure_of(draft, field)
    if measure is None:
        return _shortened(text)
    if is_unset_mark(measure):
        return NOT_SET
    if measure.is_array:
        return f"{_shortened(text)} {measure.unit.name}"
    return quantities.in_familiar_unit(measure.value[0], measure.unit.dimension, field.tag)


def _shortened(text: str) -> str:
    if not text.strip():
        return "''"
    return quoted(text)[1:-1]


def sum_with(draft: Draft, field: Field, text: str) -> str:
    """Return the present value plus the one in `text`, as a user would write that sum."""
    mode = field.written_attribute("mode")
    is_thermal = mode == "thermal" and not field.attribute
    is_number = field.spec.type in ("int", "float") and not field.spec.is_array
    if not is_number and not is_thermal:
        raise CallError("+= adds to a single number, and this field is none", help="use =")

    kind = "int" if field.spec.type == "int" else "float"
    literal = read_literal(text, kind)
    if literal.has_brackets or len(literal.words) != 1:
        raise CallError(f"expected one number, found {quoted(text)}")
    old_value = _old_number(draft, field)
    if kind == "int":
        return f"{int(old_value) + int(literal.words[0])} {literal.unit_text}".strip()

    dimension = None
    if not field.attribute:
        dimension = quantities.dimension_of(field, mode, literal.unit_text)
    if dimension is None:
        total = quantities.spelt(old_value + float(literal.words[0]))
        return f"{total} {literal.unit_text}".strip()
    return _sum_with_unit(draft, field, old_value, literal, dimension=dimension)


def _sum_with_unit(
    draft: Draft,
    field: Field,
    old_value: float,
    literal: Literal,
    *,
    dimension: quantities.Dimension,
) -> str:
    """Add in the unit that the input names, or else in the user's."""
    added = quantities.with_unit(field, dimension, literal.words, literal.unit_text)
    unit = added.unit
    unit_text = literal.unit_text or ATOMIC_UNIT
    measure = measure_of(draft, field)
    if measure and measure.choice.named and quantities.is_known(draft.release, measure.unit):
        unit = measure.unit
        unit_text = measure.choice.named.text

    added_number = float(added.words[0]) * (added.unit.ipi / unit.ipi)
    # Rounding the old number first lets 300 K less 300 K come to exactly zero.
    old_number = float(quantities.spelt(old_value / unit.ipi))
    total = old_number + float(quantities.spelt(added_number))
    return f"{quantities.spelt(total)} {unit_text}"


def _old_number(draft: Draft, field: Field) -> float:
    """Return the number in a field, in atomic units. For an absent field it is i-PI's default."""
    if not field.is_present:
        return _default_number(field)
    measure = measure_of(draft, field)
    if measure and is_unset_mark(measure):
        raise _nothing_to_add_to()
    if measure and measure.element.mode == "thermal" and measure.value[0] <= 0:
        raise _nothing_to_add_to()  # This stands for the ensemble's temperature.
    if measure:
        return float(measure.value[0])

    element = field.anchor
    value = element.attributes.get(field.attribute) if field.attribute else element.value
    has_unreadable_unit = element.broken and not field.attribute
    if not isinstance(value, int | float) or has_unreadable_unit:
        raise CallError(
            f"the present value, {described(draft, field)}, cannot be read", help="use ="
        )
    return value


def _default_number(field: Field) -> float:
    default = field.spec.default_value(is_parent_written=len(field.missing) == 1)
    # A negative default is i-PI's mark for a value that is not set.
    if not isinstance(default, int | float) or default < 0:
        raise _nothing_to_add_to()
    return default


def _nothing_to_add_to() -> CallError:
    return CallError("it is not set, so there is nothing to add to", help="use =")
