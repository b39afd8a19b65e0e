"""What a force field needs of its own settings, of the others, and of the systems that it serves."""

from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.meaning.typed_tree import Element
from ipi_units.inputs.simulation import Simulation
from ipi_units.lint.rules.methods.ring_polymer import note_missing_atoms
from ipi_units.lint.rules.system_view import SystemView, child_or_default, force_fields, is_set, items, shape_of

_SOCKETS = ("ffsocket", "ffcavphsocket")
_EVERY_INTERFACE = ("", "0.0.0.0")

_Stop = tuple[Rule, Element, str, str]
"""The rule, the element at fault, the message and the help."""


def check_force_fields(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    fields = [
        each for each in force_fields(simulation).values() if not any(e.broken or e.is_incomplete for e in each.walk())
    ]
    members = [each for field in fields for each in field.walk() if each.tag.startswith("ff") and each.used]
    stops = [stop for field in members for stop in _own_faults(field)] + list(_shared_addresses(members))
    for system in (system for system in systems if system.start):
        for field in (field for field in system.force_fields() if not field.broken):
            stops += _faults_of_size(field, system, report)
    for rule, element, message, help in stops:
        report.add(rule, element.node.place, message, ipi="refuses", help=help)
    _note_idle(simulation, systems, report)


def _own_faults(field: Element) -> Iterator[_Stop]:
    if field.tag == "fflj":
        if field.attributes["pbc"]:
            cause = ", which it is by default before i-PI 3.0" * (field.node.get("pbc") is None)
            yield Rule.INCOMPATIBLE_SETTINGS, field, f"<fflj> cannot be periodic{cause}", "write pbc='false'"
        if missing := [key for key in ("eps", "sigma") if key not in (field.get("parameters") or {})]:
            help = "write <parameters> {eps: ..., sigma: ...} </parameters>, in atomic units"
            yield Rule.MISSING_FIELD, field, f"<fflj> needs the parameter {' and '.join(missing)}", help
    elif field.tag == "ffdirect" and field.get("pes") == "custom" and not field.get("pes_path"):
        yield Rule.MISSING_FIELD, field, "a custom <pes> needs <pes_path>", "name the Python file that holds it"
    elif field.tag == "ffmpi" and not field.attributes["threaded"]:
        yield Rule.INCOMPATIBLE_SETTINGS, field, "<ffmpi> cannot have threaded='false'", "remove the attribute"
    elif field.tag in _SOCKETS and (field.get("batch_size") or 1) > 1 and not field.get("consolidate_messages"):
        message = "a <batch_size> above 1 needs <consolidate_messages>"
        yield Rule.INCOMPATIBLE_SETTINGS, child_or_default(field, "batch_size"), message, "set that to true"
    elif field.tag == "ffrotations" and bool(field.find("ffsocket")) == bool(field.find("ffdirect")):
        message = "<ffrotations> needs either <ffsocket> or <ffdirect>"
        yield Rule.INCOMPATIBLE_SETTINGS, field, message, "give one of them"
    elif field.tag == "ffcommittee":
        yield from _faults_of_committee(field)


def _faults_of_committee(committee: Element) -> Iterator[_Stop]:
    count = sum(child.tag.startswith("ff") for child in committee.children)
    has_baseline, weights = committee.get("baseline_uncertainty") > 0, committee.find("weights")
    if not count:
        yield Rule.MISSING_FIELD, committee, "this committee has no members", "put force fields inside it"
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
            yield Rule.ADDRESS_IN_USE, child_or_default(socket, tag), message, f"give each its own <{tag}>"
        seen.append(socket)


def _clash(one: Element, other: Element) -> bool:
    addresses = {str(each.get("address")).replace("127.0.0.1", "localhost") for each in (one, other)}
    if "inet" not in (one.mode, other.mode):
        return len(addresses) == 1
    same_host = len(addresses) == 1 or bool(addresses & set(_EVERY_INTERFACE))
    return one.mode == other.mode and same_host and one.get("port") == other.get("port") != 0


def _faults_of_size(field: Element, system: SystemView, report: Report) -> Iterator[_Stop]:
    if active := field.find("activelist"):
        note_missing_atoms(active, system.atoms, "atom", report)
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
        or any(system.element.broken or not system.is_sure_of("forces", "ensemble") for system in systems)
        or simulation.is_checkpoint
    ):
        return
    last, named = force_fields(simulation), {field for system in systems for field in system.force_fields()}
    if any(force.attributes.get("forcefield") not in last for force in simulation.elements("force")):
        return  # the name that is not found may be meant for it
    for field in (child for child in simulation.root.children if child.tag.startswith("ff") and child not in named):
        if (kept := last.get(field.attributes.get("name", ""))) is field:
            message, help = "no force names this force field", "add a <force> for it, or remove it"
            report.add(Rule.NO_EFFECT, field.node.place, message, help=help)
        elif kept:
            message = f"the force field on line {kept.node.place.line} has this name too, and replaces this one"
            report.add(Rule.SETTING_NOT_APPLIED, field.node.place, message, help="give each its own name")
