"""One frame of a structure file, and a stack of frames."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar, overload

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.findings.wording import counted, formula
from ipi_units.frame.ase_atoms import (
    LABELS_ARRAY,
    are_chemical_symbols,
    ase_labels,
    ase_results,
    ase_symbols,
    ase_vectors,
    masses_for_ase,
    set_ase_results,
)
from ipi_units.frame.quantities import DIMENSION_OF, general_name, turn_vectors
from ipi_units.frame.results import Results, from_ase_units, in_ase_units, turn_results
from ipi_units.geometry.cell import is_flat, orient
from ipi_units.optional_types import Atoms, Universe
from ipi_units.units.elements import DALTON
from ipi_units.units.table import UNITS, Constants

Periodicity = tuple[bool, ...]
PERIODIC = (True, True, True)
CommentSource = Callable[[], Sequence[str]]


@dataclass(frozen=True, eq=False, repr=False)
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
    <Frame of 2 atoms (2 H): positions, in atomic units>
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
    # `replace` does not copy this field, so a changed frame never has the old energy or stress.
    _results: Results | None = field(default=None, init=False, repr=False)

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
            If the frame came with an energy or a stress, the atoms have them too.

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
        if not are_chemical_symbols(self.labels):
            atoms.set_array(LABELS_ARRAY, np.array(self.labels))

        vectors = {general_name(self.quantity): self.values, **self.arrays}
        for name, values in vectors.items():
            converted = self._in_ase_units(values, DIMENSION_OF[name])
            if name == "velocities" and "momenta" not in vectors:
                atoms.set_velocities(converted)
            else:
                atoms.set_array(name, converted)
        if self._results:
            set_ase_results(atoms, in_ase_units(self._results, self._constants))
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
            and any known forces and stress are turned with it.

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
            results = from_ase_units(ase_results(atoms), "ipi")

        cell = None
        periodic: Periodicity = PERIODIC
        if not is_flat(lattice):
            cell, rotation = orient(lattice)
            vectors = turn_vectors(vectors, rotation)
            results = turn_results(results, rotation)
            periodic = tuple(atoms.pbc.tolist())
        elif lattice.any() and atoms.pbc.any():
            results = {}  # They are those of a wire or a slab, whose cell a frame cannot hold.
        masses = None
        if atoms.has("masses"):
            masses = atoms.get_masses() * DALTON.ipi
        positions = vectors.pop("positions")
        labels = ase_labels(atoms)
        frame = cls(labels, positions, cell, masses=masses, arrays=vectors, _periodic=periodic)
        return with_results(frame, results)


@dataclass(frozen=True, eq=False, repr=False)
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
    _results: Results | None = field(default=None, init=False, repr=False)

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

    def to_mdanalysis(self) -> Universe:
        """Return the frames as a universe of MDAnalysis, held in memory.

        Returns
        -------
        MDAnalysis.Universe
            It has names, elements and masses (Da), positions and the box (Å), and any velocities
            (Å/ps) and forces (kJ/mol/Å). A mass that is not known is NaN. Frames carry no time,
            so set `universe.trajectory.ts.dt`, in ps, before an analysis that needs it.

        Raises
        ------
        IpiUnitsError
            If MDAnalysis is not installed, or the frames hold no positions.

        Examples
        --------
        >>> universe = ipi_units.read_trajectory("examples/run/run.pos_0.xyz").to_mdanalysis()
        >>> len(universe.trajectory), len(universe.select_atoms("element H"))
        (3, 2)
        """
        from ipi_units.frame.mdanalysis import make_universe

        if general_name(self.quantity) != "positions":
            raise CallError(f"a universe needs positions, and these are {self.quantity}")
        return make_universe(
            self.labels,
            {"positions": self.values, **self.arrays},
            cells=self.cells,
            masses=self.masses,
            constants=self._constants,
        )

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
        frame = Frame(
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
        if not self._results:
            return frame
        return with_results(frame, {name: values[index] for name, values in self._results.items()})


_Frames = TypeVar("_Frames", Frame, Trajectory)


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


def results_of(frames: Frame | Trajectory) -> Results:
    """Return the energy, the stress and so on, in atomic units."""
    return frames._results or {}


def with_results(frames: _Frames, results: Results) -> _Frames:
    """Return the frames with these results, which the writers pass on wherever they can.

    The results are named as in `RESULTS`, and are in atomic units. For a block, "energy" has the
    shape (frames,) and "stress" (frames, 3, 3), with NaN for a frame that has none. `replace` drops
    the results, so call this function after it.
    """
    if not results and not frames._results:
        return frames
    changed = replace(frames)
    object.__setattr__(changed, "_results", results)
    return changed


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
    chosen = replace(
        block,
        values=block.values[frames],
        cells=_part_of(block.cells, frames),
        arrays={name: values[frames] for name, values in block.arrays.items()},
        _comments=lambda: block.comments[frames],
        _origins=_part_of(origins_of(block), frames),
    )
    results = {name: values[frames] for name, values in results_of(block).items()}
    return with_results(chosen, results)
