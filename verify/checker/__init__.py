"""The judge of solutions. It imports the problem's types, and nothing from a solver."""
