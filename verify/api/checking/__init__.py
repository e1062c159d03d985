"""Check a solution on the reading that it is about. Begin at `solutions`."""
