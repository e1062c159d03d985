"""What a header or a figure means, and the one conversion between units."""
