"""Sets of instances as arrays, which is how learned solvers hold them."""
