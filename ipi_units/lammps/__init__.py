"""LAMMPS's unit styles, and its reduced temperature and pressure."""

from ipi_units.lammps.thermo import pressure, temperature
from ipi_units.units.lammps_styles import Style, style

__all__ = ["Style", "pressure", "style", "temperature"]
