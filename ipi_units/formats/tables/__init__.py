"""i-PI's property tables: their columns, reading them, and writing them in other units."""

from ipi_units.formats.tables.columns import columns_for, unit_choices

__all__ = ["columns_for", "unit_choices"]
