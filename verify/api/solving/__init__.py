"""Find a good solution. Begin at `heuristics`."""
