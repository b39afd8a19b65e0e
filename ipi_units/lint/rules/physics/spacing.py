"""How far apart a structure's atoms are, compared with how far apart such atoms usually are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.geometry.neighbours import heights, pairs_within
from ipi_units.units.elements import COVALENT_RADII, DALTON, IPI_MASSES, element_of
from ipi_units.units.table import UNITS

ANGSTROM = UNITS["length"]["angstrom"].ipi
# These touch without bonding, so half their distance in the liquid stands for a radius. H2 is one para-H2 particle.
CONTACT_RADII = {"He": 1.3, "Ne": 1.45, "Ar": 1.75, "Kr": 1.9, "Xe": 2.05, "Rn": 2.15, "H2": 1.7}
REACH = 6.0 * ANGSTROM
_MOST_CENTRES = 300
_BOND_TO_HYDROGEN = 1.25 * ANGSTROM
_STRETCHED_BOND = 1.3
"""Over the sum of the two radii."""
_OVERLAP = 0.25 * ANGSTROM
_THINNEST_CELL = 0.8 * ANGSTROM


def real_elements(labels: Sequence[str], masses: Floats) -> list[str | None]:
    """Each atom's element, or None for a model particle: one with no element, or nothing like its mass."""
    atoms, kinds = list(zip(labels, np.nan_to_num(masses).tolist(), strict=True)), {}
    for label, mass in set(atoms):
        element = element_of(label)
        usual = IPI_MASSES.get(element or "", 0.0) * DALTON.ipi
        kinds[label, mass] = (
            (label if label in CONTACT_RADII else element) if usual and mass > 0.1 * usual else None
        )
    return [kinds[atom] for atom in atoms]


class Contact(NamedTuple):
    first: int
    second: int
    distance: float


class Spacing(NamedTuple):
    """Over a sample of atoms: the distance to the nearest neighbour, over the sum of the two radii."""

    median: float
    lower_quartile: float
    least: float
    greatest: float
    closest: Contact


class Atoms:
    """The real atoms of one frame. `indices` are their numbers in the frame."""

    def __init__(self, labels: Sequence[str], masses: Floats, positions: Floats) -> None:
        elements = real_elements(labels, masses)
        sane = (np.abs(positions) < 1e12).all(1)
        self.indices = np.flatnonzero(
            np.array([element is not None for element in elements]) & sane
        )
        self.elements = [elements[index] or "" for index in self.indices.tolist()]
        self.positions = positions[self.indices]
        self.bonded_h2 = self._bonded_h2()
        """The first atom labelled as a hydrogen molecule that is plainly one atom of something else."""
        if self.bonded_h2 is not None:
            self.elements = ["H" if element == "H2" else element for element in self.elements]
        radii = COVALENT_RADII | CONTACT_RADII
        self._radii = np.array([radii[element] for element in self.elements]) * ANGSTROM

    def _bonded_h2(self) -> int | None:
        is_h2 = np.array(self.elements) == "H2" if self.elements else np.zeros(0, bool)
        if is_h2.any() and not is_h2.all():
            for pairs in pairs_within(
                self.positions, _BOND_TO_HYDROGEN, centres=np.flatnonzero(is_h2)[:_MOST_CENTRES]
            ):
                if (bonded := pairs.first[~is_h2[pairs.second]]).size:
                    return int(self.indices[bonded.min()])
        return None

    def coordination(self, cell: Floats | None, distance: float) -> Integers:
        """How many neighbours each atom of the sample has at about this distance or less."""
        counts = np.zeros(len(self.indices), np.intp)
        for pairs in pairs_within(
            self.positions, 1.12 * distance, _searchable(cell), centres=self._sample
        ):
            np.add.at(counts, pairs.first, 1)
        return counts[self._sample]

    @property
    def _sample(self) -> Integers:
        """Fewer in a large system, where each could have every atom for a neighbour."""
        count = len(self.indices)
        if count <= _MOST_CENTRES:
            return np.arange(count)
        centres = np.linspace(0, count - 1, min(_MOST_CENTRES, 8 + 10_000_000 // count)).astype(
            np.intp
        )
        # The offsets keep the sample off any period of the molecules.
        return np.asarray(np.minimum(centres + np.arange(len(centres)) % 7, count - 1))

    @property
    def are_coordinates_of_a_model(self) -> bool:
        """One-dimensional models put each degree of freedom, a bath's too, on the x axis under one label."""
        return (
            len(self.elements) > 2
            and len(set(self.elements)) == 1
            and not self.positions[:, 1:].any()
        )

    def spacing(self, cell: Floats | None = None, reach: float = REACH) -> Spacing | None:
        """None if no atom of the sample has a neighbour within reach."""
        # Where every atom is bonded, a short search finds all that a long one would, at a small part of the cost.
        if 0 < (short := _STRETCHED_BOND * 2 * self._radii.max(initial=0.0)) < reach / 2:
            spacing = self._spacing_within(cell, short)
            if spacing and spacing.greatest < _STRETCHED_BOND:
                return spacing
        return self._spacing_within(cell, reach)

    def _spacing_within(self, cell: Floats | None, reach: float) -> Spacing | None:
        count, centres = len(self.indices), self._sample
        nearest, least, closest = np.full(count, np.inf), np.inf, None
        for pairs in (
            pairs_within(self.positions, reach, _searchable(cell), centres=centres) if count else ()
        ):
            ratios = pairs.distances / (self._radii[pairs.first] + self._radii[pairs.second])
            np.minimum.at(nearest, pairs.first, ratios)
            if ratios[index := ratios.argmin()] < least:
                least, closest = (
                    ratios[index],
                    Contact(pairs.first[index], pairs.second[index], pairs.distances[index]),
                )
        ordered = np.sort(nearest[centres])
        last = len(ordered) - 1
        return closest and Spacing(
            ordered[last // 2], ordered[last // 4], least, ordered[last], closest
        )

    def overlap(self, cell: Floats | None) -> Contact | None:
        batches = (
            pairs_within(self.positions, _OVERLAP, _searchable(cell))
            if len(self.indices) > 1
            else iter(())
        )
        if (pairs := next(batches, None)) is None:
            return None
        index = pairs.distances.argmin()
        first, second = sorted((int(pairs.first[index]), int(pairs.second[index])))
        return Contact(first, second, pairs.distances[index])

    def pair(self, contact: Contact) -> tuple[int, int]:
        """By their numbers in the frame."""
        return int(self.indices[contact.first]), int(self.indices[contact.second])

    def name(self, contact: Contact) -> str:
        return "-".join(
            sorted(
                (self.elements[contact.first], self.elements[contact.second]),
                key=IPI_MASSES.__getitem__,
                reverse=True,
            )
        )


def _searchable(cell: Floats | None) -> Floats | None:
    """A sliver of a cell is reported as such, and would have countless images."""
    return (
        cell
        if cell is not None and cell.max() < 1e12 and heights(cell).min() > _THINNEST_CELL
        else None
    )
