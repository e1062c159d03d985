"""Fill a depot's vehicles, from the farthest route inward.

Where the way out is most of a route, an empty tenth of a vehicle costs a tenth of the route.
Savings leave such room all over the map, and no local move gains by gathering it. Here each route
in turn takes customers from its neighbours that are still to come, so the room moves toward the
depot and adds up to whole vehicles on the way.
"""

from itertools import groupby
from operator import itemgetter

import numpy as np

from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.search.parameters import LARGE


def filled(data: Arrays, tours: list[Tour], clock: Clock) -> list[Tour]:
    """The plan with fewer vehicles, at each depot where that pays."""
    homes = groupby(sorted(tours, key=itemgetter(0)), key=itemgetter(0))
    return [tour for _, own in homes for tour in _at_one_depot(data, list(own), clock)]


def _at_one_depot(data: Arrays, tours: list[Tour], clock: Clock) -> list[Tour]:
    needed = data.vehicles_needed(data.load(node for tour in tours for node in tour))
    if len(tours) - needed < LARGE.least_surplus or clock.expired:
        return tours
    routes = _Routes(data, tours)
    while not clock.expired and routes.fill_farthest():
        pass
    fuller = routes.tours()
    short_enough = data.lengths(fuller).max() <= data.max_length
    return fuller if short_enough and data.cost(fuller) < data.cost(tours) else tours


class _Routes:
    """Customers go by their place in `nodes`."""

    def __init__(self, data: Arrays, tours: list[Tour]) -> None:
        from scipy.spatial import KDTree

        self.data, self.depot = data, tours[0][0]
        self.nodes = np.array([node for tour in tours for node in tour[1:]])
        sizes = [len(tour) - 1 for tour in tours]
        self._stops = np.split(np.arange(len(self.nodes)), np.cumsum(sizes)[:-1])
        self._route = np.repeat(np.arange(len(tours)), sizes)
        self._demand, self._radius = data.demand[self.nodes], data.legs(self.depot, self.nodes)
        self._reach = np.array([self._radius[own].max() for own in self._stops])  # -1 once filled
        self._mean_demand = self._demand.mean()
        self._points = nearness.places(data)[self.nodes]
        self._tree = KDTree(self._points)

    def tours(self) -> list[Tour]:
        return [(self.depot, *self.nodes[own].tolist()) for own in self._stops if len(own)]

    def fill_farthest(self) -> bool:
        """Returns False if none is left."""
        route = int(self._reach.argmax())
        if self._reach[route] < 0:
            return False
        self._reach[route], own = -1, self._stops[route]
        room = self.data.vehicle_capacity - self._demand[own].sum()
        taken = self._neighbours(own, room) if room else []
        robbed = set(self._route[taken].tolist())
        self._route[taken] = route
        for customer in taken:
            self._stops[route] = self._inserted(self._stops[route], customer)
        for other in robbed:
            left = self._stops[other][self._route[self._stops[other]] == other]
            self._stops[other], self._reach[other] = left, self._radius[left].max(initial=-1)
        return True

    def _neighbours(self, own: Array, room: float) -> list[int]:
        """The nearest customers that fill `room`, as far as it is worth the way to them."""
        data, farthest = self.data, own[self._radius[own].argmax()]
        most, count = min(len(self.nodes), LARGE.fill_looked_at), 4 * len(own) + 20
        wanted, near = 4 * room + 20 * self._mean_demand, own[:0]
        while self._demand[near].sum() < wanted:
            count = min(4 * count, most)
            near = self._tree.query(self._points[farthest], count)[1]
            near = near[self._reach[self._route[near]] >= 0][: LARGE.fill_candidates]
            if count == most or len(near) == LARGE.fill_candidates:
                break
        apart = data.legs(self.nodes[near, None], self.nodes[own]).min(axis=1)
        worth = (2 * self._radius[farthest] + data.route_cost) * room / data.vehicle_capacity
        order, taken = np.argsort(apart, kind="stable"), []
        for customer in near[order[apart[order] < LARGE.fill_detour * worth]].tolist():
            if 0 < self._demand[customer] <= room:
                taken.append(customer)
                room -= self._demand[customer]
        return taken

    def _inserted(self, own: Array, customer: int) -> Array:
        ring = np.concatenate([[self.depot], self.nodes[own], [self.depot]])
        reached = self.data.legs(self.nodes[customer], ring)
        detours = reached[:-1] + reached[1:] - self.data.legs(ring[:-1], ring[1:])
        return np.insert(own, detours.argmin(), customer)
