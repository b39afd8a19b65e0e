"""What a force field needs of its own settings, of the others, and of the systems that it serves."""

from __future__ import annotations

from collections.abc import Iterator

from ipi_units import data
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, did_you_mean, quoted
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.lint.rules.methods.ring_polymer import note_missing_atoms
from ipi_units.lint.rules.methods.socket_paths import check_socket_path
from ipi_units.lint.rules.system_view import (
    SystemView,
    child_or_default,
    force_fields,
    is_set,
    items,
    shape_of,
)
from ipi_units.units.numbers import respell

_SOCKETS = ("ffsocket", "ffcavphsocket")
_LJ = ("eps", "sigma")
_EVERY_INTERFACE = ("", "0.0.0.0")

_Stop = tuple[Rule, Element, str, str]
"""The rule, the element at fault, the message and the help."""


def check_force_fields(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    fields = [
        each
        for each in force_fields(simulation).values()
        if not any(e.broken or e.is_incomplete for e in each.walk())
    ]
    members = [
        each for field in fields for each in field.walk() if each.tag.startswith("ff") and each.used
    ]
    stops = [stop for field in members for stop in _own_faults(field, simulation.context)] + list(
        _shared_addresses(members)
    )
    for system in (system for system in systems if system.start):
        for field in (field for field in system.force_fields() if not field.broken):
            stops += _faults_of_size(field, system, report)
    for rule, element, message, help in stops:
        report.add(rule, element.node.place, message, ipi="refuses", help=help)
    for field in members:
        _check_hangs(field, systems, report)
        if field.tag == "ffdirect":
            _check_parameters(field, report)
        elif field.tag in _SOCKETS:
            check_socket_path(field, simulation, report)
    _note_idle(simulation, systems, report)


def _check_parameters(field: Element, report: Report) -> None:
    """With no verdict: most potentials need a library of their own, so what they take is read and not tried."""
    name, given = field.get("pes"), field.get("parameters") or {}
    if missing := [key for key in data.load("potentials").get(name, ()) if key not in given]:
        message = f"the potential '{name}' needs the parameter {' and '.join(missing)}"
        help = f"write <parameters> {{{missing[0]}: ...}} </parameters>"
        report.add(Rule.MISSING_FIELD, field.node.place, message, help=help)


def _check_hangs(field: Element, systems: list[SystemView], report: Report) -> None:
    if field.tag == "ffcommittee" and (name := field.get("baseline_name")):
        names = [
            child.attributes.get("name", "")
            for child in field.children
            if child.tag.startswith("ff")
        ]
        if name not in names:
            message, place = (
                f"no member is named {quoted(name)}, so i-PI hangs",
                child_or_default(field, "baseline_name").node.place,
            )
            report.add(Rule.UNKNOWN_FORCE_FIELD, place, message, help=did_you_mean(name, names))
    elif (
        field.tag == "ffdirect"
        and (size := field.get("batch_size") or 1) > 1
        and not field.attributes["threaded"]
    ):
        requests = sum(
            min(force.attributes.get("nbeads") or system.beads, system.beads)
            for system in systems
            for force in system.forces()
            if force.attributes.get("forcefield") == field.attributes.get("name")
        )
        if 0 < requests < size:
            message = (
                f"a batch of {size} never fills with {counted(requests, 'bead')}, so i-PI hangs"
            )
            place, help = (
                child_or_default(field, "batch_size").node.place,
                "lower it, or write threaded='true'",
            )
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, help=help)


def _own_faults(field: Element, context: Context) -> Iterator[_Stop]:
    if field.tag == "fflj":
        if field.attributes["pbc"]:
            cause = ", which it is by default before i-PI 3.0" * (field.node.get("pbc") is None)
            yield (
                Rule.INCOMPATIBLE_SETTINGS,
                field,
                f"<fflj> cannot be periodic{cause}",
                "write pbc='false'",
            )
        if missing := [key for key in _LJ if key not in (field.get("parameters") or {})]:
            help = "write <parameters> {eps: ..., sigma: ...} </parameters>, in atomic units"
            yield (
                Rule.MISSING_FIELD,
                field,
                f"<fflj> needs the parameter {' and '.join(missing)}",
                help,
            )
        for key in (
            key
            for key in _LJ
            if key not in missing and not respell(str(field.get("parameters")[key]))
        ):
            message = (
                f"the parameter {key} is a bare number, not {quoted(field.get('parameters')[key])}"
            )
            yield (
                Rule.WRONG_TYPE,
                child_or_default(field, "parameters"),
                message,
                "give it in atomic units",
            )
    elif field.tag == "ffdirect":
        yield from _faults_of_potential(field, context)
    elif field.tag == "ffdmd" and not items(field, "dmd_coupling"):
        yield (
            Rule.MISSING_FIELD,
            field,
            "<ffdmd> needs <dmd_coupling>",
            "give a number for each pair of atoms",
        )
    elif field.tag == "ffmpi" and not field.attributes["threaded"]:
        yield (
            Rule.INCOMPATIBLE_SETTINGS,
            field,
            "<ffmpi> cannot have threaded='false'",
            "remove the attribute",
        )
    elif (
        field.tag in _SOCKETS
        and (field.get("batch_size") or 1) > 1
        and not field.get("consolidate_messages")
    ):
        message = "a <batch_size> above 1 needs <consolidate_messages>"
        yield (
            Rule.INCOMPATIBLE_SETTINGS,
            child_or_default(field, "batch_size"),
            message,
            "set that to true",
        )
    elif field.tag == "ffrotations" and bool(field.find("ffsocket")) == bool(
        field.find("ffdirect")
    ):
        message = "<ffrotations> needs either <ffsocket> or <ffdirect>"
        yield Rule.INCOMPATIBLE_SETTINGS, field, message, "give one of them"
    elif field.tag == "ffcommittee":
        yield from _faults_of_committee(field)


