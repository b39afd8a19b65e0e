"""The values of PLUMED's plain variables for one structure."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.geometry.neighbours import heights
from ipi_units.plumed.actions import Action
from ipi_units.plumed.atoms import serials
from ipi_units.plumed.reader import PlumedInput
from ipi_units.plumed.switching import switch_of, switched
from ipi_units.plumed.table import needs

# Past this many atoms and pairs in all, the remaining variables are left unknown.
_MOST_WORK = 3_000_000
_MOVES_ATOMS = ("WHOLEMOLECULES", "WRAPAROUND", "FIT_TO_TEMPLATE", "RESET_CELL")
# An action with any other keyword or flag is not worked out.
_FOLLOWED = {
    "GROUP": "ATOMS",
    "COM": "ATOMS MASS",
    "CENTER": "ATOMS MASS",
    "GYRATION": "ATOMS",
    "DISTANCE": "ATOMS COMPONENTS",
    "POSITION": "ATOM",
    "ANGLE": "ATOMS",
    "TORSION": "ATOMS",
    "COORDINATION": "GROUPA GROUPB R_0 D_0 NN MM SWITCH NLIST NL_CUTOFF NL_STRIDE",
    "DISTANCES": "GROUPA GROUPB LESS_THAN",
    "VOLUME": "",
    "COMBINE": "ARG COEFFICIENTS PARAMETERS PERIODIC",
}


class Value(NamedTuple):
    """`dimension` is "length", "volume", "angle" or "number"."""

    number: float
    dimension: str


class _UnknownError(Exception):
    """The value depends on something that cannot be followed."""


class Start:
    """`values` has the known variables by their names in ARG, in the file's units.

    `pair_distances` has the distances that each switching function sees, by the action's label.
    `weighed_atoms` has the serial numbers of the atoms in each centre of mass, by its label.
    Give positions and the cell, whose columns are its vectors, in nm, and masses in any unit.
    """

    def __init__(
        self, plumed: PlumedInput, positions: Floats, masses: Floats | None, cell: Floats | None
    ) -> None:
        self.values: dict[str, Value] = {}
        self.pair_distances: dict[str, Floats] = {}
        self.weighed_atoms: dict[str, list[int]] = {}
        unit = plumed.units.get("length")
        if unit is None:
            return
        self._count = len(positions)
        self._masses = masses
        all_atoms = list(range(1, self._count + 1))
        self._groups = {"@mdatoms": all_atoms}
        self._centres: list[Floats] = []
        self._work = 0
        self._atoms_moved = False
        self._frame_moved = False
        with np.errstate(all="ignore"):
            self._positions = positions / unit.size
            self._cell = None if cell is None else cell / unit.size
            for action in plumed.actions:
                try:
                    self._take(action)
                except (_UnknownError, np.linalg.LinAlgError):
                    continue

    def _take(self, action: Action) -> None:
        if action.name in _MOVES_ATOMS:
            self._atoms_moved = True
            self._frame_moved |= action.name in ("FIT_TO_TEMPLATE", "RESET_CELL")
        if action.name not in _FOLLOWED or not action.label or self._frame_moved:
            return
        followed = {"LABEL", "NOPBC", *_FOLLOWED[action.name].split()}
        if {*action.keywords, *action.flags} - followed:
            return
        if self._atoms_moved and "NOPBC" in action.flags:
            return
        label = action.label
        if action.name == "GROUP":
            self._groups[label] = self._atoms(action, "ATOMS")
        elif action.name in ("COM", "CENTER"):
            self._centre(action, label)
        elif action.name in ("COORDINATION", "DISTANCES"):
            self._coordination(action, label)
        elif action.name == "COMBINE":
            self._combine(action, label)
        elif action.name == "VOLUME":
            if self._cell is not None:
                self._keep(label, np.linalg.det(self._cell), "volume")
        elif action.name == "POSITION":
            points = self._points(self._atoms(action, "ATOM"))
            if len(points) == 1:
                self._keep_vector(label, self._nearest(action, points)[0])
        else:
            self._shape(action, label)

    def _keep(self, name: str, number: float | np.floating, dimension: str) -> None:
        if np.isfinite(number):
            self.values[name] = Value(float(number), dimension)

    def _keep_vector(self, label: str, vector: Floats) -> None:
        for axis, number in zip("xyz", vector, strict=True):
            self._keep(f"{label}.{axis}", number, "length")

    def _spend(self, work: int) -> None:
        if self._work + work > _MOST_WORK:
            raise _UnknownError
        self._work += work

    def _atoms(self, action: Action, keyword: str) -> list[int]:
        """Return serial numbers. Those of virtual atoms follow those of the real ones."""
        atoms: list[int] = []
        for item in action.items(keyword) or []:
            numbers = serials(item)
            more: range | list[int]
            if numbers and 1 <= numbers[0] <= self._count and 1 <= numbers[-1] <= self._count:
                more = numbers
            elif item.text in self._groups:
                more = self._groups[item.text]
            else:
                raise _UnknownError
            self._spend(len(more))
            atoms.extend(more)
        if not atoms:
            raise _UnknownError
        return atoms

    def _points(self, atoms: list[int]) -> Floats:
        indices = np.array(atoms) - 1
        points = self._positions[np.minimum(indices, self._count - 1)]
        for row in np.flatnonzero(indices >= self._count):
            points[row] = self._centres[indices[row] - self._count]
        return np.asarray(points)

    def _nearest(self, action: Action, vectors: Floats) -> Floats:
        """Return the shortest periodic image of each vector."""
        cell = self._cell
        if cell is None or "NOPBC" in action.flags or not len(vectors):
            return vectors
        wrapped = vectors - np.floor(vectors @ np.linalg.inv(cell).T + 0.5) @ cell.T
        if not np.any(cell - np.diag(np.diag(cell))):
            return np.asarray(wrapped)
        # A shorter image cannot be more cells away than this.
        reach = np.floor(np.linalg.norm(wrapped, axis=1).max() / heights(cell) + 0.5)
        if not np.prod(2 * reach + 1) < 1000:
            raise _UnknownError
        # Each shift costs about as much as 100 atoms, however few the vectors are.
        self._spend(int(np.prod(2 * reach + 1)) * (100 + len(vectors) // 20))
        best = wrapped.copy()
        for shift in product(*(range(-int(most), int(most) + 1) for most in reach)):
            image = wrapped + cell @ np.array(shift)
            shorter = (image**2).sum(axis=1) < (best**2).sum(axis=1)
            best[shorter] = image[shorter]
        return np.asarray(best)

    def _whole(self, action: Action, atoms: list[int]) -> Floats:
        """Return positions with each atom at the image nearest to the atom before it."""
        points = self._points(atoms)
        steps = self._nearest(action, np.diff(points, axis=0))
        return np.cumsum(np.vstack([points[:1], steps]), axis=0)

    def _centre(self, action: Action, label: str) -> None:
        atoms = self._atoms(action, "ATOMS")
        weights = np.ones(len(atoms))
        if needs(action) == "masses":
            if self._masses is None or max(atoms) > self._count:
                return
            self.weighed_atoms[label] = atoms
            weights = self._masses[np.array(atoms) - 1]
        self._centres.append(weights @ self._whole(action, atoms) / weights.sum())
        self._groups[label] = [self._count + len(self._centres)]

    def _shape(self, action: Action, label: str) -> None:
        points = self._whole(action, self._atoms(action, "ATOMS"))
        bonds = np.diff(points, axis=0)
        if action.name == "GYRATION":
            self._keep(label, np.sqrt(points.var(axis=0).sum()), "length")
        elif action.name == "DISTANCE" and len(points) == 2:
            if "COMPONENTS" in action.flags:
                self._keep_vector(label, bonds[0])
            else:
                self._keep(label, np.linalg.norm(bonds[0]), "length")
        elif action.name == "ANGLE" and len(points) in (3, 4):
            cosine = -bonds[0] @ bonds[-1] / np.linalg.norm(bonds[0]) / np.linalg.norm(bonds[-1])
            self._keep(label, np.arccos(np.clip(cosine, -1, 1)), "angle")
        elif action.name == "TORSION" and len(points) == 4:
            first, second = np.cross(bonds[:2], bonds[1:])
            sine = np.linalg.norm(bonds[1]) * (bonds[0] @ second)
            if first.any() and second.any():
                self._keep(label, np.arctan2(sine, first @ second), "angle")

    def _coordination(self, action: Action, label: str) -> None:
        is_coordination = action.name == "COORDINATION"
        first = self._atoms(action, "GROUPA")
        if is_coordination and "GROUPB" not in action.keywords:
            second = first
            self._spend(len(first) ** 2)
            rows, columns = np.triu_indices(len(first), k=1)
        else:
            second = self._atoms(action, "GROUPB")
            self._spend(len(first) * len(second))
            rows, columns = np.divmod(np.arange(len(first) * len(second)), len(second))
        vectors = self._points(second)[columns] - self._points(first)[rows]
        if is_coordination:  # DISTANCES counts an atom with itself, and COORDINATION does not.
            vectors = vectors[np.array(first)[rows] != np.array(second)[columns]]
        distances = np.linalg.norm(self._nearest(action, vectors), axis=1)
        self.pair_distances[label] = distances
        switch = switch_of(action, "SWITCH" if is_coordination else "LESS_THAN")
        counts = switched(switch, distances) if switch else None
        if counts is not None and "NLIST" not in action.flags:
            self._keep(label if is_coordination else f"{label}.lessthan", counts.sum(), "number")

    def _combine(self, action: Action, label: str) -> None:
        names = [item.text for item in action.items("ARG") or []]
        factors = action.numbers("COEFFICIENTS", default=[1.0] * len(names))
        offsets = action.numbers("PARAMETERS", default=[0.0] * len(names))
        periodic = action.word("PERIODIC")
        if not factors or not offsets or periodic is None or periodic.text != "NO":
            return
        if any(name not in self.values for name in names):
            return
        dimensions = {self.values[name].dimension for name in names}
        # A difference of angles is periodic, and a sum of unlike values has no dimension.
        if len(dimensions) == 1 and "angle" not in dimensions:
            numbers = np.array([self.values[name].number for name in names])
            self._keep(label, np.dot(factors, numbers - offsets), dimensions.pop())
