"""The reader of CP2K's input."""

from ipi_units.clients.cp2k.reader import is_cp2k_input, read_cp2k

__all__ = ["is_cp2k_input", "read_cp2k"]
