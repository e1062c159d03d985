"""Dual values: the reduced costs that pricing sees, and the Lagrangian bound.

Let p be any multipliers of the right signs for the rows l <= A x + B y <= u. Every solution costs

    c x + f y = p (A x + B y) + (f - p B) y + (c - p A) x.

The first term is at least p b, where b takes the side that each multiplier presses against. The
second is at least its least value within the node's bounds on y. The third has at most K routes,
each of reduced cost z or more. So, for z from a complete pricing pass,

    bound = p b + min (f - p B) y + K min(z, 0).

A solution with a route of reduced cost g costs at least bound + g, which justifies fixing and
enumeration. None of this needs p to be optimal, so the LP solver is not trusted.
"""

import numpy as np

from clrp.problem.tolerances import LP_ZERO
from clrp.problem.tours import Array
from milp.duality import least_value, usable_duals
from milp.proof import Proof
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.rows import ANY_DEPOT, ANY_VEHICLE, Kind, Rows

MAX_WORDS = 4


def local_travel(proof: Proof, depot: int, vehicle: int) -> Array:
    """Leg costs with the customers first and the depot last. Leaving it costs a vehicle."""
    (route_cost, legs), m, n = proof.costs_of(vehicle), proof.data.m, proof.data.n
    travel = np.zeros((n + 1, n + 1))
    travel[:n, :n] = legs[m:, m:]
    travel[n, :n] = legs[depot, m:] + route_cost
    travel[:n, n] = legs[m:, depot]
    return travel


class Duals:
    """Any duals give a valid bound, so they need not come from an optimal LP."""

    def __init__(
        self, proof: Proof, rows: Rows, duals: Array, neighbourhoods: Neighbourhoods
    ) -> None:
        self.proof, self.rows, self.neighbourhoods = proof, rows, neighbourhoods
        self._arc_costs: dict[tuple[int, int], Array] = {}
        self.values = duals = usable_duals(duals, rows.lower, rows.upper)
        duals[np.abs(duals) < LP_ZERO] = 0
        data = proof.data
        # Each table has a line for each depot, for each type, and last for rows about any route.
        lines = data.m + data.types + 1
        line = np.where(rows.vehicle == ANY_VEHICLE, rows.depot, data.m + rows.vehicle)
        self._visit = np.zeros((lines, data.n))
        np.add.at(self._visit, (line[rows.visit_row], rows.visited), duals[rows.visit_row])
        loads, routes = rows.of[Kind.LOAD], rows.of[Kind.ROUTES]
        per_load, self._route = np.zeros((lines, 1 + len(data.other_stocks))), np.zeros(lines)
        np.add.at(per_load, (line[loads], rows.stock[loads]), duals[loads])
        self._visit += per_load @ data.stocks[:, data.m :] / data.vehicle_capacity
        np.add.at(self._route, line[routes], duals[routes])
        np.add.at(self._route, line, -duals * rows.per_route)
        inside = duals[rows.of[Kind.EDGES_WITHIN]]
        sets = rows.inside[:, inside != 0].astype(float)
        self._within = (sets * inside[inside != 0]) @ sets.T
        entries = duals[rows.of[Kind.ENTRIES]]
        self._entered = rows.entered[:, entries != 0].astype(float)
        self._entry = (rows.counted * entries)[:, entries != 0]
        paying = np.flatnonzero(duals[rows.of[Kind.SUBSET_ROW]])
        paying = paying[np.argsort(duals[rows.of[Kind.SUBSET_ROW][paying]], kind="stable")]
        self.penalty = -duals[rows.of[Kind.SUBSET_ROW][paying]]
        self.member, self.memory = _words(rows.paired[:, paying]), _words(rows.memory[:, paying])
        self.opening = proof.opening - (duals[:, None] * rows.y).sum(axis=0)

    def arc_costs(self, depot: int, vehicle: int = 0) -> Array:
        """A customer's dual is split between its two legs, which keeps symmetric costs so."""
        if (depot, vehicle) in self._arc_costs:
            return self._arc_costs[depot, vehicle]
        m, n = self.proof.data.m, self.proof.data.n
        lines, (route_cost, travel) = [depot, ANY_DEPOT, m + vehicle], self.proof.costs_of(vehicle)
        reward = self._visit[lines].sum(axis=0) - self.proof.handling[depot]
        entering = self._entered * self._entry[depot]  # a visit counts, unless it is from inside
        reward += entering.sum(axis=1)
        half = np.append(reward, self._route[lines].sum() - route_cost) / 2
        costs = np.empty((n + 1, n + 1))
        costs[:n, :n] = travel[m:, m:] - self._within
        if entering.any():
            costs[:n, :n] += entering @ self._entered.T
        costs[n, :n], costs[:n, n], costs[n, n] = travel[depot, m:], travel[m:, depot], 0
        costs -= half[:, None]
        costs -= half
        self._arc_costs[depot, vehicle] = costs
        return costs

    def lowered(self, per_load: float) -> "Duals":
        """If no route's reduced cost is under `per_load` times its load, then with that taken off
        each customer's dual none is negative. This often costs the bound half as much as K z."""
        data, values = self.proof.data, self.values.copy()
        values[: data.n] += per_load * data.demand[data.m :]
        return Duals(self.proof, self.rows, values, self.neighbourhoods)

    def bound(
        self, y_lower: Array, y_upper: Array, least_route: float, most_routes: float
    ) -> float:
        """The Lagrangian bound, given the least reduced cost of any route at all."""
        rows = self.rows
        fixed = least_value(self.values, rows.lower, rows.upper)
        fixed += least_value(self.opening, y_lower, y_upper)
        return fixed + most_routes * min(least_route, 0)


def _words(table: Array) -> Array:
    """Pack each row of 0s and 1s into 64-bit words."""
    padded = np.zeros((len(table), -(-table.shape[1] // 64) * 64), np.uint8)
    padded[:, : table.shape[1]] = table
    packed = np.packbits(padded, axis=1, bitorder="little")
    return packed.view("<i8").astype(np.int64) if packed.size else packed.astype(np.int64)
