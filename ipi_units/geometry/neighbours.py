"""Pairs of atoms within a cutoff, in any cell, in time and memory linear in the number of atoms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings import limits

_CANDIDATES_AT_ONCE = 1 << 17
_FEW_CENTRES = 1000  # for these, numpy takes longer over its calls than over their work
_BINS_AN_AXIS = 1 << 20  # three such indices fit one integer


class Pairs(NamedTuple):
    first: Integers
    second: Integers
    distances: Floats


def heights(cell: Floats) -> Floats:
    """The distances between opposite faces."""
    return np.asarray(1 / np.linalg.norm(np.linalg.inv(cell), axis=1))


def pairs_within(
    positions: Floats,
    cutoff: float,
    cell: Floats | None = None,
    periodic: Sequence[bool] = (True, True, True),
    centres: Integers | None = None,
) -> Iterator[Pairs]:
    """Yield, in batches, every neighbour of every centre; so a pair of centres comes twice.

    Periodic images count, an atom's own included. Memory stays bounded however dense the atoms are.
    """
    points, owners = positions, np.arange(len(positions))
    if cell is not None:
        points, owners = _with_images(positions, cutoff, cell, periodic)
    keys, steps = _bin_keys(points, cutoff)
    order = np.argsort(keys, kind="stable")
    sorted_keys, sorted_points = keys[order], points[order].T.copy()
    chosen = np.zeros(len(points), bool)
    chosen[np.arange(len(positions)) if centres is None else centres] = True
    ranks = np.flatnonzero(chosen[order])
    # Bins that differ only along z are adjacent in the sorted keys, so nine ranges cover the 27 bins.
    shifts = np.array([x * steps[0] + y * steps[1] for x, y in product((0, -1, 1), repeat=2)])
    for together in shifts.reshape(1 if len(ranks) < _FEW_CENTRES else 9, -1, 1):
        middle, whose = (sorted_keys[ranks] + together).ravel(), np.tile(ranks, len(together))
        begins = np.searchsorted(sorted_keys, middle - 1)
        counts = np.searchsorted(sorted_keys, middle + 1, side="right") - begins
        for batch in _batches(counts):
            first = np.repeat(whose[batch], counts[batch])
            offsets = begins[batch] - (np.cumsum(counts[batch]) - counts[batch])
            second = np.repeat(offsets, counts[batch]) + np.arange(len(first))
            squares = np.zeros(len(first))
            for axis in sorted_points:
                squares += (axis[first] - axis[second]) ** 2
            near = (squares < cutoff**2) & (first != second)
            if near.any():
                yield Pairs(order[first[near]], owners[order[second[near]]], np.sqrt(squares[near]))


def _batches(counts: Integers) -> Iterator[slice]:
    totals, start = np.cumsum(counts), 0
    while start < len(counts):
        stop = int(np.searchsorted(totals, totals[start] + _CANDIDATES_AT_ONCE, side="right"))
        yield slice(start, stop)
        start = stop


def _with_images(
    positions: Floats, cutoff: float, cell: Floats, periodic: Sequence[bool]
) -> tuple[Floats, Integers]:
    """The atoms wrapped into the cell, followed by those images of them that can be within reach."""
    reach = np.where(periodic, cutoff / heights(cell), 0.0)
    limits.PAIRS_PER_ATOM.enforce(int(min(np.prod(2 * np.floor(reach) + 1), 1e18)), None)
    fractions = positions @ np.linalg.inv(cell).T
    shifts = np.where(periodic, np.floor(fractions), 0.0)
    points, fractions, owners = (
        positions - shifts @ cell.T,
        fractions - shifts,
        np.arange(len(positions)),
    )
    for axis in np.flatnonzero(periodic):
        most = int(np.ceil(reach[axis]))
        along = fractions[owners, axis]
        images = [(points, owners)]
        for shift in (*range(-most, 0), *range(1, most + 1)):
            kept = np.abs(along + shift - 0.5) <= 0.5 + reach[axis]
            images.append((points[kept] + shift * cell[:, axis], owners[kept]))
        points = np.concatenate([image[0] for image in images])
        owners = np.concatenate([image[1] for image in images])
    return points, owners


def _bin_keys(points: Floats, cutoff: float) -> tuple[Integers, tuple[int, int]]:
    # Bins far apart may share a key; that only adds candidates, which the distance test drops.
    bins = np.floor((points - points.min(0)) / cutoff)
    x, y, z = np.minimum(bins, _BINS_AN_AXIS - 3).astype(np.intp).T + 1
    steps = _BINS_AN_AXIS**2, _BINS_AN_AXIS
    return x * steps[0] + y * steps[1] + z, steps


class Nearest(NamedTuple):
    """Some atoms, the nearest neighbour of each, and the distance to it."""

    atoms: Integers
    neighbours: Integers
    distances: Floats


def nearest_of_some(positions: Floats, most: int = 32) -> Nearest:
    """Examine `most` atoms, spread through the list, with no periodic images.

    A lone atom's distance is infinite.
    """
    atoms = np.unique(np.linspace(0, len(positions) - 1, most).astype(np.intp))
    neighbours, distances = [], []
    for atom in atoms:
        with np.errstate(all="ignore"):
            to_others = np.linalg.norm(positions - positions[atom], axis=1)
        to_others[atom] = np.inf
        neighbours.append(to_others.argmin())
        distances.append(to_others.min())
    return Nearest(atoms, np.array(neighbours), np.array(distances))
