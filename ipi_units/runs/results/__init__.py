"""What people take from a run: training labels, extras and vibrations."""
