"""CSOM&CW, the heuristic of Oudouar, Lazaar and El Miloud (2020)."""
