"""What acts across systems: replica exchange, metadynamics and driven MD."""

from __future__ import annotations

import re

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, did_you_mean, quoted
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.motions import note_other_branches
from ipi_units.lint.rules.system_view import (
    SystemView,
    child_or_default,
    force_fields,
    is_set,
    items,
    leaves,
)
from ipi_units.text.decoding import Source

_DEPOSITS = re.compile(r"(?m)^\s*(?:\S+:\s+)?((?:PB|OPES_)?METAD\w*)\b")


def check_smotions(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    top = simulation.root.find("smotion")
    if (top and top.broken) or any(system.element.broken for system in systems):
        return
    for smotion in simulation.elements("smotion"):
        note_other_branches(smotion, simulation.is_checkpoint, report)
    branches = [
        child_or_default(each, each.mode)
        for each in leaves(top)
        if each.mode in ("remd", "metad", "dmd")
    ]
    for branch in branches:
        (_check_exchange if branch.tag == "remd" else _check_updates)(
            branch, simulation, systems, report
        )
    updated = {
        name for branch in branches if branch.tag == "metad" for name in items(branch, "metaff")
    }
    if not report.has(simulation.context.path, Rule.BIAS_NEVER_DEPOSITED):
        _check_deposits(updated, simulation, systems, report)


def _check_exchange(
    remd: Element, simulation: Simulation, systems: list[SystemView], report: Report
) -> None:
    if (index := remd.find("repindex")) and is_set(index) and len(index.value) != len(systems):
        message = f"<repindex> lists {counted(len(index.value), 'replica')}, for {counted(len(systems), 'system')}"
        report.add(
            Rule.WRONG_SIZE,
            index.node.place,
            message,
            ipi="refuses",
            help="remove it to start in order",
        )
    if len(systems) == 1:
        message, help = (
            "there is one system, so nothing is ever exchanged",
            "add replicas, as with <system_template>",
        )
        report.add(Rule.SETTING_NOT_APPLIED, remd.node.place, message, help=help)
    for tags in (("forces",), ("ensemble", "bias")):
        if len({len(system.forces(*tags)) for system in systems}) > 1:
            message = f"the systems differ in how many forces their <{tags[-1]}> holds, so the first exchange fails"
            help = "give all the same ones, and a weight of 0 where one is not wanted"
            report.add(
                Rule.INCOMPATIBLE_SETTINGS, remd.node.place, message, ipi="refuses", help=help
            )


def _check_updates(
    branch: Element, simulation: Simulation, systems: list[SystemView], report: Report
) -> None:
    is_metad, fields = branch.tag == "metad", force_fields(simulation)
    tag, kind = ("metaff", "ffplumed") if is_metad else ("dmdff", "ffdmd")
    listed, node = items(branch, tag), child_or_default(branch, tag).node
    named = [
        force.attributes["forcefield"]
        for system in systems
        for force in system.forces("ensemble", "bias")
    ]
    idle = Rule.BIAS_NEVER_DEPOSITED if is_metad else Rule.SETTING_NOT_APPLIED
    if not listed:
        report.add(
            idle,
            node.place,
            f"no force field is named in <{tag}>, so none is updated",
            help=f"name the <{kind}>",
        )
    for name in listed:
        if name not in named:
            message = (
                f"no force in <bias> uses a force field {quoted(name)}, so it is never updated"
            )
            help = (
                "part the names by commas"
                if " " in name
                else did_you_mean(name, named) or "put it in <bias>"
            )
            report.add(idle, node.text_place(name), message, help=help)
        elif name in fields and fields[name].tag != kind:
            message = f"{quoted(name)} is an <{fields[name].tag}>, and <{branch.tag}> can update only an <{kind}>"
            report.add(Rule.INCOMPATIBLE_SETTINGS, node.text_place(name), message, ipi="refuses")
        elif is_metad and branch.get("use_energy") and any(system.beads > 1 for system in systems):
            place = child_or_default(branch, "use_energy").node.place
            report.add(
                Rule.WRONG_BEAD_COUNT, place, "<use_energy> needs one bead", help="set it to false"
            )


def _check_deposits(
    updated: set[str], simulation: Simulation, systems: list[SystemView], report: Report
) -> None:
    context = simulation.context
    for field in {
        field: None for system in systems if system.dynamics for field in system.force_fields()
    }:
        if field.tag != "ffplumed" or field.broken or (name := field.attributes["name"]) in updated:
            continue
        with report.recovering():
            path = context.locate(field.get("plumed_dat"))
            if path and (action := _DEPOSITS.search(Source.read(context.files, path).text)):
                report.add(
                    Rule.BIAS_NEVER_DEPOSITED,
                    field.node.place,
                    f"{field.get('plumed_dat')} asks for {action[1]}, and i-PI never tells PLUMED to add to the bias",
                    help=f"add <smotion mode='metad'> <metad> <metaff> [{name}] </metaff> </metad> </smotion>",
                )
