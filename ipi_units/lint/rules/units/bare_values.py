"""Values without a unit, in fields whose unit real inputs always name."""

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.unset_marks import is_unset_mark
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.familiar import show
from ipi_units.units.table import ATOMIC_UNIT

_USUAL_UNITS = {
    **dict.fromkeys(
        ("timestep", "dmd_dt", "tau", "intau", "idtau", "apat", "peak", "sigma"), "femtosecond"
    ),
    **dict.fromkeys(("pressure", "stress"), "bar"),
    **dict.fromkeys(("velocities", "momenta", "C"), "kelvin"),
}
# These two tolerances name their units together, or not at all.
_TOLERANCES = {"energy": ("electronvolt", "force"), "force": ("ev/ang", "energy")}


def check_bare_values(simulation: Simulation, report: Report) -> None:
    """An input that names no unit at all is in atomic units throughout. This runs after the rules on magnitudes."""
    if simulation.is_checkpoint or not any(
        element.named_unit() for element in simulation.root.walk()
    ):
        return
    judged = {entry.place for entry in report.entries if entry.rule.code.startswith("P")}
    for element, measure in simulation.measures.items():
        usual, place = _usual_unit(element), element.node.text_place()
        if (
            not usual
            or not element.used
            or element.broken
            or measure.choice.named
            or place in judged
        ):
            continue
        if is_unset_mark(measure):
            continue
        size = float(np.abs(measure.value).max(initial=0))
        # Zero and infinity are the same in every unit.
        if 0 < size < np.inf and (
            element.tag not in ("velocities", "momenta") or element.mode == "thermal"
        ):
            report.add(
                Rule.BARE_VALUE,
                place,
                f"<{element.tag}> names no unit, so {size:g} is in atomic units: {show(size, measure.unit.dimension)}",
                help=f"write units='{usual}', or units='atomic_unit' if that is meant",
            )


def _usual_unit(element: Element) -> str | None:
    if element.tag not in _TOLERANCES or not element.parent:
        return _USUAL_UNITS.get(element.tag)
    usual, other = _TOLERANCES[element.tag]
    named = (sibling := element.parent.find(other)) and sibling.named_unit()
    return usual if named and named.text not in ("", ATOMIC_UNIT) else None
