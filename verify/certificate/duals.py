"""Reduced costs, from any multipliers of rows that hold.

Adding multiplier x (side - row) to the cost of the witness adds nothing positive, if a positive
multiplier goes with a lower side and a negative one with an upper. Sorting the terms,

    cost >= constant + sum of opening[i] y_i + the reduced costs of its routes.

Every term is rounded down, which keeps this true.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from verify.certificate.document import MAX_SUBSET_ROWS, RANGE, RefusalError, UnfinishedError
from verify.certificate.problem import Problem
from verify.certificate.rows import Inequality


class Duals:
    def __init__(
        self, problem: Problem, weighted: Sequence[tuple[Inequality, int]], most_visits: int
    ) -> None:
        self._most_visits = most_visits
        self.problem, self.constant, self.opening = problem, 0, list(problem.opening)
        for row, dual in weighted:
            side = row.lower if dual > 0 else row.upper
            if side is None:
                raise RefusalError("a dual has the wrong sign for its row")
            self.constant += dual * side // row.divisor
            for depot, weight in row.y.items():
                self.opening[depot] += -dual * weight // row.divisor
        # Such a row has only an upper side, so a pair of visits costs something positive.
        self.subset_rows = [(row, -dual) for row, dual in weighted if row.subset]
        if len(self.subset_rows) > MAX_SUBSET_ROWS:
            raise UnfinishedError(f"it has more than the limit of {MAX_SUBSET_ROWS} subset rows")
        self._linear = [(row, dual) for row, dual in weighted if not row.subset]

    def arc_costs(self, depot: int, vehicle: int) -> Any:
        """A route's reduced cost is the sum of these, plus its penalties for subset rows."""
        problem, n = self.problem, self.problem.n
        rows = [
            (row, dual)
            for row, dual in self._linear
            if (row.depots is None or depot in row.depots) and row.vehicle in (None, vehicle)
        ]
        arriving, penalties = [*problem.handling[depot], problem.route_costs[vehicle]], [0] * n
        for row, dual in rows:
            arriving[n] += -dual * row.per_route // row.divisor
            for customer, weight in row.visits.items():
                arriving[customer] += -dual * weight // row.divisor
        for row, penalty in self.subset_rows:
            for customer in row.subset:
                penalties[customer] += penalty
        costs = problem.legs(depot, vehicle)
        largest = int(np.abs(costs).max()) + max(map(abs, arriving)) + max(penalties)
        largest += sum(abs(dual) for row, dual in rows if row.within)
        if largest * (self._most_visits + 2) >= RANGE:
            raise RefusalError("its numbers are so large that a sum along a route could overflow")
        for row, dual in rows:
            if row.within:
                costs[np.ix_(row.within, row.within)] += -dual * row.per_leg // row.divisor
        return costs + np.array(arriving, np.int64)
