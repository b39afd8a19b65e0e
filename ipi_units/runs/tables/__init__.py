"""The property tables of a run: which row is of which step, and which number of which property."""
