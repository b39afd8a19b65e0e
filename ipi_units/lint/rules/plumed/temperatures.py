"""The temperature, which i-PI does not pass to PLUMED."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.plumed import check_each_plumed
from ipi_units.units.familiar import familiar_unit

if TYPE_CHECKING:
    from ipi_units.lint.rules.input_view import SystemView
    from ipi_units.lint.rules.plumed_view import PlumedView

_TOLERANCE = 0.02
"""With this, 298 K and 300 K count as the same."""


@check_each_plumed(reports=[Rule.PLUMED_TEMPERATURE])
def check_temperature_is_written(plumed: PlumedView, report: Report) -> None:
    temperature = _temperature_for_a_fix(plumed)
    for action in plumed.actions_with_temperature:
        if "TEMP" in action.keywords or action.has_placeholder:
            continue
        advice = "add TEMP= with the ensemble's temperature in kelvin"
        fix = None
        if temperature is not None:
            advice = f"add TEMP={temperature}"
            edit = Edit.at(action.place, f"{action.name} TEMP={temperature}")
            fix = Fix.of([edit], safe=False)
        report.add(
            Rule.PLUMED_TEMPERATURE,
            action.place,
            f"this {action.name} needs a temperature, and i-PI passes none to PLUMED",
            severity="error",
            ipi="refuses",
            help=advice,
            fix=fix,
        )


@check_each_plumed(reports=[Rule.PLUMED_TEMPERATURE], after_others=True)
def check_temperature_is_the_ensembles(plumed: PlumedView, report: Report) -> None:
    if any(finding.rule is Rule.ABSURD_TEMPERATURE for finding in plumed.input.other_findings):
        return
    temperatures = _in_kelvin([system for system in plumed.biased_systems if system.dynamics])
    # Without known units, TEMP may be an energy in natural units.
    if not temperatures or not plumed.file.units:
        return
    for action in plumed.actions_with_temperature:
        word = action.word("TEMP")
        if word is None or word.number is None:
            continue
        if any(math.isclose(word.number, each, rel_tol=_TOLERANCE) for each in temperatures):
            continue
        temperature = _temperature_for_a_fix(plumed)
        fix = None
        if temperature is not None:
            fix = Fix.of([Edit.at(word.place, temperature)], safe=False)
        listed = " or ".join(f"{each:.6g}" for each in temperatures)
        report.add(
            Rule.PLUMED_TEMPERATURE,
            word.place,
            f"{action.name} works with {word.text} K, and the ensemble is at {listed} K",
            help="write the temperature of the ensemble that this force field acts on",
            fix=fix,
        )


def _in_kelvin(systems: list[SystemView]) -> list[float]:
    """Return the distinct temperatures of some systems. There are none if one is not known."""
    temperatures = set()
    for system in systems:
        if system.temperature is None or system.temperature <= 0:
            return []
        temperatures.add(system.temperature / familiar_unit("temperature").ipi)
    return sorted(temperatures)


def _temperature_for_a_fix(plumed: PlumedView) -> str | None:
    """Return the text for TEMP. Replicas get none, as they may share an included file."""
    temperatures = _in_kelvin(plumed.input.systems)
    if len(temperatures) != 1 or not plumed.file.units:
        return None
    return f"{temperatures[0]:.6g}"
