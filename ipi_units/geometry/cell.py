"""Cell geometry. Lattice vectors are columns; functions take one matrix or a stack of them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule

ROUND_OFF = 1e-6
"""Relative to the cell's size: what a matrix printed to six figures can hold below its diagonal."""
_FLAT = 1e-6
_LARGEST_MARKER = 2.0
_BELOW = (..., [1, 2, 2], [0, 0, 1])
_ABOVE = (..., [0, 0, 1], [1, 2, 2])


def upper_triangular(h: ArrayLike) -> tuple[Floats, Floats]:
    """Turn a cell with lattice vectors in columns so that it is upper triangular with a positive diagonal.

    Returns the cell and the proper rotation; positions in rows turn as `positions @ rotation.T`.
    A left-handed cell has c replaced by -c first, which is the same lattice.
    """
    try:
        cell = np.array(h, dtype=float)
        cell = cell if cell.shape[-2:] == (3, 3) else cell.reshape(9).reshape(3, 3)
    except (TypeError, ValueError):
        raise IpiUnitsError("a cell is a 3 by 3 matrix of numbers", rule=Rule.WRONG_SHAPE) from None
    require_volume(cell, None)
    cell, rotation = orient(without_round_off(cell))
    return cell, np.zeros_like(cell) + np.eye(3) if rotation is None else rotation


def orient(h: Floats) -> tuple[Floats, Floats | None]:
    """As `upper_triangular`, for cells with a volume. The rotation is None if none is needed."""
    if is_upright(h).all():
        return h, None
    h = right_handed(h)
    if is_upright(h).all():
        return h, None
    q, r = np.linalg.qr(h)
    signs = np.sign(np.diagonal(r, axis1=-2, axis2=-1))
    return r * signs[..., :, None] + 0.0, np.swapaxes(q * signs[..., None, :], -1, -2)


def turn(vectors: Floats, rotation: Floats | None) -> Floats:
    return vectors if rotation is None else vectors @ np.swapaxes(rotation, -1, -2)


def is_upright(h: Floats) -> NDArray[np.bool_]:
    return np.asarray(~h[_BELOW].any(-1) & (np.diagonal(h, axis1=-2, axis2=-1) > 0).all(-1))


def is_left_handed(h: Floats) -> NDArray[np.bool_]:
    return np.asarray(_squareness(h) < 0)


def right_handed(h: Floats) -> Floats:
    flipped = h.copy()
    flipped[..., 2] *= np.where(is_left_handed(h), -1.0, 1.0)[..., None]
    return flipped + 0.0


def below_diagonal(h: Floats) -> Floats:
    """The largest entry below the diagonal, relative to the largest of all."""
    return np.asarray(np.abs(h[_BELOW]).max(-1) / np.abs(h).max((-2, -1)))


def without_round_off(h: Floats) -> Floats:
    if not h[_BELOW].any():
        return h
    small = (below_diagonal(h) <= ROUND_OFF) & ~is_flat(np.triu(h))
    return np.where(small[..., None, None], np.triu(h), h)


def is_tilted(h: Floats) -> bool:
    return bool(np.abs(h[_ABOVE]).max() > ROUND_OFF * np.abs(h).max())


def looks_like_rows(h: Floats) -> NDArray[np.bool_]:
    return np.asarray(
        (below_diagonal(h) > ROUND_OFF) & (below_diagonal(np.swapaxes(h, -1, -2)) <= ROUND_OFF)
    )


def _squareness(h: Floats) -> Floats:
    """The signed volume over the product of the lengths."""
    with np.errstate(all="ignore"):
        (ax, bx, cx), (ay, by, cy), (az, bz, cz) = np.moveaxis(h, (-2, -1), (0, 1))
        volume = ax * (by * cz - bz * cy) - bx * (ay * cz - az * cy) + cx * (ay * bz - az * by)
        squares = (ax**2 + ay**2 + az**2) * (bx**2 + by**2 + bz**2) * (cx**2 + cy**2 + cz**2)
        return np.asarray(np.where(squares > 0, volume / np.sqrt(squares), 0.0))


def is_flat(h: Floats) -> NDArray[np.bool_]:
    return np.asarray(~(np.abs(_squareness(h)) > _FLAT))


def is_no_cell_marker(numbers: Floats) -> NDArray[np.bool_]:
    """Return whether the last axis, of six parameters or nine entries, is i-PI's marker for no
    cell.

    The marker is the matrix -1 in bohr or in angstrom, which i-PI writes in the output's unit.
    As lengths and angles it is `-1 1 1 90 90 90`, from which i-PI makes a matrix with only one -1.
    """
    size = -numbers[..., :1]
    if numbers.shape[-1] == 6:
        has_form = (numbers[..., 1:3] == size).all(-1) & (numbers[..., 3:] == 90).all(-1)
    else:
        # i-PI's cosine of a right angle is not quite zero.
        errors = np.abs(np.abs(numbers) - np.where(np.eye(3).ravel(), size, 0.0))
        has_form = (errors < 1e-12).all(-1)
    return np.asarray(has_form & (size[..., 0] > 0) & (size[..., 0] < _LARGEST_MARKER))


def require_volume(h: Floats, place: Place | None) -> None:
    if is_flat(h).any():
        raise IpiUnitsError(
            "the cell has no volume: its vectors lie in one plane, or its lengths or angles are impossible",
            place,
            Rule.FLAT_CELL,
            help="lengths are positive and finite; angles are in degrees, each below the sum of the other two",
        )


def require_columns(h: Floats, place: Place) -> None:
    if looks_like_rows(h):
        transposed = ", ".join(f"{number:.12g}" for number in h.T.ravel())
        raise IpiUnitsError(
            "this cell is lower triangular, so it seems to hold lattice vectors in rows; i-PI wants columns",
            place,
            Rule.ROWS_FOR_COLUMNS,
            help=f"if they are rows, write the transpose: [{transposed}]",
        )


def from_parameters(parameters: Floats) -> Floats:
    """From a, b, c, alpha, beta, gamma in degrees. Impossible ones give a cell that `is_flat`."""
    h = np.zeros((*parameters.shape[:-1], 3, 3))
    lengths, angles = parameters[..., :3], parameters[..., 3:]
    with np.errstate(all="ignore"):
        a, b, c = np.moveaxis(np.where(lengths > 0, lengths, np.nan), -1, 0)
        radians = np.radians(np.where((angles > 0) & (angles < 180), angles, np.nan))
        cos_alpha, cos_beta, cos_gamma = np.moveaxis(
            np.where(angles == 90, 0.0, np.cos(radians)), -1, 0
        )
        h[..., 0, 0] = a
        h[..., 0, 1] = b * cos_gamma
        h[..., 0, 2] = c * cos_beta
        h[..., 1, 1] = b * np.sin(radians[..., 2])
        h[..., 1, 2] = (b * c * cos_alpha - h[..., 0, 1] * h[..., 0, 2]) / h[..., 1, 1]
        h[..., 2, 2] = np.sqrt(c**2 - h[..., 0, 2] ** 2 - h[..., 1, 2] ** 2)
    return h


def to_parameters(h: Floats) -> Floats:
    """The lengths and the angles, in degrees, of one cell."""
    lengths = np.linalg.norm(h, axis=0)
    cosines = (h / lengths).T @ (h / lengths)
    return np.concatenate(
        [lengths, np.degrees(np.arccos(np.clip(cosines[[1, 0, 0], [2, 2, 1]], -1, 1)))]
    )
