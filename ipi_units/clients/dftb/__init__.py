"""The reader of DFTB+'s input."""

from ipi_units.clients.dftb.reader import is_dftb_input, read_dftb

__all__ = ["is_dftb_input", "read_dftb"]
