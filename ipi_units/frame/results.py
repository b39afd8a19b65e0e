"""The results of a calculation that belong to a whole frame, such as its energy and its stress."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.geometry.cell import turn
from ipi_units.units.table import UNITS, Constants


class ResultKind(NamedTuple):
    """The dimension of a result, and its shape in one frame."""

    dimension: str
    shape: tuple[int, ...]


TENSOR = (3, 3)
RESULTS = {
    "energy": ResultKind("energy", ()),
    "free_energy": ResultKind("energy", ()),
    "stress": ResultKind("pressure", TENSOR),
    "virial": ResultKind("energy", TENSOR),
}
"""The results by their names in ASE. As in ASE, the stress of a compressed cell is negative."""

Results = Mapping[str, Floats]
"""Results by name. In a block they have one entry a frame. NaN means that a frame has none."""

# ASE's six components are in Voigt's order: xx, yy, zz, yz, xz, xy.
_VOIGT_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
_VOIGT_ROWS = [0, 1, 2, 1, 0, 0]
_VOIGT_COLUMNS = [0, 1, 2, 2, 2, 1]


def as_result(name: str, value: object) -> Floats | None:
    """Return a value in the shape of the named result, or None if it cannot be that result.

    As in ASE, a tensor can also be six numbers in Voigt's order, or nine column by column.
    """
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        return None
    if not np.isfinite(numbers).all():
        return None
    shape = RESULTS[name].shape
    if shape != TENSOR:
        return numbers.reshape(shape) if numbers.size == 1 else None
    if numbers.shape == (6,):
        return np.asarray(numbers[_VOIGT_INDEX])
    if numbers.shape == (9,):
        return numbers.reshape(TENSOR).T
    return numbers if numbers.shape == TENSOR else None


def as_voigt(tensor: Floats) -> Floats:
    """Return the six components of the symmetric part of a tensor, in ASE's order."""
    symmetric = (tensor + tensor.T) / 2
    return symmetric[_VOIGT_ROWS, _VOIGT_COLUMNS]


def from_ase_units(results: Results, constants: Constants) -> Results:
    """Return results in atomic units."""
    return {name: values * _ase_factor(name, constants) for name, values in results.items()}


def in_ase_units(results: Results, constants: Constants) -> Results:
    """Return results in eV and eV/Å^3."""
    return {name: values / _ase_factor(name, constants) for name, values in results.items()}


def _ase_factor(name: str, constants: Constants) -> float:
    return UNITS[RESULTS[name].dimension]["ase"].factor(constants)


def turn_results(results: Results, rotations: Floats | None) -> Results:
    """Return the results with each tensor rotated."""
    if rotations is None:
        return results
    turned = dict(results)
    for name, values in results.items():
        if RESULTS[name].shape == TENSOR:
            turned[name] = rotations @ turn(values, rotations)
    return turned


def missing_result(name: str, frame_count: int) -> Floats:
    """Return the entries for frames that do not have this result."""
    return np.full((frame_count, *RESULTS[name].shape), np.nan)


def frames_with_result(values: Floats) -> list[bool]:
    """Return for each frame of a block whether it has a result."""
    axes_of_one_frame = tuple(range(1, values.ndim))
    has_result = np.asarray(np.isfinite(values).all(axis=axes_of_one_frame))
    return list(has_result.tolist())


def join_results(parts: Sequence[Results], frame_counts: Sequence[int]) -> Results:
    """Return the results of several blocks, one after another."""
    joined = {}
    for name in RESULTS:
        if not any(name in part for part in parts):
            continue
        pieces = []
        for part, frame_count in zip(parts, frame_counts, strict=True):
            pieces.append(part[name] if name in part else missing_result(name, frame_count))
        joined[name] = np.concatenate(pieces)
    return joined
