"""Find out what the frames hold that the target's format has no place for."""

import warnings

import numpy as np

from ipi_units.formats.catalogue import FORMATS, ORIGIN, REMARKS
from ipi_units.frame import (
    PERIODIC,
    Frame,
    Trajectory,
    ase_labels,
    ase_vectors,
    origins_of,
    periodicity_of,
)
from ipi_units.optional_types import Atoms

_PERIODICITY = "which directions are periodic"
_LABELS = "labels that are no chemical symbols"
_CELL = "the cell"
_MASS_TOLERANCE = 1e-3


def holds_one_vector(format: str) -> bool:
    """Return whether a format has room for only three numbers for each atom."""
    return format in FORMATS and FORMATS[format].keeps == (REMARKS,)


class Inventory:
    """A list of all that some frames hold besides their values, labels and cell."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._first_frame: Frame | None = None

    def add(self, block: Trajectory) -> None:
        """Add what one more block holds."""
        if self._first_frame is None:
            self._first_frame = block[0]
        for name in _contents_of(block):
            if name not in self._names:
                self._names.append(name)

    def lost_in(self, target: str, format: str) -> list[str]:
        """Return what is missing from the file to which the frames have been written."""
        if format not in FORMATS:
            return self._lost_by_ase(target, format)
        kept = FORMATS[format].keeps
        if kept is None:
            return [name for name in self._names if name == ORIGIN]
        return [name for name in self._names if name not in kept]

    def _lost_by_ase(self, target: str, format: str) -> list[str]:
        """Return what is missing when ASE reads the first frame back."""
        from ase.io import read

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                atoms = read(target, 0, format, do_not_split_by_at_sign=True)
        except Exception:  # ASE writes more formats than it reads, and raises errors of any type.
            return self._names
        assert not isinstance(atoms, list)
        assert self._first_frame is not None
        kept = _kept_in(atoms, self._first_frame)
        return [name for name in [*self._names, _LABELS, _CELL] if name not in kept]


def _contents_of(block: Trajectory) -> list[str]:
    names = list(block.arrays)
    if block.masses is not None:
        names.append("masses")
    if block.cells is not None and periodicity_of(block) != PERIODIC:
        names.append(_PERIODICITY)
    origins = origins_of(block)
    if origins is not None and origins.any():
        names.append(ORIGIN)
    if "=" in block[0].comment:
        names.append(REMARKS)
    return names


def _kept_in(atoms: Atoms, frame: Frame) -> set[str]:
    """Return the names of what the atoms that were read back still have of the frame."""
    original = frame.to_ase()
    kept = {name for name, values in ase_vectors(atoms).items() if values.any()}
    # ASE knows velocities only through the momenta.
    kept.discard("velocities")
    if "momenta" in kept:
        kept.add("velocities")
    if len(atoms) == len(original):
        masses = sorted(atoms.get_masses())
        if np.allclose(masses, sorted(original.get_masses()), rtol=_MASS_TOLERANCE):
            kept.add("masses")
    if (atoms.pbc == original.pbc).all():
        kept.add(_PERIODICITY)
    if set(ase_labels(atoms)) == set(frame.labels):
        kept.add(_LABELS)
    if frame.cell is None or atoms.cell.any():
        kept.add(_CELL)
    return kept
