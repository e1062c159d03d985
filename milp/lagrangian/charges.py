"""What a customer can be charged at a depot, so that no route costs less than its customers pay.

Take any prize p_j for each customer, and let z_j be the least (cost - prizes) / load of the depot's
routes through j. Then the charges p_j + q_j z_j of a route's customers add up to no more than its
cost (Baldacci, Mingozzi and Wolfler Calvo 2011). The prizes follow a subgradient, for each depot
apart, so that each customer is visited as often as the depot serves it.

In a large instance a depot's routes are searched only among its nearest customers. A route that
goes further reaches their rim, and so pays the radial charges with each radius raised to the rim's.
The lesser of the two charges therefore holds for every route.
"""

import math

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import SIGNIFICANT
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.runtime.warming import compiling
from milp.lagrangian import q_routes
from milp.lagrangian.cuts import PricedCuts
from milp.lagrangian.radial import RadialCharges
from milp.parameters import ASCENT


def warm_up(clock: Clock) -> None:
    with compiling(clock, "the early bound"):
        legs, one, share = np.zeros((1, 1), np.int32), np.ones(1, np.int64), np.ones(1)
        q_routes.ratios(legs, one, one, one, 1, share, share, np.zeros((1, 1)))


def coarse_loads(data: Arrays) -> tuple[Array, int]:
    """Small whole loads of at least 1, and a room that holds whatever fits a vehicle."""
    demand = np.minimum(data.demand[data.m :], data.vehicle_capacity).astype(np.int64)
    capacity = int(data.vehicle_capacity)
    stops = capacity / max(demand.mean(), capacity / data.n, 1)
    finest = min(max(ASCENT.least_room, ASCENT.room_per_stop * stops), ASCENT.most_room)
    unit = max(int(np.gcd.reduce(demand)), 1)
    unit *= max(math.ceil(capacity // unit / finest), 1)
    rounded_up = sum(unit - light for light in demand[demand < unit].tolist())
    return np.maximum(demand // unit, 1), (capacity + rounded_up) // unit


class RouteCharges:
    """`costs` are by depot and customer, less what the cuts pay for that customer.

    Inside, costs are multiplied by `scale`, a power of two, and rounded down to whole numbers.
    """

    def __init__(self, data: Arrays, used: Array, radial: RadialCharges | None, size: int) -> None:
        """With `radial`, each depot has its `size` nearest customers. `used` guides the scale."""
        self.data, m, n = data, data.m, data.n
        self.loads, self.room = coarse_loads(data)
        radius = np.minimum(data.travel[:m, m:], data.travel[m:, :m].T)
        self._between = data.travel[m:, m:]
        if not data.symmetric:
            self._between = np.minimum(self._between, self._between.T)
        near = radial.legs if radial else np.sort(self._between)[:, 1:]
        local = np.sort(near)[:, :3].mean(axis=1)
        share = self.loads / self.room
        trip = 2 * np.quantile(radius[used].min(axis=0), 0.95) + data.route_cost
        route = max(trip + np.median(local) / share.mean(), 1e-100)
        self.scale = 2.0 ** math.floor(math.log2(ASCENT.route_size / route))
        self.leg = max(float(self._whole(local).mean()), ASCENT.least_leg * ASCENT.route_size)
        self._trips = self._whole(radius + data.route_cost / 2).astype(np.int64)
        guess = ASCENT.first_prize * (local + 2 * radius * share) + data.route_cost * share
        self._prizes = self._whole(guess).astype(float)
        self._velocity = np.zeros((m, n))
        self.cuts = None if radial else PricedCuts(data)
        if radial:
            order = np.argsort(radius, kind="stable")
            self._members, rims = np.sort(order[:, :size]), radius[np.arange(m), order[:, size]]
            self._most = np.array([radial.charges(i, rim) for i, rim in enumerate(rims)])
            self._legs = [self._whole(self._between[np.ix_(own, own)]) for own in self._members]
        else:
            self._members, self._most = np.tile(np.arange(n), (m, 1)), np.full((m, n), np.inf)
            self._plain = self._whole(self._between)
            self._legs = [self._plain] * m
        self.costs = self._most.copy()

    def _whole(self, costs: Array) -> Array:
        return np.minimum(costs * self.scale, q_routes.DEAREST).astype(np.int32)

    def renew(self, depot: int, shares: Array, opened: float, step: float) -> Array:
        """Work out the depot's charges, then move its prizes.

        `shares` are how much of each customer it serves, and `opened` how far it is open. If there
        are cuts, returns how its routes use each leg, with their visits on the diagonal.
        """
        members = self._members[depot]
        loads, shares, visits = self.loads[members], shares[members], np.zeros(len(members))
        own = np.rint(self._prizes[depot, members])
        paid = self.cuts.by_customer if self.cuts else np.zeros(len(members))
        usage = np.zeros((len(members) if self.cuts else 0,) * 2)
        ratios = q_routes.ratios(
            self._legs[depot],
            self._trips[depot, members],
            (own + paid).astype(np.int64),
            loads,
            self.room,
            shares,
            visits,
            usage,
        )
        most = self._most[depot, members]
        if ratios[0] == -np.inf:
            nothing = -paid / self.scale
            self.costs[depot, members] = np.minimum(nothing, most)
            self._prizes[depot] /= 2
            return usage
        charges = (own + ratios * loads - SIGNIFICANT) / self.scale
        self.costs[depot, members] = np.minimum(charges, most)
        if self.cuts:
            np.fill_diagonal(usage, visits)
        missing = np.clip((shares - visits) / max(opened, ASCENT.least_opened), -2, 2)
        velocity = self._velocity[depot, members]
        velocity += ASCENT.blend * (missing - velocity)
        self._velocity[depot, members] = velocity
        self._prizes[depot, members] += step * self.leg * velocity
        return usage

    def reprice_cuts(self, usage: Array, step: float, separate: bool) -> None:
        assert self.cuts
        visits = usage.diagonal().copy()
        self.cuts.move(usage - np.diag(visits), visits, step * self.leg, separate)
        legs = np.minimum(self._plain + self.cuts.by_leg(), q_routes.DEAREST).astype(np.int32)
        self._legs = [legs] * self.data.m
