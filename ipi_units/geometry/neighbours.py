"""Finding the pairs of atoms within a cutoff, in time and memory linear in the number of atoms.

Space is divided into cubic bins as wide as the cutoff, so an atom has all its neighbours in the 27
bins around it. Each bin has one integer as its key, and the atoms are sorted by key. Three bins in
a row along z have consecutive keys, so nine ranges of the sorted atoms cover the 27 bins. The atoms
in those ranges are the "candidates", whose distances are then computed.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.findings import limits

_CANDIDATES_AT_ONCE = 2**17
# With fewer centres than this, numpy takes longer over its calls than over their work.
_FEW_CENTRES = 1000
# Three indices of this size fit into one integer.
_BINS_PER_AXIS = 2**20
_KEY_STEP_X = _BINS_PER_AXIS**2
_KEY_STEP_Y = _BINS_PER_AXIS
# A count is cut to this, so that an infinite one can be made an integer.
_LARGEST_COUNT = 1e18


class Pairs(NamedTuple):
    """Pairs of atoms: the index of each centre, that of its neighbour, and their distance."""

    first: Integers
    second: Integers
    distances: Floats


def heights(cell: Floats) -> Floats:
    """Return the three distances between opposite faces of a cell."""
    return np.asarray(1 / np.linalg.norm(np.linalg.inv(cell), axis=1))


def pairs_within(
    positions: Floats,
    cutoff: float,
    cell: Floats | None = None,
    periodic: Sequence[bool] = (True, True, True),
    centres: Integers | None = None,
) -> Iterator[Pairs]:
    """Yield, in batches, every neighbour of every centre. By default all atoms are centres.

    A pair of two centres comes twice. Periodic images count, even an atom's own.
    Memory stays bounded however dense the atoms are.
    """
    if cutoff <= 0:
        return
    # A "point" is an atom or a periodic image of one.
    points = positions
    atom_of_point = np.arange(len(positions))
    if cell is not None:
        points, atom_of_point = _with_images(positions, cutoff, cell, periodic=periodic)

    keys = _bin_keys(points, cutoff)
    order = np.argsort(keys, kind="stable")
    sorted_coordinates = points[order].T.copy()

    is_centre = np.zeros(len(points), bool)
    if centres is None:
        is_centre[: len(positions)] = True
    else:
        is_centre[centres] = True
    sorted_centres = np.flatnonzero(is_centre[order])

    for first, second in _candidates(keys[order], sorted_centres):
        squares = np.zeros(len(first))
        for coordinate in sorted_coordinates:
            squares += (coordinate[first] - coordinate[second]) ** 2
        is_near = (squares < cutoff**2) & (first != second)
        if is_near.any():
            yield Pairs(
                first=order[first[is_near]],
                second=atom_of_point[order[second[is_near]]],
                distances=np.sqrt(squares[is_near]),
            )


def _candidates(sorted_keys: Integers, centres: Integers) -> Iterator[tuple[Integers, Integers]]:
    """Yield batches of centres and of points in the bins around them, as indices of the keys."""
    steps_to_rows = np.array(
        [x * _KEY_STEP_X + y * _KEY_STEP_Y for x, y in product((0, -1, 1), repeat=2)]
    )
    # The nine rows are searched together for few centres, and one by one for many.
    group_count = 1 if len(centres) < _FEW_CENTRES else len(steps_to_rows)
    for steps in steps_to_rows.reshape(group_count, -1):
        middle_keys = (sorted_keys[centres] + steps[:, None]).ravel()
        centre_of_range = np.tile(centres, len(steps))
        range_starts = np.searchsorted(sorted_keys, middle_keys - 1)
        range_stops = np.searchsorted(sorted_keys, middle_keys + 1, side="right")
        range_lengths = range_stops - range_starts
        for batch in _batches(range_lengths):
            first = np.repeat(centre_of_range[batch], range_lengths[batch])
            second = _joined_ranges(range_starts[batch], range_lengths[batch])
            yield first, second


def _joined_ranges(starts: Integers, lengths: Integers) -> Integers:
    """Return ranges one after another: starts [5, 20] and lengths [2, 1] give [5, 6, 20]."""
    starts_in_result = np.cumsum(lengths) - lengths
    offsets = np.repeat(starts - starts_in_result, lengths)
    return np.asarray(offsets + np.arange(len(offsets)))


def _batches(lengths: Integers) -> Iterator[slice]:
    """Yield slices of the ranges, each with about as many candidates as are examined at once."""
    totals = np.cumsum(lengths)
    start = 0
    while start < len(lengths):
        stop = int(np.searchsorted(totals, totals[start] + _CANDIDATES_AT_ONCE, side="right"))
        yield slice(start, stop)
        start = stop


def _with_images(
    positions: Floats, cutoff: float, cell: Floats, *, periodic: Sequence[bool]
) -> tuple[Floats, Integers]:
    """Return the wrapped atoms followed by their nearby images, and the atom of each point."""
    # This is how far the cutoff reaches along each axis, in cells.
    reach = np.where(periodic, cutoff / heights(cell), 0.0)
    cells_within_reach = np.prod(2 * np.floor(reach) + 1)
    limits.PAIRS_PER_ATOM.enforce(int(min(cells_within_reach, _LARGEST_COUNT)), None)

    fractions = positions @ np.linalg.inv(cell).T
    whole_cells = np.where(periodic, np.floor(fractions), 0.0)
    fractions = fractions - whole_cells
    points = positions - whole_cells @ cell.T
    atom_of_point = np.arange(len(positions))

    for axis in np.flatnonzero(periodic):
        fraction_along_axis = fractions[atom_of_point, axis]
        point_groups = [points]
        atom_groups = [atom_of_point]
        largest_shift = int(np.ceil(reach[axis]))
        for shift in range(-largest_shift, largest_shift + 1):
            if shift == 0:
                continue
            distance_from_middle = np.abs(fraction_along_axis + shift - 0.5)
            is_within_reach = distance_from_middle <= 0.5 + reach[axis]
            point_groups.append(points[is_within_reach] + shift * cell[:, axis])
            atom_groups.append(atom_of_point[is_within_reach])
        points = np.concatenate(point_groups)
        atom_of_point = np.concatenate(atom_groups)
    return points, atom_of_point


def _bin_keys(points: Floats, cutoff: float) -> Integers:
    """Return the key of the bin that each point is in."""
    bins = np.floor((points - points.min(axis=0)) / cutoff)
    # Very distant bins share a key. That only adds candidates, which the distance test drops.
    bins = np.minimum(bins, _BINS_PER_AXIS - 3).astype(np.intp)
    # An empty bin is left at each end, so that every bin has neighbours.
    x, y, z = bins.T + 1
    return np.asarray(x * _KEY_STEP_X + y * _KEY_STEP_Y + z)


class Nearest(NamedTuple):
    """Some atoms, the nearest neighbour of each, and the distance to it."""

    atoms: Integers
    neighbours: Integers
    distances: Floats


def nearest_of_some(positions: Floats, most: int = 32) -> Nearest:
    """Find the nearest neighbours of at most `most` atoms, spread evenly through the list.

    Periodic images do not count. The distance for a lone atom is infinite.
    """
    atoms = np.unique(np.linspace(0, len(positions) - 1, most).astype(np.intp))
    neighbours = []
    distances = []
    for atom in atoms:
        with np.errstate(all="ignore"):
            to_others = np.linalg.norm(positions - positions[atom], axis=1)
        to_others[atom] = np.inf
        neighbours.append(to_others.argmin())
        distances.append(to_others.min())
    return Nearest(atoms, np.array(neighbours), np.array(distances))
