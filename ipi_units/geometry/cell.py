"""The geometry of cells.

As in i-PI, a cell is a matrix `h` whose columns are the lattice vectors a, b and c. It is "upright"
if it is upper triangular with a positive diagonal. Most functions take one cell or a stack of them.
"""

from collections.abc import Sequence

import numpy as np

from ipi_units.arrays import Flags, Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule

ROUND_OFF = 1e-6
"""What a matrix printed to six figures can hold below its diagonal, relative to the cell's size."""
# A cell is flat if its volume is no more than this share of the product of its lengths.
_FLAT = 1e-6
# i-PI's marker for no cell has lengths of 1 bohr or 1 angstrom, so less than this in either unit.
_LARGEST_MARKER = 2.0
# i-PI's cosine of a right angle is not quite zero, but is less than this.
_COSINE_NOISE = 1e-12
# An atom that is outside a cell by less than this share of it is on the face, but for round-off.
_ON_THE_FACE = 1e-12
# These indices pick the three entries below the diagonal, and the three above it.
_BELOW = (..., [1, 2, 2], [0, 0, 1])
_ABOVE = (..., [0, 0, 1], [1, 2, 2])


def orient(h: Floats) -> tuple[Floats, Floats | None]:
    """Return the upright cell, and the rotation or None if none is needed. `h` has a volume."""
    if is_upright(h).all():
        return h, None
    h = right_handed(h)
    if is_upright(h).all():
        return h, None
    orthogonal, triangular = np.linalg.qr(h)
    # The QR decomposition leaves the signs open. Choose them to make the diagonal positive.
    signs = np.sign(_diagonal(triangular))
    cell = triangular * signs[..., :, None]
    rotation = _transposed(orthogonal * signs[..., None, :])
    return _without_negative_zeros(cell), rotation


