"""One frame of a structure file, and a stack of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import is_flat, orient, turn
from ipi_units.units.elements import COVALENT_RADII, DALTON, element_of, masses_of
from ipi_units.units.table import UNITS, Constants

if TYPE_CHECKING:
    from ase import Atoms

DIMENSION_OF: dict[str, str | None] = data.load("outputs")["trajectories"]
"""i-PI's names for per-atom quantities, in the order in which it looks for their tags."""
VECTORS = {
    "length": "positions",
    "velocity": "velocities",
    "momentum": "momenta",
    "force": "forces",
}
LABELS_ARRAY = "ipi_labels"
Periodicity = tuple[bool, ...]
PERIODIC = (True, True, True)


def is_vector(quantity: str) -> bool:
    return DIMENSION_OF[quantity] in VECTORS and quantity != "r_gyration"


@dataclass(frozen=True, eq=False)
class Frame:
    """Three numbers an atom, in atomic units.

    `quantity` is i-PI's name for what `values` holds. `cell` is upper triangular with lattice vectors
    in columns, or None. `masses` is None unless the file gives them. `arrays` holds further vectors
    (velocities, momenta, forces), and `comment` what the comment line says besides cell and units.
    """

    labels: Sequence[str]
    values: Floats
    cell: Floats | None = None
    quantity: str = "positions"
    masses: Floats | None = None
    arrays: Mapping[str, Floats] = field(default_factory=dict)
    comment: str = ""
    _constants: Constants = field(default="ipi", repr=False)
    # i-PI has neither of these, but ASE's and LAMMPS's files keep them.
    _periodic: Periodicity = field(default=PERIODIC, repr=False)
    _origin: Floats | None = field(default=None, repr=False)

    @property
    def dimension(self) -> str | None:
        return DIMENSION_OF[self.quantity]

    def __repr__(self) -> str:
        return f"<Frame of {formula(self.labels)}: {_contents(self, self.cell)}>"

    def to_ase(self) -> "Atoms":
        """In ASE's units, with lattice vectors in rows. Velocities become ASE's momenta."""
        from ase import Atoms

        def in_ase(values: Floats, dimension: str | None) -> Floats:
            with refusing_overflow(None):
                return (
                    values / UNITS[dimension]["ase"].factor(self._constants)
                    if dimension
                    else values
                )

        atoms = Atoms(ase_symbols(self.labels))
        if self.cell is not None:
            atoms.set_cell(in_ase(self.cell, "length").T)
            atoms.set_pbc(self._periodic)
        if (masses := masses_for_ase(self.labels, self.masses, self._constants)) is not None:
            atoms.set_masses(masses)
        if any(label not in COVALENT_RADII for label in self.labels):
            atoms.set_array(LABELS_ARRAY, np.array(self.labels))
        vectors = {general_name(self.quantity): self.values, **self.arrays}
        for name, values in vectors.items():
            if name == "velocities" and "momenta" not in vectors:
                atoms.set_velocities(in_ase(values, "velocity"))
            else:
                atoms.set_array(name, in_ase(values, DIMENSION_OF[name]))
        return atoms

    @classmethod
    def from_ase(cls, atoms: "Atoms") -> "Frame":
        """The cell is turned upright, and positions, momenta and known forces with it."""
        with refusing_overflow(None):
            vectors = {
                name: values * UNITS[DIMENSION_OF[name] or ""]["ase"].ipi
                for name, values in ase_vectors(atoms).items()
            }
            columns = atoms.cell.array.T * UNITS["length"]["ase"].ipi
        cell, rotation = (None, None) if is_flat(columns) else orient(columns)
        turned = {
            name: turn(values, rotation if is_vector(name) else None)
            for name, values in vectors.items()
        }
        masses = atoms.get_masses() * DALTON.ipi if atoms.has("masses") else None
        periodic = PERIODIC if cell is None else tuple(atoms.pbc.tolist())
        return cls(
            ase_labels(atoms),
            turned.pop("positions"),
            cell,
            masses=masses,
            arrays=turned,
            _periodic=periodic,
        )


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Frames of the same atoms: `values` is (frames, atoms, 3) and `cells` (frames, 3, 3) or None.

    It is a sequence of `Frame`s. `findings` says where i-PI would read the file otherwise.
    """

    labels: Sequence[str]
    values: Floats
    cells: Floats | None = None
    quantity: str = "positions"
    masses: Floats | None = None
    arrays: Mapping[str, Floats] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    # Comments are seldom wanted and cost more than a small frame's numbers, so they wait to be asked for.
    _comments: Callable[[], Sequence[str]] | None = field(default=None, repr=False)
    _constants: Constants = field(default="ipi", repr=False)
    _place: Place | None = field(default=None, repr=False)
    _periodic: Periodicity = field(default=PERIODIC, repr=False)
    _origins: Floats | None = field(default=None, repr=False)

    @property
    def dimension(self) -> str | None:
        return DIMENSION_OF[self.quantity]

    @cached_property
    def comments(self) -> Sequence[str]:
        return self._comments() if self._comments else [""] * len(self)

    def to_ase(self) -> "list[Atoms]":
        return [frame.to_ase() for frame in self]

    def __repr__(self) -> str:
        findings = f"; {counted(len(self.findings), 'finding')}" * bool(self.findings)
        size = f"{formula(self.labels)}, {counted(len(self), 'frame')}"
        return f"<Trajectory of {size}: {_contents(self, self.cells)}{findings}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_comments": partial(list, self.comments)}

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, frames: int) -> Frame: ...
    @overload
    def __getitem__(self, frames: slice) -> "Trajectory": ...
    def __getitem__(self, frames: int | slice) -> "Frame | Trajectory":
        if isinstance(frames, slice):
            return select(self, frames)
        return next(iter(select(self, as_slice(range(len(self))[frames]))))

    def __iter__(self) -> Iterator[Frame]:
        for index, comment in enumerate(self.comments):
            yield Frame(
                self.labels,
                self.values[index],
                None if self.cells is None else self.cells[index],
                self.quantity,
                self.masses,
                {name: values[index] for name, values in self.arrays.items()},
                comment,
                self._constants,
                self._periodic,
                None if self._origins is None else self._origins[index],
            )


# Frames carry some facts that are no part of the public interface. The rest of the package reaches
# them through these functions.


def constants_of(frames: Frame | Trajectory) -> Constants:
    """Return the set of constants with which the numbers were converted to atomic units."""
    return frames._constants


def periodicity_of(frames: Frame | Trajectory) -> Periodicity:
    """Return whether the cell is periodic along each of its three lattice vectors."""
    return frames._periodic


def origin_of(frame: Frame) -> Floats | None:
    """Return the corner of a LAMMPS box."""
    return frame._origin


def origins_of(block: Trajectory) -> Floats | None:
    """Return the corner of the LAMMPS box of each frame."""
    return block._origins


def place_of(block: Trajectory) -> Place | None:
    """Return where the first frame stands in its file."""
    return block._place


def _contents(frames: Frame | Trajectory, cell: Floats | None) -> str:
    return (
        ", ".join([frames.quantity, *frames.arrays, *["cell"] * (cell is not None)])
        + ", in atomic units"
    )


def as_slice(frames: int | slice) -> slice:
    if isinstance(frames, slice):
        return frames
    if not isinstance(frames, int | np.integer):
        raise CallError(
            f"frames is an index or a slice, not a {type(frames).__name__}",
            help="such as slice(0, 10, 2)",
        )
    return slice(frames, frames + 1 or None)


def select(block: Trajectory, frames: slice) -> Trajectory:
    return replace(
        block,
        values=block.values[frames],
        cells=None if block.cells is None else block.cells[frames],
        arrays={name: values[frames] for name, values in block.arrays.items()},
        _comments=lambda: block.comments[frames],
        _origins=None if block._origins is None else block._origins[frames],
    )


def general_name(quantity: str) -> str:
    """`positions` for `x_centroid`, and so on. A part of the forces is not the forces."""
    return VECTORS[DIMENSION_OF[quantity] or ""] if "_centroid" in quantity else quantity


def ase_symbols(labels: Sequence[str]) -> list[str]:
    symbols = {label: element_of(label) or "X" for label in set(labels)}
    return [symbols[label] for label in labels]


def masses_for_ase(
    labels: Sequence[str], masses: Floats | None, constants: Constants
) -> Floats | None:
    """In dalton, where chemical symbols alone would lose them."""
    if masses is None and any(label not in COVALENT_RADII for label in set(labels)):
        masses = masses_of(labels, constants)
    return None if masses is None or np.isnan(masses).any() else masses / DALTON.factor(constants)


def ase_labels(atoms: "Atoms") -> list[str]:
    """A label that we gave holds until the atom's element is changed."""
    symbols = atoms.get_chemical_symbols()
    labels = [str(label) for label in atoms.arrays.get(LABELS_ARRAY, symbols)]
    return [
        label if own == now else now
        for label, own, now in zip(labels, ase_symbols(labels), symbols, strict=True)
    ]


