"""The units that each format uses where a file names none."""

from collections.abc import Mapping
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.units.table import ATOMIC_UNIT, UNITS


class Convention(NamedTuple):
    """A format's default unit for each dimension that it holds.

    An example is `Convention("GROMACS", {"length": "nanometer", "velocity": "nm/ps"})`. A vector
    whose dimension is not listed is an error, and is never taken to be in atomic units.
    """

    name: str
    units: Mapping[str, str]
    is_read_by_ipi: bool = False
    """Whether i-PI reads such files too, so that its units can be compared with ours."""

    def default_unit(self, dimension: str, place: Place) -> str | None:
        """Return the unit's name, or None for the atomic unit, which needs no convention."""
        if dimension not in self.units:
            message = f"the {self.name} format states no unit of {dimension}"
            raise IpiUnitsError(message, place, Rule.UNKNOWN_UNIT)
        if self.units[dimension] == ATOMIC_UNIT:
            return None
        return self.units[dimension]


_ATOMIC_UNITS = dict.fromkeys(UNITS, ATOMIC_UNIT)

IPI_CONVENTION = Convention("xyz", _ATOMIC_UNITS, is_read_by_ipi=True)
PDB_CONVENTION = Convention("PDB", _ATOMIC_UNITS | {"length": "angstrom"}, is_read_by_ipi=True)
ASE_CONVENTION = Convention("ASE", dict.fromkeys(UNITS, "ase"), is_read_by_ipi=True)
