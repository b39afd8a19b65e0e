"""The trajectories of a run: where the frame of each step is, and reading the chosen frames."""
