"""Proofs: the paper's model, the flow model and the route model. Nothing here is public."""
