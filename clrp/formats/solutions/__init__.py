"""Solution files. `reader` tells the formats apart."""
