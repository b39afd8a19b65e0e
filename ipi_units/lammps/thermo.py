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


def temperature(
    masses: ArrayLike, velocities: ArrayLike, *, dimension: int = 3, extra_dof: float | None = None
) -> float:
    """Compute the kinetic temperature in reduced Lennard-Jones units, as LAMMPS does.

    It is the sum of m v^2 over the atoms, divided by the number of degrees of freedom.

    Parameters
    ----------
    masses : float or array_like of shape (atoms,)
        One mass for all atoms, or one for each, in units of the reference mass m.
    velocities : array_like of shape (atoms, 3) or (atoms, 2)
        The velocities, in units of sqrt(epsilon / m).
    dimension : {3, 2}, optional
        The number of dimensions. With 2, the z components are ignored.
    extra_dof : float, optional
        The number of degrees of freedom to remove. As in LAMMPS, the default is `dimension`,
        for the motion of the centre of mass.

    Returns
    -------
    float
        The temperature, in units of epsilon / k_B. It is 0 if no degree of freedom is left.

    Raises
    ------
    IpiUnitsError
        If an array has the wrong shape, a velocity is not finite, or `dimension` is not 2 or 3.

    Examples
    --------
    >>> from ipi_units import lammps
    >>> velocities = [[1.5, 0, 0], [-1.5, 0, 0]]
    >>> lammps.temperature(1.0, velocities)
    1.5
    >>> lammps.temperature(1.0, velocities, extra_dof=0)
    0.75
    """
    vectors = _vectors(velocities, "velocities", dimension=dimension)
    if extra_dof is None:
        extra_dof = dimension
    degrees_of_freedom = dimension * len(vectors) - extra_dof
    if degrees_of_freedom > 0:
        return _twice_kinetic_energy(masses, vectors) / degrees_of_freedom
    return 0.0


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
    """Compute the pressure in reduced Lennard-Jones units, as LAMMPS does.

    It is (sum of m v^2 + W) / (dimension V), where V is the volume and W is the virial. Give
    exactly one source of W: `cutoff`, `virial` or `forces`.

    Parameters
    ----------
    masses : float or array_like of shape (atoms,)
        One mass for all atoms, or one for each, in units of the reference mass m.
    velocities : array_like of shape (atoms, 3) or (atoms, 2)
        The velocities, in units of sqrt(epsilon / m).
    positions : array_like of shape (atoms, 3) or (atoms, 2)
        The positions, in units of sigma.
    cell : array_like of shape (3, 3) or (2, 2)
        The lattice vectors as columns, in units of sigma.
    cutoff : float, optional
        Compute W from the Lennard-Jones potential, cut off at this distance in units of sigma.
    tail : bool, optional
        Add the long-range correction. It needs `cutoff` and three dimensions.
    virial : float, optional
        W itself: the sum of r.f over all pairs of atoms, in units of epsilon.
    forces : array_like of shape (atoms, 3) or (atoms, 2), optional
        Compute W from the force on each atom, in units of epsilon / sigma. No boundary may be
        periodic.
    periodic : bool or sequence of bool, optional
        Whether the boundaries are periodic: one value for all axes, or one for each.
    dimension : {3, 2}, optional
        The number of dimensions. With 2, the z components are ignored and V is an area.

    Returns
    -------
    float
        The pressure, in units of epsilon / sigma^dimension.

    Raises
    ------
    IpiUnitsError
        If there is not exactly one source of W, or it does not suit `tail` or `periodic`; if an
        array has the wrong shape, or a vector is not finite; if the cell has no volume; or if
        `cutoff` is not positive, takes in too many pairs, or finds two atoms at the same place.

    Examples
    --------
    Two atoms at rest, one sigma apart, repel each other with a force of 24 epsilon / sigma.

    >>> from ipi_units import lammps
    >>> velocities = [[0, 0, 0], [0, 0, 0]]
    >>> positions = [[0, 0, 0], [1, 0, 0]]
    >>> cell = [[10, 0, 0], [0, 10, 0], [0, 0, 10]]
    >>> round(lammps.pressure(1.0, velocities, positions, cell, cutoff=2.5), 6)
    0.008
    >>> round(lammps.pressure(1.0, velocities, positions, cell, virial=24.0), 6)
    0.008
    """
    velocity_vectors = _vectors(velocities, "velocities", dimension=dimension)
    atom_count = len(velocity_vectors)
    points = _vectors(positions, "positions", dimension=dimension, atom_count=atom_count)
    lattice = _lattice(cell, dimension)
    volume = _volume(lattice)
    periodic_axes = _periodic_axes(periodic, dimension)

    sources = [source for source in (cutoff, virial, forces) if source is not None]
    if len(sources) != 1:
        raise CallError("the pressure needs one of a cutoff, a virial, or forces")
    if tail and (cutoff is None or dimension == 2):
        raise CallError("the tail correction needs a cutoff and three dimensions")

    if forces is not None:
        if any(periodic_axes):
            raise CallError(
                "the sum of f.r is not the virial under periodic boundaries",
                help="give a cutoff or the virial",
            )
        force_vectors = _vectors(forces, "forces", dimension=dimension, atom_count=atom_count)
        virial = float(np.sum(force_vectors * points))
    elif cutoff is not None:
        virial = _pair_virial(
            points, lattice, cutoff=cutoff, periodic_axes=periodic_axes, dimension=dimension
        )
    assert virial is not None

    total = (_twice_kinetic_energy(masses, velocity_vectors) + virial) / (dimension * volume)
    if tail and cutoff is not None:
        density = atom_count / volume
        total += 16 / 3 * pi * density**2 * (2 / 3 * cutoff**-9 - cutoff**-3)
    return total


