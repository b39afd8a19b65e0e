"""The public function that turns a cell upright."""

import numpy as np
from numpy.typing import ArrayLike

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.rules import Rule
from ipi_units.geometry.cell import orient, require_volume, without_round_off


def upper_triangular(h: ArrayLike) -> tuple[Floats, Floats]:
    """Turn a cell so that it is upper triangular with a positive diagonal, as i-PI needs it.

    In a left-handed cell, c is first replaced by -c, which gives the same lattice.

    Parameters
    ----------
    h : array_like of shape (3, 3), (9,) or (..., 3, 3)
        The cell, with the lattice vectors in columns, in any unit of length. For ASE's atoms
        this is `atoms.cell.T`.

    Returns
    -------
    cell : ndarray of shape (3, 3) or (..., 3, 3)
        The turned cell, in the unit of `h`.
    rotation : ndarray of shape (3, 3) or (..., 3, 3)
        The proper rotation that was applied. Positions in rows turn as `positions @ rotation.T`.

    Raises
    ------
    IpiUnitsError
        If `h` is not a 3 by 3 matrix of numbers, or if the cell has no volume.

    Examples
    --------
    >>> cell, rotation = ipi_units.upper_triangular([[3, -4, 0], [4, 3, 0], [0, 0, 6]])
    >>> cell.diagonal()
    array([5., 5., 6.])
    >>> positions = np.array([[3.0, 4.0, 0.0]])
    >>> np.allclose(positions @ rotation.T, [[5, 0, 0]])
    True
    """
    try:
        cell = np.array(h, dtype=float)
        if cell.shape[-2:] != (3, 3):
            cell = cell.reshape(3, 3)
    except (TypeError, ValueError):
        raise IpiUnitsError("a cell is a 3 by 3 matrix of numbers", rule=Rule.WRONG_SHAPE) from None
    require_volume(cell, None)
    cell, rotation = orient(without_round_off(cell))
    if rotation is None:
        rotation = np.zeros_like(cell) + np.eye(3)
    return cell, rotation
