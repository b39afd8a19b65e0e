"""Read the units of i-PI inputs and structure files, reconcile them, and convert to atomic units.

The names in `__all__` are the public interface. Each loads when first used, which keeps the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ipi_units import lammps
    from ipi_units.cell import upper_triangular
    from ipi_units.deck.normalize import normalize
    from ipi_units.deck.resolution import Quantity, Resolution, System, UnitUse, resolve
    from ipi_units.errors import IpiUnitsError, UnitMismatchError
    from ipi_units.findings import Finding, Place
    from ipi_units.frame import Frame, Trajectory
    from ipi_units.frames.reading import read_frames, read_trajectory
    from ipi_units.frames.tables import Property, read_properties
    from ipi_units.frames.writing import write_frames
    from ipi_units.lint.checking import check
    from ipi_units.units.convert import convert_value, from_atomic, to_atomic

_NAMES_BY_MODULE = {
    "cell": ("upper_triangular",),
    "deck.normalize": ("normalize",),
    "deck.resolution": ("Quantity", "Resolution", "System", "UnitUse", "resolve"),
    "errors": ("IpiUnitsError", "UnitMismatchError"),
    "findings": ("Finding", "Place"),
    "frame": ("Frame", "Trajectory"),
    "frames.reading": ("read_frames", "read_trajectory"),
    "frames.tables": ("Property", "read_properties"),
    "frames.writing": ("write_frames",),
    "lint.checking": ("check",),
    "units.convert": ("convert_value", "from_atomic", "to_atomic"),
}

__all__ = [
    "Finding",
    "Frame",
    "IpiUnitsError",
    "Place",
    "Property",
    "Quantity",
    "Resolution",
    "System",
    "Trajectory",
    "UnitMismatchError",
    "UnitUse",
    "check",
    "convert_value",
    "from_atomic",
    "lammps",
    "normalize",
    "read_frames",
    "read_properties",
    "read_trajectory",
    "resolve",
    "to_atomic",
    "upper_triangular",
    "write_frames",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "lammps":
            return import_module("ipi_units.lammps")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(import_module(f"ipi_units.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'ipi_units' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
