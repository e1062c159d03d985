"""Bring a first plan within its depots' vehicles and the limit on a route's length."""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock


def within_fleets(data: Arrays, tours: list[Tour], clock: Clock) -> list[Tour]:
    """Give up the lightest surplus routes, and insert their customers where that costs least.

    If some customer fits nowhere, the plan is returned as it was.
    """
    kept, homeless, vehicles = [], list[int](), data.max_routes.copy()
    short_enough = dict(zip(tours, data.lengths(tours) <= data.max_length, strict=True))
    for tour in sorted(tours, key=data.load, reverse=True):
        if vehicles[tour[0]] and short_enough[tour]:
            vehicles[tour[0]] -= 1
            kept.append(tour)
        else:
            homeless += tour[1:]
    if not homeless:
        return tours
    idle = [
        (depot,)
        for depot in {tour[0] for tour in tours}
        for _ in range(min(vehicles[depot], len(homeless)))
    ]
    plan = _Plan(data, kept + idle, len(homeless))
    for customer in sorted(homeless, key=lambda node: -data.demand[node]):
        if clock.interrupted or not plan.insert(customer):
            return tours
    return [tuple(stops) for stops in plan.routes if len(stops) > 1]


class _Plan:
    """Routes, and all their legs in flat arrays, with `spare` places for more."""

    def __init__(self, data: Arrays, tours: list[Tour], spare: int) -> None:
        self.data, self.routes = data, [list(tour) for tour in tours]
        self._home = np.array([tour[0] for tour in tours])
        self._room = data.vehicle_capacity - np.array([data.load(tour) for tour in tours])
        self._depot_room = data.capacity - data.load_by_depot(tours)
        self._slack = data.max_length - data.lengths(tours)
        legs = [
            (k, *leg) for k, t in enumerate(tours) for leg in zip(t, (*t[1:], t[0]), strict=True)
        ]
        self._count = len(legs)
        self._legs: Array = np.array(legs + [(0, 0, 0)] * spare)  # route, tail and head

    def insert(self, customer: int) -> bool:
        data, demand = self.data, self.data.demand[customer]
        has_room = np.minimum(self._room, self._depot_room[self._home]) >= demand
        places = np.flatnonzero(has_room[self._legs[: self._count, 0]])
        routes, tails, heads = self._legs[places].T
        detours = data.legs(tails, customer) + data.legs(customer, heads) - data.legs(tails, heads)
        longer = detours + data.service[customer]
        costs = np.where(
            longer <= self._slack[routes], detours + data.route_cost * (tails == heads), np.inf
        )
        if costs.min(initial=np.inf) == np.inf:
            return False
        best = costs.argmin()
        route, tail, head = self._legs[places[best]].tolist()
        self.routes[route].insert(self.routes[route].index(tail) + 1, customer)
        self._legs[[places[best], self._count]] = (route, tail, customer), (route, customer, head)
        self._count += 1
        self._room[route] -= demand
        self._depot_room[self._home[route]] -= demand
        self._slack[route] -= longer[best]
        return True
