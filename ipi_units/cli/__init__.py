"""The command line: one module for each command. What they print is made in `output`."""
