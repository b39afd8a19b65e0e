"""What the columns of a LAMMPS dump hold, for one frame or for many."""

from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.finding import Place
from ipi_units.formats.lammps.snapshot import malformed

# In order of preference: unwrapped (u) before wrapped, and plain before scaled (s).
_POSITION_SUFFIXES = ("u", "su", "", "s")
_IMAGE_FLAGS = ["ix", "iy", "iz"]
_VELOCITIES = ["vx", "vy", "vz"]
_FORCES = ["fx", "fy", "fz"]


class Layout(NamedTuple):
    """The columns of a dump, and which of them are read."""

    names: list[str]
    label_column: int | None
    """The index of the column that names the atoms."""
    numeric: list[str]
    """The names of the columns that are read as numbers, in the order in which they are read."""
    vector_columns: dict[str, list[str]]
    """The names of the three columns of "positions", "velocities" and "forces"."""
    unread: tuple[str, ...]

    @property
    def wanted(self) -> list[int]:
        """The indices of the numeric columns."""
        return [self.names.index(name) for name in self.numeric]

    def vectors(self, table: Floats, cells: Floats, origins: Floats) -> dict[str, Floats]:
        """Return the vectors in a table of shape (frames, atoms, numeric columns).

        The positions are Cartesian. They are unwrapped if the file has image flags.
        """
        vectors = {}
        for quantity, names in self.vector_columns.items():
            vectors[quantity] = self._gather(table, names)
        if "positions" not in vectors:
            return vectors

        names = self.vector_columns["positions"]
        is_scaled = ["s" in name for name in names]
        is_wrapped = [not name.endswith("u") for name in names]
        has_images = any(name in self.numeric for name in _IMAGE_FLAGS)
        with np.errstate(invalid="ignore"):  # A number that is not finite has its own finding.
            if any(is_scaled):
                fractions = vectors["positions"] * is_scaled
                cartesian = origins[:, None] + _along_cell_vectors(fractions, cells)
                vectors["positions"] = np.where(is_scaled, cartesian, vectors["positions"])
            if any(is_wrapped) and has_images:
                images = self._gather(table, _IMAGE_FLAGS) * is_wrapped
                vectors["positions"] += _along_cell_vectors(images, cells)
        return vectors

    def _gather(self, table: Floats, names: list[str]) -> Floats:
        """Return three columns as vectors. A column that the dump lacks is zero."""
        vectors = np.zeros((*table.shape[:2], 3))
        for axis, name in enumerate(names):
            if name in self.numeric:
                vectors[..., axis] = table[..., self.numeric.index(name)]
        return vectors


def _along_cell_vectors(fractions: Floats, cells: Floats) -> Floats:
    """Turn fractions of shape (frames, atoms, 3) into Cartesian vectors.

    A matrix product could round differently for one frame than for many.
    """
    total = np.zeros(fractions.shape)
    for axis in range(3):
        total += fractions[..., axis, None] * cells[:, None, :, axis]
    return total


def layout_of(
    names: list[str], first_row: str, *, cell: Floats, origin: Floats, place: Place
) -> Layout:
    """Return the layout for the names after `ITEM: ATOMS`, which stands at `place`."""
    label_names = _label_names(names, first_row)
    vector_columns = _vector_columns(names, cell=cell, origin=origin, place=place)

    useful = ["id", "type", "mass", *_IMAGE_FLAGS]
    for columns in vector_columns.values():
        useful += columns
    numeric = [name for name in useful if name in names and name not in label_names]

    # Nothing is lost with a second kind of position.
    known = {*useful, *label_names}
    for suffix in _POSITION_SUFFIXES:
        known.update(_position_names(suffix))
    return Layout(
        names,
        label_column=names.index(label_names[0]) if label_names else None,
        numeric=numeric,
        vector_columns=vector_columns,
        unread=tuple(name for name in names if name not in known),
    )


def _label_names(names: list[str], first_row: str) -> list[str]:
    """Return the columns that hold text, with the best one for the labels first."""
    label_names: list[str] = [name for name in ("element", "typelabel") if name in names]
    sample = dict(zip(names, first_row.split(), strict=False))
    if "type" in sample and not sample["type"].isdecimal():
        label_names.append("type")
    return label_names


def _vector_columns(
    names: list[str], *, cell: Floats, origin: Floats, place: Place
) -> dict[str, list[str]]:
    """Return the columns of each vector that the dump holds whole."""
    is_tilted = bool((cell - np.diag(np.diag(cell))).any())
    positions = _position_columns(names, is_tilted=is_tilted, place=place)

    # A two-dimensional run may leave z out. Its box then lies around z = 0.
    is_two_dimensional = not positions[2] and origin[2] < 0 < origin[2] + cell[2, 2]
    axis_count = 2 if is_two_dimensional else 3

    candidates = {"positions": positions, "velocities": _VELOCITIES, "forces": _FORCES}
    vector_columns = {}
    for quantity, columns in candidates.items():
        if set(columns[:axis_count]) <= set(names):
            vector_columns[quantity] = columns
    if not vector_columns:
        raise malformed("these columns hold no whole position, velocity or force", place)
    return vector_columns


def _position_names(suffix: str) -> list[str]:
    return [axis + suffix for axis in "xyz"]


def _position_columns(names: list[str], *, is_tilted: bool, place: Place) -> list[str]:
    """Return three columns of one kind. In an orthogonal box, each axis may have its own kind."""
    for suffix in _POSITION_SUFFIXES:
        if set(_position_names(suffix)) <= set(names):
            return _position_names(suffix)

    columns = [_best_column_of_axis(axis, names) for axis in "xyz"]
    suffixes = {name[1:] for name in columns if name}
    if is_tilted and len(suffixes) > 1:
        message = f"in a tilted box the columns {' '.join(columns)} do not make a position"
        raise malformed(message, place, help="dump all three of one kind")
    return columns


def _best_column_of_axis(axis: str, names: list[str]) -> str:
    """Return the preferred column for one coordinate, or an empty text if there is none."""
    for suffix in _POSITION_SUFFIXES:
        if axis + suffix in names:
            return axis + suffix
    return ""
