"""The solution of a master LP, in the terms that cuts and branching use."""

from functools import cached_property

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import LP_FEASIBILITY
from clrp.problem.tours import Array, Tour
from milp.routes.columns import Columns


class Support:
    """The routes with weight in an LP solution."""

    def __init__(self, data: Arrays, columns: Columns, weights: Array, y: Array) -> None:
        used = weights > LP_FEASIBILITY
        self.data, self.columns, self.weights, self.y = data, columns[used], weights[used], y

    @cached_property
    def visits(self) -> Array:
        return self.columns.visits(self.data.n)

    @cached_property
    def served(self) -> Array:
        """How much of each customer each depot serves."""
        served = np.zeros((self.data.m, self.data.n))
        np.add.at(served, self.columns.depot, self.visits * self.weights[:, None])
        return served

    @cached_property
    def served_by_type(self) -> Array:
        served = np.zeros((self.data.types, self.data.n))
        np.add.at(served, self.columns.vehicle, self.visits * self.weights[:, None])
        return served

    @cached_property
    def usage(self) -> Array:
        """The flow on each arc, with all depots as node n."""
        column, tail, head = self.columns.legs(self.data.n)
        usage = np.zeros((self.data.n + 1, self.data.n + 1))
        np.add.at(usage, (tail, head), self.weights[column])
        return usage

    @cached_property
    def routes(self) -> Array:
        return np.bincount(self.columns.depot, self.weights, self.data.m)

    def rounded(self) -> list[Tour]:
        """As many routes as it has, each with the most weight on customers who are not yet served.

        They may still share some customers, and miss others.
        """
        unserved, chosen = np.ones(self.data.n), []
        for _ in range(round(self.weights.sum())):
            new = (self.visits @ unserved / self.visits.sum(axis=1)) ** 3
            chosen.append(int((self.weights * new).argmax()))
            unserved[self.visits[chosen[-1]] > 0] = 0
        return self.columns[np.array(chosen, int)].tours(self.data.m)
