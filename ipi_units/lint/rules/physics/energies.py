"""Tolerances and shifts of energy that are absurd in atomic units."""

from __future__ import annotations

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.lint.rules.physics.spacing import real_elements
from ipi_units.units.elements import SYMBOLS, element_of
from ipi_units.units.familiar import show

# By tag: the loosest tolerance that still converges anything, in atomic units, and the likely unit.
_TOLERANCES = {"energy": (5e-4, "electronvolt"), "force": (0.009, "ev/ang")}
# By tag: the most that makes sense, in hartree, what it is far more than, and the likely unit.
_SMALL_ENERGIES = {
    "baseline_uncertainty": (0.05, "any model's error", "electronvolt"),
    "max_e": (0.05, "the step between two beads", "millielectronvolt"),
    "athresh": (5e-5, "a converged energy changes", "electronvolt"),
}
_SHIFTS = ("energy_shift", "offset", "v_reference")


def check_energies(simulation: Simulation, report: Report) -> None:
    kinds = [real_elements(start.state.labels, start.state.masses) for start in simulation.starts]
    if simulation.is_checkpoint or not kinds or not all(map(any, kinds)):
        return
    deepest = max(sum(map(_binding_energy, elements)) for elements in kinds)
    # An input in atomic units throughout is trusted further.
    slack = 1 if any(element.named_unit() for element in simulation.root.walk()) else 10
    for element, measure in simulation.measures.items():
        if (
            measure.choice.named
            or not (element.used and measure.ipi_applies_unit)
            or measure.is_array
        ):
            continue
        size = abs(float(measure.value[0]))
        loosest, unit = _TOLERANCES.get(element.tag, (0, ""))
        if (
            element.within("tolerances") and 0 < loosest * slack < size < 1
        ):  # a larger one switches its criterion off
            _note(
                Rule.ABSURD_TOLERANCE,
                measure,
                "at which almost any geometry has converged",
                unit,
                report,
            )
        elif (
            (small := _SMALL_ENERGIES.get(element.tag))
            and size > small[0]
            and measure.value[0] != element.spec.default
        ):
            _note(Rule.ABSURD_ENERGY, measure, f"far more than {small[1]}", small[2], report)
        elif element.tag in _SHIFTS and size > deepest:
            _note(
                Rule.ABSURD_ENERGY,
                measure,
                "more than all the electrons of these atoms hold",
                "electronvolt",
                report,
            )


def _binding_energy(label: str | None) -> float:
    """A little above Thomas and Fermi's estimate for a neutral atom, in hartree."""
    return float(0.85 * (SYMBOLS.index(element_of(label or "") or "H") + 1) ** (7 / 3)) * (
        2 if label == "H2" else 1
    )


def _note(rule: Rule, measure: Measure, why: str, unit: str, report: Report) -> None:
    node, value = measure.element.node, float(measure.value[0])
    report.add(
        rule,
        node.text_place(),
        f"no unit is given, so {value:g} is in atomic units and is {show(value, measure.unit.dimension)}, {why}",
        help=f"write units='{unit}' if that is meant",
        fix=NodeEdit(node, attributes={"units": unit}).fix(safe=False),
    )