def _diagonal(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def _transposed(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def _without_negative_zeros(numbers: Floats) -> Floats:
    return numbers + 0.0


def turn(vectors: Floats, rotation: Floats | None) -> Floats:
    """Return vectors in rows after a rotation. A rotation of None leaves them as they are."""
    if rotation is None:
        return vectors
    return vectors @ _transposed(rotation)


def wrap(positions: Floats, h: Floats, *, origins: Floats, periodic: Sequence[bool]) -> Floats:
    """Return positions in rows, moved by whole periodic lattice vectors into the cell.

    The cell has its corner at `origins`. An atom that is inside keeps every bit of its position.
    """
    inverse = np.asarray(np.linalg.inv(h), dtype=float)
    with np.errstate(all="ignore"):
        fractions = (positions - origins[..., None, :]) @ _transposed(inverse)
        whole_cells = np.floor(fractions + _ON_THE_FACE)
        can_move = np.isfinite(whole_cells) & np.array(periodic)
        shifts = np.where(can_move, whole_cells, 0.0) @ _transposed(h)
    return np.asarray(positions - shifts)


def is_upright(h: Floats) -> Flags:
    """Return whether the cell is upper triangular with a positive diagonal."""
    is_triangular = ~h[_BELOW].any(axis=-1)
    has_positive_diagonal = (_diagonal(h) > 0).all(axis=-1)
    return np.asarray(is_triangular & has_positive_diagonal)


def is_left_handed(h: Floats) -> Flags:
    return np.asarray(_relative_volume(h) < 0)


def right_handed(h: Floats) -> Floats:
    """Return a copy of the cell, with -c in place of c if it is left-handed."""
    signs = np.where(is_left_handed(h), -1.0, 1.0)
    cell = h.copy()
    cell[..., 2] *= signs[..., None]
    return _without_negative_zeros(cell)


def below_diagonal(h: Floats) -> Floats:
    """Return the largest entry below the diagonal, relative to the largest of all."""
    largest_below = np.abs(h[_BELOW]).max(axis=-1)
    largest = np.abs(h).max(axis=(-2, -1))
    return np.asarray(largest_below / largest)


def without_round_off(h: Floats) -> Floats:
    """Return the cell with zeros below its diagonal, if what stands there is only round-off."""
    if not h[_BELOW].any():
        return h
    upper_part = np.triu(h)
    is_round_off = (below_diagonal(h) <= ROUND_OFF) & ~is_flat(upper_part)
    return np.where(is_round_off[..., None, None], upper_part, h)


def is_tilted(h: Floats) -> bool:
    """Return whether an upright cell has an angle that is not a right angle."""
    return bool(np.abs(h[_ABOVE]).max() > ROUND_OFF * np.abs(h).max())


def looks_like_rows(h: Floats) -> Flags:
    """Return whether the cell is lower triangular, as it is if its vectors are written in rows."""
    has_lower_part = below_diagonal(h) > ROUND_OFF
    lacks_upper_part = below_diagonal(_transposed(h)) <= ROUND_OFF
    return np.asarray(has_lower_part & lacks_upper_part)


def _relative_volume(h: Floats) -> Floats:
    """Return the signed volume divided by the product of the lengths. For a cube it is 1."""
    x_row, y_row, z_row = np.moveaxis(h, (-2, -1), (0, 1))
    ax, bx, cx = x_row
    ay, by, cy = y_row
    az, bz, cz = z_row
    with np.errstate(all="ignore"):
        volume = ax * (by * cz - bz * cy) - bx * (ay * cz - az * cy) + cx * (ay * bz - az * by)
        squares = (ax**2 + ay**2 + az**2) * (bx**2 + by**2 + bz**2) * (cx**2 + cy**2 + cz**2)
        return np.asarray(np.where(squares > 0, volume / np.sqrt(squares), 0.0))


def is_flat(h: Floats) -> Flags:
    """Return whether the cell has no volume. A cell that holds NaN has none."""
    has_volume = np.abs(_relative_volume(h)) > _FLAT
    return np.asarray(~has_volume)


def is_no_cell_marker(numbers: Floats) -> Flags:
    """Return whether six parameters or nine entries, on the last axis, are i-PI's "no cell".

    The marker is the matrix -1 in bohr or in angstrom, which i-PI writes in the output's unit.
    As lengths and angles it is `-1 1 1 90 90 90`, from which i-PI makes a matrix with only one -1.
    """
    size = -numbers[..., :1]
    if numbers.shape[-1] == 6:
        has_equal_lengths = (numbers[..., 1:3] == size).all(axis=-1)
        has_right_angles = (numbers[..., 3:] == 90).all(axis=-1)
        is_cube = has_equal_lengths & has_right_angles
    else:
        cube = np.where(np.eye(3).ravel(), size, 0.0)
        differences = np.abs(np.abs(numbers) - cube)
        is_cube = (differences < _COSINE_NOISE).all(axis=-1)
    has_marker_size = (size[..., 0] > 0) & (size[..., 0] < _LARGEST_MARKER)
    return np.asarray(is_cube & has_marker_size)


def require_volume(h: Floats, place: Place | None) -> None:
    """Raise an error if any of the cells is flat."""
    if is_flat(h).any():
        raise IpiUnitsError(
            "the cell has no volume: its vectors lie in one plane, "
            "or its lengths or angles are impossible",
            place,
            Rule.FLAT_CELL,
            help="lengths are positive and finite; "
            "angles are in degrees, each below the sum of the other two",
        )


def require_columns(h: Floats, place: Place) -> None:
    """Raise an error if one cell seems to have its lattice vectors in rows."""
    if looks_like_rows(h):
        transposed = ", ".join(f"{number:.12g}" for number in h.T.ravel())
        raise IpiUnitsError(
            "this cell is lower triangular, so it seems to hold lattice vectors in rows; "
            "i-PI wants columns",
            place,
            Rule.ROWS_FOR_COLUMNS,
            help=f"if they are rows, write the transpose: [{transposed}]",
        )


def from_parameters(parameters: Floats) -> Floats:
    """Return the upright cell for a, b, c, alpha, beta and gamma, with the angles in degrees.

    Impossible parameters give a cell that `is_flat`.
    """
    lengths = parameters[..., :3]
    angles = parameters[..., 3:]
    h = np.zeros((*parameters.shape[:-1], 3, 3))
    with np.errstate(all="ignore"):
        possible_lengths = np.where(lengths > 0, lengths, np.nan)
        possible_angles = np.where((angles > 0) & (angles < 180), angles, np.nan)
        radians = np.radians(possible_angles)
        # A right angle must give an exact zero.
        cosines = np.where(angles == 90, 0.0, np.cos(radians))

        a, b, c = np.moveaxis(possible_lengths, -1, 0)
        cos_alpha, cos_beta, cos_gamma = np.moveaxis(cosines, -1, 0)
        h[..., 0, 0] = a
        h[..., 0, 1] = b * cos_gamma
        h[..., 0, 2] = c * cos_beta
        h[..., 1, 1] = b * np.sin(radians[..., 2])
        h[..., 1, 2] = (b * c * cos_alpha - h[..., 0, 1] * h[..., 0, 2]) / h[..., 1, 1]
        h[..., 2, 2] = np.sqrt(c**2 - h[..., 0, 2] ** 2 - h[..., 1, 2] ** 2)
    return h


def to_parameters(h: Floats) -> Floats:
    """Return a, b, c, alpha, beta and gamma of one cell, with the angles in degrees."""
    lengths = np.linalg.norm(h, axis=0)
    cosine_matrix = (h / lengths).T @ (h / lengths)
    cosines = np.array([cosine_matrix[1, 2], cosine_matrix[0, 2], cosine_matrix[0, 1]])
    angles = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    return np.concatenate([lengths, angles])