def _faults_of_potential(field: Element, context: Context) -> Iterator[_Stop]:
    name, path = field.get("pes"), field.get("pes_path")
    if name == "custom" and not path:
        yield (
            Rule.MISSING_FIELD,
            field,
            "a custom <pes> needs <pes_path>",
            "name the Python file that holds it",
        )
    elif name == "custom" and not context.locate(path):
        message = f"there is no file {quoted(path)}"
        yield (
            Rule.MISSING_FILE,
            child_or_default(field, "pes_path"),
            message,
            "name the Python file that holds it",
        )


def _faults_of_committee(committee: Element) -> Iterator[_Stop]:
    count = sum(child.tag.startswith("ff") for child in committee.children)
    has_baseline, weights = committee.get("baseline_uncertainty") > 0, committee.find("weights")
    if not count:
        yield (
            Rule.MISSING_FIELD,
            committee,
            "this committee has no members",
            "put force fields inside it",
        )
    elif bool(committee.get("baseline_name")) == (committee.get("baseline_uncertainty") < 0):
        message = "a baseline needs both <baseline_name> and <baseline_uncertainty>"
        yield Rule.MISSING_FIELD, committee, message, "give both, or neither"
    elif weights and is_set(weights) and len(weights.value) != count - has_baseline:
        message = f"<weights> has {len(weights.value)} numbers for {count - has_baseline} members"
        yield Rule.WRONG_SIZE, weights, message, "give one for each, but for a baseline"


def _shared_addresses(fields: list[Element]) -> Iterator[_Stop]:
    seen: list[Element] = []
    for socket in (field for field in fields if field.tag in _SOCKETS):
        if other := next((each for each in seen if _clash(socket, each)), None):
            tag = "port" if socket.mode == "inet" else "address"
            message = f"the socket on line {other.node.place.line} has this {tag} too"
            yield (
                Rule.ADDRESS_IN_USE,
                child_or_default(socket, tag),
                message,
                f"give each its own <{tag}>",
            )
        seen.append(socket)


def _clash(one: Element, other: Element) -> bool:
    addresses = {
        str(each.get("address")).replace("127.0.0.1", "localhost") for each in (one, other)
    }
    if "inet" not in (one.mode, other.mode):
        return len(addresses) == 1
    same_host = len(addresses) == 1 or bool(addresses & set(_EVERY_INTERFACE))
    return one.mode == other.mode and same_host and one.get("port") == other.get("port") != 0


def _faults_of_size(field: Element, system: SystemView, report: Report) -> Iterator[_Stop]:
    if active := field.find("activelist"):
        # i-PI looks at the last one only, and leaves the others to the client.
        last = items(field, "activelist")[-1:]
        note_missing_atoms(
            active, system.atoms, "atom", report, stops=bool(last) and last[0] >= system.atoms
        )
        if not last and not active.broken and not active.is_incomplete:
            yield Rule.WRONG_SIZE, active, "this lists no atom", "for all of them, remove it"
    atoms = system.atoms
    shapes: dict[str, dict[str, tuple[int, ...]]] = {
        "ffdebye": {"hessian": (3 * atoms, 3 * atoms), "x_reference": (3 * atoms,)},
        "ffdmd": {"dmd_coupling": (atoms * (atoms - 1) // 2,)},
    }
    for tag, shape in shapes.get(field.tag, {}).items():
        if (array := field.find(tag)) and items(field, tag) and shape_of(array) != shape:
            message = f"<{tag}> has the shape {shape_of(array)}, and {atoms} atoms need {shape}"
            yield Rule.WRONG_SIZE, array, message, "it must be made for this system"


def _note_idle(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    if (
        not systems
        or any(
            system.element.broken or not system.is_sure_of("forces", "ensemble")
            for system in systems
        )
        or simulation.is_checkpoint
    ):
        return
    last, named = (
        force_fields(simulation),
        {field for system in systems for field in system.force_fields()},
    )
    if any(
        force.attributes.get("forcefield") not in last for force in simulation.elements("force")
    ):
        return  # the name that is not found may be meant for it
    for field in (
        child
        for child in simulation.root.children
        if child.tag.startswith("ff") and child not in named
    ):
        if (kept := last.get(field.attributes.get("name", ""))) is field:
            message, help = "no force names this force field", "add a <force> for it, or remove it"
            report.add(Rule.NO_EFFECT, field.node.place, message, help=help)
        elif kept:
            message = f"the force field on line {kept.node.place.line} has this name too, and replaces this one"
            report.add(
                Rule.SETTING_NOT_APPLIED, field.node.place, message, help="give each its own name"
            )
