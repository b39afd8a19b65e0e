"""LAMMPS as a force client: its script, what the script sets up, and its potential files."""
