"""Answer a planner's questions. Begin at `alternatives`."""
