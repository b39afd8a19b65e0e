"""The files that PLUMED reads and writes, and the hills that it keeps from run to run."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ipi_units.findings.errors import rule_of
from ipi_units.findings.finding import Edit, Fix
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.plumed import check_each_plumed

if TYPE_CHECKING:
    from ipi_units.lint.rules.plumed_view import PlumedView
    from ipi_units.plumed.actions import Action

_READ_ONLY_ON_RESTART = ("STATE_RFILE", "ACCELERATION_RFILE")
_SOURCES_OF_A_BIAS = ("GRID_RFILE", "GRID_RFILES")


@check_each_plumed(reports=[Rule.MISSING_FILE, Rule.SETTING_NOT_APPLIED])
def check_main_file(plumed: PlumedView, report: Report) -> None:
    if plumed.file_name is None:
        return
    tag = plumed.tag_of_file_name
    place = tag.text_place() if tag else plumed.tag.place
    name = quoted(plumed.file_name)
    if plumed.input.has_placeholders:  # The script that fills in the input may write this too.
        return
    if not plumed.is_found:
        advice = plumed.advice_on(plumed.file_name) or "name PLUMED's input in <plumed_dat>"
        report.add(Rule.MISSING_FILE, place, f"there is no file {name}", ipi="refuses", help=advice)
    elif plumed.file.is_complete and not plumed.file.actions and plumed.biased_systems:
        report.add(
            Rule.SETTING_NOT_APPLIED,
            place,
            f"{name} holds no action, so the run has no bias",
            help="write PLUMED's input there, or remove the force field",
        )


@check_each_plumed(reports=[Rule.MALFORMED_PLUMED_FILE, Rule.MISSING_FILE])
def check_syntax_and_includes(plumed: PlumedView, report: Report) -> None:
    for error in plumed.file.errors:
        rule = rule_of(error)
        if rule not in (Rule.MALFORMED_PLUMED_FILE, Rule.MISSING_FILE) or error.place is None:
            report.fail(error)
        elif rule is Rule.MALFORMED_PLUMED_FILE:
            report.add(rule, error.place, error.message, ipi="refuses", help=error.help)
        elif not plumed.is_template:
            advice = "PLUMED looks for it from the folder in which i-PI runs"
            report.add(rule, error.place, error.message, ipi="refuses", help=advice)


@check_each_plumed(reports=[Rule.MISSING_FILE])
def check_data_files(plumed: PlumedView, report: Report) -> None:
    """Note a missing reference or grid, which is often made just before the run."""
    for _, keyword, name in plumed.words_meaning("reads"):
        if keyword in _READ_ONLY_ON_RESTART or plumed.is_template:
            continue
        if not plumed.input.locate(name.text):
            report.add(
                Rule.MISSING_FILE,
                name.place,
                f"there is no file {quoted(name.text)}",
                severity="note",
                help="it must be there when the run starts",
            )


@check_each_plumed(reports=[Rule.OUTPUT_NOT_WRITABLE])
def check_output_folders(plumed: PlumedView, report: Report) -> None:
    if plumed.metad is None or plumed.is_template:
        return
    for action, _, name in plumed.words_meaning("writes"):
        folder = os.path.dirname(name.text)
        # A full path is most often one on the machine that will run the job.
        if os.path.isabs(folder) or "WALKERS_DIR" in action.keywords:
            continue
        if plumed.input.has_folder(folder):
            continue
        report.add(
            Rule.OUTPUT_NOT_WRITABLE,
            name.place,
            f"there is no folder {quoted(folder)}, and PLUMED stops when it first writes there",
            help="make it before the run",
            once=folder,
        )


@check_each_plumed(reports=[Rule.MISSING_FILE])
def check_hills_to_restart_from(plumed: PlumedView, report: Report) -> None:
    if plumed.step is None or plumed.is_template or _is_finished(plumed):
        return
    for action, name in plumed.hills_files:
        # The other biases start afresh if their file is missing.
        if action.name != "METAD" or _reads_its_bias_from_a_grid(action):
            continue
        if plumed.file.restarts(action, is_continued=plumed.step > 0) and not plumed.input.locate(
            name.text
        ):
            report.add(
                Rule.MISSING_FILE,
                name.place,
                f"there is no file {quoted(name.text)}, from which METAD is to restart",
                ipi="refuses",
                help="bring the hills here; for a new run, remove RESTART and <plumed_step>",
            )


@check_each_plumed(reports=[Rule.HILLS_LOST])
def check_hills_of_a_continuation(plumed: PlumedView, report: Report) -> None:
    if plumed.step is None or not _continues_a_biased_run(plumed):
        return
    for action, name in plumed.hills_files:
        if plumed.file.restarts(action, is_continued=plumed.step > 0) is not False:
            continue
        if _reads_its_bias_from_a_grid(action) or not plumed.has_rows(name.text):
            continue
        advice = "to keep the bias, remove the NO of RESTART"
        fix = None
        if not plumed.file.named("RESTART") and "RESTART" not in action.keywords:
            advice = "to keep the bias, write RESTART on the first line of PLUMED's input"
            fix = Fix.of([Edit(plumed.file.path, (1, 1), (1, 1), "RESTART\n")], safe=False)
        report.add(
            Rule.HILLS_LOST,
            name.place,
            f"the run goes on from an earlier one, and PLUMED does not restart: it sets "
            f"{quoted(name.text)} aside, and the bias starts from zero",
            help=advice,
            fix=fix,
        )


def _reads_its_bias_from_a_grid(action: Action) -> bool:
    return any(keyword in action.keywords for keyword in _SOURCES_OF_A_BIAS)


def _is_finished(plumed: PlumedView) -> bool:
    step = plumed.input.root.integer("step")
    total_steps = plumed.input.root.integer("total_steps")
    return bool(step and total_steps and step >= total_steps)


def _continues_a_biased_run(plumed: PlumedView) -> bool:
    """Return whether hills in the folder would be those of a run that this one continues."""
    if plumed.step:
        return True
    if plumed.input.root.integer("step") and not plumed.input.is_checkpoint:
        return True
    for system in plumed.biased_systems:
        step = system.start.state.set_by.get("positions") if system.start else None
        if step is None or step.checkpoint is None:
            continue
        # After a run without PLUMED, such as an equilibration, the hills can only be this run's.
        if step.checkpoint.elements("ffplumed") or not step.checkpoint_is_ipis:
            return True
    return False
