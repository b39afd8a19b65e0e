"""Helpers for the checks of tags that list atoms, such as <fixatoms>."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.tag_view import TagView

_LONGEST_LIST_OF_LABELS = 80


def report_missing_atoms(
    indices: TagView, report: Report, *, count: int, stops: bool, noun: str = "atom"
) -> None:
    """Report an array of indices if one of them is not below `count`."""
    numbers = indices.integers()
    if not numbers or not indices.is_readable or count == 0:
        return
    highest = max(numbers)
    if highest < count:
        return
    rule = Rule.VALUE_OUT_OF_RANGE if indices.name == "fixatoms" else Rule.NO_SUCH_ATOM
    message = f"there is no {noun} {highest}: there are {count}, counted from 0"
    report.add(rule, indices.place, message, ipi="refuses" if stops else None)


def fixed_lists(motion: TagView) -> list[TagView]:
    """Return the <fixatoms> and <fixatoms_dof> of a motion, if they list anything."""
    names = ("fixatoms", "fixatoms_dof")
    return [motion.child_or_default(name) for name in names if motion.is_set(name)]


def count_fixed_coordinates(method: TagView) -> int:
    """Return how many coordinates are fixed by the <motion> around a method."""
    motion = method.parent
    if motion is None:
        return 0
    atoms = motion.size("fixatoms") or 0
    coordinates = motion.size("fixatoms_dof") or 0
    return 3 * atoms + coordinates


def help_with_labels(system: SystemView) -> str:
    """Return help that lists the labels of the atoms."""
    labels = ", ".join(dict.fromkeys(system.labels))
    return f"the labels are {labels[:_LONGEST_LIST_OF_LABELS]}"
