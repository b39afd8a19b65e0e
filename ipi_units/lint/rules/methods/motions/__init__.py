"""The tag <motion> itself, and optimisers, phonons, replays, swaps and ramps."""
