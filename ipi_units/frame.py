"""One frame of a structure file, and a stack of frames."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from ipi_units import data
from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.wording import counted, formula
from ipi_units.geometry.cell import is_flat, orient, turn
from ipi_units.optional_types import Atoms
from ipi_units.units.elements import COVALENT_RADII, DALTON, element_of, masses_of
from ipi_units.units.table import UNITS, Constants

DIMENSION_OF: dict[str, str | None] = data.load("outputs")["trajectories"]
"""The dimension of each of i-PI's per-atom quantities, in the order of its search for tags."""

VECTORS = {
    "length": "positions",
    "velocity": "velocities",
    "momentum": "momenta",
    "force": "forces",
}
"""The usual quantity of each dimension that turns with the cell."""

LABELS_ARRAY = "ipi_labels"
"""The array of ASE's atoms in which we keep labels that are not chemical symbols."""

Periodicity = tuple[bool, ...]
PERIODIC = (True, True, True)
CommentSource = Callable[[], Sequence[str]]


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame: three numbers for each atom, in atomic units.

    A frame is frozen. Use `dataclasses.replace` to make a changed one.

    Attributes
    ----------
    labels : sequence of str
        The label of each atom.
    values : ndarray of shape (atoms, 3)
        The numbers of `quantity`, in atomic units. Positions are in bohr.
    cell : ndarray of shape (3, 3), or None
        The lattice vectors in columns, in bohr. A cell that we have read is upper triangular.
    quantity : str
        i-PI's name for what `values` holds, such as "positions" or "forces".
    dimension : str or None
        The dimension of `quantity`, such as "length".
    masses : ndarray of shape (atoms,), or None
        The masses, in electron masses. They are None unless the file gives them.
    arrays : mapping of str to ndarray of shape (atoms, 3)
        Further vectors (velocities, momenta, forces), in atomic units.
    comment : str
        What the comment line says besides the cell and the units.

    Examples
    --------
    >>> ipi_units.Frame(["H", "H"], np.array([[0.0, 0.0, 0.0], [1.4, 0.0, 0.0]]))
    <Frame of H2: positions, in atomic units>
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
        """The dimension of `quantity`, or None if i-PI gives it none."""
        return DIMENSION_OF[self.quantity]

    def __repr__(self) -> str:
        return f"<Frame of {formula(self.labels)}: {_describe_contents(self, self.cell)}>"

    def to_ase(self) -> Atoms:
        """Return the frame as ASE's atoms.

        Returns
        -------
        ase.Atoms
            The frame in ASE's units, with the lattice vectors in rows. Velocities become momenta.

        Raises
        ------
        IpiUnitsError
            If a number is too large to be converted.
        """
        import ase

        atoms = ase.Atoms(ase_symbols(self.labels))
        if self.cell is not None:
            atoms.set_cell(self._in_ase_units(self.cell, "length").T)
            atoms.set_pbc(self._periodic)
        masses = masses_for_ase(self.labels, self.masses, self._constants)
        if masses is not None:
            atoms.set_masses(masses)
        if not _are_chemical_symbols(self.labels):
            atoms.set_array(LABELS_ARRAY, np.array(self.labels))

        vectors = {general_name(self.quantity): self.values, **self.arrays}
        for name, values in vectors.items():
            converted = self._in_ase_units(values, DIMENSION_OF[name])
            if name == "velocities" and "momenta" not in vectors:
                atoms.set_velocities(converted)
            else:
                atoms.set_array(name, converted)
        return atoms

    def _in_ase_units(self, values: Floats, dimension: str | None) -> Floats:
        if dimension is None:
            return values
        with refusing_overflow(None):
            return values / UNITS[dimension]["ase"].factor(self._constants)

    @classmethod
    def from_ase(cls, atoms: Atoms) -> "Frame":
        """Return a frame of positions, made from ASE's atoms.

        Parameters
        ----------
        atoms : ase.Atoms
            The atoms, in ASE's units.

        Returns
        -------
        Frame
            The frame, in atomic units. The cell is turned upright, and the positions, the momenta
            and any known forces are turned with it.

        Raises
        ------
        IpiUnitsError
            If a number is too large to be converted.
        """
        vectors = {}
        with refusing_overflow(None):
            for name, values in ase_vectors(atoms).items():
                dimension = DIMENSION_OF[name]
                assert dimension is not None
                vectors[name] = values * UNITS[dimension]["ase"].ipi
            lattice = atoms.cell.array.T * UNITS["length"]["ase"].ipi

        cell = None
        periodic: Periodicity = PERIODIC
        if not is_flat(lattice):
            cell, rotation = orient(lattice)
            vectors = turn_vectors(vectors, rotation)
            periodic = tuple(atoms.pbc.tolist())
        masses = None
        if atoms.has("masses"):
            masses = atoms.get_masses() * DALTON.ipi
        positions = vectors.pop("positions")
        labels = ase_labels(atoms)
        return cls(labels, positions, cell, masses=masses, arrays=vectors, _periodic=periodic)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Frames of the same atoms, stacked in arrays, in atomic units.

    It is a sequence: an index gives a `Frame`, and a slice gives a shorter `Trajectory`.

    Attributes
    ----------
    labels : sequence of str
        The label of each atom.
    values : ndarray of shape (frames, atoms, 3)
        The numbers of `quantity`, in atomic units. Positions are in bohr.
    cells : ndarray of shape (frames, 3, 3), or None
        The lattice vectors of each frame in columns, in bohr.
    quantity : str
        i-PI's name for what `values` holds, such as "positions" or "forces".
    dimension : str or None
        The dimension of `quantity`, such as "length".
    masses : ndarray of shape (atoms,), or None
        The masses, in electron masses. They are None unless the file gives them.
    arrays : mapping of str to ndarray of shape (frames, atoms, 3)
        Further vectors (velocities, momenta, forces), in atomic units.
    comments : sequence of str
        What each frame's comment line says besides the cell and the units.
    findings : tuple of Finding
        What was assumed or left out, and where i-PI would read the file differently.

    Examples
    --------
    >>> trajectory = ipi_units.read_trajectory("examples/run/run.pos_0.xyz")
    >>> len(trajectory), trajectory[-1].comment
    (3, 'Step: 2 Bead: 0')
    """

    labels: Sequence[str]
    values: Floats
    cells: Floats | None = None
    quantity: str = "positions"
    masses: Floats | None = None
    arrays: Mapping[str, Floats] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    # Comments are seldom wanted, and cost more than the numbers of a small frame. So they are read
    # only when they are asked for.
    _comments: CommentSource | None = field(default=None, repr=False)
    _constants: Constants = field(default="ipi", repr=False)
    _place: Place | None = field(default=None, repr=False)
    _periodic: Periodicity = field(default=PERIODIC, repr=False)
    _origins: Floats | None = field(default=None, repr=False)

    @property
    def dimension(self) -> str | None:
        """The dimension of `quantity`, or None if i-PI gives it none."""
        return DIMENSION_OF[self.quantity]

    @cached_property
    def comments(self) -> Sequence[str]:
        """What each frame's comment line says besides the cell and the units."""
        if self._comments is None:
            return [""] * len(self)
        return self._comments()

    def to_ase(self) -> list[Atoms]:
        """Return the frames as ASE's atoms.

        Returns
        -------
        list of ase.Atoms
            What `Frame.to_ase` returns for each frame.
        """
        return [frame.to_ase() for frame in self]

    def __repr__(self) -> str:
        size = f"{formula(self.labels)}, {counted(len(self), 'frame')}"
        contents = _describe_contents(self, self.cells)
        if self.findings:
            contents += f"; {counted(len(self.findings), 'finding')}"
        return f"<Trajectory of {size}: {contents}>"

    def __getstate__(self) -> dict[str, Any]:
        """Return the state for pickle, with the comments read, as their source cannot be saved."""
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
        # A range accepts a negative index, and raises IndexError for one that is too large.
        index = range(len(self))[frames]
        return self._frame_at(index)

    def __iter__(self) -> Iterator[Frame]:
        for index in range(len(self)):
            yield self._frame_at(index)

    def _frame_at(self, index: int) -> Frame:
        return Frame(
            self.labels,
            self.values[index],
            _part_of(self.cells, index),
            quantity=self.quantity,
            masses=self.masses,
            arrays={name: values[index] for name, values in self.arrays.items()},
            comment=self.comments[index],
            _constants=self._constants,
            _periodic=self._periodic,
            _origin=_part_of(self._origins, index),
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


def comment_source_of(block: Trajectory) -> CommentSource | None:
    """Return the function that reads the comments, without calling it."""
    return block._comments


def _describe_contents(frames: Frame | Trajectory, cell: Floats | None) -> str:
    names = [frames.quantity, *frames.arrays]
    if cell is not None:
        names.append("cell")
    return ", ".join(names) + ", in atomic units"


def _part_of(values: Floats | None, frames: int | slice) -> Floats | None:
    if values is None:
        return None
    part: Floats = values[frames]
    return part


def as_slice(frames: int | slice) -> slice:
    """Return a slice as it is, and an index as the slice of that one frame."""
    if isinstance(frames, slice):
        return frames
    if not isinstance(frames, int | np.integer):
        raise CallError(
            f"frames is an index or a slice, not a {type(frames).__name__}",
            help="such as slice(0, 10, 2)",
        )
    if frames == -1:
        return slice(frames, None)
    return slice(frames, frames + 1)


def select(block: Trajectory, frames: slice) -> Trajectory:
    """Return some of the frames, without copying their numbers."""
    return replace(
        block,
        values=block.values[frames],
        cells=_part_of(block.cells, frames),
        arrays={name: values[frames] for name, values in block.arrays.items()},
        _comments=lambda: block.comments[frames],
        _origins=_part_of(origins_of(block), frames),
    )


def is_vector(quantity: str) -> bool:
    """Return whether a quantity turns with the cell."""
    return DIMENSION_OF[quantity] in VECTORS and quantity != "r_gyration"


def turn_vectors(arrays: Mapping[str, Floats], rotations: Floats | None) -> dict[str, Floats]:
    """Return the arrays of several quantities, with those that are vectors rotated."""
    turned = dict(arrays)
    for name, values in arrays.items():
        if is_vector(name):
            turned[name] = turn(values, rotations)
    return turned


def general_name(quantity: str) -> str:
    """Return `positions` for `x_centroid`, and so on. A part of the forces keeps its own name."""
    if "_centroid" in quantity:
        return VECTORS[DIMENSION_OF[quantity] or ""]
    return quantity


def _are_chemical_symbols(labels: Sequence[str]) -> bool:
    return all(label in COVALENT_RADII for label in set(labels))


def ase_symbols(labels: Sequence[str]) -> list[str]:
    """Return the element of each label, or ASE's "X" if it is not known."""
    symbols = {label: element_of(label) or "X" for label in set(labels)}
    return [symbols[label] for label in labels]


def masses_for_ase(
    labels: Sequence[str], masses: Floats | None, constants: Constants
) -> Floats | None:
    """Return the masses in dalton, if they are known and chemical symbols alone would lose them."""
    if masses is None:
        if _are_chemical_symbols(labels):
            return None
        masses = masses_of(labels, constants)
    if np.isnan(masses).any():
        return None
    return masses / DALTON.factor(constants)


def ase_labels(atoms: Atoms) -> list[str]:
    """Return the label of each atom. One that we stored is valid until the element is changed."""
    symbols = atoms.get_chemical_symbols()
    stored_labels = [str(label) for label in atoms.arrays.get(LABELS_ARRAY, symbols)]
    stored_symbols = ase_symbols(stored_labels)
    labels = []
    for symbol, label, stored_symbol in zip(symbols, stored_labels, stored_symbols, strict=True):
        labels.append(label if stored_symbol == symbol else symbol)
    return labels


def ase_vectors(atoms: Atoms) -> dict[str, Floats]:
    """Return copies of the arrays and results that i-PI has a name for, in ASE's units."""
    arrays = {**getattr(atoms.calc, "results", {}), **atoms.arrays}
    vectors = {}
    for name, dimension in DIMENSION_OF.items():
        if name not in arrays or not dimension or name != general_name(name):
            continue
        if np.shape(arrays[name]) == (len(atoms), 3):
            vectors[name] = np.array(arrays[name], dtype=float)
    return vectors
