"""The pricing problems: one for each depot and type of vehicle."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from milp.parameters import PRICING
from milp.routes.pricing.limits import USES, Limits, least_step, limits_of


class Base(NamedTuple):
    """`capacity` and `demand` are about the first resource. `limits` are forward and backward."""

    depot: int
    vehicle: int
    capacity: float
    demand: Array
    admitted: Array | None = None  # the arcs between sites that take this type
    limits: tuple[Limits, Limits] | tuple[None, None] = (None, None)
    all_limits: Limits | None = None  # with any that pricing leaves to the cuts


class Ordering(NamedTuple):
    """Labels are ordered by what runs out first. A load far from that only blocks dominance."""

    by_time: bool = False
    with_load: bool = True

    @classmethod
    def judged_by(cls, data: Arrays, tours: list[Tour]) -> "Ordering":
        if not (tours and "window" in data.instance.rules):
            return cls()
        if min(least_step(data, depot) for depot in range(data.m)) < PRICING.light_share:
            return cls()
        filled = data.demand.sum() / len(tours) / data.vehicle_capacity
        loose = filled < PRICING.loose_load and data.types == 1
        return cls(data.types == 1 and filled < PRICING.tight_load, not loose)


class Bases:
    def __init__(self, data: Arrays, ordering: Ordering) -> None:
        self.data, self.ordering, demand = data, ordering, data.demand[data.m :]
        self.divisor = max(int(np.gcd.reduce(demand.astype(np.int64))), 1) if data.is_plain else 1
        self.light = (demand <= PRICING.light_share * data.vehicle_capacity).astype(np.int32)
        self._made: dict[int, list[Base]] = {}

    @cached_property
    def longest(self) -> int:
        """The most stops on an ng-route."""
        data = self.data
        if not self.ordering.with_load:
            return int(1 / min(least_step(data, depot) for depot in range(data.m))) + data.n
        heavy = data.demand[data.m :][self.light == 0]
        return int(self.light.sum() + (data.vehicle_capacity // heavy.min() if len(heavy) else 0))

    @property
    def resources(self) -> int:
        """At most."""
        return 0 if self.data.is_plain else 2 + 2 * len(self.data.resources)

    def __getitem__(self, depot: int) -> list[Base]:
        if depot not in self._made:
            self._made[depot] = self._at(depot)
        return self._made[depot]

    def _at(self, depot: int) -> list[Base]:
        data = self.data
        if data.is_plain:
            # A route that a small depot cannot fill would weaken the LP a great deal.
            room = min(data.capacity[depot], data.vehicle_capacity) // self.divisor
            return [Base(depot, 0, float(room), data.demand[data.m :] / self.divisor)]
        bases = []
        for vehicle in np.flatnonzero(data.admits[depot] & (data.counts > 0)).tolist():
            limits = partial(limits_of, data, (depot, vehicle))
            both = limits(*self.ordering, False), limits(*self.ordering, True)
            full = both[0] if self.ordering.with_load else limits(True, True, False)
            admitted = np.append(data.admits[data.m :, vehicle], True)
            demand, capacity = both[0].stops[:-1, 0, USES].copy(), max(both[0].total[0], 0)
            bases.append(
                Base(
                    depot,
                    vehicle,
                    float(capacity),
                    demand,
                    np.outer(admitted, admitted),
                    both,
                    full,
                )
            )
        return bases
