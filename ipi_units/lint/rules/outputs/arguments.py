"""The entries of <properties> and <trajectory>, held against their signatures and against each system."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.findings.finding import Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, did_you_mean, quoted
from ipi_units.inputs.quantities.outputs import entries_of
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.outputs import estimators
from ipi_units.lint.rules.system_view import SystemView, items
from ipi_units.units.numbers import respell
from ipi_units.units.spelling import meanings

_WHOLE = re.compile(r"[-+]?\d{1,18}")


class _Fault(NamedTuple):
    rule: Rule
    message: str
    help: str | None = None


class _Output(NamedTuple):
    name: str
    is_table: bool
    arguments: dict[str, str]


def check_arguments(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    for element in simulation.elements("properties", "trajectory"):
        for entry, start in entries_of(element) if element.value is not None and systems else ():
            _check_entry(element, entry, element.node.text_place(entry, start), systems, report)
    if not simulation.root.find("output") and not simulation.root.is_incomplete:
        for system in (system for system in systems if system.bosons):
            message = "with no <output> i-PI writes kinetic_cv, which cannot be taken over bosons"
            help = "add an <output>, with kinetic_td in its place"
            report.add(
                Rule.OUTPUT_NOT_AVAILABLE,
                system.element.node.place,
                message,
                ipi="refuses",
                help=help,
            )


def _check_entry(
    element: Element, entry: str, place: Place, systems: list[SystemView], report: Report
) -> None:
    name, is_table = re.split(r"[({]", entry)[0].strip(), element.tag == "properties"
    release = systems[0].simulation.context.release
    if name not in release.outputs[element.tag]:
        return
    bound = _bind(name, entry, release.arguments[element.tag].get(name, "").split())
    faults = [bound] if isinstance(bound, _Fault) else []
    for system in systems if isinstance(bound, dict) else ():
        if system.start and isinstance(bound, dict):
            faults += _faults(_Output(name, is_table, bound), system)
    for rule, message, help in faults:
        verdict: Verdict | None = "refuses" if rule.severity == "error" else None
        report.add(
            rule, place, message, ipi=verdict, help=help, once=f"{element.node.place} {message}"
        )


def _bind(name: str, entry: str, signature: list[str]) -> dict[str, str] | _Fault:
    """The arguments by name, as i-PI parts them."""
    names = [each.rstrip("*") for each in signature]
    usage = f"write {name}({'; '.join(names)})" if names else f"write {name} alone"
    inside = re.search(r"\(([^)]*)\)", entry)
    if "(" in entry and not inside:
        help = "part arguments by semicolons, as a comma ends the entry"
        return _Fault(Rule.WRONG_ARGUMENTS, f"the parenthesis after {name} is never closed", help)
    words = (
        [word.strip(" \n\t'") for word in inside[1].split(";")]
        if inside and inside[1].strip()
        else []
    )
    unnamed = [word for word in words if "=" not in word]
    if len(unnamed) > len(names):
        is_unit = len(words) == 1 and meanings(words[0])
        message = f"{name} takes {counted(len(names), 'argument')}, and is given {len(unnamed)}"
        return _Fault(
            Rule.WRONG_ARGUMENTS,
            message,
            f"a unit stands in braces: {name}{{{words[0]}}}" if is_unit else usage,
        )
    bound = dict(zip(names, unnamed, strict=False))
    for key, _, value in (map(str.strip, word.partition("=")) for word in words if "=" in word):
        if key not in names:
            return _Fault(
                Rule.WRONG_ARGUMENTS,
                f"{name} has no argument {quoted(key)}",
                did_you_mean(key, names) or usage,
            )
        if key in names[: len(unnamed)]:
            return _Fault(Rule.WRONG_ARGUMENTS, f"{name} is given its {key} twice", usage)
        bound[key] = value
    required = [each[:-1] for each in signature if each.endswith("*")] + ["atom"] * (
        name in estimators.OF_ONE_ATOM
    )
    if missing := [key for key in required if key not in bound]:
        what = "an atom" if missing[0] == "atom" else "a force"
        return _Fault(
            Rule.WRONG_ARGUMENTS,
            f"{name} needs the number of {what}",
            f"write {name}(0) for the first",
        )
    return bound


def _faults(output: _Output, system: SystemView) -> Iterator[_Fault]:
    is_sure = system.is_sure_of("motion", "normal_modes", "ensemble") and all(
        each.mode for each in system.element.all("motion")
    )
    is_sure = is_sure and not any(each.broken for each in system.element.all("normal_modes"))
    listed = output.name if output.is_table else f"/{output.name}"
    for need in estimators.STOPS_WITHOUT if is_sure else ():
        if listed in need.names.split() and not need.is_met(system):
            yield _Fault(Rule.OUTPUT_NOT_AVAILABLE, f"{output.name} needs {need.words}", need.help)
    for need in estimators.MEANINGLESS_WITHOUT if is_sure else ():
        if listed in need.names.split() and not need.is_met(system):
            yield _Fault(
                Rule.MEANINGLESS_OUTPUT,
                f"{output.name} means nothing without {need.words}",
                need.help,
            )
    for key, value in output.arguments.items():
        if fault := _fault_of_argument(output, key, value, system):
            yield fault
    if output.is_table:
        yield from _faults_of_kinetic_energy(output, system)


def _fault_of_argument(output: _Output, key: str, value: str, system: SystemView) -> _Fault | None:
    name, is_whole = output.name, bool(_WHOLE.fullmatch(value))
    if key in estimators.STOPS_AT.get(name, ()):
        return _Fault(
            Rule.WRONG_ARGUMENTS, f"i-PI lists the {key} of {name}, and stops at it", "remove it"
        )
    if key in estimators.NEVER_READ.get(name, ()):
        message = f"{name} never reads its {key}, and is that of the whole system"
        return (
            _Fault(Rule.MEANINGLESS_OUTPUT, message, f"for one bead, write {name}(bead=0)")
            if value
            else None
        )
    if key in estimators.REAL_NUMBERS and respell(value) != value:
        return _Fault(Rule.WRONG_ARGUMENTS, f"the {key} of {name} is a number, not {quoted(value)}")
    if key == "ref" and value and not system.simulation.context.locate(value):
        return _Fault(Rule.MISSING_FILE, f"there is no file {quoted(value)}")
    if key == "latom" or (key == "atom" and name not in estimators.OF_ONE_ATOM and not is_whole):
        return (
            _fault_of_label(output, value, system) if value and value not in system.labels else None
        )
    if not (counted_thing := _counted_by(name, key, system)) or (
        not value and name in estimators.MAY_BE_EMPTY
    ):
        return None
    if not is_whole:
        return _Fault(
            Rule.WRONG_ARGUMENTS, f"the {key} of {name} is a whole number, not {quoted(value)}"
        )
    what, count = counted_thing
    is_negative = (
        int(value) == -1 and key == "atom" and output.is_table and name in estimators.NO_LAST_ATOM
    )
    if (int(value) >= count or is_negative) and system.is_sure_of("forces", "ensemble"):
        return _Fault(
            Rule.OUTPUT_OF_NOTHING, f"there is no {what} {value}: there are {count}, counted from 0"
        )
    return None


def _counted_by(name: str, key: str, system: SystemView) -> tuple[str, int] | None:
    if key in ("atom", "ni", "nj"):
        return "atom", system.atoms
    if key in ("bead", "nm"):
        return "bead" if key == "bead" else "normal mode", system.beads
    if key not in ("index", "idx"):
        return None
    ensemble = system.element.find("ensemble")
    if name == "bweights_component":
        return "bias", len(items(ensemble, "bias_weights") or system.forces("ensemble", "bias"))
    weights = items(ensemble, "hamiltonian_weights") if name == "hweights_component" else []
    return "force", len(weights or system.forces())


def _fault_of_label(output: _Output, label: str, system: SystemView) -> _Fault | None:
    if meanings(label) and len(label) > 2:
        return None  # reported as a unit in the wrong brackets
    message, help = (
        f"no atom has the label {quoted(label)}",
        did_you_mean(label, dict.fromkeys(system.labels)),
    )
    if output.is_table and output.name in estimators.MEAN_OVER_ATOMS:
        return _Fault(Rule.OUTPUT_OF_NOTHING, message, help)
    return _Fault(Rule.MEANINGLESS_OUTPUT, f"{message}, so {output.name} holds nothing", help)


def _faults_of_kinetic_energy(output: _Output, system: SystemView) -> Iterator[_Fault]:
    name, arguments = output.name, output.arguments
    if name in ("kinetic_md", "temperature") and arguments.get("bead") and arguments.get("nm"):
        yield _Fault(
            Rule.WRONG_ARGUMENTS,
            f"{name} is of one bead or of one normal mode, not of both",
            "remove one",
        )
    has_own_masses = system.frequency_style in ("pa-cmd", "wmax-cmd", "manual") and system.beads > 1
    if name in ("kinetic_md", "temperature") and arguments.get("bead") and has_own_masses:
        message = (
            f"{name} of one bead is not defined where the normal modes have masses of their own"
        )
        yield _Fault(Rule.OUTPUT_NOT_AVAILABLE, message, f"for one normal mode, write {name}(nm=0)")
    if name not in ("kinetic_cv", "kinetic_td") or not system.bosons:
        return
    atom = arguments.get("atom", "")
    chosen = {index for index, label in enumerate(system.labels) if atom in ("", label, str(index))}
    if chosen & system.bosons and (name == "kinetic_cv" or not chosen >= system.bosons):
        message = f"{name} cannot be taken over {'bosons' if name == 'kinetic_cv' else 'only some of the bosons'}"
        yield _Fault(Rule.OUTPUT_NOT_AVAILABLE, message, "write kinetic_td, for all of them")
