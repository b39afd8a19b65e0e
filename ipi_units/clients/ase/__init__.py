"""The reader of Python scripts that use ASE's SocketClient. They are parsed, and never run."""

from ipi_units.clients.ase.reader import is_ase_script, read_ase_script

__all__ = ["is_ase_script", "read_ase_script"]
