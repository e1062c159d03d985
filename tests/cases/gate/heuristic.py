import budget

import verify


def solve(instance, seed):
    return verify.solve(instance, iterations=budget.ITERATIONS, seed=seed, workers=1).solution
