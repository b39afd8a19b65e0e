"""The dimensioned defaults that an input leaves in force."""

from collections.abc import Iterator

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.inputs.grammar.specs import WALL_CLOCK_TAGS, Spec, is_used
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.table import WALL_TIME


def defaults_in_force(element: Element) -> Iterator[tuple[str, str, Floats]]:
    """The path, dimension and value of each default directly below an element that is written."""
    if element.used and element.spec.role != "template":
        written = {child.tag for child in element.children}
        yield from _defaults(element.tag, element.spec, element.mode, element.node.path, written)


def _defaults(
    parent: str, spec: Spec, mode: str | None, path: str, written: set[str]
) -> Iterator[tuple[str, str, Floats]]:
    for tag in spec.fields:
        field = spec.child(tag)
        if tag in written or not is_used(parent, mode, tag, field):
            continue
        # Left out, a thermostat, a barostat or a force field is simply not there.
        if field.type is None and (
            parent == "motion" or not {"mode", "name"} & set(field.attributes)
        ):
            yield from _defaults(tag, field, None, f"{path}/{tag}", set())
        elif dimension := field.dimension or (WALL_TIME if tag in WALL_CLOCK_TAGS else None):
            value = np.atleast_1d(np.array(field.default, dtype=float))
            # i-PI marks "not set" by an empty array, NaN, -1 or a cell of zeros.
            if len(value) and np.isfinite(value).all() and value[0] != -1 and field.role != "cell":
                yield f"{path}/{tag}", dimension, value
