"""A proof on disk, from which the same command continues."""
