"""The checks of physics and units that are not registered yet."""

from collections.abc import Collection

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.physics.energies import check_energies
from ipi_units.lint.rules.physics.lengths import check_loose_step, check_reference_cell, check_start
from ipi_units.lint.rules.physics.magnitudes import check_magnitudes
from ipi_units.lint.rules.units.bare_values import check_bare_values
from ipi_units.lint.rules.units.implicit_units import check_implicit_units


def check_unconverted(simulation: Simulation, rules: Collection[Rule], report: Report) -> None:
    for check in (check_magnitudes, check_energies, check_bare_values):
        check(simulation, report)
    for start in simulation.starts:
        if not all(
            map(simulation.comes_from_ipi, (start.state.set_by.get("positions"), start.cell_step))
        ):
            check_start(start, report)
        if not simulation.is_checkpoint:
            check_reference_cell(start, simulation.measures, report)
    for step in simulation.loose_steps:
        check_loose_step(step, report)
    if Rule.IMPLICIT_UNIT in rules:
        check_implicit_units(simulation, report)
