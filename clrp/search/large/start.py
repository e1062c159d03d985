"""A first plan for a large instance: depots, an assignment within capacity, and savings routes."""

import numpy as np

from clrp.csom.savings import clarke_wright
from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.runtime.jit import hot
from clrp.runtime.warming import compiling
from clrp.search import facility
from clrp.search.location import DepotSet
from clrp.search.parameters import LARGE
from clrp.search.state import below
from clrp.search.transport import Memory, Transportation, estimate, walk


def first_plan(
    data: Arrays, opened: DepotSet, usable: DepotSet, rng: np.random.Generator, clock: Clock
) -> list[Tour] | None:
    """`clock` limits only the choice of depots. A route or a fleet may still break its limit."""
    if len(usable) == 1:
        return clarke_wright(data, min(usable), np.arange(data.m, data.m + data.n), LARGE.shape)
    sites = _Sites(data, opened, usable, rng, clock)
    is_open = sites.chosen()
    for attempt in range(LARGE.assignment_attempts):
        if (depot_of := sites.assignment(is_open)) is not None:
            members = (data.m + np.flatnonzero(depot_of == depot) for depot in range(data.m))
            return [
                t
                for i, own in enumerate(members)
                if len(own)
                for t in clarke_wright(data, i, own, LARGE.shape)
            ]
        closed = [depot for depot in sites.ranking if not is_open[depot]]
        is_open[closed[: min(2**attempt, data.max_depots - is_open.sum())]] = True
    return None


