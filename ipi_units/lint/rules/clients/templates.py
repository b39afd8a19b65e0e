"""Describes the template of an <ffdirect> as a client, and compares it with the systems."""

import re
from dataclasses import replace

from ipi_units.clients.description import Boundaries, Client, Fact, Socket, Unknown
from ipi_units.clients.structure_files import Structure, read_structure
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.lint.rules.clients.potentials import ASE_BASED, Potential
from ipi_units.lint.rules.clients.systems import compare_with_system
from ipi_units.lint.rules.clients.unknowns import note_unknowns
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.socket_view import served_system
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.text.decoding import first_text

_WORDING = Wording(client_has_fewer_atoms="i-PI stops", client_has_more_atoms="i-PI stops")
_DERIVES_FROM_ASE_DRIVER = re.compile(r"(?m)^class[ \t]+\w+\([ \t]*(\w+\.)*ASEDriver[ \t]*\)")
_READS_TEMPLATE_AS_USUAL = re.compile(r"self\.template_ase = [\w.]*read\(self\.template\)")
_SIGNS_OF_OTHER_ATOMS = (
    r"\bself\.template(_ase)?[ \t]*[*+]?=",
    r"\.(symbols|numbers)\b.*=",
    r"\.(set_chemical_symbols|set_atomic_numbers|append|extend|pop)\(",
    r"\bdel\b",
    r"\bdef[ \t]+(compute\w*|__call__)\b",
)
_MAY_CHANGE_PERIODICITY = re.compile(r"(?i)pbc|periodic")


def check_template(
    force_field: TagView, potential: Potential | None, input: InputView, *, report: Report
) -> None:
    """Check the template of a potential, which is None if it is not one of i-PI's own."""
    parameters = force_field.dictionary("parameters") or {}
    name = parameters["template"]
    place = force_field.child_or_default("parameters").text_place(name)
    potential = potential or _custom_potential(force_field, input)
    if potential is None:
        why = "what this potential does with it is not known"
        note_unknowns([Unknown("the template", place, why)], report)
        return
    if potential.replaces_template in parameters:
        return
    # ASE takes the frame that follows an @.
    file_name = name if input.locate(name) else name.rpartition("@")[0]
    if input.locate(file_name) is None:
        _report_missing(name, place, input, report=report)
        return

    structure = read_structure(input.files, file_name, beside=input.path, place=place)
    if isinstance(structure, Unknown):
        note_unknowns([structure], report)
        return
    client = _client_of(structure, place)
    client = replace(client, boundaries=_boundaries(potential, parameters, structure, place=place))
    unknowns = _compare(client, force_field, input, report=report)
    if client.elements is None:
        why = f"not all labels in {quoted(name)} name an element"
        unknowns.append(Unknown("the order of the atoms", place, why))
    note_unknowns(unknowns, report)


def _custom_potential(force_field: TagView, input: InputView) -> Potential | None:
    """Recognise a user's own potential, if it only gives a calculator to i-PI's ASEDriver."""
    if force_field.text("pes") != "custom":
        return None
    path = input.locate(force_field.text("pes_path") or "")
    if path is None:
        return None
    code = _READS_TEMPLATE_AS_USUAL.sub("", first_text(input.files, path))
    if not _DERIVES_FROM_ASE_DRIVER.search(code):
        return None
    if any(re.search(sign, code) for sign in _SIGNS_OF_OTHER_ATOMS):
        return None
    if _MAY_CHANGE_PERIODICITY.search(code):
        return Potential()
    return ASE_BASED


def _report_missing(name: str, place: Place, input: InputView, *, report: Report) -> None:
    if input.has_placeholders:
        return  # The script that fills in the input may fill in this name too.
    advice = input.files.advice_on(name, input.path)
    report.add(
        Rule.MISSING_TEMPLATE,
        place,
        f"there is no file {quoted(name)}, so the potential cannot start",
        ipi="refuses",
        help=advice or "name a structure file with the system's atoms, in the same order",
    )


def _client_of(structure: Structure, place: Place) -> Client:
    advice = "give the template the atoms of i-PI's structure, in the same order"
    elements = structure.elements
    return Client(
        "the template",
        Socket(place),
        atom_count=Fact(len(structure.labels), place, advice),
        elements=None if elements is None else Fact(elements, place, advice),
    )


def _boundaries(
    potential: Potential, parameters: dict[str, str], structure: Structure, *, place: Place
) -> Fact[Boundaries] | None:
    """Return the boundaries of a potential that certainly computes a cluster."""
    if potential.periodicity == "parameter" and "periodic" not in parameters:
        return Fact("cluster", place, "add periodic: True to the parameters")
    if potential.periodicity == "template" and structure.periodic is False:
        advice = "use an extended xyz file with a Lattice, as ASE does not read i-PI's # CELL"
        return Fact("cluster", place, advice)
    return None


def _compare(
    client: Client, force_field: TagView, input: InputView, *, report: Report
) -> list[Unknown]:
    """Compare a template with each system that it serves. A potential ignores <activelist>."""
    outermost = force_field
    while outermost.parent is not None and outermost.parent.name.startswith("ff"):
        outermost = outermost.parent
    name = outermost.attribute_text("name")
    unknowns = []
    for system in input.systems:
        if system.start is not None and outermost in system.force_fields:
            served = served_system(system.start, name)
            unknowns += compare_with_system(client, served, wording=_WORDING, report=report)
    return unknowns
