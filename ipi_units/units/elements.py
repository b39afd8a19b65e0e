"""Labels, the elements they stand for, and their masses."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.units.table import UNITS, Constants

DALTON = UNITS["mass"]["dalton"]
IPI_MASSES: dict[str, float] = data.load("elements")["masses"]
COVALENT_RADII: dict[str, float] = data.load("elements")["covalent_radii"]
"""In angstrom, for every chemical symbol in order of atomic number."""
SYMBOLS = list(COVALENT_RADII)

_ELECTRON_MASS_LABELS = ("L", "X")
_HYDROGEN_LABELS = ("D", "T", "Z")
ORGANIC = "HCNOSP"
# In capitals, these are far more often a force field's names for H, O, S, N or C.
_RARE_ELEMENTS = ("HO", "HS", "HG", "OS", "OG", "SG", "NH", "NO", "CN")
# CHARMM's ions and a protein's last oxygen. Other long names say nothing safe: HOH is an oxygen, and SOD no sulphur.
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


def masses_of(labels: Sequence[str], constants: Constants = "ipi") -> Floats:
    """i-PI's masses in atomic units; NaN for a label that has none."""
    dalton = DALTON.factor(constants)
    known = {label: IPI_MASSES.get(label, np.nan) * dalton for label in set(labels)}
    known |= dict.fromkeys(_ELECTRON_MASS_LABELS, 1.0)
    return np.array([known[label] for label in labels], dtype=float)


def element_of(label: str) -> str | None:
    """The chemical symbol of one of i-PI's labels (`D`, `O18`); None for a model particle."""
    symbol = "H" if label in _HYDROGEN_LABELS else label.rstrip("0123456789")
    return symbol if symbol in COVALENT_RADII else None


def element_by_mass(daltons: float) -> str | None:
    """A mass must fit to the digits that it has, or to a thousandth: 14.027 is a CH2 group, and no nitrogen."""
    symbol = min(("D", "T", *SYMBOLS), key=lambda each: abs(IPI_MASSES.get(each, np.inf) - daltons))
    is_rounded = abs(round(daltons, 1) - daltons) < 1e-5
    tolerance = 0.1 if is_rounded else min(0.1, max(0.0051, 1e-3 * daltons))
    return symbol if abs(IPI_MASSES[symbol] - daltons) < tolerance else None


def guess_elements(labels: Collection[str]) -> dict[str, str]:
    """For each label without a mass, the element that it plainly names, if there is one."""
    unknown = [label for label in labels if label not in IPI_MASSES]
    # Beside carbon or force-field names such as OW, CA may be an alpha carbon; among plain symbols it is calcium.
    force_field = any(
        label.capitalize() not in IPI_MASSES and not label.isdecimal() for label in unknown
    )
    force_field |= "C" in labels
    guesses = {
        label: _guess(label, force_field or (label in _RARE_ELEMENTS and len(labels) > 1))
        for label in unknown
    }
    return {label: symbol for label, symbol in guesses.items() if symbol in IPI_MASSES and symbol}


def _guess(label: str, force_field: bool) -> str | None:
    if label.isdecimal():
        return (
            SYMBOLS[int(label) - 1] if len(label) < 4 and 0 < int(label) <= len(SYMBOLS) else None
        )
    if not (match := re.fullmatch(r"\d?([A-Za-z]+)[\d_+\-'*]*", label)):
        return None
    letters = match[1]
    if letters in _LONG_NAMES:
        return _LONG_NAMES[letters]
    if letters.capitalize() in COVALENT_RADII or label.upper() in ("D", "T"):
        ambiguous = (
            force_field and len(letters) == 2 and letters.isupper() and letters[0] in ORGANIC
        )
        return None if ambiguous and letters not in ("CL", "NA", "SI") else letters.capitalize()
    suffix = letters[1:] if len(letters) == 2 else ""
    return (
        letters[0].upper()
        if letters[0].upper() in ORGANIC and (suffix.isupper() or suffix == "w")
        else None
    )
