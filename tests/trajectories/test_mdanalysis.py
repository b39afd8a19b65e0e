"""`Trajectory.to_mdanalysis`, judged by ASE's units and distances."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms, units
from MDAnalysis.lib.distances import distance_array
from numpy.testing import assert_allclose

from ipi_units import IpiUnitsError, Trajectory, read_trajectory, write_frames

HEAVY_WATER = Trajectory(["O", "D", "Q"], np.eye(3)[np.newaxis])


def test_a_universe_has_the_units_and_the_box_of_mdanalysis():
    generator = np.random.default_rng(0)
    images = []
    for size in (9, 10):
        cell = size * np.array([[0, 1, 1.1], [1, 0.1, 1], [1, 1, 0]])
        atoms = Atoms("OHC", generator.uniform(0, 12, (3, 3)), cell=cell, pbc=True)
        atoms.set_masses([16, 2, 13])
        atoms.set_velocities(generator.normal(size=(3, 3)))
        atoms.set_array("forces", generator.normal(size=(3, 3)))
        images.append(atoms)
    write_frames("a.extxyz", images)
    trajectory = read_trajectory("a.extxyz")
    universe = trajectory.to_mdanalysis()

    assert_allclose(universe.atoms.masses, [16, 2, 13])
    for step, atoms, upright in zip(universe.trajectory, images, trajectory.to_ase(), strict=True):
        assert_allclose(step.dimensions, atoms.cell.cellpar(), rtol=1e-6)
        distances = distance_array(step.positions, step.positions, box=step.dimensions)
        assert_allclose(distances, atoms.get_all_distances(mic=True), atol=1e-4)
        assert_allclose(step.velocities, upright.get_velocities() * 1000 * units.fs, rtol=1e-5)
        assert_allclose(step.forces, upright.arrays["forces"] * units.mol / units.kJ, rtol=1e-5)


def test_labels_give_elements_and_masses():
    universe = HEAVY_WATER.to_mdanalysis()
    assert list(universe.atoms.names) == ["O", "D", "Q"]
    assert list(universe.atoms.elements) == ["O", "H", ""]
    assert_allclose(universe.atoms.masses, [15.999, 2.014, np.nan], atol=1e-3)
    assert universe.dimensions is None


def test_a_cell_that_is_not_upright_is_turned_with_its_atoms():
    cell = np.array([[0, -11, 0], [10, 0, 0], [0, 0, 12.0]])
    universe = replace(HEAVY_WATER, cells=cell[np.newaxis]).to_mdanalysis()
    assert_allclose(universe.atoms.positions[1], [units.Bohr, 0, 0], atol=1e-6)


def test_the_time_between_frames_can_be_set():
    universe = replace(HEAVY_WATER, values=np.zeros((3, 3, 3))).to_mdanalysis()
    universe.trajectory.ts.dt = 0.25
    assert [step.time for step in universe.trajectory] == [0, 0.25, 0.5]


def test_errors_say_what_is_missing(monkeypatch):
    with pytest.raises(IpiUnitsError, match="these are forces"):
        replace(HEAVY_WATER, quantity="forces").to_mdanalysis()
    monkeypatch.setitem(sys.modules, "MDAnalysis.coordinates.memory", None)
    with pytest.raises(IpiUnitsError) as caught:
        HEAVY_WATER.to_mdanalysis()
    assert "pip install MDAnalysis" in caught.value.help
