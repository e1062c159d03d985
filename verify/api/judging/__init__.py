"""Give a verdict on a claimed cost. Begin at `claiming`."""
