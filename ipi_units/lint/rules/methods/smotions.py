"""What acts across systems: replica exchange, metadynamics and driven MD."""

import re
from typing import NamedTuple

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, did_you_mean, quoted
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.methods.motions.ignored import report_ignored_methods
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView

_ACTION_THAT_DEPOSITS = r"(?m)^\s*(?:\S+:\s+)?((?:PB|OPES_)?METAD\w*)\b"


class _Updater(NamedTuple):
    """An <smotion> that updates force fields at each step."""

    list_tag: str
    """The child that names those force fields."""
    force_field_tag: str
    """The only kind of force field that it can update."""
    rule_if_unused: Rule


_UPDATERS = {
    "metad": _Updater("metaff", "ffplumed", Rule.BIAS_NEVER_DEPOSITED),
    "dmd": _Updater("dmdff", "ffdmd", Rule.SETTING_NOT_APPLIED),
}


def _can_be_checked(input: InputView) -> bool:
    """Return whether the <smotion>, if there is one, and all the systems can be read."""
    if not input.root.child_or_default("smotion").is_readable:
        return False
    return all(system.tag.is_readable for system in input.systems)


def _methods(input: InputView, mode: str) -> list[TagView]:
    """Return the child that each <smotion> of this mode reads, such as <remd>."""
    outer_smotion = input.root.child("smotion")
    if outer_smotion is None or not _can_be_checked(input):
        return []
    smotions = outer_smotion.members()
    return [smotion.child_or_default(mode) for smotion in smotions if smotion.mode == mode]


@check_input(reports=[Rule.SETTING_NOT_APPLIED, Rule.NO_EFFECT], whole_run=True)
def check_ignored_smotions(input: InputView, report: Report) -> None:
    if not _can_be_checked(input):
        return
    for smotion in input.tags("smotion"):
        report_ignored_methods(smotion, report)


@check_input(reports=[Rule.WRONG_SIZE, Rule.SETTING_NOT_APPLIED], whole_run=True)
def check_number_of_replicas(input: InputView, report: Report) -> None:
    systems = len(input.systems)
    for remd in _methods(input, "remd"):
        replicas = remd.size("repindex")
        if replicas and replicas != systems:
            report.add(
                Rule.WRONG_SIZE,
                remd.place_of("repindex"),
                f"<repindex> lists {counted(replicas, 'replica')}, "
                f"for {counted(systems, 'system')}",
                ipi="refuses",
                help="remove it to start in order",
            )
        if systems == 1:
            message = "there is one system, so nothing is ever exchanged"
            help = "add replicas, as with <system_template>"
            report.add(Rule.SETTING_NOT_APPLIED, remd.place, message, help=help)


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_forces_of_replicas(input: InputView, report: Report) -> None:
    for remd in _methods(input, "remd"):
        counts_by_tag = {
            "forces": {len(system.forces) for system in input.systems},
            "bias": {len(system.biases) for system in input.systems},
        }
        for name, counts in counts_by_tag.items():
            if len(counts) > 1:
                report.add(
                    Rule.INCOMPATIBLE_SETTINGS,
                    remd.place,
                    f"the systems differ in how many forces their <{name}> holds, "
                    "so the first exchange fails",
                    ipi="refuses",
                    help="give all the same ones, and a weight of 0 where one is not wanted",
                )


@check_input(
    reports=[
        Rule.BIAS_NEVER_DEPOSITED,
        Rule.SETTING_NOT_APPLIED,
        Rule.INCOMPATIBLE_SETTINGS,
        Rule.WRONG_BEAD_COUNT,
    ],
    whole_run=True,
)
def check_biases_are_updated(input: InputView, report: Report) -> None:
    if not _can_be_checked(input):
        return
    for mode in _UPDATERS:
        for method in _methods(input, mode):
            _check_listed_force_fields(method, input, report)
    # A wrong name in <metaff> already explains why a bias is not deposited.
    if not report.has(input.path, Rule.BIAS_NEVER_DEPOSITED):
        _check_unlisted_plumed_files(input, report)


def _check_listed_force_fields(method: TagView, input: InputView, report: Report) -> None:
    updater = _UPDATERS[method.name]
    name_list = method.child_or_default(updater.list_tag)
    listed_names = name_list.words()
    if not listed_names:
        message = f"no force field is named in <{updater.list_tag}>, so none is updated"
        help = f"name the <{updater.force_field_tag}>"
        report.add(updater.rule_if_unused, name_list.place, message, help=help)
        return

    names_in_bias = _names_in_bias(input)
    has_ring_polymer = any(system.beads > 1 for system in input.systems)
    for name in listed_names:
        place = name_list.text_place(name)
        force_field = input.force_fields.get(name)
        if name not in names_in_bias:
            message = (
                f"no force in <bias> uses a force field {quoted(name)}, so it is never updated"
            )
            if " " in name:
                help = "separate the names with commas"
            else:
                help = did_you_mean(name, names_in_bias) or "put it in <bias>"
            report.add(updater.rule_if_unused, place, message, help=help)
        elif force_field is not None and force_field.name != updater.force_field_tag:
            message = (
                f"{quoted(name)} is an <{force_field.name}>, "
                f"and <{method.name}> can update only an <{updater.force_field_tag}>"
            )
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses")
        elif method.flag("use_energy") and has_ring_polymer:
            report.add(
                Rule.WRONG_BEAD_COUNT,
                method.place_of("use_energy"),
                "<use_energy> needs one bead",
                help="set it to false",
            )


def _names_in_bias(input: InputView) -> list[str]:
    """Return the force fields that the bias of any system names."""
    names = []
    for system in input.systems:
        for force in system.biases:
            names.append(force.attribute_text("forcefield") or "")
    return names


def _check_unlisted_plumed_files(input: InputView, report: Report) -> None:
    """Report an <ffplumed> that asks for metadynamics, and that no <metaff> names."""
    updated_names = set()
    for metad in _methods(input, "metad"):
        updated_names.update(metad.words("metaff") or [])

    force_fields = []
    for system in input.systems:
        if system.dynamics:
            force_fields += system.force_fields
    for force_field in dict.fromkeys(force_fields):
        is_plumed = force_field.name == "ffplumed" and force_field.is_readable
        if is_plumed and force_field.attribute_text("name") not in updated_names:
            with report.recovering():
                _check_plumed_file(force_field, input, report)


def _check_plumed_file(plumed: TagView, input: InputView, report: Report) -> None:
    filename = plumed.text("plumed_dat")
    if filename is None:
        return
    path = input.locate(filename)
    if path is None:
        return
    action = re.search(_ACTION_THAT_DEPOSITS, input.read_text(path))
    if action is None:
        return
    name = plumed.attribute_text("name")
    report.add(
        Rule.BIAS_NEVER_DEPOSITED,
        plumed.place,
        f"{filename} asks for {action[1]}, and i-PI never tells PLUMED to add to the bias",
        help=f"add <smotion mode='metad'> <metad> <metaff> [{name}] </metaff> </metad> </smotion>",
    )
