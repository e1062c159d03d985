"""Reduced costs, from any multipliers of rows that hold.

Adding multiplier x (side - row) to the cost of the witness adds nothing positive, if a positive
multiplier goes with a lower side and a negative one with an upper. Sorting the terms,

    cost >= constant + sum of opening[i] y_i + the reduced costs of its routes.

Every term is rounded down, which keeps this true.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from verify.certificate.document import MAX_RANK_ONE, RANGE, RefusalError, UnfinishedError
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
        # These rows have only an upper side, so their prices are positive. The dearest come first.
        self.counters = [(row.counter, -dual) for row, dual in weighted if row.counter]
        self.counters.sort(key=lambda own: -own[1])
        if len(self.counters) > MAX_RANK_ONE:
            raise UnfinishedError(f"it has more than the limit of {MAX_RANK_ONE} rank-1 cuts")
        self._linear = [(row, dual) for row, dual in weighted if not row.counter]
        # By depot: thresholds, with the price for a route whose load reaches them.
        self.load_steps: list[list[tuple[int, int]]] = [[] for _ in range(problem.m)]
        for row, dual in weighted:
            for depot, threshold in product(row.depots or (), row.thresholds):
                self.load_steps[depot].append((threshold, -dual))

    def load_prices(self, depot: int, loads: Any) -> Any:
        prices = np.zeros(len(loads), np.int64)
        for threshold, price in self.load_steps[depot]:
            prices += price * (loads >= threshold)
        return prices

    def arc_costs(self, depot: int, vehicle: int) -> Any:
        """A route's reduced cost is the sum of these, and the prices of its counts and its load."""
        problem, n = self.problem, self.problem.n
        rows = [
            (row, dual)
            for row, dual in self._linear
            if (row.depots is None or depot in row.depots) and row.vehicle in (None, vehicle)
        ]
        arriving, prices = [*problem.handling[depot], problem.route_costs[vehicle]], [0] * n
        for row, dual in rows:
            arriving[n] += -dual * row.per_route // row.divisor
            for customer, weight in row.visits.items():
                arriving[customer] += -dual * weight // row.divisor
        for counter, price in self.counters:
            for customer in counter.multipliers:
                prices[customer] += price
        costs = problem.legs(depot, vehicle)
        largest = int(np.abs(costs).max()) + max(map(abs, arriving)) + max(prices)
        largest += sum(price for _, price in self.load_steps[depot])
        largest += sum(abs(dual) for row, dual in rows if row.within)
        if largest * (self._most_visits + 2) >= RANGE:
            raise RefusalError("its numbers are so large that a sum along a route could overflow")
        for row, dual in rows:
            if row.within:
                costs[np.ix_(row.within, row.within)] += -dual * row.per_leg // row.divisor
        return costs + np.array(arriving, np.int64)
