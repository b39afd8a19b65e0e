"""PDB, as the standard has it and as i-PI does."""
