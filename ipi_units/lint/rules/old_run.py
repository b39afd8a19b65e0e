"""The checks of a run that are not registered yet."""

from collections.abc import Collection

from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.releases import LATEST
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.grammar.names import check_names_of_force_fields
from ipi_units.lint.rules.grammar.ranges import check_ranges
from ipi_units.lint.rules.methods.force_fields import check_force_fields
from ipi_units.lint.rules.methods.forces import check_forces
from ipi_units.lint.rules.methods.mode_table_check import check_modes
from ipi_units.lint.rules.methods.motions import check_motions
from ipi_units.lint.rules.methods.pitfalls import check_pitfalls
from ipi_units.lint.rules.methods.pressure import check_pressure
from ipi_units.lint.rules.methods.ring_polymer import check_ring_polymer
from ipi_units.lint.rules.methods.smotions import check_smotions
from ipi_units.lint.rules.methods.steps_left import check_steps_left
from ipi_units.lint.rules.methods.sum_rules import check_sum_rules
from ipi_units.lint.rules.methods.suzuki_chin import check_finite_differences
from ipi_units.lint.rules.methods.thermostats import check_thermostats
from ipi_units.lint.rules.outputs.arguments import check_arguments
from ipi_units.lint.rules.outputs.files import check_output_files
from ipi_units.lint.rules.system_view import systems_of

_CHECKS_OF_A_SYSTEM = (
    check_thermostats,
    check_ring_polymer,
    check_forces,
    check_finite_differences,
    check_motions,
    check_sum_rules,
    check_pressure,
    check_pitfalls,
)


def check_old_run(simulation: Simulation, rules: Collection[Rule], report: Report) -> None:
    check_ranges(simulation, report)
    if simulation.root.tag != "simulation":  # a fragment is no run
        return
    check_steps_left(simulation, report)
    before = len(report.entries)
    _check_run(simulation, report)
    for entry in report.entries[before:] if not simulation.context.release.is_latest else ():
        _temper(entry, simulation)


def _temper(entry: Entry, simulation: Simulation) -> None:
    """What stops a run is known for the latest release only."""
    if entry.rule is Rule.FEATURE_DOES_NOT_RUN:
        entry.make_harmless()
        entry.message += (
            f"; that is so in {LATEST}, and not known for {simulation.context.release.series}"
        )
    elif entry.rule is not Rule.UNKNOWN_FORCE_FIELD:
        entry.ipi = None


def _check_run(simulation: Simulation, report: Report) -> None:
    check_names_of_force_fields(simulation, report)
    systems = systems_of(simulation)
    for check_all in (
        check_modes,
        check_force_fields,
        check_smotions,
        check_arguments,
        check_output_files,
    ):
        check_all(simulation, systems, report)
    for system in systems:
        for check_one in _CHECKS_OF_A_SYSTEM:
            check_one(system, report)