class _Sites:
    """Customers are merged into zones, and pay their share of a round trip."""

    def __init__(
        self,
        data: Arrays,
        opened: DepotSet,
        usable: DepotSet,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self.data, self.rng, self.clock, m = data, rng, clock, data.m
        self.demand = data.demand[m:] if data.demand.any() else np.ones(data.n)
        self.per_trip = (
            min(data.vehicle_capacity, self.demand.sum()) if data.demand.any() else data.n
        )
        # Vehicles are never quite full.
        fleets = LARGE.vehicle_filling * data.vehicle_capacity * data.max_routes
        room = np.minimum(data.capacity, np.floor(fleets))
        self.usable, self.forced = (np.isin(np.arange(m), list(own)) for own in (usable, opened))
        enough = np.sort(room[self.usable])[-data.max_depots :].sum() >= self.demand.sum()
        self.room = (
            (room if enough else data.capacity) if data.demand.any() else np.full(m, float(data.n))
        )
        self.points = nearness.places(data)[m:]
        zones = min(LARGE.zones_per_depot * m + LARGE.least_zones, LARGE.zone_pairs // m + 1)
        zone = np.empty(data.n, np.int64)
        for number, members in enumerate(nearness.groups(self.points, np.ones(data.n), zones, rng)):
            zone[members] = number
        weight = np.bincount(zone, self.demand)
        served = np.array([np.bincount(zone, self._unit_costs(i) * self.demand) for i in range(m)])
        self.costs, self.weight = np.ascontiguousarray(served[:, weight > 0]), weight[weight > 0]
        free = np.flatnonzero(self.usable & ~self.forced)
        near = free[np.argsort(data.legs(np.arange(m)[:, None], free), kind="stable")]
        self.transportation = Transportation(
            unit_cost=self.costs / self.weight,
            weight=self.weight,
            capacity=self.room,
            opening=np.where(self.forced, 0.0, data.opening),
            free=free,
            near=np.ascontiguousarray(near),
            signature=rng.integers(2**62, size=m),
            most_open=data.max_depots,
        )
        self.ranking: list[int] = []

    def _unit_costs(self, depot: int) -> Array:
        data = self.data
        trips = 2 * data.legs(depot, np.arange(data.m, data.m + data.n))
        return trips / self.per_trip + LARGE.out_of_reach * trips * data.out_of_reach(trips)

    def chosen(self) -> Array:
        """Round the Lagrangian relaxation, then swap depots for as long as there is time."""
        data, clock = self.data, self.clock
        facility.warm_up(clock)
        ascent = facility.Ascent(
            facility.Facilities(
                self.costs,
                self.weight,
                self.room,
                data.opening,
                self.usable,
                self.forced,
                data.max_depots,
            )
        )
        for _ in range(LARGE.lagrangian_iterations):
            if clock.expired or not ascent.advance():
                break
        y = ascent.opened
        order = np.lexsort((data.opening / self.room.clip(1), -y, ~self.forced))
        self.ranking = order[self.usable[order]].tolist()
        needed = int(np.searchsorted(np.cumsum(self.room[self.ranking]), self.weight.sum())) + 1
        count = min(max(needed, round(y.sum()), self.forced.sum()), data.max_depots)
        is_open = np.isin(np.arange(data.m), self.ranking[:count])
        if needed > count:
            largest = sorted(self.ranking, key=lambda i: (not self.forced[i], -self.room[i]))
            is_open = np.isin(np.arange(data.m), largest[:count])
        cells, stream = 2**12, np.array([self.rng.integers(2**62)], np.uint64)
        memory = Memory(
            np.zeros(cells, np.int64),
            np.zeros(cells),
            np.zeros(cells, np.bool_),
            np.zeros((cells, data.m), np.bool_),
        )
        steps = LARGE.steps_per_depot * data.m if count <= LARGE.swapped_depots else 0
        for _ in range(steps // 20):
            if not clock.expired:
                walk(self.transportation, is_open, 20, 0.0, memory, stream)
        return is_open

    def assignment(self, is_open: Array) -> Array | None:
        """Each customer's depot: by the prices of a transportation problem, and then repaired."""
        depots, prices = np.flatnonzero(is_open), np.empty(self.data.m)
        if estimate(self.transportation, is_open, np.inf, prices) == np.inf:
            return None
        prices = prices[: len(depots)]
        costs = np.array([self._unit_costs(i) for i in depots.tolist()], np.float32).T.copy()
        choices = np.argsort(costs + prices, kind="stable")[:, : LARGE.depot_choices].copy()
        home, room = choices[:, 0].copy(), self.room[depots]
        for place in np.flatnonzero(self.forced[depots]):
            movable = np.bincount(home, minlength=len(depots))[home] > 1
            if place not in home:
                home[np.where(movable, costs[:, place], np.inf).argmin()] = place
        excess = np.bincount(home, self.demand, len(depots)) - room
        if excess.max() <= 0:
            return depots[home]
        penalty = prices + LARGE.first_penalty * (costs.min(axis=1).mean() or 1)
        stream = np.array([self.rng.integers(2**62)], np.uint64)
        neighbours = nearness.nearest(self.points, LARGE.swap_neighbours)
        with compiling(self.clock, "the assignment"):
            _relieve(costs, self.demand, choices, neighbours, home, excess, penalty, stream)
        for _ in range(LARGE.repair_rounds):
            _relieve(costs, self.demand, choices, neighbours, home, excess, penalty, stream)
            if excess.max() <= 0:
                return depots[home]
            penalty[excess > 0] *= LARGE.penalty_growth
        return None


@hot
def _relieve(
    costs: Array,
    demand: Array,
    choices: Array,
    neighbours: Array,
    home: Array,
    excess: Array,
    penalty: Array,
    rng: Array,
) -> None:
    """Try to move or swap each customer. Overloads flow on toward depots of lower `penalty`."""
    for j in range(len(home)):
        for trial in range(12 if excess[home[j]] > 0 else int(below(rng, 4) == 0)):
            a, b, other = home[j], choices[j, below(rng, choices.shape[1])], -1
            if trial % 4 != 1:
                other = neighbours[j, below(rng, neighbours.shape[1])]
                b = home[other]
            if a == b:
                continue
            moved, change = demand[j], demand[j] * (costs[j, b] - costs[j, a])
            if other >= 0:
                moved -= demand[other]
                change += demand[other] * (costs[other, a] - costs[other, b])
            change += penalty[a] * (max(excess[a] - moved, 0) - max(excess[a], 0))
            change += penalty[b] * (max(excess[b] + moved, 0) - max(excess[b], 0))
            if change < 0:
                home[j], excess[a], excess[b] = b, excess[a] - moved, excess[b] + moved
                if other >= 0:
                    home[other] = a
