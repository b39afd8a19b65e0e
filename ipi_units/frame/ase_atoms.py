"""Translate labels, masses, vectors and results between frames and ASE's atoms."""

from collections.abc import Sequence

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.frame.quantities import DIMENSION_OF, general_name
from ipi_units.frame.results import RESULTS, Results, as_result, as_voigt
from ipi_units.optional_types import Atoms
from ipi_units.units.elements import COVALENT_RADII, DALTON, element_of, masses_of
from ipi_units.units.table import Constants

LABELS_ARRAY = "ipi_labels"
"""The array of ASE's atoms in which we keep labels that are not chemical symbols."""


def are_chemical_symbols(labels: Sequence[str]) -> bool:
    return all(label in COVALENT_RADII for label in set(labels))


def ase_symbols(labels: Sequence[str]) -> list[str]:
    """Return the element of each label, or ASE's "X" if it is not known."""
    symbols = {label: element_of(label) or "X" for label in set(labels)}
    return [symbols[label] for label in labels]


def masses_for_ase(
    labels: Sequence[str], masses: Floats | None, constants: Constants
) -> Floats | None:
    """Return the masses in dalton, if they are known and chemical symbols alone would lose them."""
    if masses is None:
        if are_chemical_symbols(labels):
            return None
        masses = masses_of(labels, constants)
    if np.isnan(masses).any():
        return None
    return masses / DALTON.factor(constants)


def ase_labels(atoms: Atoms) -> list[str]:
    """Return the label of each atom. One that we stored is valid until the element is changed."""
    symbols = atoms.get_chemical_symbols()
    stored_labels = [str(label) for label in atoms.arrays.get(LABELS_ARRAY, symbols)]
    stored_symbols = ase_symbols(stored_labels)
    labels = []
    for symbol, label, stored_symbol in zip(symbols, stored_labels, stored_symbols, strict=True):
        labels.append(label if stored_symbol == symbol else symbol)
    return labels


def ase_vectors(atoms: Atoms) -> dict[str, Floats]:
    """Return copies of the arrays and results that i-PI has a name for, in ASE's units."""
    arrays = {**getattr(atoms.calc, "results", {}), **atoms.arrays}
    vectors = {}
    for name, dimension in DIMENSION_OF.items():
        if name not in arrays or not dimension or name != general_name(name):
            continue
        if np.shape(arrays[name]) == (len(atoms), 3):
            vectors[name] = np.array(arrays[name], dtype=float)
    return vectors


def ase_results(atoms: Atoms) -> Results:
    """Return the energy, the stress and so on that the atoms carry, in ASE's units."""
    values = dict(atoms.info)
    calculated = getattr(atoms.calc, "results", None)
    # A calculator keeps its last results even after the atoms have moved.
    if calculated and not atoms.calc.check_state(atoms):
        values.update(calculated)
    results = {}
    for name in RESULTS:
        if name not in values:
            continue
        result = as_result(name, values[name])
        if result is not None:
            results[name] = result
    return results


def set_ase_results(atoms: Atoms, results: Results) -> None:
    """Give the atoms the results of one frame, in ASE's units. The atoms must be complete."""
    from ase.calculators.singlepoint import SinglePointCalculator

    calculated: dict[str, float | Floats] = {}
    for name, values in results.items():
        if not np.isfinite(values).all():
            continue
        if name == "virial":
            atoms.info[name] = values  # ASE's calculators do not know it.
        elif name == "stress":
            calculated[name] = as_voigt(values)
        else:
            calculated[name] = float(values)
    if calculated:
        atoms.calc = SinglePointCalculator(atoms, **calculated)
