"""The instance in whole numbers.

Costs are rounded down, so a bound on this problem's optimum is a bound on the instance's. The
solutions are the instance's own, and any whose only fault is a route's length. All later reasoning
is about one of them, called the witness: of the cheapest in these costs, one with the fewest
routes. The certificate's job is to show that the witness costs at least the goal.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.legs import length
from clrp.problem.tolerances import LAST_PLACES, LOAD_TOLERANCE
from clrp.runtime.clock import Clock
from verify.certificate.document import (
    MAX_ARCS,
    MAX_CUSTOMERS,
    RANGE,
    RefusalError,
    UnfinishedError,
    items,
    keep_time,
    positions,
    whole,
)

# Taken off each leg between customers, so that rounding cannot break a triangle inequality.
SHAVED = 8
KEEPS = rules.Keeper("the certificate checker", rules.FIRST_RULES - {"max_route_length"})


class Problem:
    """Customers are 0 to n - 1. In `legs(depot)`, the depot is n."""

    def __init__(self, instance: Instance, document: dict[str, Any], clock: Clock) -> None:
        self.instance = instance = KEEPS.relaxed(instance)
        self.m, self.n = m, n = len(instance.depots), len(instance.customers)
        if n > MAX_CUSTOMERS or m * n * n > MAX_ARCS:
            raise UnfinishedError("the instance is beyond the limits of the format")
        self.scale = Fraction(2) ** whole(document["scale"], "the scale", -1000, 1000)
        self.goal = whole(document["goal"], "the goal")
        self.max_routes = [
            n if d.max_routes is None else min(int(d.max_routes), n) for d in instance.depots
        ]
        self._round_costs(whole(document["cap"], "the cap", 0, RANGE // 4), clock)
        self._round_loads(document["load_scale"])
        hinted = set(positions(document["light"], "the light customers", n))
        self.light = [j in hinted or self.demand[j] == 0 for j in range(n)]
        heavy = [d for d, light in zip(self.demand, self.light, strict=True) if not light]
        self.most_visits = sum(self.light) + (self.vehicle // min(heavy) if heavy else 0)
        self.most_routes = self._most_routes()

    def _round_costs(self, cap: int, clock: Clock) -> None:
        instance, m = self.instance, self.m

        def units(cost: float, factor: Fraction) -> int:
            numerator, denominator = cost.as_integer_ratio()
            return min(numerator * factor.numerator // (denominator * factor.denominator), cap)

        sites, rows, lengths = instance.sites, instance.matrix, []
        for a, site in enumerate(sites):
            keep_time(clock)
            row = rows[a] if rows else [length(instance, site, b) for b in sites]
            lengths.append([0.0 if a == b else float(leg) for b, leg in enumerate(row)])
        rate = Fraction(instance.cost_per_distance) * self.scale
        self._travel = np.array([[units(leg, rate) for leg in row] for row in lengths], np.int64)
        self._travel[m:, m:] -= SHAVED
        self.opening = [units(float(d.opening_cost), self.scale) for d in instance.depots]
        self.route_cost = units(float(instance.route_cost), self.scale)
        # These two only put the final bound into words.
        self._true_travel = np.array(lengths) * instance.cost_per_distance
        self._true_fixed = np.array(
            [instance.route_cost, *(d.opening_cost for d in instance.depots)], float
        )

    def _round_loads(self, hint: Any) -> None:
        """Demands and limits are scaled alike and rounded down, so whatever fitted still does."""
        base, power = items(hint, "the load scale", 2)
        scale = Fraction(whole(base, "its base", 2, 10)) ** whole(power, "its power", -1000, 1000)
        demands = [Fraction(customer.demand) for customer in self.instance.customers]
        exact = all(d.denominator == 1 for d in demands) and sum(demands) < 2**52
        if not exact:
            scale *= 1 + Fraction(1, 2**49)  # so that 0.3, which is a hair less, still makes 3
        self.demand = [math.floor(d * scale) for d in demands]
        total = max(sum(self.demand), 1)
        if total >= 2**54:
            raise RefusalError("the load scale is too fine")

        def units(capacity: float) -> int:
            if capacity == math.inf:
                return total
            limit = capacity * (1 + LOAD_TOLERANCE)
            # The solution checker rounds a sum of fractions before it compares.
            room = Fraction(limit) + Fraction(0 if exact else math.ulp(limit))
            return min(math.floor(room * scale), total)

        self.vehicle = max(units(self.instance.vehicle_capacity), 1)
        self.capacity = [
            min(units(depot.capacity), self.vehicle * routes)
            for depot, routes in zip(self.instance.depots, self.max_routes, strict=True)
        ]

    def _most_routes(self) -> int:
        """If joining two routes of a depot never costs more, the witness has no two that would
        fit one vehicle. Then each depot has at most one that is half full or less."""
        m, travel, most = self.m, self._travel, min(self.n, sum(self.max_routes))
        for i in range(m):
            if (
                travel[m:, m:] > np.add.outer(travel[m:, i], travel[i, m:]) + self.route_cost
            ).any():
                return most
        total = sum(Fraction(customer.demand) for customer in self.instance.customers)
        return min(most, math.floor(2 * total / Fraction(self.instance.vehicle_capacity)) + m)

    def legs(self, depot: int) -> Any:
        order = [*range(self.m, self.m + self.n), depot]
        return self._travel[np.ix_(order, order)]

    def load(self, customers: Sequence[int]) -> int:
        return sum(self.demand[j] for j in customers)

    def overloads(self, customers: Sequence[int], capacity: float) -> bool:
        """The solution checker's own rule, for what whole units are too coarse to show."""
        load = math.fsum(self.instance.customers[j].demand for j in customers)
        return load > capacity * (1 + LOAD_TOLERANCE)

    def vehicles_for(self, load: int) -> int:
        return -(-load // self.vehicle)

    def fewest_depots(self, among: Sequence[int], load: int) -> int:
        """That hold `load`; one more than there are, if all of them do not."""
        held = accumulate(sorted((self.capacity[i] for i in among), reverse=True), initial=0)
        return sum(total < load for total in held)

    @cached_property
    def _payable(self) -> Any:
        """The costs, but for legs between depots and those of sites that no route can serve."""
        instance, m = self.instance, self.m
        demand = np.array([customer.demand for customer in instance.customers], float)
        room = np.array([depot.capacity for depot in instance.depots]) * (1 + LOAD_TOLERANCE)
        serves = (demand <= room[:, None]) & (np.array(self.max_routes) > 0)[:, None]
        share = np.add.outer(demand, demand) <= instance.vehicle_capacity * (1 + LOAD_TOLERANCE)
        usable = np.block([[np.zeros((m, m), bool), serves], [serves.T, share]])
        return np.append(self._true_travel[usable], self._true_fixed[np.r_[True, serves.any(1)]])

    @cached_property
    def parts(self) -> int:
        """Every cost that a solution can pay is a whole number of 1/1, 1/10 or 1/100; or 0."""
        costs = self._payable
        for parts in (1, 10, 100):
            if (
                np.abs(costs * parts - np.rint(costs * parts)) <= costs * parts * LAST_PLACES
            ).all():
                return parts
        return 0

    def conclusion(self) -> float:
        """The goal in the instance's own costs; infinite if no solution can cost that much."""
        m, travel, fixed = self.m, self._true_travel, self._true_fixed
        # A solution has a leg out of each customer, and at most one from a depot into it.
        legs = travel[m:].max(axis=1).sum() + travel[:m, m:].max(axis=0).sum()
        dearest = float(legs + fixed[1:].sum() + self.n * fixed[0])
        bound = max(self.goal, 0) / self.scale
        if bound > Fraction(dearest) * Fraction(1001, 1000):
            return math.inf
        costs = self._payable
        if (
            (costs == np.rint(costs)).all()
            and dearest < 2**53
            and self.instance.cost_per_distance == 1
        ):
            return float(math.ceil(bound))
        # Here the solution checker's sums are rounded, by less than this share.
        safe = 1 - 2 * Fraction(LAST_PLACES)
        if parts := self.parts:
            bound = max(bound, Fraction(math.ceil(bound * safe * parts), parts))
        return float(bound * safe)
