"""Faults of a LAMMPS script by itself: its fixes, its runs and its neighbour lists."""

import re
from collections.abc import Mapping

from ipi_units.clients.description import ClientFile, Unknown
from ipi_units.clients.lammps.client import describe, unknowns_of
from ipi_units.clients.lammps.script import Command, Script, read_script, whole_number
from ipi_units.clients.lammps.setup import Setup, follow
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.lammps.units import check_potentials, check_units
from ipi_units.text.files import Files

_ADDS_NOISE_OR_DRAG = re.compile(r"(langevin|viscous|gld|ttm)(/.*)?")
_MOVES_ATOMS = re.compile(r"(nve|nvt|npt|nph|rigid)(/(?!noforce).*)?")
_MOST_STEPS = 2**31 - 1
_LOWEST_PORT = 1025
_HIGHEST_PORT = 65536


def read_and_check(
    files: Files, path: str, report: Report, variables: Mapping[str, str | None] | None = None
) -> ClientFile:
    """Read a script, report its own faults, and return its client if it is certain to have one.

    `variables` are those that the command line sets with -var.
    """
    script = read_script(files, path, report, variables=variables)
    setup = follow(script, files, report)
    check_units(setup, report)
    check_potentials(script, setup, files=files, report=report)
    if setup.fix_ipi:
        _check_fix_ipi(setup.fix_ipi, script, setup, report=report)
        _check_other_fixes(script, setup, report)
    else:
        _check_missing_fix_ipi(script, setup, report)
    _check_runs(setup, report)
    _check_neighbour_lists(script, setup, report)
    client = describe(script, setup)
    if client is not None:
        return ClientFile((client,), unknowns=unknowns_of(client))
    if _may_hide_fix_ipi(script, setup):
        why = "whether the script has a fix ipi is only known when it runs"
        return ClientFile(unknowns=(Unknown("the client", Place(path), why),))
    return ClientFile()


def _may_hide_fix_ipi(script: Script, setup: Setup) -> bool:
    if script.is_uncertain("fix", "unfix"):
        return True
    # A variable may hide the word "ipi".
    return any(None in fix.words[:3] for fix in setup.fixes.values())


def _check_missing_fix_ipi(script: Script, setup: Setup, report: Report) -> None:
    if _may_hide_fix_ipi(script, setup):
        return
    report.add(
        Rule.MALFORMED_SCRIPT,
        Place(script.path),
        "this script has no fix ipi, so it never serves i-PI",
        help="add: fix ipi all ipi ADDRESS PORT [unix]",
    )


def _check_fix_ipi(fix: Command, script: Script, setup: Setup, *, report: Report) -> None:
    fault = _fault_in_arguments(fix) or _fault_in_setup(script, setup)
    if fault:
        report.add(Rule.MALFORMED_SCRIPT, fix.place, fault)
    group = fix.word(1)
    if group is not None and group != "all":
        message = "on a group other than all, fix ipi sends wrong forces"
        report.add(Rule.FORCES_CORRUPTED, fix.place, message, help="use all")


def _fault_in_arguments(fix: Command) -> str | None:
    """Say what LAMMPS refuses in the command `fix ID GROUP ipi ADDRESS PORT [unix] [reset]`."""
    if len(fix.words) < 5 and None not in fix.words:
        return "fix ipi needs an address and a port, even with unix"
    port_word = fix.word(4)
    port = whole_number(port_word)
    if port_word is not None and port is None:
        return f"the port must be a whole number, even with unix, not {quoted(port_word)}"
    keywords = fix.words[5:]
    for word in keywords:
        if word is not None and word not in ("unix", "reset"):
            return f"fix ipi takes the keywords unix and reset, in lower case, not {quoted(word)}"
    is_inet = "unix" not in keywords and None not in keywords
    if is_inet and port is not None and not _LOWEST_PORT <= port <= _HIGHEST_PORT:
        return f"fix ipi takes an inet port from {_LOWEST_PORT} to {_HIGHEST_PORT}"
    return None


def _fault_in_setup(script: Script, setup: Setup) -> str | None:
    """Say what `fix ipi` needs, and the commands before it have not set up."""
    may_have_box = script.is_uncertain("read_data", "read_restart", "create_box")
    if setup.fix_ipi_is_before_box and not may_have_box:
        return "fix ipi comes before the box is defined"
    if not setup.ids_are_consecutive or _ids_are_switched_off(setup):
        return "fix ipi needs atom IDs that run from 1 without gaps"
    return None


def _ids_are_switched_off(setup: Setup) -> bool:
    atom_modify = setup.latest.get("atom_modify")
    if atom_modify is None:
        return False
    settings = " ".join(word for word in atom_modify.words if word)
    return settings.startswith("id no") or " id no" in settings


def _check_other_fixes(script: Script, setup: Setup, report: Report) -> None:
    """Report the fixes that spoil the forces or the energy which i-PI receives."""
    if script.is_uncertain("unfix"):
        return
    is_after_fix_ipi = False
    for fix_id, fix in setup.fixes.items():
        style = fix.word(2) or ""
        may_add_energy = fix_id in setup.fixes_with_energy or script.is_uncertain("fix_modify")
        if fix is setup.fix_ipi:
            is_after_fix_ipi = True
            continue
        if _ADDS_NOISE_OR_DRAG.fullmatch(style):
            message = f"the forces of fix {style} are sent to i-PI as if they were physical"
            advice = "remove it: i-PI thermostats"
        elif is_after_fix_ipi and _MOVES_ATOMS.fullmatch(style):
            message = f"fix {style} moves the atoms after i-PI has placed them"
            advice = "remove it: i-PI integrates"
        elif style in ("addforce", "spring") and not may_add_energy:
            message = "this force is sent to i-PI without its energy"
            advice = f"add: fix_modify {fix_id} energy yes"
        else:
            continue
        report.add(Rule.FORCES_CORRUPTED, fix.place, message, help=advice)


def _check_runs(setup: Setup, report: Report) -> None:
    for run in setup.runs:
        word = run.word(0)
        if not word:
            continue
        steps = whole_number(word)
        if steps is None or not 0 <= steps <= _MOST_STEPS:
            message = f"run takes a whole number below 2^31, written in digits, not {quoted(word)}"
            report.add(Rule.MALFORMED_SCRIPT, run.place, message)


def _check_neighbour_lists(script: Script, setup: Setup, report: Report) -> None:
    if setup.neighbours_once is None or script.is_uncertain("neigh_modify"):
        return
    report.add(
        Rule.STALE_NEIGHBOURS,
        setup.neighbours_once.place,
        "neighbour lists are built once, from the data file's positions, "
        "and i-PI's are never in them",
        help="remove once yes",
    )
