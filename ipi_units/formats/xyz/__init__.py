"""i-PI's xyz and ASE's extended xyz."""
