"""Compare each motion, method, thermostat, barostat and force field with the table of modes."""

from typing import NamedTuple

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.methods.atom_lists import fixed_lists
from ipi_units.lint.rules.methods.mode_table import (
    ANY_MODE,
    FAILING_SWITCHES,
    HARMFUL_DEFAULTS,
    METHOD_SETTINGS,
    MODES,
    OPTIONAL_CHILDREN,
    POSITIVE,
    Choice,
    Mode,
    Setting,
)
from ipi_units.lint.rules.methods.parts import Part, name_with_mode, parts_of
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView

_MOST_MODES_LISTED = 3


class _Row(NamedTuple):
    """A tag of the input, with one row of the table that holds for it."""

    tag: TagView
    mode: Mode
    system: SystemView | None
    """It is None for a force field or an <smotion>."""


@check_input(
    reports=[
        Rule.FEATURE_DOES_NOT_RUN,
        Rule.MISSING_FIELD,
        Rule.VALUE_OUT_OF_RANGE,
        Rule.INCOMPATIBLE_SETTINGS,
        Rule.WRONG_BEAD_COUNT,
        Rule.WRONG_SIZE,
        Rule.HARMFUL_DEFAULT,
        Rule.SETTING_NOT_APPLIED,
        Rule.NO_EFFECT,
    ],
    whole_run=True,
)
def check_modes(input: InputView, report: Report) -> None:
    for system in input.systems:
        for part in parts_of(system):
            _check_part(part, system, report)
    for tag in _tags_outside_systems(input):
        _check_part(Part(tag), None, report)


def _tags_outside_systems(input: InputView) -> list[TagView]:
    tags = list(input.force_fields.values())
    smotion = input.root.child("smotion")
    if smotion is not None:
        tags += [smotion, *smotion.members()]
    return list(dict.fromkeys(tags))


def _check_part(part: Part, system: SystemView | None, report: Report) -> None:
    tag = part.tag
    if tag.accepts_attribute("mode") and tag.mode is None:
        return
    modes = MODES.get(tag.name, {})
    for key in (ANY_MODE, tag.mode or ""):
        if key not in modes:
            continue
        row = _Row(tag, modes[key], system)
        _check_mode_runs(row, report)
        _check_required(row, report)
        _check_forbidden(row, report)
        _check_minimums(row, report)
        if system is not None and system.start is not None:
            _check_counts(row, system, report)
        if part.is_applied:
            _check_harmful_defaults(row, report)
            _check_ignored_children(row, report)
    _check_failing_switches(tag, report)


# Finding the settings that the table names.


def _path_of(setting: Setting) -> str:
    return setting.path if isinstance(setting, Choice) else setting


def _route_to(setting: Setting, row: _Row) -> tuple[TagView, list[str]]:
    """Return the tag at which a setting's path starts, and the names that lead down from there."""
    path = _path_of(setting)
    start = row.tag
    if path.startswith("/") and row.system is not None:
        start = row.system.tag
    elif path.startswith("../") and row.tag.parent is not None:
        start = row.tag.parent
    return start, path.lstrip("./").split("/")


def _find_if_set(setting: Setting, row: _Row) -> TagView | None:
    """Return the tag of a setting, if the input makes that setting."""
    start, names = _route_to(setting, row)
    tag = start.written_child(*names)
    if tag is None or not tag.is_readable:
        return None
    if not isinstance(setting, Choice):
        return tag if tag.is_set() else None
    candidates = tag.members() if setting.attribute == "mode" else [tag]
    for candidate in candidates:
        if candidate.attribute_text(setting.attribute) in setting.options:
            return candidate
    return None


def _is_certainly_missing(setting: Setting, row: _Row) -> bool:
    """Return whether a setting is not made, and is not just misspelt or unreadable."""
    start, names = _route_to(setting, row)
    tag = start.written_child(*names)
    if tag is None:
        return start.certainly_lacks(*names)
    return tag.is_readable and _find_if_set(setting, row) is None


def _tag_name_of(setting: Setting) -> str:
    return _path_of(setting).split("/")[-1]


def _describe(setting: Setting) -> str:
    """Return how a message names a setting, such as `<temperature> in <ensemble>`."""
    *parents, name = _path_of(setting).strip("/").split("/")
    words = f"<{name}>"
    if isinstance(setting, Choice):
        modes = [f"'{option}'" for option in setting.options[:_MOST_MODES_LISTED]]
        words += f" of mode {' or '.join(modes)}"
    for parent in parents:
        words += f" in <{parent}>"
    return words


# One function for each column of the table.


def _check_mode_runs(row: _Row, report: Report) -> None:
    tag = row.tag
    if row.mode.fails is None:
        return
    if tag.name == "file" and not tag.text():
        return  # Another finding says that the replay names no file.
    report.add(
        Rule.FEATURE_DOES_NOT_RUN,
        tag.attribute_place("mode"),
        f"i-PI lists {name_with_mode(tag)}, and stops at it",
        ipi="refuses",
        help=row.mode.fails,
    )


def _check_required(row: _Row, report: Report) -> None:
    for setting in row.mode.needs:
        if not _is_certainly_missing(setting, row):
            continue
        name = _tag_name_of(setting)
        # A missing tau is a tau of zero.
        rule = Rule.VALUE_OUT_OF_RANGE if name == "tau" else Rule.MISSING_FIELD
        message = f"{name_with_mode(row.tag)} needs {_describe(setting)}"
        report.add(rule, row.tag.place, message, ipi="refuses", once=f"{row.tag.place}{name}")


