"""The beads' start, their frequencies, bosons and open paths."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.system_view import SystemView, is_set, items

# By style: the fewest and the most frequencies, given the number of beads, and what they are.
_FREQUENCIES: dict[str, Callable[[int], tuple[int, int | None, str]]] = {
    "manual": lambda beads: (beads - 1, beads - 1, "one for each mode but the centroid"),
    "pa-cmd": lambda beads: (1, None, "that of all the internal modes"),
    "wmax-cmd": lambda beads: (2, None, "the highest physical one, and the target"),
    "eco": lambda beads: (1, 1, "the highest physical one"),
}


def note_missing_atoms(
    field: Element, count: int, what: str, report: Report, stops: bool = True
) -> None:
    """For an array of indices, each of which must be below `count`."""
    if is_set(field) and count and (last := int(max(field.value))) >= count:
        message = f"there is no {what} {last}: there are {count}, counted from 0"
        rule = Rule.VALUE_OUT_OF_RANGE if field.tag == "fixatoms" else Rule.NO_SUCH_ATOM
        report.add(rule, field.node.place, message, ipi="refuses" if stops else None)


def check_ring_polymer(system: SystemView, report: Report) -> None:
    if not system.start:
        return
    _check_temperature(system, report)
    if (step := system.start.state.set_by.get("positions")) and not system.has_motion("replay"):
        _check_averaging(step, system, report)
    if (modes := system.element.find("normal_modes")) and not modes.broken:
        _check_frequencies(modes, system, report)
        _check_bosons(modes, system, report)
        _check_open_paths(modes, system, report)


def _check_temperature(system: SystemView, report: Report) -> None:
    ensemble, temperature = (
        system.element.find("ensemble"),
        system.number("ensemble", "temperature"),
    )
    field = system.element.find("ensemble", "temperature")
    for branch in (
        system.branches
        if system.is_sure_of("ensemble") and not (ensemble and ensemble.broken)
        else ()
    ):
        has_springs = system.beads > 1 and (branch.mode == "nve" or branch.tag == "instanton")
        if temperature is None and has_springs:
            message = f"the springs between {system.beads} beads need a <temperature> in <ensemble>"
            report.add(Rule.MISSING_FIELD, branch.node.place, message, ipi="refuses")
        elif field and (temperature or 0) < 0 and branch.tag == "dynamics":
            if has_springs or branch.mode in ("nvt", "nvt-cc", "npt", "nst"):
                report.add(
                    Rule.MISSING_FIELD,
                    field.node.place,
                    "the temperature cannot be negative",
                    ipi="refuses",
                )
        elif (
            field
            and temperature == 0
            and system.beads > 1
            and branch.tag in ("dynamics", "instanton")
        ):
            message = "at a temperature of 0 the beads have no springs, and the results are NaN"
            report.add(
                Rule.VALUE_OUT_OF_RANGE,
                field.node.place,
                message,
                help="give a temperature, or nbeads='1'",
            )


def _check_averaging(step: Step, system: SystemView, report: Report) -> None:
    """Frames are taken for beads. That is right for a ring polymer, and wrong for a trajectory."""
    frames = step.vectors["positions"]
    if not step.file or len(frames) <= system.beads or np.allclose(frames, frames[0]):
        return
    comments = " ".join(text for block in step.file.blocks for text in block.frames.comments)
    steps, beads = (set(re.findall(rf"\b{key}:\s*(\d+)", comments)) for key in ("Step", "Bead"))
    if len(beads) <= 1 and (system.beads == 1 or len(steps) > 1):
        name = step.element.node.text.strip()
        report.add(
            Rule.FRAMES_AVERAGED,
            step.element.node.text_place(),
            f"i-PI takes these {len(frames)} frames for beads, and averages them into {counted(system.beads, 'bead')}",
            help=f"to start from the last, write it to a file: ipi-units convert {name} last.xyz --frames -1",
        )


def _check_frequencies(modes: Element, system: SystemView, report: Report) -> None:
    if not (frequencies := modes.find("frequencies")):
        return
    style, count, place = system.frequency_style, len(frequencies.value), frequencies.node.place
    if style not in _FREQUENCIES:
        if count and not system.simulation.is_checkpoint:
            is_left_out = frequencies.node.get("style") is None and system.beads > 1
            rule, help = (
                Rule.SETTING_NOT_APPLIED if is_left_out else Rule.NO_EFFECT,
                "give a style, such as 'pa-cmd'",
            )
            report.add(
                rule, place, "under the style 'rpmd' these frequencies are never read", help=help
            )
        return
    fewest, most, words = _FREQUENCIES[style](system.beads)
    if (count < fewest or (most is not None and count > most)) and (
        style == "eco" or system.dynamics
    ):
        message = f"the style '{style}' needs {counted(fewest, 'number')} ({words}), and there are {count}"
        report.add(Rule.WRONG_SIZE, place, message, ipi="refuses")
    elif style == "eco" and frequencies.value[0] <= 0:
        _report_eco_frequency(frequencies, system, report)
    for other in (
        filter(is_set, (modes.find("bosons"), modes.find("open_paths"))) if style == "eco" else ()
    ):
        assert other
        message = f"the style 'eco' does not go with <{other.tag}>"
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, other.node.place, message, ipi="refuses", help="remove one"
        )


def _report_eco_frequency(frequencies: Element, system: SystemView, report: Report) -> None:
    """i-PI stops when it first needs the springs, which dynamics of several beads does at once."""
    place = frequencies.node.place
    message = "the style 'eco' needs a positive frequency"
    help = "give the highest frequency of the system, such as 4000 inversecm"
    if system.beads > 1 and system.dynamics:
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
    else:
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, help=help, severity="warning")


def _check_bosons(modes: Element, system: SystemView, report: Report) -> None:
    field = modes.find("bosons")
    if not (field and is_set(field) and system.start):
        return
    by_label = field.attributes["id"] == "label"
    for word in field.value:
        if (
            word not in system.labels
            if by_label
            else not (word.isdecimal() and float(word) < system.atoms)
        ):
            there = f"the labels are {', '.join(dict.fromkeys(system.labels))[:80]}"
            if not by_label:
                there = (
                    "add id='label'"
                    if word in system.labels
                    else f"there are {system.atoms}, counted from 0"
                )
            message = f"there is no atom {quoted(word)} to make a boson of"
            report.add(
                Rule.NO_SUCH_ATOM, field.node.text_place(word), message, ipi="refuses", help=there
            )
            return
    if len(set(system.start.state.masses[list(system.bosons)])) > 1 and system.beads > 1:
        message, help = "these bosons differ in mass", "list the atoms of one kind"
        report.add(Rule.INCOMPATIBLE_SETTINGS, field.node.place, message, ipi="refuses", help=help)
    elif (
        (propagator := modes.attributes["propagator"]) != "bab"
        and system.beads > 1
        and system.dynamics
    ):
        message, help = (
            f"bosons do not go with the propagator '{propagator}'",
            "write propagator='bab'",
        )
        report.add(
            Rule.INCOMPATIBLE_SETTINGS,
            modes.node.attribute_place("propagator"),
            message,
            ipi="refuses",
            help=help,
        )


def _check_open_paths(modes: Element, system: SystemView, report: Report) -> None:
    if (field := modes.find("open_paths")) and items(modes, "open_paths"):
        note_missing_atoms(
            field, system.atoms, "atom", report, stops=system.beads > 1 and bool(system.dynamics)
        )
        if modes.attributes["propagator"] == "bab" and system.beads > 1 and system.dynamics:
            message, help = (
                "open paths do not go with the propagator 'bab'",
                "write propagator='exact'",
            )
            report.add(
                Rule.INCOMPATIBLE_SETTINGS, field.node.place, message, ipi="refuses", help=help
            )
