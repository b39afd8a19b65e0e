"""Values without a unit, in fields whose unit real inputs always name."""

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.familiar import show
from ipi_units.units.table import ATOMIC_UNIT

_USUAL_UNITS = {
    "timestep": "femtosecond",
    "dmd_dt": "femtosecond",
    "tau": "femtosecond",
    "intau": "femtosecond",
    "idtau": "femtosecond",
    "apat": "femtosecond",
    "peak": "femtosecond",
    "sigma": "femtosecond",
    "pressure": "bar",
    "stress": "bar",
    "C": "kelvin",
}
# Real inputs name the units of these two tolerances together, or not at all.
_UNITS_OF_TOLERANCES = {"energy": "electronvolt", "force": "ev/ang"}
_OTHER_TOLERANCE = {"energy": "force", "force": "energy"}


@check_input(reports=[Rule.BARE_VALUE], after_others=True)
def check_bare_values(input: InputView, report: Report) -> None:
    # An input that names no unit at all is in atomic units throughout.
    if input.is_checkpoint or not input.names_any_unit:
        return
    already_absurd = {
        finding.place for finding in input.other_findings if finding.rule.code.startswith("P")
    }
    for tag, quantity in input.quantities.items():
        usual_unit = _usual_unit(tag)
        if usual_unit is None or quantity.names_unit or not tag.is_readable:
            continue
        if tag.means_not_set or tag.text_place() in already_absurd:
            continue
        if tag.is_left_from_checkpoint:
            continue
        size = float(np.abs(quantity.value).max(initial=0))
        # Zero and infinity are the same in every unit.
        if 0 < size < np.inf:
            report.add(
                Rule.BARE_VALUE,
                tag.text_place(),
                f"<{tag.name}> names no unit, so {size:g} is in atomic units: "
                f"{show(size, quantity.unit.dimension)}",
                help=f"write units='{usual_unit}', or units='atomic_unit' if that is meant",
            )


def _usual_unit(tag: TagView) -> str | None:
    """Return the unit that real inputs name for this tag, or None if they often name none."""
    if tag.name in ("velocities", "momenta") and tag.mode == "thermal":
        return "kelvin"
    if tag.name in _UNITS_OF_TOLERANCES and _other_tolerance_names_unit(tag):
        return _UNITS_OF_TOLERANCES[tag.name]
    return _USUAL_UNITS.get(tag.name)


def _other_tolerance_names_unit(tag: TagView) -> bool:
    if tag.parent is None:
        return False
    other = tag.parent.child(_OTHER_TOLERANCE[tag.name])
    return other is not None and other.named_unit() not in (None, "", ATOMIC_UNIT)
