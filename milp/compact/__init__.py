"""The models in PuLP: the paper's, and the flow model, with their presolve and back ends."""
