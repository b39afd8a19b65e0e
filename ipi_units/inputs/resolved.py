"""The classes that `resolve` returns."""

from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Finding
from ipi_units.findings.wording import counted, formula
from ipi_units.frame import Frame
from ipi_units.optional_types import Atoms
from ipi_units.units.convert import in_unit
from ipi_units.units.reconcile import Origin
from ipi_units.units.table import UNITS, WALL_TIME, Constants

_MOST_SYSTEMS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Quantity:
    """A number or an array in an input, with its unit.

    Attributes
    ----------
    path : str
        The tags that lead to it, such as "/simulation/system/ensemble/temperature".
    line : int
        The line of its element, counted from 1.
    dimension : str
        What it measures, such as "length" or "temperature".
    unit : str
        The unit of `written`.
    value : ndarray of shape (n,)
        The numbers in atomic units. Wall-clock time is in seconds.
    written : ndarray
        The numbers as the input has them, in `unit`. It is empty for a default.
    origin : {"attribute", "comment line", "format default", "none"}
        Where the unit comes from.
    instance : int or None
        The instance of a <system_template>, counted from 0. It is None outside a template.
    """

    path: str
    line: int
    dimension: str
    unit: str
    value: Floats
    written: Floats
    origin: Origin
    instance: int | None = None
    _constants: Constants = "ipi"

    def to(self, unit: str) -> Floats:
        """Return the numbers in another unit.

        Parameters
        ----------
        unit : str
            A unit of the quantity's dimension, such as "kelvin".

        Returns
        -------
        ndarray of shape (n,)
            The numbers in that unit.

        Raises
        ------
        IpiUnitsError
            If the unit is unknown or has another dimension, or if the quantity has no dimension.

        Examples
        --------
        >>> resolution = ipi_units.resolve("examples/pdb/input.xml")
        >>> times = [time for time in resolution.quantities if time.path.endswith("/timestep")]
        >>> times[0].to("femtosecond")
        array([0.5])
        """
        if self.dimension not in UNITS:
            raise CallError(
                f"i-PI gives this quantity no dimension, so it cannot be converted to '{unit}'"
            )
        return in_unit(self.value, self.dimension, unit, constants=self._constants)

    def __repr__(self) -> str:
        value = np.array2string(
            self.value, threshold=6, edgeitems=2, precision=6, max_line_width=200
        )
        if self.dimension == WALL_TIME:
            return f"<Quantity {self.path}: {value} seconds>"
        return f"<Quantity {self.path}: {value} atomic units of {self.dimension}>"


@dataclass(frozen=True)
class UnitUse:
    """The unit that applies to a structure file's values or cell, or to an output.

    Attributes
    ----------
    name : str
        What the unit applies to, such as "positions", "cell" or "temperature".
    dimension : str
        What the unit measures, such as "length".
    unit : str
        The name of the unit.
    origin : {"attribute", "comment line", "format default", "none"}
        Where the unit comes from.
    file : str
        The structure file, or the input that asks for the output.
    line : int
        The line in that file, counted from 1.
    """

    name: str
    dimension: str
    unit: str
    origin: Origin
    file: str
    line: int


@dataclass(frozen=True, eq=False)
class System:
    """The state that a system starts from, in atomic units.

    Attributes
    ----------
    labels : list of str
        The label of each atom.
    masses : ndarray of shape (atoms,)
        The masses, in electron masses. Only a structure file resolved by itself can have NaN.
    cell : ndarray of shape (3, 3), or None
        The lattice vectors in columns, in bohr. The matrix is upper triangular. Only a structure
        file resolved by itself can have None.
    positions : ndarray of shape (beads, atoms, 3)
        The positions, in bohr.
    momenta : ndarray of shape (beads, atoms, 3), or None
        The momenta, in atomic units. It is None where i-PI draws them at random.
    prefix : str
        The `prefix` attribute of the <system>.
    units : tuple of UnitUse
        The units in which the structure files were read.
    """

    labels: list[str]
    masses: Floats
    cell: Floats | None
    positions: Floats
    momenta: Floats | None
    prefix: str = ""
    units: tuple[UnitUse, ...] = ()
    _constants: Constants = "ipi"

    def to_ase(self, bead: int | None = None) -> Atoms:
        """Return the centroid, or one bead, as ASE's atoms.

        Parameters
        ----------
        bead : int, optional
            The bead, counted from 0. The default is the centroid. The momenta of one bead are at
            the temperature times the number of beads.

        Returns
        -------
        ase.Atoms
            The atoms, in ASE's units.

        Raises
        ------
        IpiUnitsError
            If there is no such bead.

        Examples
        --------
        >>> system = ipi_units.resolve("examples/units-in-xml/input.xml").systems[0]
        >>> system.to_ase().cell.lengths().round(3)
        array([10., 10., 10.])
        """
        count = len(self.positions)
        if bead is not None and not -count <= bead < count:
            raise CallError(f"there is no bead {bead}: there are {count}, counted from 0")
        arrays = {}
        if self.momenta is not None:
            momenta = _bead_or_centroid(self.momenta, bead)
            if momenta.any():
                arrays["momenta"] = momenta
        frame = Frame(
            self.labels,
            _bead_or_centroid(self.positions, bead),
            self.cell,
            masses=self.masses,
            arrays=arrays,
            _constants=self._constants,
        )
        return frame.to_ase()

    def __repr__(self) -> str:
        name = f"System {self.prefix!r}" if self.prefix else "System"
        beads = counted(len(self.positions), "bead")
        return f"<{name} of {formula(self.labels)}, {beads}, in atomic units>"


def _bead_or_centroid(vectors: Floats, bead: int | None) -> Floats:
    if bead is None:
        return np.asarray(vectors.mean(axis=0))
    return np.asarray(vectors[bead])


@dataclass(frozen=True, eq=False)
class Resolution:
    """Everything that `resolve` has read, in atomic units.

    Attributes
    ----------
    quantities : list of Quantity
        The numbers and arrays that the input gives.
    systems : list of System
        The starting state of each system.
    findings : list of Finding
        What was found while reading, such as places where i-PI would read something else.
    defaults : list of Quantity
        The default values that i-PI uses where the input gives none.
    outputs : list of UnitUse
        The units that the input asks for in its outputs.
    """

    quantities: list[Quantity]
    systems: list[System]
    findings: list[Finding]
    defaults: list[Quantity]
    outputs: list[UnitUse]

    def __repr__(self) -> str:
        lines = [
            f"<Resolution with quantities: {len(self.quantities)}, "
            f"systems: {len(self.systems)}, findings: {len(self.findings)}"
        ]
        for system in self.systems[:_MOST_SYSTEMS_SHOWN]:
            lines.append(repr(system))
        if len(self.systems) > _MOST_SYSTEMS_SHOWN:
            lines.append("...")
        return "\n  ".join(lines) + ">"
