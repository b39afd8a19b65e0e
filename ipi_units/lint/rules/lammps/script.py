"""Faults of a LAMMPS client script by itself: its units, its fixes and its neighbour lists."""

import re

from ipi_units.clients.lammps.potentials import converts, locate_potential, units_tag
from ipi_units.clients.lammps.script import Command, Script
from ipi_units.clients.lammps.setup import Setup, whole_number
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

_ADDS_NOISE_OR_DRAG = re.compile(r"(langevin|viscous|gld|ttm)(/.*)?")
_MOVES_ATOMS = re.compile(r"(nve|nvt|npt|nph|rigid)(/(?!noforce).*)?")
_RUN_LENGTHS = range(2**31)
_PORTS = range(1025, 65537)


def check_script(script: Script, setup: Setup, files: Files, report: Report) -> None:
    _check_units(script, setup, report)
    for command, style in setup.coefficients if setup.units or setup.style != "lj" else ():
        _check_potential(command, style, setup, files, script, report)
    if setup.ipi:
        _check_fix_ipi(setup.ipi, script, setup, report)
        _check_other_fixes(setup.ipi, script, setup, report)
    elif not script.is_uncertain("fix", "unfix") and all(None not in fix.words[:3] for fix in setup.fixes.values()):
        help = "add: fix ipi all ipi ADDRESS PORT [unix]"
        report.add(
            Rule.MALFORMED_SCRIPT,
            Place(script.path),
            "this script has no fix ipi, so it never serves i-PI",
            help=help,
        )
    for run in setup.runs:
        if (steps := run.word(0)) and ((count := whole_number(steps)) is None or count not in _RUN_LENGTHS):
            message = f"run takes a whole number below 2^31, written in digits, not {quoted(steps)}"
            report.add(Rule.MALFORMED_SCRIPT, run.place, message)
    if setup.neighbours_once and not script.is_uncertain("neigh_modify"):
        message = "neighbour lists are built once, from the data file's positions, and i-PI's are never in them"
        report.add(Rule.STALE_NEIGHBOURS, setup.neighbours_once.place, message, help="remove once yes")


def _check_units(script: Script, setup: Setup, report: Report) -> None:
    for command in setup.late_units:
        assert setup.box
        message = (
            f"units comes after {setup.box.name} on line {setup.box.place.line} has defined the box, and LAMMPS stops"
        )
        report.add(Rule.UNITS_AFTER_BOX, command.place, message, help=f"move it above {setup.box.name}")
    if setup.style == "lj" and setup.ipi:
        message = (
            "units is lj" if setup.units else "there is no units command, so the style is lj"
        ) + ", which fix ipi refuses"
        help = "begin the script with the style that the force field is in, such as: units metal"
        report.add(Rule.REDUCED_UNITS, (setup.units or setup.ipi).place, message, help=help)
    for mark, style in setup.marks:
        if mark.text != style and mark.place and setup.units:
            report.add(
                Rule.DATA_FILE_UNITS,
                mark.place,
                f"this file is in {mark.text} units and the script in {style}; LAMMPS does not convert it",
                help="make the two agree; the file's coefficients, masses and charges are taken as they stand",
                related=(setup.units.place,),
            )


def _check_potential(command: Command, style: str, setup: Setup, files: Files, script: Script, report: Report) -> None:
    is_certain = (
        setup.style and command.finds_files and not script.is_uncertain(command.name.replace("_coeff", "_style"))
    )
    for word in command.words[1:] if is_certain else ():
        path = word and not re.fullmatch(r"[-+\d.eE*]+", word) and locate_potential(files, word, script.path)
        if not path or not (tag := units_tag(files, path)) or tag.style == setup.style:
            continue
        kind = command.name.removesuffix("_coeff")
        able = converts(kind, style)
        severity: Severity = "error"
        if not tag.is_seen:
            outcome, severity = (
                "LAMMPS does not see a tag written so, and takes the numbers as they stand",
                "warning",
            )
        elif able is None:
            outcome, severity = f"what {kind} style {style} makes of that is not known", "note"
        elif able and {tag.style, setup.style} == {"metal", "real"}:
            outcome, severity = f"{kind} style {style} converts it", "note"
        else:
            outcome = f"{kind} style {style} does not convert that, and LAMMPS stops"
        message = f"{word} is in {tag.style} units and the script in {setup.style}; {outcome}"
        report.add(Rule.POTENTIAL_UNITS, command.place, message, severity=severity, related=(Place(path),))


def _check_fix_ipi(fix: Command, script: Script, setup: Setup, report: Report) -> None:
    port, keywords = fix.word(4), fix.words[5:]
    atom_modify = setup.latest.get("atom_modify")
    problem = None
    if len(fix.words) < 5 and None not in fix.words:
        problem = "fix ipi needs an address and a port, even with unix"
    elif port is not None and whole_number(port) is None:
        problem = f"the port must be a whole number, even with unix, not {quoted(port)}"
    elif unknown := [word for word in keywords if word not in (None, "unix", "reset")]:
        problem = f"fix ipi takes the keywords unix and reset, in lower case, not {quoted(unknown[0] or '')}"
    elif port and not {"unix", None} & set(keywords) and int(port) not in _PORTS:
        problem = f"fix ipi takes an inet port from {_PORTS[0]} to {_PORTS[-1]}"
    elif setup.ipi_before_box and not script.is_uncertain("read_data", "read_restart", "create_box"):
        problem = "fix ipi comes before the box is defined"
    elif not setup.ids_are_consecutive or (
        atom_modify and " id no" in " ".join(["", *filter(None, atom_modify.words)])
    ):
        problem = "fix ipi needs atom IDs that run from 1 without gaps"
    if problem:
        report.add(Rule.MALFORMED_SCRIPT, fix.place, problem)
    if fix.word(1) not in (None, "all"):
        report.add(
            Rule.FORCES_CORRUPTED,
            fix.place,
            "on a group other than all, fix ipi sends wrong forces",
            help="use all",
        )


def _check_other_fixes(ipi: Command, script: Script, setup: Setup, report: Report) -> None:
    after_ipi = False
    for name, fix in setup.fixes.items() if not script.is_uncertain("unfix") else ():
        style, after_ipi = fix.word(2) or "", after_ipi or fix is ipi
        if _ADDS_NOISE_OR_DRAG.fullmatch(style):
            message, help = (
                f"the forces of fix {style} are sent to i-PI as if they were physical",
                "remove it: i-PI thermostats",
            )
        elif after_ipi and _MOVES_ATOMS.fullmatch(style):
            message, help = (
                f"fix {style} moves the atoms after i-PI has placed them",
                "remove it: i-PI integrates",
            )
        elif (
            style in ("addforce", "spring") and name not in setup.with_energy and not script.is_uncertain("fix_modify")
        ):
            message, help = (
                "this force is sent to i-PI without its energy",
                f"add: fix_modify {name} energy yes",
            )
        else:
            continue
        report.add(Rule.FORCES_CORRUPTED, fix.place, message, help=help)
