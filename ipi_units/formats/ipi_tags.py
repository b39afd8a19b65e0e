"""Find the unit tags in a comment line in the strict way that i-PI does."""

import re
from typing import NamedTuple

from ipi_units.frame import DIMENSION_OF

# Between the braces of a tag, i-PI accepts only letters and underscores.
_UNIT_NAME = r"[A-Za-z_]*"


class SeenTag(NamedTuple):
    """A tag such as `positions{angstrom}`, as i-PI finds it."""

    quantity: str
    unit: str


def ipi_sees_tag(comment: str, name: str) -> str | None:
    """Return the unit that i-PI finds for `name`, as it is written, or None if it finds no tag."""
    if name + "{" not in comment:
        return None
    match = re.search(rf"{name}\{{({_UNIT_NAME})\}}", comment)
    if match is None:
        return None
    return match[1]


def ipi_sees_values(comment: str) -> SeenTag | None:
    """Return the tag from which i-PI takes the quantity and the unit of the rows."""
    for quantity in DIMENSION_OF:
        unit = ipi_sees_tag(comment, quantity)
        if unit is not None:
            return SeenTag(quantity, unit)
    return None


def fits_a_tag(ipi_name: str | None) -> bool:
    """Return whether i-PI would read this name of a unit between the braces of a tag."""
    if not ipi_name:
        return False
    return bool(re.fullmatch(_UNIT_NAME, ipi_name))
