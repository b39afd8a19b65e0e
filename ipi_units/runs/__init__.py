"""A run as one object: its tables joined, and its beads' files held together step by step."""

from ipi_units.runs.run import Run, read_run

__all__ = ["Run", "read_run"]
