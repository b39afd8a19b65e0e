"""Read the units of i-PI inputs and structure files, reconcile them, and convert to atomic units.

The names in `__all__` are the public interface. Each is imported when it is first used, so that
the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ipi_units import lammps
    from ipi_units.editing import edit
    from ipi_units.findings.errors import IpiUnitsError, UnitMismatchError
    from ipi_units.findings.finding import Finding, Place
    from ipi_units.frame import Frame, Trajectory
    from ipi_units.geometry.upper_triangular import upper_triangular
    from ipi_units.inputs.comparison.differences import Difference, diff
    from ipi_units.inputs.normalize import normalize
    from ipi_units.inputs.resolution import Quantity, Resolution, System, UnitUse, resolve
    from ipi_units.lint.checking import check
    from ipi_units.runs import Run, read_run
    from ipi_units.trajectories.properties import Property, PropertyTable, read_properties
    from ipi_units.trajectories.reading import read_frames, read_trajectory
    from ipi_units.trajectories.writing import write_frames
    from ipi_units.units.convert import convert_value, from_atomic, to_atomic

    __version__: str

_NAMES_BY_MODULE = {
    "runs": ("Run", "read_run"),
    "editing": ("edit",),
    "geometry.upper_triangular": ("upper_triangular",),
    "inputs.comparison.differences": ("Difference", "diff"),
    "inputs.normalize": ("normalize",),
    "inputs.resolution": ("Quantity", "Resolution", "System", "UnitUse", "resolve"),
    "findings.errors": ("IpiUnitsError", "UnitMismatchError"),
    "findings.finding": ("Finding", "Place"),
    "frame": ("Frame", "Trajectory"),
    "trajectories.reading": ("read_frames", "read_trajectory"),
    "trajectories.properties": ("Property", "PropertyTable", "read_properties"),
    "trajectories.writing": ("write_frames",),
    "lint.checking": ("check",),
    "units.convert": ("convert_value", "from_atomic", "to_atomic"),
}

__all__ = [
    "Difference",
    "Finding",
    "Frame",
    "IpiUnitsError",
    "Place",
    "Property",
    "PropertyTable",
    "Quantity",
    "Resolution",
    "Run",
    "System",
    "Trajectory",
    "UnitMismatchError",
    "UnitUse",
    "check",
    "convert_value",
    "diff",
    "edit",
    "from_atomic",
    "lammps",
    "normalize",
    "read_frames",
    "read_properties",
    "read_run",
    "read_trajectory",
    "resolve",
    "to_atomic",
    "upper_triangular",
    "write_frames",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a public name when it is first used."""
        if name == "__version__":
            return import_module("importlib.metadata").version("ipi-units")
        if name == "lammps":
            return import_module("ipi_units.lammps")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                value = getattr(import_module(f"ipi_units.{module}"), name)
                globals()[name] = value  # Python then finds it without calling this function.
                return value
        raise AttributeError(f"module 'ipi_units' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
