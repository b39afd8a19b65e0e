"""Compares a client's atoms and cell with those of a system that it serves."""

from ipi_units.clients.description import Client
from ipi_units.findings.report import Report
from ipi_units.geometry.cell import is_tilted
from ipi_units.lint.rules.clients.wording import Wording
from ipi_units.lint.rules.socket_view import ServedSystem
from ipi_units.units.elements import element_of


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


def compare_elements(
    client: Client, system: ServedSystem, *, wording: Wording, report: Report
) -> None:
    """Report a client that takes an atom for another element than i-PI does."""
    labels = system.labels
    if client.elements is None or len(client.elements.value) != len(labels):
        return
    client_elements = client.elements.value
    element_of_label = {label: element_of(label) for label in set(labels)}
    if None in element_of_label.values():
        return  # A label that names no element could stand for any.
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
        client.elements.place,
        f"atom {first + 1} is {labels[first]} in i-PI, but {client_element} in {client.program}; "
        f"{len(wrong_atoms)} of {len(labels)} atoms differ",
        help=client.elements.advice,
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


SYSTEM_COMPARISONS = (compare_atom_count, compare_elements, compare_cell_shape)
