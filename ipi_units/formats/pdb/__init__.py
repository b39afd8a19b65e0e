"""The PDB format, both the standard one and i-PI's dialect."""
