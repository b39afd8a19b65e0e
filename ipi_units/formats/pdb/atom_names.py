"""From the names, residues and element columns of a PDB frame to its labels."""

from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.units.elements import COVALENT_RADII, IPI_MASSES, ORGANIC, element_of

# The letters that follow an element in a protein's atom names: alpha, beta, gamma and so on.
_REMOTENESS = "ABGDEZHO"


class AtomName(NamedTuple):
    """`field` is the name with its blanks, in a line that keeps the standard's columns; else it is stripped."""

    field: str
    residue: str
    element: str


def _by_alignment(atom: AtomName, is_aligned: bool) -> str:
    """The standard right-justifies the element in the first two columns, so ` CA ` is carbon and `CA  ` calcium."""
    field, name = atom.field, atom.field.strip()
    if len(field) != 4 or not is_aligned or not name.isupper():
        return ""
    is_symbol = name.capitalize() in COVALENT_RADII
    if is_symbol and (name == atom.residue or field[0].isalpha() or name[1:2] not in _REMOTENESS):
        return name.capitalize()
    if field[0] == "H" and len(name) == 4:  # too long to start in the second column
        return "H"
    return field[1] if not field[0].isalpha() and field[1] in ORGANIC else ""


def labels_of(
    places: dict[AtomName, Place], made_for_ipi: bool, report: Report
) -> tuple[dict[AtomName, str], dict[str, str]]:
    """Each distinct atom's label, and the elements that the file gives to labels without a mass."""
    all_have_masses = all(atom.field.strip() in IPI_MASSES for atom in places)
    is_aligned = not all_have_masses and any(
        atom.field[:1] == " " != atom.field[1:2] for atom in places
    )
    labels, elements = {}, dict[str, str]()
    for atom in places:
        element = atom.element or _by_alignment(atom, is_aligned)
        if not (name := atom.field.strip() or element):
            raise IpiUnitsError(
                "this atom has neither a name nor an element",
                places[atom],
                Rule.MALFORMED_STRUCTURE,
            )
        is_isotope = name in ("D", "T") or (all_have_masses and made_for_ipi)
        clashes = name in IPI_MASSES or elements.get(name, element) != element
        if (
            element
            and name != element
            and clashes
            and not (is_isotope and element_of(name) == element)
        ):
            report.add(
                Rule.LABEL_MISREAD,
                Place(places[atom].path, places[atom].line, 13, 4),
                f"the {'element column' if atom.element else 'alignment of the name'} says {element}, "
                f"but i-PI takes the atom name '{name}' for the label"
                + (f", with a mass of {IPI_MASSES[name]:g} Da" if name in IPI_MASSES else ""),
                ipi="misreads" if name in IPI_MASSES else "refuses",
                help="give i-PI this structure as xyz",
                once="element",
            )
            name = element
        elements.setdefault(name, element)
        labels[atom] = name
    return labels, {label: element for label, element in elements.items() if element}
