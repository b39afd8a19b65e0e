"""The tag <normal_modes>: the frequencies of the ring polymer, bosons and open paths."""

from typing import NamedTuple

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import help_with_labels, report_missing_atoms
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView


class _Frequencies(NamedTuple):
    """The numbers that one style reads from <frequencies>."""

    fewest: int
    allows_more: bool
    meaning: str


def _normal_modes(system: SystemView) -> TagView | None:
    """Return the system's <normal_modes>, if it can be read and the start is known."""
    normal_modes = system.tag.child("normal_modes")
    if system.start is None or normal_modes is None or not normal_modes.is_readable:
        return None
    return normal_modes


def _propagates_a_ring(system: SystemView) -> bool:
    return system.beads > 1 and bool(system.dynamics)


def _frequencies_of_style(style: str | None, beads: int) -> _Frequencies | None:
    """Return what a style reads, or None if it reads no frequencies."""
    styles = {
        "manual": _Frequencies(
            beads - 1, allows_more=False, meaning="one for each mode but the centroid"
        ),
        "pa-cmd": _Frequencies(1, allows_more=True, meaning="that of all the internal modes"),
        "wmax-cmd": _Frequencies(
            2, allows_more=True, meaning="the highest physical one, and the target"
        ),
        "eco": _Frequencies(1, allows_more=False, meaning="the highest physical one"),
    }
    return styles.get(style or "")


@check_each_system(
    reports=[Rule.SETTING_NOT_APPLIED, Rule.NO_EFFECT, Rule.WRONG_SIZE, Rule.VALUE_OUT_OF_RANGE],
    whole_run=True,
)
def check_frequencies(system: SystemView, report: Report) -> None:
    normal_modes = _normal_modes(system)
    if normal_modes is None:
        return
    frequencies = normal_modes.child_or_default("frequencies")
    numbers = frequencies.numbers()
    if numbers is None:
        return
    count = len(numbers)
    style = system.frequency_style
    needed = _frequencies_of_style(style, system.beads)
    if needed is None:
        if count > 0 and not system.input.is_checkpoint:
            _report_unread_frequencies(frequencies, system, report)
        return

    fits = count == needed.fewest or (count > needed.fewest and needed.allows_more)
    if not fits and (style == "eco" or system.dynamics):
        message = (
            f"the style '{style}' needs {counted(needed.fewest, 'number')} ({needed.meaning}), "
            f"and there are {count}"
        )
        report.add(Rule.WRONG_SIZE, frequencies.place, message, ipi="refuses")
    elif style == "eco" and numbers[0] <= 0:
        _report_eco_frequency(frequencies, system, report)


def _report_unread_frequencies(frequencies: TagView, system: SystemView, report: Report) -> None:
    is_style_forgotten = not frequencies.writes_attribute("style") and system.beads > 1
    rule = Rule.SETTING_NOT_APPLIED if is_style_forgotten else Rule.NO_EFFECT
    message = "under the style 'rpmd' these frequencies are never read"
    report.add(rule, frequencies.place, message, help="give a style, such as 'pa-cmd'")


def _report_eco_frequency(frequencies: TagView, system: SystemView, report: Report) -> None:
    place = frequencies.place
    message = "the style 'eco' needs a positive frequency"
    help = "give the highest frequency of the system, such as 4000 inversecm"
    # i-PI stops when it first needs the springs, which dynamics of several beads does at once.
    if _propagates_a_ring(system):
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
    else:
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, help=help, severity="warning")


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_eco_has_ordinary_rings(system: SystemView, report: Report) -> None:
    normal_modes = _normal_modes(system)
    if normal_modes is None or system.frequency_style != "eco":
        return
    for name in ("bosons", "open_paths"):
        if normal_modes.is_set(name):
            place = normal_modes.place_of(name)
            message = f"the style 'eco' does not go with <{name}>"
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help="remove one")


@check_each_system(reports=[Rule.NO_SUCH_ATOM, Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_bosons(system: SystemView, report: Report) -> None:
    normal_modes = _normal_modes(system)
    if system.start is None or normal_modes is None or not normal_modes.is_set("bosons"):
        return
    bosons = normal_modes.child_or_default("bosons")
    for word in bosons.words() or []:
        help = _help_if_no_such_atom(word, bosons, system)
        if help is not None:
            place = bosons.text_place(word)
            message = f"there is no atom {quoted(word)} to make a boson of"
            report.add(Rule.NO_SUCH_ATOM, place, message, ipi="refuses", help=help)
            return

    masses = {system.start.state.masses[atom] for atom in system.bosons}
    propagator = normal_modes.attribute_text("propagator")
    if len(masses) > 1 and system.beads > 1:
        message = "these bosons differ in mass"
        help = "list the atoms of one kind"
        report.add(Rule.INCOMPATIBLE_SETTINGS, bosons.place, message, ipi="refuses", help=help)
    elif propagator != "bab" and _propagates_a_ring(system):
        report.add(
            Rule.INCOMPATIBLE_SETTINGS,
            normal_modes.attribute_place("propagator"),
            f"bosons do not go with the propagator '{propagator}'",
            ipi="refuses",
            help="write propagator='bab'",
        )


def _help_if_no_such_atom(word: str, bosons: TagView, system: SystemView) -> str | None:
    """Return help if a word in <bosons> names no atom, and None if it names one."""
    is_label = word in system.labels
    if bosons.attribute_text("id") == "label":
        return None if is_label else help_with_labels(system)
    # Unlike int, float takes any number of digits.
    if word.isdecimal() and float(word) < system.atoms:
        return None
    if is_label:
        return "add id='label'"
    return f"there are {system.atoms}, counted from 0"


@check_each_system(reports=[Rule.NO_SUCH_ATOM, Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_open_paths(system: SystemView, report: Report) -> None:
    normal_modes = _normal_modes(system)
    if normal_modes is None or not normal_modes.is_set("open_paths"):
        return
    open_paths = normal_modes.child_or_default("open_paths")
    are_used = _propagates_a_ring(system)
    report_missing_atoms(open_paths, report, count=system.atoms, stops=are_used)
    if are_used and normal_modes.attribute_text("propagator") == "bab":
        message = "open paths do not go with the propagator 'bab'"
        help = "write propagator='exact'"
        report.add(Rule.INCOMPATIBLE_SETTINGS, open_paths.place, message, ipi="refuses", help=help)