def ase_vectors(atoms: "Atoms") -> dict[str, Floats]:
    known = {**getattr(atoms.calc, "results", {}), **atoms.arrays}
    names = (
        name
        for name in DIMENSION_OF
        if name in known and DIMENSION_OF[name] and name == general_name(name)
    )
    return {
        name: np.array(known[name], dtype=float)
        for name in names
        if np.shape(known[name]) == (len(atoms), 3)
    }


def same_kind(one: Trajectory, other: Trajectory) -> bool:
    """Whether two blocks can be stacked."""
    return (
        (one.labels is other.labels or one.labels == other.labels)
        and (one.quantity, one.cells is None, one._constants)
        == (other.quantity, other.cells is None, other._constants)
        and (one.arrays.keys(), one._origins is None)
        == (other.arrays.keys(), other._origins is None)
        and (one.masses is other.masses or np.array_equal(one.masses, other.masses))  # type: ignore[arg-type]
    )


def stacked(blocks: Iterable[Trajectory], rows_expected: int = 0) -> Trajectory:
    """One or more blocks of the same kind as one. Each is copied as it comes, so memory is not needed twice."""
    stacks: dict[str, Floats] = {}
    comments, count = [], 0
    for block in blocks:
        end = count + len(block)
        for name, values in {
            "": block.values,
            "cells": block.cells,
            "origins": block._origins,
            **block.arrays,
        }.items():
            if values is not None:
                if len(old := stacks.get(name, values[:0])) < end:
                    room = max(end, 2 * len(old), rows_expected // max(len(block.labels), 1))
                    stacks[name] = np.empty((room, *values.shape[1:]))
                    stacks[name][:count] = old[:count]
                stacks[name][count:end] = values
        comments.append((block._comments, len(block)))
        count = end
    for stack in stacks.values():
        stack.resize((count, *stack.shape[1:]), refcheck=False)
    return replace(
        block,
        values=stacks[""],
        cells=stacks.get("cells"),
        _origins=stacks.get("origins"),
        arrays={name: stacks[name] for name in block.arrays},
        _comments=partial(_all_comments, comments),
    )


def _all_comments(blocks: list[tuple[Callable[[], Sequence[str]] | None, int]]) -> list[str]:
    return [
        text for comments, count in blocks for text in (comments() if comments else [""] * count)
    ]