def _vectors(
    values: ArrayLike, name: str, *, dimension: int, atom_count: int | None = None
) -> Floats:
    """Return one vector for each atom, with the shape (atoms, 3). In two dimensions, z is 0."""
    if dimension not in (2, 3):
        raise CallError("the dimension is 2 or 3")
    array = np.asarray(values, dtype=float)
    has_rows = array.ndim == 2 and len(array) > 0 and array.shape[1] in (dimension, 3)
    if not has_rows or (atom_count is not None and len(array) != atom_count):
        raise CallError(f"{name} must have one row of {dimension} numbers for each atom")
    if not np.isfinite(array).all():
        raise IpiUnitsError(f"the {name} hold a number that is not finite")
    missing_columns = 3 - dimension
    return np.pad(array[:, :dimension], ((0, 0), (0, missing_columns)))


def _lattice(cell: ArrayLike, dimension: int) -> Floats:
    """Return the cell as a 3 × 3 matrix. In two dimensions, its third vector has length 1."""
    matrix = np.asarray(cell, dtype=float)
    if matrix.shape not in ((3, 3), (dimension, dimension)):
        raise CallError("the cell is a square matrix with lattice vectors in columns")
    lattice = np.eye(3)
    lattice[:dimension, :dimension] = matrix[:dimension, :dimension]
    require_volume(lattice, None)
    return lattice


def _volume(lattice: Floats) -> float:
    return abs(float(np.linalg.det(lattice)))


def _periodic_axes(periodic: bool | Sequence[bool], dimension: int) -> list[bool]:
    """Tell for each of the three axes whether it is periodic. In two dimensions, z is not."""
    flags = np.array(periodic, dtype=bool)
    if flags.ndim == 0:
        flags = np.full(3, flags)
    axes: list[bool] = flags[:dimension].tolist()
    if dimension == 2:
        axes.append(False)
    return axes


def _twice_kinetic_energy(masses: ArrayLike, velocities: Floats) -> float:
    weights = np.asarray(masses, dtype=float)
    if weights.shape not in ((), (len(velocities),)):
        raise CallError("masses must be one number, or one for each atom")
    squared_speeds = (velocities**2).sum(axis=1)
    return float(np.sum(weights * squared_speeds))


def _pair_virial(
    points: Floats, lattice: Floats, *, cutoff: float, periodic_axes: list[bool], dimension: int
) -> float:
    """Return the sum of r.f over all pairs, for the Lennard-Jones potential in reduced units."""
    if not 0 < cutoff < 1e9:
        raise CallError("the cutoff must be a positive number")
    if any(periodic_axes):
        density = len(points) / _volume(lattice)
        pairs_per_atom = density * pi * cutoff**dimension
        limits.PAIRS_PER_ATOM.enforce(int(min(pairs_per_atom, 1e18)), None)
    terms = []
    for pairs in pairs_within(points, cutoff, cell=lattice, periodic=periodic_axes):
        if pairs.distances.min() < 1e-20:
            raise IpiUnitsError("two atoms are at the same place, so the virial is infinite")
        inverse_sixth = pairs.distances**-6.0
        terms.append(float(np.sum(inverse_sixth * (48 * inverse_sixth - 24))))
    return fsum(terms) / 2  # Each pair has been counted twice.
