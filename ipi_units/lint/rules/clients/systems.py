"""Compares a client's atoms and cell with those of a system that it serves."""

from dataclasses import replace

from ipi_units.clients.description import Client, Fact, Unknown
from ipi_units.findings.report import Report
from ipi_units.findings.wording import quoted
from ipi_units.geometry.cell import is_tilted
from ipi_units.lint.rules.clients.boundaries import compare_boundaries, compare_virial
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.socket_view import ServedSystem
from ipi_units.units.elements import element_of


def compare_with_system(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> list[Unknown]:
    """Run all the comparisons with one system, and return what the system leaves in doubt."""
    compare_atom_count(client, system, wording=wording, report=report)
    compare_molecule_count(client, system, wording=wording, report=report)
    compare_cell_shape(client, system, wording=wording, report=report)
    compare_boundaries(client, system, wording=wording, report=report)
    compare_virial(client, system, report)
    elements = _elements_of(client, len(system.labels))
    if elements is None:
        return []
    for label in dict.fromkeys(system.labels):
        if element_of(label) is None:
            why = f"i-PI's label {quoted(label)} names no element"
            return [Unknown("the order of the atoms", elements.place, why)]
    compare_elements(client.program, elements, system, wording=wording, report=report)
    return []


def compare_atom_count(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> None:
    """Report a client that has another number of atoms than i-PI sends."""
    count = client.atom_count
    atoms_sent = len(system.labels)
    if count is None or count.value == atoms_sent:
        return
    counts = f"i-PI sends {atoms_sent} atoms and {client.program} has {count.value}"
    if count.value < atoms_sent:
        message = f"{counts}; {wording.client_has_fewer_atoms}"
    else:
        message = f"{counts}; {wording.client_has_more_atoms}"
    report.add(wording.atom_count_rule, count.place, message, help=count.advice)


def compare_molecule_count(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> None:
    """Report a client that takes whole molecules, if the atoms do not make a whole number."""
    molecule = client.molecule
    atoms_sent = len(system.labels)
    if molecule is None or atoms_sent % len(molecule.value) == 0:
        return
    message = (
        f"i-PI sends {atoms_sent} atoms and {client.program} takes whole molecules of "
        f"{len(molecule.value)}; {wording.client_has_more_atoms}"
    )
    report.add(wording.atom_count_rule, molecule.place, message, help=molecule.advice)


def _elements_of(client: Client, atom_count: int) -> Fact[tuple[str, ...]] | None:
    """Return the element that a client takes each atom for, if it can take so many atoms."""
    elements = client.elements
    molecule = client.molecule
    if elements is None and molecule is not None:
        molecule_count = atom_count // len(molecule.value)
        elements = replace(molecule, value=molecule.value * molecule_count)
    if elements is None or len(elements.value) != atom_count:
        return None
    return elements


def compare_elements(
    program: str,
    elements: Fact[tuple[str, ...]],
    system: ServedSystem,
    *,
    wording: Wording,
    report: Report,
) -> None:
    """Report a client that takes an atom for another element than i-PI does."""
    labels = system.labels
    client_elements = elements.value
    element_of_label = {label: element_of(label) for label in set(labels)}
    wrong_atoms = []
    for atom, label in enumerate(labels):
        if element_of_label[label] != client_elements[atom]:
            wrong_atoms.append(atom)
    if not wrong_atoms:
        return
    first = wrong_atoms[0]
    client_element = wording.client_element.format(element=client_elements[first])
    report.add(
        wording.element_order_rule,
        elements.place,
        f"atom {first + 1} is {labels[first]} in i-PI, but {client_element} in {program}; "
        f"{len(wrong_atoms)} of {len(labels)} atoms differ",
        help=elements.advice,
    )


def compare_cell_shape(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> None:
    """Report a client that needs an orthogonal cell, if i-PI's is tilted or will be."""
    takes_tilt = client.takes_tilted_cell
    if takes_tilt is None or takes_tilt.value:
        return
    if is_tilted(system.cell):
        cause = "i-PI's cell is tilted"
    elif system.barostat_tilts_cell:
        cause = "i-PI's barostat will tilt the cell"
    else:
        return
    message = f"{cause}, and {wording.cannot_tilt}"
    report.add(wording.tilted_cell_rule, takes_tilt.place, message, help=takes_tilt.advice)
