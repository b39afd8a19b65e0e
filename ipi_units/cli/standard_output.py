"""The names that `convert_run` imports from `output`."""

from ipi_units.cli.output.standard_output import STANDARD_OUTPUT, file_for

__all__ = ["STANDARD_OUTPUT", "file_for"]
