"""How far apart a structure's atoms are, compared with how far apart such atoms usually are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.geometry.neighbours import heights, pairs_within
from ipi_units.units.elements import COVALENT_RADII, DALTON, IPI_MASSES, element_of
from ipi_units.units.table import UNITS

ANGSTROM = UNITS["length"]["angstrom"].ipi

# These touch without bonding, so half their distance in the liquid stands for a radius, in Å.
# H2 is one particle of para-hydrogen.
CONTACT_RADII = {"He": 1.3, "Ne": 1.45, "Ar": 1.75, "Kr": 1.9, "Xe": 2.05, "Rn": 2.15, "H2": 1.7}

REACH = 6.0 * ANGSTROM
"""How far from an atom its nearest neighbour is looked for."""

# These are distances divided by the sum of the two atoms' radii. Bonds lie between 0.77 (N2) and
# 1.2 (H2, Al).
TOO_CLOSE = 0.68
SHORTEST_ORDINARY = 0.72
LONGEST_ORDINARY = 1.3

_LARGEST_SAMPLE = 300
_MOST_PAIRS = 10_000_000
_BOND_TO_HYDROGEN = 1.25 * ANGSTROM
_WIDTH_OF_A_SHELL = 1.12
"""Neighbours count as equally near if their distances are within this factor."""
_OVERLAP = 0.25 * ANGSTROM
_THINNEST_CELL = 0.8 * ANGSTROM
_LARGEST_COORDINATE = 1e12


def real_elements(labels: Sequence[str], masses: Floats) -> list[str | None]:
    """Return each atom's element, or None for a particle of a model."""
    atoms = list(zip(labels, np.nan_to_num(masses).tolist(), strict=True))
    element_of_kind = {kind: _real_element(*kind) for kind in set(atoms)}
    return [element_of_kind[atom] for atom in atoms]


def _real_element(label: str, mass: float) -> str | None:
    """Return None if the label names no element, or if the mass is far below that element's."""
    element = element_of(label)
    if element is None:
        return None
    usual_mass = IPI_MASSES.get(element, 0.0) * DALTON.ipi
    if usual_mass == 0 or mass <= 0.1 * usual_mass:
        return None
    if label in CONTACT_RADII:
        return label
    return element


class Contact(NamedTuple):
    """Two atoms, by their positions in an `Atoms`, and their distance in bohr."""

    first: int
    second: int
    distance: float


class Spacing(NamedTuple):
    """Statistics of each sampled atom's distance to its nearest neighbour.

    Each distance is divided by the sum of the two atoms' radii, so a bond gives about 1.
    """

    median: float
    lower_quartile: float
    least: float
    greatest: float
    closest: Contact


