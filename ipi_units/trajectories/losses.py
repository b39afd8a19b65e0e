"""Find out what the frames hold that the target's format has no place for."""

import warnings
from typing import NamedTuple

import numpy as np

from ipi_units.formats.catalogue import FORMATS, ORIGIN, REMARKS
from ipi_units.formats.xyz.result_pairs import keys_in, without_pairs
from ipi_units.frame import (
    PERIODIC,
    Frame,
    Trajectory,
    ase_labels,
    ase_results,
    ase_vectors,
    origins_of,
    periodicity_of,
    results_of,
)
from ipi_units.frame.results import RESULTS, frames_with_result
from ipi_units.optional_types import Atoms

_PERIODICITY = "which directions are periodic"
_LABELS = "labels that are no chemical symbols"
_CELL = "the cell"
_MASS_TOLERANCE = 1e-3


def holds_one_vector(format: str) -> bool:
    """Return whether a format has room for only three numbers for each atom."""
    return format in FORMATS and FORMATS[format].keeps == (REMARKS,)


def may_hold_results(format: str) -> bool:
    """Return whether a format is extended xyz or one of ASE's, which may have an energy."""
    return format not in FORMATS or FORMATS[format].keeps is None


class _Example(NamedTuple):
    """A frame, and its place among the frames that are written."""

    position: int
    frame: Frame


class Inventory:
    """A list of all that some frames hold besides their values, labels and cell."""

    def __init__(self) -> None:
        # For each name, the first frame that holds it.
        self._examples: dict[str, _Example] = {}
        self._frame_count = 0

    def add(self, block: Trajectory) -> None:
        """Add what one more block holds."""
        first_frames = dict.fromkeys(_contents_of(block), 0)
        for name, values in results_of(block).items():
            has_result = frames_with_result(values)
            if any(has_result):
                first_frames[name] = has_result.index(True)
        first_frames.update({_LABELS: 0, _CELL: 0})
        for name, index in first_frames.items():
            if name not in self._examples:
                self._examples[name] = _Example(self._frame_count + index, block[index])
        self._frame_count += len(block)

    def lost_in(self, target: str, format: str) -> list[str]:
        """Return what is missing from the file to which the frames have been written."""
        if format not in FORMATS:
            return self._lost_by_ase(target, format)
        names = [name for name in self._examples if name not in (_LABELS, _CELL)]
        kept = FORMATS[format].keeps
        if kept is None:
            return [name for name in names if name == ORIGIN]
        if REMARKS in kept:
            kept += tuple(name for name in names if self._stands_in_comment(name))
        return [name for name in names if name not in kept]

    def _stands_in_comment(self, name: str) -> bool:
        return name in RESULTS and name in keys_in(self._examples[name].frame.comment)

    def _lost_by_ase(self, target: str, format: str) -> list[str]:
        """Return what is missing when ASE reads back the first frame that held it."""
        kept_at: dict[int, set[str]] = {}
        lost = []
        for name, (position, frame) in self._examples.items():
            if position not in kept_at:
                atoms = _read_back(target, position, format)
                # Labels and a cell are not called lost unless that has been seen.
                kept_at[position] = {_LABELS, _CELL} if atoms is None else _kept_in(atoms, frame)
            if name not in kept_at[position]:
                lost.append(name)
        return lost


def _read_back(path: str, position: int, format: str) -> Atoms | None:
    from ase.io import read

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            atoms = read(path, position, format, do_not_split_by_at_sign=True)
    except Exception:  # ASE writes more formats than it reads, and raises errors of any type.
        return None
    assert not isinstance(atoms, list)
    return atoms


def _contents_of(block: Trajectory) -> list[str]:
    names = list(block.arrays)
    if block.masses is not None:
        names.append("masses")
    if block.cells is not None and periodicity_of(block) != PERIODIC:
        names.append(_PERIODICITY)
    origins = origins_of(block)
    if origins is not None and origins.any():
        names.append(ORIGIN)
    if "=" in without_pairs(block[0].comment, results_of(block)):
        names.append(REMARKS)
    return names


def _kept_in(atoms: Atoms, frame: Frame) -> set[str]:
    """Return the names of what the atoms that were read back still have of the frame."""
    original = frame.to_ase()
    kept = set(ase_results(atoms))
    for name, values in ase_vectors(atoms).items():
        # Some readers give zeros for what the file does not hold.
        were_zeros = name in frame.arrays and not frame.arrays[name].any()
        if values.any() or were_zeros:
            kept.add(name)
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
