"""The temperature that sets the springs between beads, and the frames that beads start from."""

import re

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_MODES_THAT_NEED_A_TEMPERATURE = ("nvt", "nvt-cc", "npt", "nst")


def numbers_after(key: str, comments: list[str]) -> set[str]:
    """Return the different numbers that follow a key such as "Step" in the comments of frames."""
    return set(re.findall(rf"\b{key}:\s*(\d+)", " ".join(comments)))


def report_contracted_force(method: TagView, system: SystemView, report: Report) -> None:
    """Report a force on fewer beads than the system has, under a method that cannot use one."""
    if any(is_contracted(force, system) for force in system.forces):
        message = "this method needs every force on all the beads"
        help = "remove nbeads from <force>"
        report.add(Rule.INCOMPATIBLE_SETTINGS, method.place, message, ipi="refuses", help=help)


def is_contracted(force: TagView, system: SystemView) -> bool:
    """Return whether a force is computed on fewer beads than the system has."""
    beads = force.attribute_integer("nbeads")
    return beads is not None and 0 < beads < system.beads


@check_each_system(reports=[Rule.MISSING_FIELD, Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_temperature_of_springs(system: SystemView, report: Report) -> None:
    ensemble = system.tag.child_or_default("ensemble")
    if system.start is None or not ensemble.is_readable or not system.is_sure_of("ensemble"):
        return
    temperature = system.temperature
    place = ensemble.place_of("temperature")
    for method in system.methods:
        # For the other methods, the table of modes asks for a temperature.
        only_springs_need_it = system.beads > 1 and (
            method.mode == "nve" or method.name == "instanton"
        )
        if temperature is None:
            if only_springs_need_it:
                message = (
                    f"the springs between {system.beads} beads need a <temperature> in <ensemble>"
                )
                report.add(Rule.MISSING_FIELD, method.place, message, ipi="refuses")
        elif temperature < 0 and method.name == "dynamics":
            if only_springs_need_it or method.mode in _MODES_THAT_NEED_A_TEMPERATURE:
                message = "the temperature cannot be negative"
                report.add(Rule.MISSING_FIELD, place, message, ipi="refuses")
        elif temperature == 0 and system.beads > 1 and method.name in ("dynamics", "instanton"):
            message = "at a temperature of 0 the beads have no springs, and the results are NaN"
            help = "give a temperature, or nbeads='1'"
            report.add(Rule.VALUE_OUT_OF_RANGE, place, message, help=help)


@check_each_system(reports=[Rule.FRAMES_AVERAGED], whole_run=True)
def check_start_is_no_trajectory(system: SystemView, report: Report) -> None:
    """Report a trajectory as the initial file. i-PI takes the frames of that file for beads."""
    if system.start is None or system.has_motion("replay"):
        return
    step = system.start.state.set_by.get("positions")
    if step is None or step.file is None:
        return
    frames = step.vectors["positions"]
    if len(frames) <= system.beads or np.allclose(frames, frames[0]):
        return

    comments: list[str] = []
    for block in step.file.blocks:
        comments += block.frames.comments
    if len(numbers_after("Bead", comments)) > 1:
        return  # The frames are the beads of a ring polymer.
    if system.beads > 1 and len(numbers_after("Step", comments)) <= 1:
        return  # Nothing says that they are not.
    tag = system.input.tag_of(step)
    report.add(
        Rule.FRAMES_AVERAGED,
        tag.text_place(),
        f"i-PI takes these {len(frames)} frames for beads, "
        f"and averages them into {counted(system.beads, 'bead')}",
        help="to start from the last, write it to a file: "
        f"ipi-units convert {tag.written_text.strip()} last.xyz --frames -1",
    )
