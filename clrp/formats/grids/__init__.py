"""Grids of typed cells, from each kind of file that holds tables."""
