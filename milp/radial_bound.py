"""A bound for instances that are too large for the route model.

Let r_j be the distance of customer j from a depot. Along a route of that depot, r rises to its
largest value and falls back to 0, so the changes |r_a - r_b| over its legs add up to at least
2 sum_j r_j q_j / Q (Haimovich and Rinnooy Kan 1985). For any weight w in [0, 1], then,

    length >= 2 w sum_j r_j q_j / Q + the sum over its legs of (d_ab - w |r_a - r_b|).

Each customer is charged its radial term, its share of a vehicle, and its two cheapest legs: half of
one to a customer, or all of one to the depot. That leaves a facility location problem. Its
Lagrangian relaxation is in `clrp.facility`.
"""

from itertools import islice

import numpy as np

from clrp import facility
from clrp.arrays import Array, Arrays
from clrp.clock import Clock
from clrp.instance import PLANAR_CONVENTIONS
from milp.parameters import RADIAL
from milp.proof import Proof


def prove(proof: Proof, clock: Clock) -> None:
    data = proof.data
    if data.m * data.n > RADIAL.most_pairs or data.capacity.sum() < data.demand.sum():
        return
    facility.warm_up(clock)
    costs = _Charges(data).best(proof, clock)
    if costs is None:
        return
    usable, forced = data.max_routes > 0, np.isin(np.arange(data.m), list(proof.opened))
    problem = facility.Facilities(
        costs, data.demand[data.m :], data.capacity, data.opening, usable, forced
    )
    for bound, _ in islice(facility.ascend(problem), RADIAL.iterations):
        proof.prove(bound * proof.scale)
        if clock.expired or proof.over:
            break


class _Charges:
    """What a customer costs at a depot."""

    def __init__(self, data: Arrays) -> None:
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
        self.radius = np.minimum(data.travel[:m, m:], data.travel[m:, :m].T)
        # By how much rounding can break the triangle inequality. A matrix need not have it at all.
        _, rounding, divisor = PLANAR_CONVENTIONS.get(instance.distances, (1, "none", 1))
        self.excess = (rounding != "none") * 2 / divisor * data.rate
        self.excess += RADIAL.distance_error * data.travel.max()
        self.weights = RADIAL.weights if instance.matrix is None else (0.0,)

    def best(self, proof: Proof, clock: Clock) -> Array | None:
        """By depot and customer, at the weight that charges the best solution's depots most."""
        data = self.data
        used = np.unique([tour[0] for tour in proof.best] if proof.best else np.arange(data.m))
        home = used[self.radius[used].argmin(axis=0)]
        own = self.radius[home, np.arange(data.n)], self.radius[home[:, None], self.near]
        weight = max(self.weights, key=lambda w: self._charge(w, *own).sum())
        costs = np.empty((data.m, data.n))
        for depot, radius in enumerate(self.radius):
            if clock.expired:
                return None
            costs[depot] = self._charge(weight, radius, radius[self.near])
        return costs

    def _charge(self, weight: float, radius: Array, of_neighbours: Array) -> Array:
        data = self.data
        halves = (self.legs - weight * np.abs(radius[:, None] - of_neighbours)) / 2
        other = np.minimum(
            (1 - weight) * radius, ((1 - weight) * self.beyond - weight * self.excess) / 2
        )
        legs = np.partition(np.column_stack([halves, other, other]), 1, axis=1)[:, :2].sum(axis=1)
        share = data.demand[data.m :] / data.vehicle_capacity
        return legs + (2 * weight * radius + data.route_cost) * share
