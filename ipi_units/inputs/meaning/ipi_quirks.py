"""Fields to which i-PI gives no dimension, though its source leaves no doubt of one."""

from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.units.spelling import meanings

_ANGLE = "angle"
# By parent, then tag. A field that is a pure number, mass-weighted or in an optimiser's own time is not here.
_IMPLIED = {
    "vibrations": {"pos_shift": "length", "energy_shift": "energy"},
    "optimizer": {"biggest_step": "length", "hessian_trm": "hessian"},
    "instanton": {"biggest_step": "length", "delta": "length", "hessian": "hessian"},
    "neb_optimizer": {"old_nebpotential": "energy", "old_nebgradient": "force", "hessian_bfgs": "hessian"},
    "spring": {"kappa": "hessian"},
    "alchemy": {"ealc": "energy"},
    "atomswap": {"ealc": "energy"},
    "efield": {"phase": _ANGLE},
    "ffyaff": {"rcut": "length"},
}
_IN_A_FRAGMENT = {tag: dimension for fields in _IMPLIED.values() for tag, dimension in fields.items()}


def implied_dimension(element: Element, unit: str) -> str | None:
    """The field's dimension, if that is certain and `unit` is of it."""
    dimension = (_IMPLIED.get(element.parent.tag, {}) if element.parent else _IN_A_FRAGMENT).get(element.tag)
    for each in meanings(unit):
        # i-PI files angles under length.
        if dimension == (_ANGLE if each.name.endswith(("degree", "radian")) else each.dimension):
            return each.dimension
    return None