def _check_harmful_defaults(row: _Row, report: Report) -> None:
    for setting in row.mode.wants:
        if not _is_certainly_missing(setting, row):
            continue
        name = _tag_name_of(setting)
        outcome, addition = HARMFUL_DEFAULTS[name]
        report.add(
            Rule.HARMFUL_DEFAULT,
            row.tag.place,
            f"{name_with_mode(row.tag)} has no {_describe(setting)}, so {outcome}",
            help=f"add {addition}",
            once=f"{row.tag.place}{name}",
        )


def _check_forbidden(row: _Row, report: Report) -> None:
    for setting in row.mode.forbids:
        other = _find_if_set(setting, row)
        if other is None:
            continue
        if other.name == "thermostat":
            other_name = name_with_mode(other)
        elif other.name == "frequencies":
            other_name = f"<frequencies style='{other.attribute_text('style')}'>"
        else:
            other_name = f"<{other.name}>"
        if other.name == "thermostat" and isinstance(setting, Choice):
            help = "use mode='langevin', as a cell has no normal modes"
        else:
            help = "remove one"
        report.add(
            Rule.INCOMPATIBLE_SETTINGS,
            other.place,
            f"{name_with_mode(row.tag)} does not go with {other_name}",
            ipi="refuses",
            help=help,
            related=(row.tag.place,),
        )


def _check_minimums(row: _Row, report: Report) -> None:
    for path, minimum in row.mode.minimums.items():
        field = _find_if_set(path, row)
        if field is None:
            continue
        number = field.number()
        is_too_small = number is not None and number < minimum
        if not is_too_small:
            continue
        if minimum == POSITIVE:
            bound = "positive"
        elif field.quantity() is None:
            bound = f"at least {minimum:g}"
        else:
            bound = f"at least {minimum:g} atomic units"
        message = f"in {name_with_mode(row.tag)}, <{field.name}> must be {bound}"
        report.add(Rule.VALUE_OUT_OF_RANGE, field.place, message, ipi="refuses")


def _check_counts(row: _Row, system: SystemView, report: Report) -> None:
    """Check the number of beads, the number of forces and the sizes of arrays."""
    name = name_with_mode(row.tag)
    beads = row.mode.beads
    if beads is not None and not beads.allows(system.beads):
        message = f"{name} needs {beads.words}, and the system has {system.beads}"
        help = "change nbeads"
        report.add(Rule.WRONG_BEAD_COUNT, row.tag.place, message, ipi="refuses", help=help)

    if row.mode.one_force and len(system.forces) > 1:
        second_force = system.forces[1]
        message = f"{name} works with one force only"
        help = "let one client add them up"
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, second_force.place, message, ipi="refuses", help=help
        )

    for path, size in row.mode.sizes.items():
        array = _find_if_set(path, row)
        if array is None:
            continue
        found = array.size()
        needed = size.count_for(system.atoms, system.beads)
        if found is not None and found != needed:
            message = f"<{array.name}> needs {needed} numbers, {size.words}, and has {found}"
            report.add(Rule.WRONG_SIZE, array.place, message, ipi="refuses")


def _check_ignored_children(row: _Row, report: Report) -> None:
    tag = row.tag
    if row.mode.reads is None or tag.is_in_checkpoint:
        return
    for name in OPTIONAL_CHILDREN.get(tag.name, ()):
        child = tag.written_child(name)
        if child is None or name in row.mode.reads:
            continue
        # <fixcom> is true by default, so a false one is a setting too.
        if not child.is_set() and name != "fixcom":
            continue
        message = f"{name_with_mode(tag)} never reads <{name}>"
        if row.system is not None and _would_change_the_run(child, row.system):
            report.add(Rule.SETTING_NOT_APPLIED, child.place, message, help=METHOD_SETTINGS[name])
        else:
            report.add(Rule.NO_EFFECT, child.place, message, help="remove it, or change the mode")


def _would_change_the_run(ignored: TagView, system: SystemView) -> bool:
    """Return whether the simulation would be a different one if i-PI read an ignored tag."""
    if ignored.name not in METHOD_SETTINGS or not ignored.is_readable:
        return False
    if ignored.name in ("A", "C"):
        return True
    if ignored.name in ("pile_lambda", "pile_centroid_t"):
        return system.beads > 1 and ignored.number() != ignored.default_number
    if ignored.name == "fixcom":
        motions = _motions_around(system.dynamics)
        uses_default = any(motion.child("fixcom") is None for motion in motions)
        return uses_default and not ignored.flag()
    # What is left are the lists of fixed atoms.
    methods_that_move = [method for method in system.methods if not method.name.endswith("_ramp")]
    return any(not fixed_lists(motion) for motion in _motions_around(methods_that_move))


def _motions_around(methods: list[TagView]) -> list[TagView]:
    return [method.parent for method in methods if method.parent is not None]


def _check_failing_switches(tag: TagView, report: Report) -> None:
    for path in FAILING_SWITCHES.get(tag.name, ()):
        switch = tag.child(*path.split("/"))
        if switch is not None and switch.is_set():
            message = f"i-PI lists <{switch.name}>, and stops when it is true"
            help = "write false"
            report.add(Rule.FEATURE_DOES_NOT_RUN, switch.place, message, ipi="refuses", help=help)
