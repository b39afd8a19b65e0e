"""What i-PI and PLUMED pass to each other in each step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.lint.rules.plumed import check_each_plumed

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView

_OPES = ("OPES_METAD", "OPES_METAD_EXPLORE", "OPES_EXPANDED")


@check_each_plumed(reports=[Rule.UNKNOWN_PLUMED_LABEL])
def check_extras(plumed: PlumedView, report: Report) -> None:
    extras = plumed.tag.child("plumed_extras")
    if extras is None or not extras.is_understood:
        return
    for name in extras.words() or []:
        if plumed.file.defines(name) is not False:
            continue
        label, dot, component = name.partition(".")
        if label in plumed.file.labels:
            advice = f"{plumed.file.labels[label].name} has no component {quoted(component)}"
        else:
            choices = [known + dot + component for known in plumed.file.labels]
            advice = did_you_mean(name, choices) or "give the action this label"
        report.add(
            Rule.UNKNOWN_PLUMED_LABEL,
            extras.text_place(name),
            f"{quoted(plumed.file_name or '')} defines no value {quoted(name)}",
            ipi="refuses",
            help=advice,
        )


@check_each_plumed(reports=[Rule.NOT_PASSED_TO_PLUMED])
def check_energy(plumed: PlumedView, report: Report) -> None:
    if not plumed.biased_systems or not plumed.is_sure_of_metad:
        return
    if plumed.metad is not None and plumed.metad.flag("use_energy") is not False:
        return
    for action in plumed.actions_needing("energy"):
        if plumed.is_used(action):
            report.add(
                Rule.NOT_PASSED_TO_PLUMED,
                action.place,
                "i-PI does not pass the energy to PLUMED, so ENERGY is always 0",
                help="add <use_energy> true </use_energy> to a <metad> that names this force field",
            )


@check_each_plumed(reports=[Rule.NOT_PASSED_TO_PLUMED])
def check_charges(plumed: PlumedView, report: Report) -> None:
    if not plumed.biased_systems:
        return
    for action in plumed.actions_needing("charges"):
        if plumed.is_used(action):
            report.add(
                Rule.NOT_PASSED_TO_PLUMED,
                action.place,
                f"i-PI tells PLUMED that all charges are 0, so {action.name} is always 0",
                help="build the variable from positions, and write the charges as coefficients",
            )


@check_each_plumed(reports=[Rule.FEATURE_DOES_NOT_RUN], any_release=False)
def check_bias_is_on_the_centroid(plumed: PlumedView, report: Report) -> None:
    if plumed.metad is None:
        return
    for system in plumed.systems:
        if system.beads <= 1 or not system.dynamics:
            continue
        for force in plumed.biases_in(system):
            if force.attribute_integer("nbeads") in (1, None):
                continue
            report.add(
                Rule.FEATURE_DOES_NOT_RUN,
                force.place,
                "<metad> updates the bias at the centroid, and this force is computed on the "
                "beads, so i-PI stops in the first step",
                ipi="refuses",
                help="write nbeads='1' to put the bias on the centroid",
                fix=force.fix_with_attributes({"nbeads": "1"}, safe=False),
            )


@check_each_plumed(
    reports=[Rule.BIAS_NEVER_DEPOSITED, Rule.SETTING_NOT_APPLIED, Rule.NO_EFFECT], after_others=True
)
def check_plumed_is_updated(plumed: PlumedView, report: Report) -> None:
    """Report the actions that wait for steps, if i-PI passes no step to PLUMED."""
    if plumed.metad is not None or not plumed.is_sure_of_metad:
        return
    if not any(system.dynamics for system in plumed.biased_systems):
        return
    if any(finding.rule is Rule.BIAS_NEVER_DEPOSITED for finding in plumed.input.other_findings):
        return
    advice = (
        f"add <smotion mode='metad'> <metad> <metaff> [{plumed.name}] </metaff> </metad> </smotion>"
    )
    cause = "no <metad> names this force field"
    for action in plumed.file.named("METAD", "PBMETAD", *_OPES):
        # A bias from an earlier run may be meant to stay as it is.
        if plumed.file.restarts(action, is_continued=bool(plumed.step)) is False:
            message = f"{cause}, so {action.name} never adds to its bias"
            report.add(Rule.BIAS_NEVER_DEPOSITED, action.place, message, help=advice)
    for action in plumed.file.named("MOVINGRESTRAINT"):
        message = f"{cause}, so PLUMED stays at its first step and this restraint never moves"
        report.add(Rule.SETTING_NOT_APPLIED, action.place, message, help=advice)
    for action in plumed.file.named("PRINT"):
        message = f"{cause}, so PLUMED prints nothing"
        report.add(Rule.NO_EFFECT, action.place, message, help=advice, once="PRINT")
