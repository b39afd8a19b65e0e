"""Reading, writing and converting trajectories and property tables."""
