"""A short search finds the same spacing of atoms as all their distances give."""

import numpy as np
import pytest
from ase import Atoms as AseAtoms
from ase.build import bulk, molecule

from ipi_units.lint.rules.physics.spacing import ANGSTROM, CONTACT_RADII, REACH, Atoms
from ipi_units.units.elements import COVALENT_RADII, DALTON

STRUCTURES = {
    "a molecule": molecule("CH3CH2OH"),
    "a molecule and a stray atom": molecule("H2O") + AseAtoms("H", [(0, 0, 4)]),
    "a molecule and an ion": molecule("CH4") + AseAtoms("Cs", [(0, 0, 4)]),
    "a crystal": bulk("C", cubic=True) * 2,
}


@pytest.mark.parametrize("scale", [0.529, 1, 1.25, 1.4, 1.89])
@pytest.mark.parametrize("name", STRUCTURES)
def test_spacing_is_that_of_all_pairs(name, scale):
    structure = STRUCTURES[name].copy()
    structure.rattle(0.05, seed=1)
    labels, length = structure.get_chemical_symbols(), scale * ANGSTROM
    distances = structure.get_all_distances(mic=True) * length
    distances[(distances == 0) | (distances >= REACH)] = np.inf
    radii = np.array([(COVALENT_RADII | CONTACT_RADII)[label] for label in labels]) * ANGSTROM
    nearest = np.sort((distances / np.add.outer(radii, radii)).min(1))

    atoms = Atoms(labels, structure.get_masses() * DALTON.ipi, structure.positions * length)
    spacing = atoms.spacing(structure.cell.T * length if structure.pbc.all() else None)
    last = len(labels) - 1
    assert spacing[:3] == pytest.approx(nearest[[last // 2, last // 4, 0]])
    assert spacing.closest.distance == pytest.approx(distances[spacing.closest[:2]])
