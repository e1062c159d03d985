"""Read, write and draw instances and solutions. Begin at `readers`."""
