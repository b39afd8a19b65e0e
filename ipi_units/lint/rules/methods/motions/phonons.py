"""Phonons: by finite differences, along normal modes, and self-consistent (scp)."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.parts import applied_parts, understood_methods
from ipi_units.lint.rules.registry import check_each_system


@check_each_system(reports=[Rule.TOO_FEW_STEPS], whole_run=True)
def check_steps_suffice_for_phonons(system: SystemView, report: Report) -> None:
    if system.beads != 1 or not understood_methods(system, "vibrations"):
        return
    root = system.input.root
    total = root.integer("total_steps")
    # Each coordinate takes a step, and one more writes the frequencies.
    needed = 3 * system.atoms + 1
    if root.integer("step") == 0 and total is not None and 0 < total < needed:
        report.add(
            Rule.TOO_FEW_STEPS,
            root.place_of("total_steps"),
            f"the phonons of {counted(system.atoms, 'atom')} take {needed} steps, "
            f"and the run ends after {total}",
            help=f"write a <total_steps> of {needed} or more",
        )


@check_each_system(reports=[Rule.FEATURE_DOES_NOT_RUN], whole_run=True)
def check_parallel_phonons(system: SystemView, report: Report) -> None:
    for method in applied_parts(system, "scp", "normalmodes"):
        in_parallel = method.integer("nparallel")
        if in_parallel is not None and in_parallel > 1:
            report.add(
                Rule.FEATURE_DOES_NOT_RUN,
                method.place_of("nparallel"),
                "i-PI lists <nparallel>, and stops when it is above 1",
                ipi="refuses",
                help="remove it",
            )


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_scp_steps_are_even(system: SystemView, report: Report) -> None:
    for scp in applied_parts(system, "scp"):
        steps = scp.integer("max_steps")
        if steps is not None and steps % 2 != 0:
            place = scp.place_of("max_steps")
            message = "<max_steps> must be even, as configurations are drawn in pairs"
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help="add one")


@check_each_system(reports=[Rule.MISSING_FILE], whole_run=True)
def check_file_of_random_numbers(system: SystemView, report: Report) -> None:
    for scp in applied_parts(system, "scp"):
        if scp.text("random_type") == "file" and not system.input.locate("SOBOL-RNG"):
            report.add(
                Rule.MISSING_FILE,
                scp.place_of("random_type"),
                "there is no file SOBOL-RNG, which i-PI reads these numbers from",
                ipi="refuses",
                help="provide it, or write pseudo",
            )
