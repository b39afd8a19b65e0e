"""L: LAMMPS clients."""
