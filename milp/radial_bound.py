"""A bound for instances that are too large for the route model.

Let r_j be the distance of customer j from a depot. Along a route of that depot, r rises to its
largest value and falls back to 0, so the changes |r_a - r_b| over its legs add up to at least
2 sum_j r_j q_j / Q (Haimovich and Rinnooy Kan 1985). For any weight w in [0, 1], then,

    length >= 2 w sum_j r_j q_j / Q + the sum over its legs of (d_ab - w |r_a - r_b|).

Each customer is charged its radial term, its share of a vehicle, and its two cheapest legs: half of
one to a customer, or all of one to the depot. That leaves a facility location problem. Its
Lagrangian relaxation, with a price u_j for serving j, splits into a continuous knapsack for each
depot and one over the depots (Cornuejols, Sridharan and Thizy 1991). The prices follow the volume
algorithm (Barahona and Anbil 2000). Any prices give a valid bound.
"""

import heapq
import math

import numpy as np

from clrp.arrays import Array, Arrays
from clrp.clock import Clock
from clrp.instance import PLANAR_CONVENTIONS
from clrp.jit import compiling, kernel
from clrp.tolerances import LONG_SUM_ROUNDING
from milp.parameters import RADIAL
from milp.proof import Proof


def prove(proof: Proof, clock: Clock) -> None:
    data = proof.data
    if data.m * data.n > RADIAL.most_pairs or data.capacity.sum() < data.demand.sum():
        return
    demand = data.demand[data.m :]
    with compiling(clock, "the radial bound"):
        one = np.ones(1)
        _fill_depots(np.ones((1, 1)), one, one, one, one, one < 0, one)
    costs = _Charges(data).best(proof, clock)
    if costs is None:
        return
    usable = data.max_routes > 0
    centre = (costs + np.outer(data.opening / data.capacity.clip(1), demand))[usable].min(axis=0)
    best, direction = _relaxed(proof, costs, centre)
    step, misses = RADIAL.first_step * float(costs[usable].min(axis=0).mean()), 0
    for _ in range(RADIAL.iterations):
        proof.prove(float(best * proof.scale))
        if clock.expired or proof.over or misses > RADIAL.patience or not direction.any():
            break
        prices = centre + step * direction / math.sqrt(np.mean(direction**2))
        bound, unserved = _relaxed(proof, costs, prices)
        direction += RADIAL.blend * (unserved - direction)
        if bound > best:
            best, centre, misses, step = bound, prices, 0, step * RADIAL.growth
        else:
            misses, step = misses + 1, step * RADIAL.decay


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
        self.excess = (rounding != "none") * 2 / divisor * instance.cost_per_distance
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


def _relaxed(proof: Proof, costs: Array, prices: Array) -> tuple[float, Array]:
    """The Lagrangian bound, and by how much each customer is served less than once."""
    data = proof.data
    demand, room, served = data.demand[data.m :], data.capacity, np.zeros(data.n)
    usable, total = data.max_routes > 0, float(demand.sum())
    gains = _fill_depots(costs, prices, demand, room, np.zeros(data.m), usable, served)
    values, forced = data.opening - gains, np.isin(np.arange(data.m), list(proof.opened))
    # The open depots must hold all demand. `rent` is the multiplier of that row.
    unit = np.where(forced, -np.inf, np.where(room > 0, values / room.clip(0.5), np.inf))
    order = np.argsort(unit, kind="stable")
    held = np.cumsum(room[order])
    last = min(int(np.searchsorted(held, total)), data.m - 1)
    rent = max(float(unit[order[last]]), 0.0) if total else 0.0
    reduced = values - rent * room
    y = (usable & (forced | (reduced < 0))).astype(float)
    bound = prices.sum() + rent * total + reduced @ y
    bound -= LONG_SUM_ROUNDING * (np.abs(prices).sum() + gains.sum() + rent * (total + room.sum()))
    if rent:
        y[order[last]] = 1 - (held[last] - total) / room[order[last]]
    _fill_depots(costs, prices, demand, room, y, y > 0, served)
    return float(bound) - LONG_SUM_ROUNDING * abs(bound), 1 - served


@kernel
def _fill_depots(
    costs: Array, prices: Array, demand: Array, room: Array, y: Array, wanted: Array, served: Array
) -> Array:
    """The most that each wanted depot can gain. Its customers, times its y, go into `served`."""
    gains = np.zeros(len(room))
    for depot in np.flatnonzero(wanted):
        # A heap of the customers taken, by gain for each unit. Only its first can fit in part.
        taken, load = [(np.inf, -1)], 0.0
        for j in range(len(prices)):
            gain = prices[j] - costs[depot, j]
            if gain > 0 and (load <= room[depot] or gain > taken[0][0] * demand[j]):
                heapq.heappush(taken, (gain / demand[j], j))
                load += demand[j]
                while taken[0][1] >= 0 and load - demand[taken[0][1]] > room[depot]:
                    load -= demand[heapq.heappop(taken)[1]]
        for place, (_, j) in enumerate(taken):
            if j >= 0:
                over = place == 0 and load > room[depot]
                part = (demand[j] - (load - room[depot])) / demand[j] if over else 1.0
                gains[depot] += part * (prices[j] - costs[depot, j])
                served[j] += part * y[depot]
    return gains
