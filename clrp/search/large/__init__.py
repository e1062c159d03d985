"""The search without a matrix of all legs: it works on one part after another."""
