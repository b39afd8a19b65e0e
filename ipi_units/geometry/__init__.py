"""Cells, neighbours and ring polymers."""
