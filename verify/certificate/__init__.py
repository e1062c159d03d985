"""The judge of bounds. It uses whole numbers, no solver, and no code of a solver.

A certificate holds hints, never facts, so the worst that a wrong one can do is be refused. Read
`problem`, `rows`, `duals`, `labelling`, `enumeration` and `tree`, in that order.
"""
