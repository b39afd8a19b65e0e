"""Tolerances and shifts of energy that are absurd in atomic units."""

from typing import NamedTuple

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.physics.spacing import real_elements
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.elements import SYMBOLS, element_of
from ipi_units.units.familiar import show


class _Limit(NamedTuple):
    """The largest value that makes sense, in atomic units, and what to say of a larger one."""

    largest: float
    why: str
    likely_unit: str


_ALWAYS_CONVERGED = "at which almost any geometry has converged"
_TOLERANCES = {
    "energy": _Limit(5e-4, _ALWAYS_CONVERGED, "electronvolt"),
    "force": _Limit(0.009, _ALWAYS_CONVERGED, "ev/ang"),
}
_SWITCHED_OFF = 1
"""A tolerance of this size or more is meant to switch its criterion off."""

_SMALL_ENERGIES = {
    "baseline_uncertainty": _Limit(0.05, "far more than any model's error", "electronvolt"),
    "max_e": _Limit(0.05, "far more than the step between two beads", "millielectronvolt"),
    "athresh": _Limit(5e-5, "far more than a converged energy changes", "electronvolt"),
}
_SHIFTS = ("energy_shift", "offset", "v_reference")


@check_input(reports=[Rule.ABSURD_TOLERANCE, Rule.ABSURD_ENERGY])
def check_energies(input: InputView, report: Report) -> None:
    if input.is_checkpoint:
        return
    deepest = _deepest_total_energy(input)
    if deepest is None:
        return
    shift_limit = _Limit(deepest, "more than all the electrons of these atoms hold", "electronvolt")
    # An input that is in atomic units throughout is trusted further.
    slack = 1 if input.names_any_unit else 10

    for tag, quantity in input.quantities.items():
        if quantity.names_unit or not quantity.ipi_applies_unit or quantity.is_array:
            continue
        value = float(quantity.value[0])
        if tag.name in _TOLERANCES and tag.enclosing("tolerances"):
            rule = Rule.ABSURD_TOLERANCE
            limit = _TOLERANCES[tag.name]
            is_absurd = limit.largest * slack < abs(value) < _SWITCHED_OFF
        elif tag.name in _SMALL_ENERGIES:
            rule = Rule.ABSURD_ENERGY
            limit = _SMALL_ENERGIES[tag.name]
            is_absurd = abs(value) > limit.largest and value != tag.default_number
        elif tag.name in _SHIFTS:
            rule = Rule.ABSURD_ENERGY
            limit = shift_limit
            is_absurd = abs(value) > limit.largest
        else:
            continue
        if is_absurd:
            as_read = show(value, quantity.unit.dimension)
            reading = f"no unit is given, so {value:g} is in atomic units and is {as_read}"
            _report_absurd(rule, tag, report, reading=reading, limit=limit)


def _deepest_total_energy(input: InputView) -> float | None:
    """Return a bound on the size of any system's total energy, in hartree.

    Return None if a system is a model, whose energies may have any scale, or if none has a start.
    """
    totals = []
    for system in input.systems:
        if system.start is None:
            continue
        elements = real_elements(system.labels, system.start.state.masses)
        if not any(elements):
            return None
        totals.append(sum(_energy_of_atom(element) for element in elements))
    return max(totals, default=None)


def _energy_of_atom(label: str | None) -> float:
    """Return a little more than the Thomas-Fermi estimate for a neutral atom, in hartree."""
    element = element_of(label or "") or "H"
    atomic_number = SYMBOLS.index(element) + 1
    energy = float(0.85 * atomic_number ** (7 / 3))
    if label == "H2":
        return 2 * energy
    return energy


def _report_absurd(
    rule: Rule, tag: TagView, report: Report, *, reading: str, limit: _Limit
) -> None:
    report.add(
        rule,
        tag.text_place(),
        f"{reading}, {limit.why}",
        help=f"write units='{limit.likely_unit}' if that is meant",
        fix=tag.fix_with_attributes({"units": limit.likely_unit}, safe=False),
    )
