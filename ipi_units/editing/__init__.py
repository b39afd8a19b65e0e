"""Changing an input by its quantities, while every other byte of it stays."""

from ipi_units.editing.editor import edit

__all__ = ["edit"]
