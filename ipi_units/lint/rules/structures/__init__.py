"""S: structure files."""
