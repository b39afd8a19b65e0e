"""Temperature and pressure in reduced Lennard-Jones units, as LAMMPS computes them."""

from collections.abc import Sequence
from math import fsum, pi

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.geometry.cell import require_volume
from ipi_units.geometry.neighbours import pairs_within


def _vectors(values: ArrayLike, name: str, dimension: int, atoms: int | None = None) -> Floats:
    """(atoms, 3), with z zero in two dimensions."""
    if dimension not in (2, 3):
        raise CallError("the dimension is 2 or 3")
    array = np.asarray(values, dtype=float)
    if (
        array.ndim != 2
        or array.shape[1] not in (dimension, 3)
        or len(array) != (atoms or len(array))
        or not len(array)
    ):
        raise CallError(f"{name} must have one row of {dimension} numbers for each atom")
    if not np.isfinite(array).all():
        raise IpiUnitsError(f"the {name} hold a number that is not finite")
    return np.pad(array[:, :dimension], ((0, 0), (0, 3 - dimension)))


def _twice_kinetic(masses: ArrayLike, velocities: Floats) -> float:
    weights = np.asarray(masses, dtype=float)
    if weights.shape not in ((), (len(velocities),)):
        raise CallError("masses must be one number, or one for each atom")
    return float(np.sum(weights * (velocities**2).sum(1)))


def temperature(
    masses: ArrayLike, velocities: ArrayLike, *, dimension: int = 3, extra_dof: float | None = None
) -> float:
    """The sum of m v^2 over the degrees of freedom. Like LAMMPS, it removes `dimension` of them by default."""
    vectors = _vectors(velocities, "velocities", dimension)
    freedom = dimension * len(vectors) - (dimension if extra_dof is None else extra_dof)
    return _twice_kinetic(masses, vectors) / freedom if freedom > 0 else 0.0


def pressure(
    masses: ArrayLike,
    velocities: ArrayLike,
    positions: ArrayLike,
    cell: ArrayLike,
    *,
    cutoff: float | None = None,
    tail: bool = False,
    virial: float | None = None,
    forces: ArrayLike | None = None,
    periodic: bool | Sequence[bool] = True,
    dimension: int = 3,
) -> float:
    """(sum of m v^2 + W) / (dimension V), for a cell with lattice vectors in columns.

    Give one source of the virial W: a `cutoff` for the LJ potential with sigma = epsilon = 1 (`tail` adds
    the long-range correction), the sum over pairs of r.f as `virial`, or, with no periodic boundary, `forces`.
    """
    speeds = _vectors(velocities, "velocities", dimension)
    points = _vectors(positions, "positions", dimension, len(speeds))
    h, given = np.eye(3), np.asarray(cell, dtype=float)
    if given.shape not in ((3, 3), (dimension, dimension)):
        raise CallError("the cell is a square matrix with lattice vectors in columns")
    h[:dimension, :dimension] = given[:dimension, :dimension]
    require_volume(h, None)
    volume = abs(float(np.linalg.det(h)))
    flags = [bool(periodic)] * 3 if np.ndim(periodic) == 0 else np.array(periodic, bool).tolist()
    axes = [*flags[:dimension], *[False] * (3 - dimension)]
    if sum(source is not None for source in (cutoff, virial, forces)) != 1:
        raise CallError("the pressure needs one of a cutoff, a virial, or forces")
    if tail and (cutoff is None or dimension == 2):
        raise CallError("the tail correction needs a cutoff and three dimensions")
    if forces is not None:
        if any(axes):
            raise CallError(
                "the sum of f.r is not the virial under periodic boundaries",
                help="give a cutoff or the virial",
            )
        virial = float(np.sum(_vectors(forces, "forces", dimension, len(points)) * points))
    elif cutoff is not None:
        virial = _pair_virial(points, h, axes, cutoff, volume, dimension)
    assert virial is not None
    total = (_twice_kinetic(masses, speeds) + virial) / (dimension * volume)
    if tail and cutoff:
        total += 16 / 3 * pi * (len(points) / volume) ** 2 * (2 / 3 * cutoff**-9 - cutoff**-3)
    return total


def _pair_virial(
    points: Floats, cell: Floats, axes: list[bool], cutoff: float, volume: float, dimension: int
) -> float:
    if not 0 < cutoff < 1e9:
        raise CallError("the cutoff must be a positive number")
    if any(axes):
        limits.PAIRS_PER_ATOM.enforce(
            int(min(len(points) / volume * pi * cutoff**dimension, 1e18)), None
        )
    terms = []
    for pairs in pairs_within(points, cutoff, cell, axes):
        if pairs.distances.min() < 1e-20:
            raise IpiUnitsError("two atoms are at the same place, so the virial is infinite")
        sixth = pairs.distances**-6.0
        terms.append(float(np.sum(sixth * (48 * sixth - 24))))
    return fsum(terms) / 2  # each pair has come twice
