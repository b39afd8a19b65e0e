"""M: thermostats, barostats, optimisers and the rest, and whether they go together."""
