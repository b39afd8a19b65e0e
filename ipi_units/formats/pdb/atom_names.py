"""Choose the labels of a PDB frame from its atom names, residues and element columns."""

from collections.abc import Iterable
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.units.elements import COVALENT_RADII, IPI_MASSES, ORGANIC, element_of

# The letters that follow an element in a protein's atom names: alpha, beta, gamma and so on.
_REMOTENESS_LETTERS = "ABGDEZHO"
_HYDROGEN_ISOTOPES = ("D", "T")
_NAME_COLUMN = 13
_NAME_WIDTH = 4


class AtomName(NamedTuple):
    """What an atom record says about the kind of its atom."""

    field: str
    """The name. It keeps its blanks only if the line follows the standard's columns."""
    residue: str
    element: str


def labels_of(
    places: dict[AtomName, Place], report: Report, *, made_for_ipi: bool
) -> tuple[dict[AtomName, str], dict[str, str]]:
    """Return the label of each kind of atom, and the element that the file gives each label."""
    all_have_masses = all(atom.field.strip() in IPI_MASSES for atom in places)
    names_are_aligned = not all_have_masses and _any_name_starts_in_second_column(places)
    names_choose_masses = all_have_masses and made_for_ipi

    labels: dict[AtomName, str] = {}
    elements: dict[str, str] = {}
    for atom, place in places.items():
        element = atom.element
        if not element and names_are_aligned:
            element = _element_by_alignment(atom)
        label = atom.field.strip() or element
        if not label:
            message = "this atom has neither a name nor an element"
            raise IpiUnitsError(message, place, Rule.MALFORMED_STRUCTURE)

        if element and label != element:
            means_another_element = label in IPI_MASSES or elements.get(label, element) != element
            may_be_isotope = label in _HYDROGEN_ISOTOPES or names_choose_masses
            is_isotope = may_be_isotope and element_of(label) == element
            if means_another_element and not is_isotope:
                _report_misread_name(atom, element, place=place, report=report)
                label = element
        elements.setdefault(label, element)
        labels[atom] = label

    known_elements = {label: element for label, element in elements.items() if element}
    return labels, known_elements


def _any_name_starts_in_second_column(atoms: Iterable[AtomName]) -> bool:
    return any(atom.field[:1] == " " and atom.field[1:2] != " " for atom in atoms)


def _element_by_alignment(atom: AtomName) -> str:
    """Return the element that the position of the name shows, or "" if it shows none.

    The standard right-justifies the element in the first two columns of the name. So ` CA ` is
    carbon, and `CA  ` is calcium.
    """
    name = atom.field.strip()
    if len(atom.field) != _NAME_WIDTH or not name.isupper():
        return ""
    starts_in_first_column = atom.field[0].isalpha()
    if name.capitalize() in COVALENT_RADII:
        is_ion = name == atom.residue
        may_be_protein_atom = name[1:2] in _REMOTENESS_LETTERS
        if is_ion or starts_in_first_column or not may_be_protein_atom:
            return name.capitalize()
    if atom.field[0] == "H" and len(name) == _NAME_WIDTH:
        # This name is too long to start in the second column.
        return "H"
    if not starts_in_first_column and atom.field[1] in ORGANIC:
        return atom.field[1]
    return ""


def _report_misread_name(atom: AtomName, element: str, *, place: Place, report: Report) -> None:
    name = atom.field.strip()
    source = "element column" if atom.element else "alignment of the name"
    message = f"the {source} says {element}, but i-PI takes the atom name '{name}' for the label"
    if name in IPI_MASSES:
        message += f", with a mass of {IPI_MASSES[name]:g} Da"
    report.add(
        Rule.LABEL_MISREAD,
        place._replace(column=_NAME_COLUMN, length=_NAME_WIDTH),
        message,
        ipi="misreads" if name in IPI_MASSES else "refuses",
        help="give i-PI this structure as xyz",
        once="element",
    )
