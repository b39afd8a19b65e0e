"""Whether the files of a run can be written, and each by one writer."""

from __future__ import annotations

import os
import re

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.output_files import PER_BEAD, OutputFile, output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.ipi_quirks import OUTPUTS
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.system_view import SystemView
from ipi_units.text.files import on_disk
from ipi_units.units.elements import COVALENT_RADII


def check_output_files(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    _check_float_format(simulation.root, report)
    for trajectory in (each for each in simulation.elements("trajectory") if not each.broken):
        _check_trajectory(trajectory, simulation, systems, report)
    writers: dict[str, OutputFile] = {}
    folders: dict[str, OutputFile] = {}
    for file in output_files(simulation):
        folders.setdefault(os.path.dirname(file.name), file)
        first = writers.setdefault(file.name, file)
        if first.system is not file.system and file.system and first.system:
            report.add(
                Rule.SHARED_OUTPUT_FILE,
                file.system.node.place,
                f"two systems write {file.name}, so what one of them writes is lost in a backup",
                help="give each <system> its own prefix",
            )
    for folder, file in folders.items():
        _check_folder(folder, file, simulation, report)
    _check_further_names(simulation, report)


def _check_further_names(simulation: Simulation, report: Report) -> None:
    """Motions and committees write files of their own, some only at their end. The output's prefix goes before each."""
    output = simulation.root.find("output")
    prefix = output.attributes.get("prefix", "") if output else "i-pi"
    for field in simulation.elements("prefix", "swapfile", "active_output"):
        folder = os.path.dirname(f"{prefix}{'.' * bool(prefix)}{field.value}")
        if "/" in str(field.value) and not (
            field.is_incomplete or is_folder_of_run(folder, simulation)
        ):
            message, help = (
                f"there is no folder {quoted(folder)}, and i-PI makes none",
                "give a name with no folder",
            )
            report.add(Rule.OUTPUT_NOT_WRITABLE, field.node.text_place(), message, help=help)


def is_folder_of_run(folder: str, simulation: Simulation) -> bool:
    """Whether a folder is there, as seen from where i-PI runs."""
    homes = simulation.context.files.folders(simulation.context.path)
    return not folder or any(os.path.isdir(os.path.join(home, on_disk(folder))) for home in homes)


def _check_float_format(root: Element, report: Report) -> None:
    text = root.attributes.get("floatformat", "%e")
    is_template = report.has(root.node.place.path, Rule.PLACEHOLDER)
    try:
        re.sub(r"\d{4,}", "9", text.replace("%%", "%") if is_template else text) % 1.0
    except (TypeError, ValueError):
        message, help = f"{quoted(text)} is no format for one number", "write one such as '%16.8e'"
        report.add(
            Rule.OUTPUT_NOT_WRITABLE,
            root.node.attribute_place("floatformat"),
            message,
            ipi="refuses",
            help=help,
        )


def _check_folder(folder: str, file: OutputFile, simulation: Simulation, report: Report) -> None:
    if is_folder_of_run(folder, simulation):
        return
    candidates = (simulation.root.find("output"), file.system, file.element)
    for element in filter(None, candidates):
        attribute = "prefix" if "prefix" in element.attributes else "filename"
        if "/" in (text := element.attributes.get(attribute, "")) and not marks_in(text, "name"):
            message, help = (
                f"there is no folder {quoted(folder)}, and i-PI makes none",
                "make it before the run",
            )
            place = element.node.attribute_place(attribute)
            report.add(Rule.OUTPUT_NOT_WRITABLE, place, message, ipi="refuses", help=help)
            return


def _check_trajectory(
    trajectory: Element, simulation: Simulation, systems: list[SystemView], report: Report
) -> None:
    quantity, attributes, node = (
        re.split(r"[({]", trajectory.value)[0].strip(),
        trajectory.attributes,
        trajectory.node,
    )
    if quantity not in OUTPUTS["trajectories"]:
        return
    is_text, bead = quantity.startswith("extras"), attributes["bead"]
    idle = {
        "bead": quantity not in PER_BEAD and bead > 0,
        "extra_type": not is_text and attributes["extra_type"] != "raw",
    }
    for name in (
        name for name, is_idle in idle.items() if is_idle and not simulation.is_checkpoint
    ):
        report.add(
            Rule.NO_EFFECT,
            node.attribute_place(name),
            f"{name} has no effect on {quantity}",
            help="remove it",
        )
    for system in (system for system in systems if system.start):
        if quantity in PER_BEAD and bead >= system.beads:
            message = f"there is no bead {bead}: there are {system.beads}, counted from 0"
            report.add(Rule.VALUE_OUT_OF_RANGE, node.place, message, ipi="refuses")
        foreign = next(
            (
                label
                for label in dict.fromkeys(system.labels)
                if label not in (*COVALENT_RADII, "X")
            ),
            None,
        )
        if attributes["format"] == "ase" and foreign and not is_text:
            message = f"ASE writes only chemical symbols, and {quoted(foreign)} is none"
            place = node.attribute_place("format")
            report.add(
                Rule.OUTPUT_NOT_WRITABLE, place, message, ipi="refuses", help="use format='xyz'"
            )
