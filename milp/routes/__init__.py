"""Branch-cut-and-price on the set-partitioning model."""
