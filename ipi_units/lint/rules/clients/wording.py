"""What differs from one program to another in the findings of the comparisons."""

from dataclasses import dataclass

from ipi_units.findings.rules import Rule


@dataclass(frozen=True, kw_only=True)
class Wording:
    """The rule that each comparison reports for one program, and the words that end its message."""

    socket_rule: Rule
    other_prefix: str
    """Shown in brackets after the two paths of a unix socket, if their prefixes differ."""

    atom_count_rule: Rule
    client_has_fewer_atoms: str
    client_has_more_atoms: str
    """These two say what happens when the numbers of atoms differ."""

    element_order_rule: Rule
    client_element: str = "{element}"
    """How to name an element of the client, which may say how we know it."""

    tilted_cell_rule: Rule
    cannot_tilt: str
    """Follows "i-PI's cell is tilted, and"."""

    too_few_forces_rule: Rule
    forces_needed: str = "one client must serve {forces} forces"
    """The help for a client that ends too early."""
