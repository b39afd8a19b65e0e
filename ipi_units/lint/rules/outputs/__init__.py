"""O: properties, trajectories and their files."""
