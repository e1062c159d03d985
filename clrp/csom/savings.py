"""The parallel savings method of Clarke and Wright (1964)."""

import numpy as np

from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour

# Pairs beyond this many for each customer never get to merge.
_PAIRS_PER_CUSTOMER = 400
# In a larger cluster that has coordinates, only this many neighbours of each customer are paired,
# and then of each route's end, until nothing merges.
_ALL_PAIRS_CUSTOMERS, _NEIGHBOURS = 1000, 64
_ALL_PAIRS_IN_LARGE = 150  # where there are many clusters to route
_BATCH = 20_000


def clarke_wright(data: Arrays, depot: int, customers: Array, shape: float = 1) -> list[Tour]:
    """Merge routes end to start, largest saving first. A merge also saves a vehicle.

    A `shape` above 1 prefers short links in the order (Yellow 1970), which suits long routes.
    """
    routes = _Routes(data, depot, customers, shape)
    few = _ALL_PAIRS_IN_LARGE if nearness.is_large(data) else _ALL_PAIRS_CUSTOMERS
    if len(customers) <= few or data.instance.matrix is not None:
        others = ~np.eye(len(customers), dtype=bool)
        routes.merge(*np.nonzero(np.triu(others) if data.symmetric else others))
        return routes.tours()
    points, merged = nearness.places(data)[customers], True
    while merged and len(ends := np.flatnonzero(routes.is_end)) > 1:
        heads = ends[nearness.nearest(points[ends], _NEIGHBOURS)[:, 1:]]
        merged = routes.merge(np.repeat(ends, heads.shape[1]), heads.ravel())
    return routes.tours()


class _Routes:
    """Customers go by their place in `customers`. `route_of` is kept up only for the ends."""

    def __init__(self, data: Arrays, depot: int, customers: Array, shape: float) -> None:
        self.shape = shape
        self.data, self.depot, self.customers = data, depot, customers
        self.outward, self.homeward = data.legs(depot, customers), data.legs(customers, depot)
        self.stops = {k: [k] for k in range(len(customers))}
        self.route_of, self.load = list(self.stops), data.demand[customers].tolist()
        self.length = (self.outward + self.homeward + data.service[customers]).tolist()
        self.is_end = np.ones(len(customers), bool)

    def merge(self, tails: Array, heads: Array) -> bool:
        """Try these pairs. Returns whether any merged."""
        data, customers, before = self.data, self.customers, len(self.stops)
        savings = self.homeward[tails] + self.outward[heads]
        links = data.legs(customers[tails], customers[heads])
        savings += data.route_cost - links
        order = np.argsort((self.shape - 1) * links - savings, kind="stable")[
            : _PAIRS_PER_CUSTOMER * len(customers)
        ]
        for batch in np.split(order, range(_BATCH, len(order), _BATCH)):
            batch = batch[self.is_end[tails[batch]] & self.is_end[heads[batch]]]
            for tail, head, saving in zip(
                tails[batch].tolist(), heads[batch].tolist(), savings[batch].tolist(), strict=True
            ):
                # With a limit on routes, a merge that loses money may still be needed.
                if saving < 0 and len(self.stops) <= data.max_routes[self.depot]:
                    continue
                a, b = self.route_of[tail], self.route_of[head]
                if (
                    a != b
                    and min(a, b) >= 0
                    and self.load[a] + self.load[b] <= data.vehicle_capacity
                ):
                    self._join(a, b, tail, head, saving)
        return len(self.stops) < before

    def _join(self, a: int, b: int, tail: int, head: int, saving: float) -> None:
        first, second, data = self.stops[a], self.stops[b], self.data
        length = self.length[a] + self.length[b] - saving + data.route_cost
        if data.symmetric:
            first = first[::-1] if first[0] == tail else first
            second = second[::-1] if second[-1] == head else second
        if first[-1] == tail and second[0] == head and length <= data.max_length:
            for stop in (tail, head):
                self.route_of[stop], self.is_end[stop] = -1, False
            for stop in (first[0], second[-1]):
                self.route_of[stop], self.is_end[stop] = a, True
            self.stops[a], self.load[a] = first + second, self.load[a] + self.load[b]
            self.length[a] = length
            del self.stops[b]

    def tours(self) -> list[Tour]:
        return [(self.depot, *self.customers[route].tolist()) for route in self.stops.values()]
