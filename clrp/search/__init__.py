"""The default heuristic: ruin and recreate under annealing, inside a search over depot sets."""
