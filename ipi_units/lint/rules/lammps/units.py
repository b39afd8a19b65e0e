"""Faults in the unit style of a LAMMPS script, and of the files that it reads."""

import re

from ipi_units.clients.lammps.potentials import PotentialTag, converts, locate_potential, units_tag
from ipi_units.clients.lammps.script import Command, Script
from ipi_units.clients.lammps.setup import Setup
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.text.files import Files

_NUMBER_OR_TYPE_RANGE = re.compile(r"[-+\d.eE*]+")


def check_units(setup: Setup, report: Report) -> None:
    """Check that the script sets its units in time, and that `fix ipi` and its data suit them."""
    _check_units_after_box(setup, report)
    _check_reduced_units(setup, report)
    _check_data_files(setup, report)


def _check_units_after_box(setup: Setup, report: Report) -> None:
    box = setup.box_command
    if box is None:
        return
    for command in setup.units_after_box:
        report.add(
            Rule.UNITS_AFTER_BOX,
            command.place,
            f"units comes after {box.name} on line {box.place.line} has defined the box, "
            "and LAMMPS stops",
            help=f"move it above {box.name}",
        )


def _check_reduced_units(setup: Setup, report: Report) -> None:
    if setup.unit_style != "lj" or setup.fix_ipi is None:
        return
    if setup.units_command:
        place = setup.units_command.place
        cause = "units is lj"
    else:
        place = setup.fix_ipi.place
        cause = "there is no units command, so the style is lj"
    report.add(
        Rule.REDUCED_UNITS,
        place,
        f"{cause}, which fix ipi refuses",
        help="begin the script with the style that the force field is in, such as: units metal",
    )


def _check_data_files(setup: Setup, report: Report) -> None:
    if setup.units_command is None:
        return
    for file_units, script_units in setup.data_file_units:
        if file_units.text == script_units or file_units.place is None:
            continue
        report.add(
            Rule.DATA_FILE_UNITS,
            file_units.place,
            f"this file is in {file_units.text} units and the script in {script_units}; "
            "LAMMPS does not convert it",
            help="make the two agree; "
            "the file's coefficients, masses and charges are taken as they stand",
            related=(setup.units_command.place,),
        )


def check_potentials(script: Script, setup: Setup, *, files: Files, report: Report) -> None:
    """Report each potential file whose `UNITS:` tag names another style than the script does."""
    script_units = setup.unit_style
    if not script_units or setup.units_command is None:
        return
    for command, style in setup.coefficients:
        interaction = command.name.removesuffix("_coeff")
        if not command.files_are_known or script.is_uncertain(f"{interaction}_style"):
            continue
        for name, path in _potential_files(command, script, files):
            tag = units_tag(files, path)
            if tag is None or tag.style == script_units:
                continue
            outcome, severity = _outcome(tag, script_units, interaction=interaction, style=style)
            report.add(
                Rule.POTENTIAL_UNITS,
                command.place,
                f"{name} is in {tag.style} units and the script in {script_units}; {outcome}",
                severity=severity,
                related=(Place(path),),
            )


def _potential_files(command: Command, script: Script, files: Files) -> list[tuple[str, str]]:
    """Return each word of a command such as `pair_coeff` that names a file, with its path."""
    found = []
    for word in command.words[1:]:
        if not word or _NUMBER_OR_TYPE_RANGE.fullmatch(word):
            continue
        path = locate_potential(files, word, script.path)
        if path:
            found.append((word, path))
    return found


def _outcome(
    tag: PotentialTag, script_units: str, *, interaction: str, style: str
) -> tuple[str, Severity]:
    """Say what LAMMPS does with a potential file in other units, and how serious that is."""
    if not tag.is_seen:
        outcome = "LAMMPS does not see a tag written so, and takes the numbers as they stand"
        return outcome, "warning"
    can_convert = converts(interaction, style)
    if can_convert is None:
        return f"what {interaction} style {style} makes of that is not known", "note"
    if can_convert and {tag.style, script_units} == {"metal", "real"}:
        return f"{interaction} style {style} converts it", "note"
    return f"{interaction} style {style} does not convert that, and LAMMPS stops", "error"
