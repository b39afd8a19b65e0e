"""Find the defaults with a dimension that an input leaves in force."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.inputs.grammar.special_fields import WALL_CLOCK_TAGS
from ipi_units.inputs.grammar.specs import Spec, is_used
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.table import WALL_TIME


class Default(NamedTuple):
    """The value that i-PI takes for a field that is left out, and that field's path."""

    path: str
    dimension: str
    value: Floats


def defaults_in_force(element: Element) -> Iterator[Default]:
    """Yield the defaults of the fields that an element leaves out."""
    if not element.used or element.spec.role == "template":
        return
    written_tags = {child.tag for child in element.children}
    for tag in element.spec.fields:
        if tag not in written_tags:
            yield from _defaults_of_field(
                tag,
                element.spec.child(tag),
                parent=element.tag,
                mode=element.mode,
                path=f"{element.node.path}/{tag}",
                is_parent_written=True,
            )


def _defaults_of_field(
    tag: str,
    spec: Spec,
    *,
    parent: str,
    mode: str | None,
    path: str,
    is_parent_written: bool = False,
) -> Iterator[Default]:
    """Yield the default of a field that is left out, or those of its children."""
    if not is_used(tag, spec, parent=parent, mode=mode):
        return
    # A thermostat, a barostat or a force field that is left out is simply not there.
    is_optional_part = "mode" in spec.attributes or "name" in spec.attributes
    if spec.type is None and (parent == "motion" or not is_optional_part):
        for child_tag in spec.fields:
            yield from _defaults_of_field(
                child_tag, spec.child(child_tag), parent=tag, mode=None, path=f"{path}/{child_tag}"
            )
        return

    dimension = spec.dimension
    if not dimension and tag in WALL_CLOCK_TAGS:
        dimension = WALL_TIME
    if not dimension:
        return
    default = spec.default_value(is_parent_written=is_parent_written)
    value = np.atleast_1d(np.array(default, dtype=float))
    if not _means_not_set(value, spec):
        yield Default(path, dimension, value)


def _means_not_set(default: Floats, spec: Spec) -> bool:
    """Recognise i-PI's marks for "not set": a cell of zeros, an empty array, NaN and -1."""
    if spec.role == "cell" or len(default) == 0:
        return True
    return bool(not np.isfinite(default).all() or default[0] == -1)
