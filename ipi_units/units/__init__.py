"""Dimensions, the unit table, spellings, masses and LAMMPS unit styles."""
