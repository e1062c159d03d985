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

from functools import cached_property

import numpy as np

from clrp.problem.tolerances import LP_ZERO
from clrp.problem.tours import Array
from clrp.runtime.jit import hot, kernel
from milp.duality import least_value
from milp.proof import Proof
from milp.routes.columns import Columns, reduced_costs
from milp.routes.counters import Counters, Cuts, counters_of
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.rows import ANY_DEPOT, ANY_VEHICLE, Rows, Table

_ALL = ANY_DEPOT, ANY_VEHICLE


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
        least, most = rows.dual_range
        duals = np.where(np.abs(duals) >= LP_ZERO, duals, 0)
        self.values = np.minimum(np.maximum(duals, least), most)

    @cached_property
    def opening(self) -> Array:
        """The reduced cost of each y."""
        return self.proof.opening - (self.values[:, None] * self.rows.y).sum(axis=0)

    @cached_property
    def counters(self) -> Counters:
        return self._counters(self.rows.cuts)

    @cached_property
    def unforgetting_counters(self) -> Counters:
        cuts = self.rows.cuts
        full = cuts._replace(memory=np.ones_like(cuts.memory), first_edge=0 * cuts.first_edge)
        return self._counters(full)

    def _counters(self, cuts: Cuts) -> Counters:
        """Of the cuts that have a price, the dearest first."""
        duals = self.values[self.rows.rank_one]
        paying = duals.argsort(kind="stable")[: np.count_nonzero(duals)]
        return counters_of(cuts, paying, -duals[paying])

    def load_prices(self, depot: int, loads: Array) -> Array:
        """What the depot's routes pay for these loads. It never falls as the load rises."""
        prices = np.zeros(len(loads))
        for index in self.rows.load_steps:
            if (row := self.rows.rows[index]).depot == depot and self.values[index]:
                prices -= self.values[index] * np.searchsorted(row.thresholds, loads, "right")
        return prices

    @cached_property
    def _shared(self) -> Array:
        n = self.proof.data.n
        costs = np.zeros((n + 1, n + 1))
        _subtract_duals(self.rows.table, self.values, self.proof.data.stocks, _ALL, costs)
        return costs

    def arc_costs(self, depot: int, vehicle: int = 0) -> Array:
        """With the customers first and the depot last."""
        if (costs := self._arc_costs.get((depot, vehicle))) is None:
            proof, base = self.proof, (depot, vehicle)
            costs = self._arc_costs[base] = self._shared.copy()
            _add_costs(*proof.costs_of(vehicle), proof.handling, depot, costs)
            _subtract_duals(self.rows.table, self.values, proof.data.stocks, base, costs)
        return costs

    def reduced(self, columns: Columns, enough: float = np.inf) -> Array:
        """A reduced cost of `enough` or more may be given as less, but not as under that."""
        result, data = np.empty(len(columns)), self.proof.data
        places = columns.depot * data.types + columns.vehicle
        loads = columns.loads(data) if len(self.rows.load_steps) else None
        for place in np.flatnonzero(np.bincount(places)).tolist():
            (depot, vehicle), own = divmod(place, data.types), np.flatnonzero(places == place)
            costs = self.arc_costs(depot, vehicle)
            reduced_costs(self.counters, costs, columns.stops, own, enough, result)
            if loads is not None:
                result[own] += self.load_prices(depot, loads[own])
        return result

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


@hot
def _add_costs(route_cost: float, travel: Array, handling: Array, depot: int, costs: Array) -> None:
    """What a stop costs is split between its two legs, which keeps symmetric costs so."""
    m, n = handling.shape
    for a in range(n):
        line, legs, half = costs[a], travel[m + a, m:], handling[depot, a] / 2
        for b in range(n):
            line[b] += legs[b] + (half + handling[depot, b] / 2)
        line[n] += travel[m + a, depot] + (half + route_cost / 2)
        costs[n, a] += travel[depot, m + a] + (half + route_cost / 2)


@kernel
def _subtract_duals(
    table: Table, duals: Array, stocks: Array, base: tuple[int, int], costs: Array
) -> None:
    """Those of the rows that count every route; or for a depot and type, of the other rows."""
    (depot, vehicle), m, n = base, table.counted.shape[1], len(costs) - 1
    halves, inside = np.zeros(n + 1), np.empty(n, np.int64)
    for row in range(len(duals)):
        dual, members = duals[row], table.members[row]
        if dual == 0:
            continue
        counts_all = table.vehicle[row] == ANY_VEHICLE
        for other in range(m):
            counts_all &= table.counted[row, other]
        if counts_all != (depot == ANY_DEPOT):
            continue
        of_type = table.vehicle[row] == ANY_VEHICLE or table.vehicle[row] == vehicle
        if not (table.counted[row, depot] and of_type):
            continue
        halves[n] += dual * table.per_route[row] / 2
        weight = dual * table.per_visit[row] / 2
        if weight:
            for j in range(n):
                halves[j] += weight * members[j]
        for stock in range(len(stocks)):
            weight = dual * table.per_load[row, stock] / 2
            if weight:
                for j in range(n):
                    halves[j] += weight * stocks[stock, m + j]
        weight = dual * table.per_leg[row]
        if weight:
            size = 0
            for j in range(n):
                inside[size], size = j, size + members[j]
            for a in inside[:size]:
                for b in inside[:size]:
                    costs[a, b] -= weight
    for a in range(n + 1):
        for b in range(n + 1):
            costs[a, b] -= halves[a] + halves[b]
