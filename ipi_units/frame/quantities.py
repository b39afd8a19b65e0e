"""The quantities of which a frame holds three numbers for each atom."""

from collections.abc import Mapping

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.geometry.cell import turn

DIMENSION_OF: dict[str, str | None] = data.load("outputs")["trajectories"]
"""The dimension of each of i-PI's per-atom quantities, in the order of its search for tags."""

VECTORS = {
    "length": "positions",
    "velocity": "velocities",
    "momentum": "momenta",
    "force": "forces",
}
"""The usual quantity of each dimension that turns with the cell."""


def is_vector(quantity: str) -> bool:
    """Return whether a quantity turns with the cell."""
    return DIMENSION_OF[quantity] in VECTORS and quantity != "r_gyration"


def turn_vectors(arrays: Mapping[str, Floats], rotations: Floats | None) -> dict[str, Floats]:
    """Return the arrays of several quantities, with those that are vectors rotated."""
    turned = dict(arrays)
    for name, values in arrays.items():
        if is_vector(name):
            turned[name] = turn(values, rotations)
    return turned


def general_name(quantity: str) -> str:
    """Return `positions` for `x_centroid`, and so on. A part of the forces keeps its own name."""
    if "_centroid" in quantity:
        return VECTORS[DIMENSION_OF[quantity] or ""]
    return quantity
