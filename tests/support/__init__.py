"""What the tests share: small inputs, and the real i-PI and LAMMPS."""
