"""Monte Carlo moves that swap atoms or isotopes."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import help_with_labels
from ipi_units.lint.rules.methods.parts import applied_parts, understood_methods
from ipi_units.lint.rules.registry import check_each_system


@check_each_system(reports=[Rule.NO_SUCH_ATOM], whole_run=True)
def check_labels_to_swap(system: SystemView, report: Report) -> None:
    for swap in understood_methods(system, "alchemy", "atomswap"):
        names = swap.words("names")
        if not names:
            continue
        present = [name for name in dict.fromkeys(names) if name in system.labels]
        place = swap.place_of("names")
        help = help_with_labels(system)
        if not present:
            message = "no atom has any of these labels"
            report.add(Rule.NO_SUCH_ATOM, place, message, ipi="refuses", help=help)
        elif len(present) == 1:
            message = f"only {quoted(present[0])} is there, so i-PI looks for a partner for ever"
            report.add(Rule.NO_SUCH_ATOM, place, message, help=help)


@check_each_system(reports=[Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_swaps_of_fixed_atoms(system: SystemView, report: Report) -> None:
    for swap in applied_parts(system, "atomswap"):
        names = swap.words("names") or []
        if not _labels_of_fixed_atoms(system).isdisjoint(names):
            message = "swaps move fixed atoms too, and one has such a label"
            help = "give the fixed atoms labels of their own"
            report.add(Rule.SETTING_NOT_APPLIED, swap.place_of("names"), message, help=help)


def _labels_of_fixed_atoms(system: SystemView) -> set[str]:
    labels = set()
    for motion in system.motions:
        for atom in motion.integers("fixatoms") or []:
            if 0 <= atom < system.atoms:
                labels.add(system.labels[atom])
    return labels
