"""Where i-PI treats the unit of a field or an output differently from how it is written."""

from __future__ import annotations

from ipi_units.findings.finding import Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.validation.ipi_quirks import OUTPUTS
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.reconcile import Named
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import Unit

_ANGLE = "angle"
# By parent and tag, the fields to which i-PI gives no dimension, though its source leaves no
# doubt of one. A field that is a pure number, is mass-weighted or is in an optimiser's own time
# is not here.
_IMPLIED_DIMENSIONS = {
    "vibrations": {"pos_shift": "length", "energy_shift": "energy"},
    "optimizer": {"biggest_step": "length", "hessian_trm": "hessian"},
    "instanton": {"biggest_step": "length", "delta": "length", "hessian": "hessian"},
    "neb_optimizer": {
        "old_nebpotential": "energy",
        "old_nebgradient": "force",
        "hessian_bfgs": "hessian",
    },
    "spring": {"kappa": "hessian"},
    "alchemy": {"ealc": "energy"},
    "atomswap": {"ealc": "energy"},
    "efield": {"phase": _ANGLE},
    "ffyaff": {"rcut": "length"},
}


def implied_dimension(element: Element, unit: str) -> str | None:
    """Return the dimension of a field that has none in i-PI, if it is certain and `unit` has it."""
    implied = _look_up_implied_dimension(element)
    for meaning in meanings(unit):
        # i-PI lists the units of angle among those of length.
        is_angle = meaning.name.endswith(("degree", "radian"))
        true_dimension = _ANGLE if is_angle else meaning.dimension
        if true_dimension == implied:
            return meaning.dimension
    return None


def _look_up_implied_dimension(element: Element) -> str | None:
    if element.parent:
        return _IMPLIED_DIMENSIONS.get(element.parent.tag, {}).get(element.tag)
    # The root of a fragment has no parent, so any will do.
    for dimensions in _IMPLIED_DIMENSIONS.values():
        if element.tag in dimensions:
            return dimensions[element.tag]
    return None


def check_dimensionless_output(
    element: Element, name: str, named: Named, *, removal: Fix | None, report: Report
) -> None:
    """Report a unit on an output to which i-PI gives no dimension."""
    if named.place is None or named.text in ("", "automatic", "atomic_unit", "ase"):
        return
    help = "remove the unit; the output is then in atomic units"
    fix = with_safety(removal, safe=False)
    if name in OUTPUTS["refuse_units"] or name.startswith("isotope"):
        report.add(
            Rule.OUTPUT_UNIT_REFUSED,
            named.place,
            f"i-PI gives {name} no dimension, and stops at its first write in this unit",
            ipi=element.verdict("refuses"),
            help=help,
            fix=fix,
            severity="error",
        )
    else:
        report.add(
            Rule.IGNORED_UNITS,
            named.place,
            f"i-PI gives {name} no dimension, and ignores this unit",
            help=help,
            fix=fix,
            severity="warning",
        )


def check_unit_for_ase_format(
    element: Element, named: Named, unit: Unit, *, to_ase: Fix | None, report: Report
) -> None:
    """Report a unit other than `ase` in a trajectory with format='ase'."""
    if element.attributes.get("format") != "ase":
        return
    if named.place is None or named.text in ("", "automatic", "ase"):
        return
    keeps_the_numbers = unit.matches(find_unit("ase", unit.dimension))
    report.add(
        Rule.OUTPUT_UNIT_REFUSED,
        named.place,
        "with format='ase' i-PI takes no unit but 'ase', and stops at its first write",
        ipi=element.verdict("refuses"),
        help="write ase, or use format='xyz'",
        fix=with_safety(to_ase, safe=keeps_the_numbers),
    )


def with_safety(fix: Fix | None, *, safe: bool) -> Fix | None:
    """Return a fix marked as safe or unsafe, or None if there is no fix."""
    if fix is None:
        return None
    return fix._replace(safe=safe)
