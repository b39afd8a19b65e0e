"""The L rules: the faults that only a LAMMPS client can have."""