class Atoms:
    """The real atoms of one frame, without the particles of a model."""

    def __init__(self, labels: Sequence[str], masses: Floats, positions: Floats) -> None:
        elements = real_elements(labels, masses)
        is_real = np.array([element is not None for element in elements])
        is_in_range = (np.abs(positions) < _LARGEST_COORDINATE).all(axis=1)
        self.indices = np.flatnonzero(is_real & is_in_range)
        """The number of each of these atoms in the frame."""
        self.elements = [elements[index] or "" for index in self.indices.tolist()]
        self.positions = positions[self.indices]
        self.bonded_h2 = self._first_bonded_h2()
        """The first atom that is labelled as a hydrogen molecule, but is bonded like one atom."""
        if self.bonded_h2 is not None:
            self.elements = ["H" if element == "H2" else element for element in self.elements]
        radii = COVALENT_RADII | CONTACT_RADII
        self._radii = np.array([radii[element] for element in self.elements]) * ANGSTROM

    @property
    def count(self) -> int:
        return len(self.indices)

    def _first_bonded_h2(self) -> int | None:
        is_h2 = np.array([element == "H2" for element in self.elements], dtype=bool)
        if not is_h2.any() or is_h2.all():
            return None
        centres = np.flatnonzero(is_h2)[:_LARGEST_SAMPLE]
        for pairs in pairs_within(self.positions, _BOND_TO_HYDROGEN, centres=centres):
            bonded = pairs.first[~is_h2[pairs.second]]
            if bonded.size:
                return int(self.indices[bonded.min()])
        return None

    def coordination(self, cell: Floats | None, distance: float) -> Integers:
        """Return how many neighbours each sampled atom has at about this distance or less."""
        sample = self._sample()
        cutoff = _WIDTH_OF_A_SHELL * distance
        counts = np.zeros(self.count, np.intp)
        for pairs in pairs_within(self.positions, cutoff, _searchable(cell), centres=sample):
            np.add.at(counts, pairs.first, 1)
        return counts[sample]

    def _sample(self) -> Integers:
        """Return the atoms whose neighbours are examined."""
        if self.count <= _LARGEST_SAMPLE:
            return np.arange(self.count)
        # In a large system with a wrong unit, each atom could have all the others for neighbours.
        size = min(_LARGEST_SAMPLE, 8 + _MOST_PAIRS // self.count)
        evenly_spread = np.linspace(0, self.count - 1, size).astype(np.intp)
        # Without offsets, the sample could hit the same atom of every molecule.
        offsets = np.arange(size) % 7
        return np.asarray(np.minimum(evenly_spread + offsets, self.count - 1))

    @property
    def are_coordinates_of_a_model(self) -> bool:
        """Whether all atoms have one label and lie on the x axis, as in a one-dimensional model."""
        if self.count <= 2 or len(set(self.elements)) > 1:
            return False
        return not self.positions[:, 1:].any()

    def spacing(self, cell: Floats | None = None, reach: float = REACH) -> Spacing | None:
        """Return the spacing, or None if no sampled atom has a neighbour within reach."""
        # If every atom is bonded, a short search finds the same neighbours at a much lower cost.
        longest_bond = LONGEST_ORDINARY * 2 * self._radii.max(initial=0.0)
        if 0 < longest_bond < reach / 2:
            spacing = self._spacing_within(cell, longest_bond)
            if spacing is not None and spacing.greatest < LONGEST_ORDINARY:
                return spacing
        return self._spacing_within(cell, reach)

    def _spacing_within(self, cell: Floats | None, reach: float) -> Spacing | None:
        if self.count == 0:
            return None
        sample = self._sample()
        nearest = np.full(self.count, np.inf)
        least = np.inf
        closest = None
        for pairs in pairs_within(self.positions, reach, _searchable(cell), centres=sample):
            ratios = pairs.distances / (self._radii[pairs.first] + self._radii[pairs.second])
            np.minimum.at(nearest, pairs.first, ratios)
            index = ratios.argmin()
            if ratios[index] < least:
                least = ratios[index]
                closest = Contact(pairs.first[index], pairs.second[index], pairs.distances[index])
        if closest is None:
            return None
        ordered = np.sort(nearest[sample])
        last = len(ordered) - 1
        return Spacing(
            median=ordered[last // 2],
            lower_quartile=ordered[last // 4],
            least=least,
            greatest=ordered[last],
            closest=closest,
        )

    def overlap(self, cell: Floats | None) -> Contact | None:
        """Return two atoms that are almost at the same place, if there are any."""
        if self.count < 2:
            return None
        for pairs in pairs_within(self.positions, _OVERLAP, _searchable(cell)):
            index = pairs.distances.argmin()
            first, second = sorted((int(pairs.first[index]), int(pairs.second[index])))
            return Contact(first, second, pairs.distances[index])
        return None

    def pair(self, contact: Contact) -> tuple[int, int]:
        """Return the numbers that the two atoms have in the frame."""
        return int(self.indices[contact.first]), int(self.indices[contact.second])

    def name(self, contact: Contact) -> str:
        """Return a name such as "O-H", with the heavier element first."""
        elements = [self.elements[contact.first], self.elements[contact.second]]
        elements.sort(key=lambda element: IPI_MASSES[element], reverse=True)
        return "-".join(elements)


def _searchable(cell: Floats | None) -> Floats | None:
    """Return None in place of a very thin or huge cell, which other rules report.

    In a thin cell an atom would have countless images within reach.
    """
    if cell is None:
        return None
    if cell.max() < _LARGEST_COORDINATE and heights(cell).min() > _THINNEST_CELL:
        return cell
    return None
