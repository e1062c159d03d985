"""The instance in whole numbers.

Costs are rounded down, so a bound on this problem's optimum is a bound on the instance's. The
solutions are the instance's own, and any that only the rounding in `resources` lets pass. In
version 1, they need not keep a window or a limit on length at all. All later reasoning is about
one of them, called the witness: of the cheapest in these costs, one with the fewest routes. The
certificate's job is to show that the witness costs at least the goal.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.legs import length
from clrp.problem.tolerances import LAST_PLACES, LOAD_TOLERANCE
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from verify.certificate.document import (
    FORMATS,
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
from verify.certificate.trunks import Trunks

# Taken off each leg between customers, so that rounding cannot break a triangle inequality.
SHAVED = 8
KEEPS = rules.Keeper("the certificate checker", rules.THIRD_RULES | rules.TWO_ECHELONS)
_FIRST_KEEPS = rules.Keeper(
    f"a certificate in {FORMATS[0]}", rules.FIRST_RULES - {"max_route_length"}
)


class Problem:
    """Customers are 0 to n - 1. In `legs(depot)`, the depot is n."""

    def __init__(self, instance: Instance, document: dict[str, Any], clock: Clock) -> None:
        KEEPS.require(instance)
        self.version = 1 + FORMATS.index(document["format"])
        first = self.version == 1
        if first and "pickup" in instance.rules:
            raise RefusalError(f"a certificate in {FORMATS[0]} cannot keep pickups")
        if instance.plants and self.version < 3:
            raise RefusalError(f"a certificate in {document['format']} cannot keep two echelons")
        try:
            self.instance = instance = _FIRST_KEEPS.relaxed(instance) if first else instance
        except InputError as error:
            raise RefusalError(error.cause) from None
        self.m, self.n = m, n = len(instance.depots), len(instance.customers)
        if (
            n > MAX_CUSTOMERS
            or m * len(instance.fleet) * n * n > MAX_ARCS
            or not instance.has_few_trunk_routes
        ):
            raise UnfinishedError("the instance is beyond the limits of the format")
        self.scale = Fraction(2) ** whole(document["scale"], "the scale", -1000, 1000)
        self.goal = whole(document["goal"], "the goal")
        self.max_routes = [
            n if d.max_routes is None else min(int(d.max_routes), n) for d in instance.depots
        ]
        cap = whole(document["cap"], "the cap", 0, RANGE // 4)
        self._round_loads(document["load_scale"])
        self._round_costs(cap, clock)
        hinted = set(positions(document["light"], "the light customers", n))
        self.light = [j in hinted or self.demand[j] == 0 for j in range(n)]
        self.most_routes = min(n, sum(self.max_routes))
        if first or (self.version == 3 and instance.is_plain):
            self.most_routes = self._unjoinable_routes()
        # These two hints only say how to search, and only where time matters.
        self.by_time = not first and instance.is_timed and document.get("order") == "time"
        self.with_load = not (self.by_time and document.get("with_load") is False)

    def _round_costs(self, cap: int, clock: Clock) -> None:
        instance, m, sites = self.instance, self.m, self.instance.sites

        def units(cost: float, factor: Fraction) -> int:
            numerator, denominator = cost.as_integer_ratio()
            return min(numerator * factor.numerator // (denominator * factor.denominator), cap)

        def table(rows: Any) -> Any:
            legs = np.array(rows, float)
            np.fill_diagonal(legs, 0)
            legs[:, : m * instance.open_routes] = 0
            return legs

        self.lengths = table(
            instance.matrix or [[length(instance, a, b) for b in sites] for a in sites]
        )
        self.times = (
            self.lengths / instance.speed
            if instance.durations is None
            else table(instance.durations)
        )
        self._travel = {}
        for rate in {vehicle.cost_per_distance for vehicle in instance.fleet}:
            factor, rows = Fraction(rate) * self.scale, []
            for row in self.lengths.tolist():
                keep_time(clock)
                rows.append([units(leg, factor) for leg in row])
            self._travel[rate] = np.array(rows, np.int64)
            self._travel[rate][m:, m:] -= SHAVED
        self.opening = [units(float(d.opening_cost), self.scale) for d in instance.depots]
        if self.trunks:
            self.opening += self.trunks.costs(lambda a, b: units(a, Fraction(b) * self.scale))
        self.route_costs = [units(float(v.route_cost), self.scale) for v in instance.fleet]
        self.handling = [
            [
                units(float(c.demand), Fraction(d.handling_cost) * self.scale)
                for c in instance.customers
            ]
            for d in instance.depots
        ]

    def _round_loads(self, hint: Any) -> None:
        """Demands and limits are scaled alike and rounded down, so whatever fitted still does."""
        base, power = items(hint, "the load scale", 2)
        scale = Fraction(whole(base, "its base", 2, 10)) ** whole(power, "its power", -1000, 1000)
        stocks = [list(map(Fraction, stock)) for stock in self.instance.stocks]
        amounts = list(chain.from_iterable(stocks))
        exact = all(amount.denominator == 1 for amount in amounts) and sum(amounts) < 2**52
        if not exact:
            scale *= 1 + Fraction(1, 2**49)  # so that 0.3, which is a hair less, still makes 3
        self.stocks = [[math.floor(amount * scale) for amount in stock] for stock in stocks]
        self.demand, total = self.stocks[0], max(sum(map(sum, self.stocks)), 1)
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
        self.holds = [units(vehicle.capacities[0]) for vehicle in self.instance.fleet]
        self.holds = self.holds if self.instance.vehicles else [self.vehicle]
        self.capacity = [
            min(units(depot.capacity), self.vehicle * routes)
            for depot, routes in zip(self.instance.depots, self.max_routes, strict=True)
        ]
        self.trunks = Trunks(self.instance, units) if self.instance.plants else None
        if self.trunks and len(stocks) == 1:  # one trunk from one plant brings all of that stock
            most = min(self.trunks.room, max(self.trunks.plant_room))
            self.capacity = [min(own, most) for own in self.capacity]

    def _unjoinable_routes(self) -> int:
        """If joining two routes of a depot never costs more, the witness has no two that would
        fit one vehicle. Then each depot has at most one that is half full or less."""
        m, travel, most = self.m, self._travel[self.instance.cost_per_distance], self.most_routes
        for i in range(m):
            through = np.add.outer(travel[m:, i], travel[i, m:]) + self.route_costs[0]
            if (travel[m:, m:] > through).any():
                return most
        total = sum(Fraction(customer.demand) for customer in self.instance.customers)
        return min(most, math.floor(2 * total / Fraction(self.instance.vehicle_capacity)) + m)

    def nodes(self, depot: int) -> list[int]:
        """The places among the instance's sites of the customers, and then of the depot."""
        return [*range(self.m, self.m + self.n), depot]

    def legs(self, depot: int, vehicle: int) -> Any:
        travel = self._travel[self.instance.fleet[vehicle].cost_per_distance]
        return travel[np.ix_(self.nodes(depot), self.nodes(depot))]

    def types_at(self, depot: int) -> list[int]:
        home, found = self.instance.depots[depot], []
        for t, vehicle in enumerate(self.instance.fleet):
            begins, ends = vehicle.hours_at(home.window)
            works = begins <= ends * (1 + LOAD_TOLERANCE)
            if vehicle.count != 0 and vehicle.may_start_at(home.id) and works:
                found.append(t)
        return found

    def arcs_of(self, vehicle: int, arcs: Any) -> Any:
        """Those between sites that admit the type."""
        own = self.instance.fleet[vehicle]
        admitted = np.array([*(c.admits(own) for c in self.instance.customers), True])
        return arcs * np.outer(admitted, admitted)

    def load(self, customers: Sequence[int], stock: int = 0) -> int:
        return sum(self.stocks[stock][j] for j in customers)

    def overloads(self, customers: Sequence[int], capacity: float, stock: int = 0) -> bool:
        """The solution checker's own rule, for what whole units are too coarse to show."""
        load = math.fsum(self.instance.stocks[stock][j] for j in customers)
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
        opening, handling = np.array(
            [(d.opening_cost, d.handling_cost) for d in instance.depots], float
        ).T
        parts = [opening[serves.any(axis=1)], np.outer(handling, demand)[serves]]
        parts += (
            np.append(self.lengths[usable] * v.cost_per_distance, v.route_cost)
            for v in instance.fleet
        )
        return np.concatenate([*parts, self.trunks.payable() if self.trunks else []])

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
        instance, m, rates = (
            self.instance,
            self.m,
            {v.cost_per_distance for v in self.instance.fleet},
        )
        # A solution has a leg out of each customer, and at most one from a depot into it.
        legs = self.lengths[m:].max(axis=1).sum() + self.lengths[:m, m:].max(axis=0).sum()
        handling = max(depot.handling_cost for depot in instance.depots) * instance.total_demand
        dearest = float(legs * max(rates) + handling + sum(d.opening_cost for d in instance.depots))
        dearest += self.n * max(vehicle.route_cost for vehicle in instance.fleet)
        if self.trunks:
            dearest += self.trunks.dearest()
            rates.add(self.trunks.trunk.cost_per_distance)
        bound = max(self.goal, 0) / self.scale
        if bound > Fraction(dearest) * Fraction(1001, 1000):
            return math.inf
        costs = self._payable
        if (costs == np.rint(costs)).all() and dearest < 2**53 and rates == {1} and not handling:
            return float(math.ceil(bound))
        # Here the solution checker's sums are rounded, by less than this share.
        safe = 1 - 2 * Fraction(LAST_PLACES)
        if parts := self.parts:
            bound = max(bound, Fraction(math.ceil(bound * safe * parts), parts))
        return float(bound * safe)
