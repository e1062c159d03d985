"""Charges for instances that are too large for a search of routes.

Let r_j be the distance of customer j from a depot. Along a route of that depot, r rises to its
largest value and falls back to 0, so the changes |r_a - r_b| over its legs add up to at least
2 sum_j r_j q_j / Q (Haimovich and Rinnooy Kan 1985). For any weight w in [0, 1], then,

    length >= 2 w sum_j r_j q_j / Q + the sum over its legs of (d_ab - w |r_a - r_b|).

Each customer is charged its radial term, its share of a vehicle, and its two cheapest legs: half of
one to a customer, or all of one to the depot. No route costs less than its customers pay.
"""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.instance import PLANAR_CONVENTIONS
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.runtime.jit import kernel
from clrp.runtime.warming import compiling
from milp.parameters import RADIAL


class RadialCharges:
    """The weight is the one that charges most at the `used` depots."""

    def __init__(self, data: Arrays, used: Array) -> None:
        self.data, m, instance = data, data.m, data.instance
        count = min(RADIAL.neighbours, data.n - 1)
        self.near, self.legs = np.empty((data.n, count), int), np.empty((data.n, count))
        self.beyond = np.empty(data.n)  # no other customer is nearer than this
        for j in range(data.n):
            row = data.travel[m + j, m:].copy()
            if not data.symmetric:
                row = np.minimum(row, data.travel[m:, m + j])
            row[j] = np.inf
            order = np.argpartition(row, count)
            self.near[j], self.beyond[j] = order[:count], row[order[count]]
            self.legs[j] = row[order[:count]]
        self.beyond = np.minimum(self.beyond, data.travel.max())
        self.radius = np.minimum(data.travel[:m, m:], data.travel[m:, :m].T, order="C")
        # By how much rounding can break the triangle inequality. A matrix need not have it at all.
        _, rounding, divisor = PLANAR_CONVENTIONS.get(instance.distances, (1, "none", 1))
        self.excess = (rounding != "none") * 2 / divisor * data.rate
        self.excess += RADIAL.distance_error * data.travel.max()
        weights = RADIAL.weights if instance.matrix is None else (0.0,)
        home = self.radius[used].argmin(axis=0)
        sample = np.unique(home)[: RADIAL.sampled_depots]
        self.weight = max(
            weights,
            key=lambda w: sum(self._at(int(used[k]), w, 0)[home == k].sum() for k in sample),
        )

    def charges(self, depot: int, rim: float = 0) -> Array:
        """They hold for the routes that go at least as far out as `rim`."""
        return self._at(depot, max(self.weight, RADIAL.rim_weight) if rim else self.weight, rim)

    def _at(self, depot: int, weight: float, rim: float) -> Array:
        data, radius = self.data, self.radius[depot]
        others = np.minimum(
            (1 - weight) * radius, ((1 - weight) * self.beyond - weight * self.excess) / 2
        )
        legs = _two_cheapest(self.near, self.legs, radius, float(weight), others)
        share = data.demand[data.m :] / data.vehicle_capacity
        return legs + (2 * weight * np.maximum(radius, rim) + data.route_cost) * share


def warm_up(clock: Clock) -> None:
    with compiling(clock, "the radial bound"):
        _two_cheapest(np.zeros((1, 1), int), np.ones((1, 1)), np.ones(1), 1.0, np.ones(1))


@kernel
def _two_cheapest(near: Array, legs: Array, radius: Array, weight: float, others: Array) -> Array:
    """`others` is the least charge for a leg to the depot, or to a customer that is not `near`."""
    sums = np.empty(len(radius))
    for j in range(len(radius)):
        least = second = others[j]
        for k in range(near.shape[1]):
            half = (legs[j, k] - weight * abs(radius[j] - radius[near[j, k]])) / 2
            least, second = min(least, half), min(second, max(least, half))
        sums[j] = least + second
    return sums
