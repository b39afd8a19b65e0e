"""What differs from one program to another in the findings of the comparisons."""

from dataclasses import dataclass

from ipi_units.findings.rules import Rule, Severity


@dataclass(frozen=True, kw_only=True)
class Wording:
    """The rule that each comparison reports for one program, and the words that end its message."""

    socket_rule: Rule = Rule.CLIENT_CANNOT_CONNECT
    other_prefix: str = "the prefixes differ"
    """Shown in brackets after the two paths of a unix socket, if their prefixes differ."""

    atom_count_rule: Rule = Rule.CLIENT_ATOMS_DIFFER
    client_has_fewer_atoms: str = "it stops, and i-PI waits"
    client_has_more_atoms: str = "it stops, and i-PI waits"
    """These two say what happens when the numbers of atoms differ."""

    element_order_rule: Rule = Rule.CLIENT_ATOM_ORDER
    client_element: str = "{element}"
    """How to name an element of the client, which may say how we know it."""

    tilted_cell_rule: Rule = Rule.CLIENT_STOPS
    cannot_tilt: str = "this potential stops at such a cell"
    """Follows "i-PI's cell is tilted, and"."""

    cluster_in_full_cell: Severity = "warning"
    """How serious it is if the atoms fill i-PI's cell, and the client takes them for a cluster."""

    too_few_forces_rule: Rule = Rule.CLIENT_ENDS_EARLY
    forces_needed: str = "one client must serve {forces} forces"
    """The help for a client that ends too early."""
