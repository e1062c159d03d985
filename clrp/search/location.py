"""Which depot sets deserve routes, judged by opening cost and radial distance."""

import math
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.search import estimates
from clrp.search.parameters import STRATEGY
from clrp.search.state import Problem
from clrp.search.transport import Memory, Transportation, estimate, walk

DepotSet = frozenset[int]

_MEMORY_CELLS = 2**16
_OUT_OF_REACH = 10  # times the dearest route and depot, for each such customer
_TEMPERATURES = np.geomspace(0.02, 0.001, 12)


class Locator:
    """`fixed` depots are in every set, and `free` ones are the choice.

    `largest` is as many of them as may be open, and of the most capacity.
    """

    def __init__(
        self,
        data: Arrays,
        problem: Problem,
        fixed: DepotSet,
        free: DepotSet,
        costs: Array | None = None,
    ) -> None:
        """`costs` are of serving each customer from each depot, and by default go by its load."""
        self.m, self.fixed, self.free = data.m, fixed, free
        m, trips = data.m, estimates.round_trips(data, problem)
        costs = estimates.by_load(data, problem) if costs is None else costs
        if not data.is_plain:
            dearest = trips.max() + data.route_cost + data.opening.max()
            costs = costs + _OUT_OF_REACH * dearest * data.out_of_reach(trips)
        by_size = sorted(free, key=lambda depot: -data.capacity[depot])
        self.largest = fixed.union(by_size[: data.max_depots - len(fixed)])
        # The stock that binds most takes up the capacity. Everyone weighs something, to be served.
        stock = data.stocks[data.stocks.sum(axis=1).argmax(), m:]
        zone, unloaded = _zones(problem, m), max(int(np.count_nonzero(stock == 0)), 1)
        weight = np.bincount(zone, np.where(stock > 0, stock, 0.25 / unloaded))
        costs = costs + np.outer(data.handling, data.demand[m:])
        served = np.array([np.bincount(zone, row) for row in costs])
        between = problem.out_of[:m, :m] + problem.into[:m, :m]
        if data.instance.open_routes:  # there is no leg into a depot
            between = np.abs(trips[:, None, :50] - trips[:, :50]).max(axis=2)
        choices = np.array(sorted(free), np.int64)
        self.transportation = Transportation(
            unit_cost=np.ascontiguousarray(served[:, weight > 0] / weight[weight > 0]),
            weight=weight[weight > 0],
            capacity=data.capacity + 0.5 * (stock == 0).any(),
            opening=np.where(self._mask(fixed), 0.0, data.opening),
            free=choices,
            near=np.ascontiguousarray(choices[np.argsort(between[:, choices], kind="stable")]),
            signature=problem.signature[:m],
            most_open=data.max_depots,
        )

    def promising(self, steps: int, seed: int, clock: Clock) -> dict[DepotSet, float]:
        """The best sets that repeated annealing meets in `steps` steps."""
        memory = Memory(
            np.zeros(_MEMORY_CELLS, np.int64),
            np.zeros(_MEMORY_CELLS),
            np.zeros(_MEMORY_CELLS, np.bool_),
            np.zeros((_MEMORY_CELLS, self.m), np.bool_),
        )
        rng, is_open = np.array([seed], np.uint64), self._mask(self.largest)
        walk(self.transportation, is_open, 0, 0.0, memory, rng)
        batch, batches, cycle = 50, 1, 0
        steps = min(steps, 30 * 2 ** min(len(self.free), 30))
        while steps > 0 and not clock.expired:
            # The first cycle is a descent, so that even a short walk ends somewhere good.
            for temperature in _TEMPERATURES * min(cycle, 1):
                for _ in range(batches):
                    if not clock.expired:
                        walk(self.transportation, is_open, batch, temperature, memory, rng)
            steps -= batch * batches * len(_TEMPERATURES)
            cycle, batches = cycle + 1, min(batches + 1, 1 + len(self.free) // 2)
        cells = np.flatnonzero(memory.exact & (memory.cost < math.inf))
        cells = cells[np.argsort(memory.cost[cells], kind="stable")[:300]]
        return {frozenset(np.flatnonzero(memory.sets[c]).tolist()): memory.cost[c] for c in cells}

    def neighbours(self, depots: DepotSet, count: int, clock: Clock) -> list[DepotSet]:
        """The best `count` sets that open, close or swap a depot, or trade one for two."""
        changes: set[DepotSet] = set()
        for depot in self.free:
            opposite = [
                int(other)
                for other in self.transportation.near[depot]
                if (other in depots) != (depot in depots)
            ]
            changes.add(frozenset([depot]))
            changes.update(
                frozenset([depot, other]) for other in opposite[: 2 * STRATEGY.near_depots]
            )
            changes.update(
                frozenset([depot, *two])
                for two in combinations(opposite[: STRATEGY.near_depots], 2)
            )
        ranked: list[tuple[float, list[int]]] = []
        for change in sorted(changes, key=lambda change: (len(change), sorted(change))):
            if clock.expired:
                break
            limit = ranked[-1][0] if len(ranked) == count else math.inf
            cost = estimate(
                self.transportation, self._mask(depots ^ change), limit, np.empty(self.m)
            )
            if cost < limit:
                ranked = sorted([*ranked, (cost, sorted(depots ^ change))])[:count]
        return [frozenset(members) for _, members in ranked]

    def _mask(self, depots: Iterable[int]) -> Array:
        mask = np.zeros(self.m, np.bool_)
        mask[list(depots)] = True
        return mask


def _zones(problem: Problem, m: int) -> Array:
    """For each customer the nearest of some centres, each the farthest from those before."""
    n = len(problem.demand) - m
    zone, distance, centre = np.zeros(n, np.int64), np.full(n, np.inf), 0
    for number in range(min(n, STRATEGY.most_zones)):
        to_centre = problem.out_of[m + centre, m:] + problem.into[m + centre, m:]
        zone[to_centre < distance] = number
        distance = np.minimum(distance, to_centre)
        centre = int(distance.argmax())
    return zone
