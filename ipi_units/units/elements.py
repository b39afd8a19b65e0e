"""The labels of atoms, the elements that they stand for, and their masses."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.units.table import UNITS, Constants

DALTON = UNITS["mass"]["dalton"]
IPI_MASSES: dict[str, float] = data.load("elements")["masses"]
"""The mass in daltons of every label that i-PI knows."""
COVALENT_RADII: dict[str, float] = data.load("elements")["covalent_radii"]
"""The radius in angstrom of every chemical symbol, in order of atomic number."""
SYMBOLS = list(COVALENT_RADII)
ORGANIC = "HCNOSP"
"""The elements whose letters begin most of the names that force fields give to atoms."""

_ELECTRON_MASS_LABELS = ("L", "X")
_HYDROGEN_LABELS = ("D", "T", "Z")
HYDROGEN_ISOTOPES = ("D", "T")
# In capitals, these are far more often a force field's names for H, O, S, N or C.
_RARE_ELEMENTS = ("HO", "HS", "HG", "OS", "OG", "SG", "NH", "NO", "CN")
# In capitals, these are chlorine, sodium and silicon even among a force field's names.
_COMMON_ELEMENTS = ("CL", "NA", "SI")
# These are CHARMM's ions and the last oxygen of a protein. Nothing can be safely concluded from
# other long names: HOH is an oxygen, and SOD is not sulphur.
_LONG_NAMES = {
    "LIT": "Li",
    "SOD": "Na",
    "POT": "K",
    "RUB": "Rb",
    "CES": "Cs",
    "CAL": "Ca",
    "CLA": "Cl",
    "OXT": "O",
}
# This matches labels such as 1HB, Na+, C_2 and O5'.
_DECORATED_LABEL = r"\d?(?P<letters>[A-Za-z]+)[\d_+\-'*]*"

# A mass that is rounded to one or two decimals can be this far, in daltons, from that of i-PI.
_ONE_DECIMAL_TOLERANCE = 0.1
_TWO_DECIMALS_TOLERANCE = 0.0051
_RELATIVE_MASS_TOLERANCE = 1e-3


def masses_of(labels: Sequence[str], constants: Constants = "ipi") -> Floats:
    """Return i-PI's mass for each label, in atomic units. It is NaN for a label that has none."""
    dalton = DALTON.factor(constants)
    masses = {label: IPI_MASSES.get(label, np.nan) * dalton for label in set(labels)}
    for label in _ELECTRON_MASS_LABELS:
        masses[label] = 1.0
    return np.array([masses[label] for label in labels], dtype=float)


def element_of(label: str) -> str | None:
    """Return the chemical symbol for one of i-PI's labels, such as `D` or `O18`.

    Return None for a particle that is not an atom.
    """
    if label in _HYDROGEN_LABELS:
        return "H"
    symbol = label.rstrip("0123456789")
    return symbol if symbol in COVALENT_RADII else None


def element_by_mass(daltons: float) -> str | None:
    """Return the element, or D or T, that has this mass. Return None if there is none.

    The mass must agree in the decimals that it has, or to one part in a thousand. For example,
    14.027 is a CH2 group, and not nitrogen.
    """

    def difference(symbol: str) -> float:
        return abs(IPI_MASSES.get(symbol, np.inf) - daltons)

    nearest_symbol = min([*HYDROGEN_ISOTOPES, *SYMBOLS], key=difference)
    if difference(nearest_symbol) < _mass_tolerance(daltons):
        return nearest_symbol
    return None


def _mass_tolerance(daltons: float) -> float:
    has_one_decimal = abs(round(daltons, 1) - daltons) < 1e-5
    if has_one_decimal:
        return _ONE_DECIMAL_TOLERANCE
    tolerance = max(_TWO_DECIMALS_TOLERANCE, _RELATIVE_MASS_TOLERANCE * daltons)
    return min(_ONE_DECIMAL_TOLERANCE, tolerance)


def guess_elements(labels: Collection[str]) -> dict[str, str]:
    """Return the element for each label that has no mass in i-PI, but clearly names an element."""
    unknown_labels = [label for label in labels if label not in IPI_MASSES]
    # Among plain symbols, CA is calcium. Beside carbon, or beside a force field's names such as OW,
    # it may be an alpha carbon.
    is_force_field = "C" in labels or any(_is_force_field_name(label) for label in unknown_labels)

    guesses = {}
    for label in unknown_labels:
        is_unlikely_element = label in _RARE_ELEMENTS and len(labels) > 1
        symbol = _guess_element(label, may_be_force_field=is_force_field or is_unlikely_element)
        if symbol is not None and symbol in IPI_MASSES:
            guesses[label] = symbol
    return guesses


def _is_force_field_name(label: str) -> bool:
    """Return whether a label is neither a symbol in the wrong letter case, nor a number."""
    return label.capitalize() not in IPI_MASSES and not label.isdecimal()


def _guess_element(label: str, *, may_be_force_field: bool) -> str | None:
    if label.isdecimal():
        return _element_by_atomic_number(label)
    match = re.fullmatch(_DECORATED_LABEL, label)
    if match is None:
        return None
    letters = match["letters"]
    if letters in _LONG_NAMES:
        return _LONG_NAMES[letters]

    symbol = letters.capitalize()
    if symbol in COVALENT_RADII or label.upper() in HYDROGEN_ISOTOPES:
        if may_be_force_field and _could_name_organic_atom(letters):
            return None
        return symbol

    # In a name such as OW, HB or Ow, the first letter is the element.
    if len(letters) != 2:
        return None
    element = letters[0].upper()
    suffix = letters[1]
    if element in ORGANIC and (suffix.isupper() or suffix == "w"):
        return element
    return None


def _element_by_atomic_number(digits: str) -> str | None:
    if len(digits) > 3:
        return None
    atomic_number = int(digits)
    if 1 <= atomic_number <= len(SYMBOLS):
        return SYMBOLS[atomic_number - 1]
    return None


def _could_name_organic_atom(letters: str) -> bool:
    """Return whether a symbol such as CA or HE could be a force field's name for C, H and so on."""
    if letters in _COMMON_ELEMENTS:
        return False
    return len(letters) == 2 and letters.isupper() and letters[0] in ORGANIC
