"""Read and write each file format, and convert what the readers yield to atomic units."""
