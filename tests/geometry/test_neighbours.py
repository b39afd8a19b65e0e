"""The search for neighbours, compared with ASE's."""

import numpy as np
import pytest
from ase.neighborlist import primitive_neighbor_list

from ipi_units.geometry.neighbours import pairs_within

CELL = np.array([[5.0, 3, -2], [0, 3, 1], [0, 0, 9]])


@pytest.mark.parametrize(
    "periodic", [(True, True, True), (True, False, True), (False, False, False)]
)
def test_neighbours_are_those_that_ase_finds(periodic):
    positions = np.random.default_rng(0).uniform(-6, 12, (60, 3))
    ours = np.concatenate(
        [pairs.distances for pairs in pairs_within(positions, 4.0, CELL, periodic=periodic)]
    )
    theirs = primitive_neighbor_list("d", periodic, CELL.T, positions, 4.0)
    np.testing.assert_allclose(np.sort(ours), np.sort(theirs))


@pytest.mark.parametrize("count", [1, 100, 1500])
def test_each_centre_gets_its_own_neighbours_whether_they_are_few_or_many(count):
    generator = np.random.default_rng(0)
    positions, centres = generator.uniform(0, 60, (2000, 3)), generator.permutation(2000)[:count]
    batches = pairs_within(positions, 4.0, 6 * CELL, centres=centres)
    ours = [pair for pairs in batches for pair in zip(pairs.first, pairs.second, strict=True)]
    first, second = primitive_neighbor_list("ij", [True] * 3, 6 * CELL.T, positions, 4.0)
    wanted = np.isin(first, centres)
    assert sorted(ours) == sorted(zip(first[wanted], second[wanted], strict=True))
    assert len(ours) > count


@pytest.mark.filterwarnings("error")
def test_nothing_is_within_a_cutoff_of_zero():
    assert list(pairs_within(np.zeros((2, 3)), 0.0, np.eye(3))) == []
