"""Give an xyz frame the labels and masses that ASE would give it."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.frame import LABELS_ARRAY
from ipi_units.units.elements import (
    COVALENT_RADII,
    HYDROGEN_ISOTOPES,
    IPI_MASSES,
    SYMBOLS,
    guess_elements,
)


def apply_ase_conventions(
    block: RawBlock, layout: Layout, *, constant_columns: Floats, request: Request, report: Report
) -> None:
    """Set the labels and the masses of a block.

    `constant_columns` holds the masses and then the atomic numbers, where the frame has them.
    """
    labels = list(block.labels)
    has_labels_column = any(LABELS_ARRAY in text for text in layout.fixed_texts)
    keeps_own_labels = has_labels_column and request.use == "alone"
    if layout.atomic_number is not None:
        symbols = _symbols_of(constant_columns[:, -1], block)
        if layout.label is None:
            labels = symbols
        else:
            labels = _reconcile_with_species(symbols, block, report)
    elif not keeps_own_labels:
        labels = _as_chemical_symbols(labels, block, report)
    block.labels = labels

    block.masses_are_own = layout.masses is not None
    if block.masses_are_own:
        block.masses = constant_columns[:, 0].copy()
    else:
        block.masses = _default_masses(labels)


def _symbols_of(atomic_numbers: Floats, block: RawBlock) -> list[str]:
    symbols = ("X", *SYMBOLS)
    is_valid = np.isin(atomic_numbers, np.arange(len(symbols)))
    if not is_valid.all():
        place = block.row_place(0, int(is_valid.argmin()))
        raise IpiUnitsError("this is no atomic number", place, Rule.MALFORMED_STRUCTURE)
    return [symbols[number] for number in atomic_numbers.astype(int).tolist()]


def _reconcile_with_species(symbols: list[str], block: RawBlock, report: Report) -> list[str]:
    """Return the labels of a frame that has both species and atomic numbers.

    `symbols` are the elements of the atomic numbers, which ASE takes. A species such as CA or H2 is
    then only the name of an atom. But D and T are isotopes, and Ca is another element.
    """
    labels = []
    for atom, (species, symbol) in enumerate(zip(block.labels, symbols, strict=True)):
        if species != symbol and species in COVALENT_RADII:
            raise IpiUnitsError(
                f"the species is {quoted(species)}, but the atomic number is that of {symbol}",
                block.row_place(0, atom),
                Rule.MALFORMED_STRUCTURE,
                help="make the two columns agree; ASE, and so i-PI, takes the atomic number",
            )
        is_isotope = species in HYDROGEN_ISOTOPES and symbol == "H"
        labels.append(species if is_isotope else symbol)

    isotopes = [atom for atom, label in enumerate(labels) if label in HYDROGEN_ISOTOPES]
    if isotopes:
        report.add(
            Rule.LABEL_MISREAD,
            block.row_place(0, isotopes[0]),
            "ASE, and so i-PI under mode='ase', goes by the atomic number, "
            f"and takes {quoted(labels[isotopes[0]])} for H",
            ipi="misreads",
            help="write H, and give the mass in a masses column",
            once="ase",
        )
    return labels


def _as_chemical_symbols(labels: list[str], block: RawBlock, report: Report) -> list[str]:
    """Return the element of each label, and report the first label that ASE would refuse."""
    from ase.data import atomic_numbers

    symbols = {}
    refused = set()
    for label in set(labels):
        if label.capitalize() in atomic_numbers:
            symbols[label] = label.capitalize()
        else:
            symbols[label] = label
            refused.add(label)

    if refused:
        is_refused = [label in refused for label in labels]
        atom = is_refused.index(True)
        message = (
            "ASE, and so i-PI under mode='ase', takes only chemical symbols, "
            f"and {quoted(labels[atom])} is none"
        )
        report.add(
            Rule.LABEL_MISREAD,
            block.row_place(0, atom),
            message,
            ipi="refuses",
            help="write the element, and give any other mass in a masses column",
            once="ase",
        )
    symbols.update(guess_elements(refused))
    return [symbols[label] for label in labels]


def _default_masses(labels: list[str]) -> Floats:
    """Return ASE's mass for each label, or else i-PI's, or else NaN."""
    from ase.data import atomic_masses, atomic_numbers

    masses = {}
    for label in set(labels):
        if label in atomic_numbers:
            masses[label] = atomic_masses[atomic_numbers[label]]
        else:
            masses[label] = IPI_MASSES.get(label, np.nan)
    return np.array([masses[label] for label in labels])
