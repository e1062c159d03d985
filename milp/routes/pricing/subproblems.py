"""The pricing problems: one for each depot and type of vehicle."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from milp.parameters import PRICING
from milp.routes.pricing.limits import USES, Limits, first_steps, least_step, limits_of


class Subproblem(NamedTuple):
    """`capacity` and `demand` are about the first resource. `limits` are forward and backward."""

    depot: int
    vehicle: int
    capacity: float
    demand: Array
    bucket_width: float
    admitted: Array | None = None  # the arcs between sites that take this type
    limits: tuple[Limits, Limits] | tuple[None, None] = (None, None)
    all_limits: Limits | None = None  # with any that pricing leaves to the cuts
    steps: tuple[tuple[Array, Array], ...] = ()  # by direction: as `first_steps` gives them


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


class Subproblems:
    def __init__(self, data: Arrays, ordering: Ordering) -> None:
        self.data, self.ordering, demand = data, ordering, data.demand[data.m :]
        self.divisor = max(int(np.gcd.reduce(demand.astype(np.int64))), 1) if data.is_plain else 1
        self.light = (demand <= PRICING.light_share * data.vehicle_capacity).astype(np.int32)
        whole = data.vehicle_capacity // self.divisor
        self._width = bucket_width(whole, PRICING.buckets)
        self.buckets = int(whole / self._width) + 1 if data.is_plain else PRICING.buckets
        self.unit = self._width * self.divisor  # the load of a bucket, in a plain instance
        self._made: dict[int, list[Subproblem]] = {}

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

    def __getitem__(self, depot: int) -> list[Subproblem]:
        if depot not in self._made:
            self._made[depot] = self._at(depot)
        return self._made[depot]

    @cached_property
    def _plain_steps(self) -> tuple[Array, Array]:
        demand = self.data.demand[self.data.m :] / self.divisor
        return np.tile(demand, (self.data.n + 1, 1)), 0 * demand

    def _at(self, depot: int) -> list[Subproblem]:
        data = self.data
        if data.is_plain:
            # A route that a small depot cannot fill would weaken the LP a great deal.
            room = min(data.capacity[depot], data.vehicle_capacity) // self.divisor
            demand, steps = self._plain_steps[0][0], (self._plain_steps,) * 2
            return [Subproblem(depot, 0, float(room), demand, self._width, steps=steps)]
        found = []
        for vehicle in np.flatnonzero(data.admits[depot] & (data.counts > 0)).tolist():
            limits = partial(limits_of, data, (depot, vehicle))
            both = limits(*self.ordering, False), limits(*self.ordering, True)
            full = both[0] if self.ordering.with_load else limits(True, True, False)
            admitted = np.append(data.admits[data.m :, vehicle], True)
            demand, capacity = both[0].stops[:-1, 0, USES].copy(), max(both[0].total[0], 0)
            found.append(
                Subproblem(
                    depot,
                    vehicle,
                    float(capacity),
                    demand,
                    bucket_width(capacity, PRICING.buckets),
                    np.outer(admitted, admitted),
                    both,
                    full,
                    tuple(map(first_steps, both)),
                )
            )
        return found


def bucket_width(capacity: float, buckets: int) -> float:
    """The least power of two that makes no more buckets."""
    return float(1 << (int(capacity) // buckets).bit_length())
