"""Propose networks: a set of depots, with the plants and the trunk routes that supply them."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.supply import FirstEchelon, Penalties, Supply
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.search.location import DepotSet, Locator
from clrp.search.parameters import TWO_ECHELONS
from clrp.search.transport import estimate


class Networks:
    """A network is estimated by its own cost, and by the one-echelon estimate of its depots.

    The loads in that estimate can be shifted, so a trunk or a plant may be a little overloaded by
    them, as long as the network as a whole can carry the demand.
    """

    def __init__(self, data: Arrays, echelon: FirstEchelon, locator: Locator) -> None:
        self.echelon, self.locator, self.estimates = echelon, locator, dict[Supply, float]()
        self._total, self._seen = data.instance.total_demand, set[DepotSet]()
        from_one_plant = min(self._total, echelon.plant_room.max())
        self._capacity = np.minimum(data.capacity / data.load_scale, from_one_plant)

    def ranked(self) -> list[Supply]:
        return sorted(self.estimates, key=self.estimates.__getitem__)

    def explore(self, seeds: Iterable[DepotSet], steps: int, clock: Clock) -> None:
        """From these sets, and then around the best that has not been explored yet."""
        explored: set[DepotSet] = set()
        for _ in range(steps + 1):
            for depots in seeds:
                if depots not in self._seen and not (clock.expired and self.estimates):
                    self._seen.add(depots)
                    self.estimates.update(self._of(depots))
            best = next((own.depots for own in self.ranked() if own.depots not in explored), None)
            if best is None or clock.expired:
                return
            explored.add(best)
            seeds = self.locator.neighbours(best, TWO_ECHELONS.neighbours, clock)

    def _of(self, depots: DepotSet) -> Iterator[tuple[Supply, float]]:
        zones, members, m = self.locator.transportation, sorted(depots), len(self._capacity)
        prices, loads = np.empty(m), np.zeros(m)
        routing = estimate(zones, np.isin(np.arange(m), members), math.inf, prices)
        if routing == math.inf:
            return
        costs = zones.unit_cost[members] + prices[: len(members), None]
        shares = zones.weight / zones.weight.sum()
        loads[members] = np.bincount(costs.argmin(axis=0), shares * self._total, len(members))
        loads = np.minimum(loads, self._capacity)
        spare = (self._capacity - loads)[members]
        loads[members] += spare * min((self._total - loads.sum()) / (spare.sum() or 1), 1)
        nearest = np.sort(costs, axis=0)[:2]
        detour = (nearest[-1] - nearest[0]) @ zones.weight / (self._total or 1)
        shifting = TWO_ECHELONS.shifting * detour
        for supply in self._supplies(members, loads, shifting):
            yield (
                supply,
                routing + supply.cost + shifting * (loads.sum() - self._carried(supply, loads)),
            )

    def _supplies(self, depots: list[int], loads: Array, shifting: float) -> Iterator[Supply]:
        """One that holds these very loads, the cheapest that may need them shifted, and a roomy
        one, as whole customers may not pack into the others."""
        if self._is_enough(strict := self.echelon.cheapest(depots, loads)):
            yield strict

        def penalised(unusable: float, overload: float = shifting) -> Supply:
            return self.echelon.cheapest(
                depots, loads, Penalties(overload, unusable, self._capacity)
            )

        loosest = penalised(0)
        unit = (loosest.cost + 1) / (self._total or 1)
        tighter = (penalised(weight * unit) for weight in TWO_ECHELONS.unusable)
        yield from islice(filter(self._is_enough, chain([loosest], tighter)), 1)
        heavy = TWO_ECHELONS.roomy * (unit + shifting)
        roomy = (penalised(heavy, overload) for overload in (shifting, heavy))
        yield from islice(filter(self._is_enough, roomy), 1)

    def _is_enough(self, supply: Supply) -> bool:
        return bool(supply.trunks) and self._carried(supply, self._capacity) >= self._total * (
            1 - 1e-9
        )

    def _carried(self, supply: Supply, loads: Array) -> float:
        """As much of these loads as its trunks and plants can take."""
        by_plant = np.zeros(len(self.echelon.opening))
        for plant, depots in supply.trunks:
            by_plant[plant] += min(loads[list(depots)].sum(), self.echelon.trunk_room)
        return float(np.minimum(by_plant, self.echelon.plant_room).sum())
