"""The units that each format uses where a file names none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.units.table import ATOMIC_UNIT, UNITS


@dataclass(frozen=True, eq=False)
class Convention:
    """A format's default unit for each dimension that it holds."""

    name: str
    units: Mapping[str, str]

    def default_unit(self, dimension: str, place: Place) -> str | None:
        """Return the unit's name, or None for the atomic unit, which needs no convention."""
        if dimension not in self.units:
            raise IpiUnitsError(
                f"the {self.name} format states no unit of {dimension}", place, Rule.UNKNOWN_UNIT
            )
        if self.units[dimension] == ATOMIC_UNIT:
            return None
        return self.units[dimension]


_ATOMIC_UNITS = dict.fromkeys(UNITS, ATOMIC_UNIT)

IPI_CONVENTION = Convention("xyz", _ATOMIC_UNITS)
PDB_CONVENTION = Convention("PDB", _ATOMIC_UNITS | {"length": "angstrom"})
ASE_CONVENTION = Convention("ASE", dict.fromkeys(UNITS, "ase"))
