"""The master problem, and its restriction to the routes generated so far.

With y_i = 1 if depot i has a route, and x_r = 1 if route r is driven (Baldacci, Mingozzi and
Wolfler Calvo 2011):

    minimise    sum_i f_i y_i + sum_r c_r x_r
    subject to  sum_r a_jr x_r = 1                      each customer j      (partitioning)
                sum_{r at i} q_r x_r <= W_i y_i         each depot i         (depot load)
                y_i <= sum_{r at i} x_r <= K_i y_i      each depot i         (route limit)
                k <= sum_r x_r <= K                                          (fleet)
                sum_{r of type t} x_r <= its count      each type t          (vehicle count)
                sum_i y_i <= the limit on depots, if any                     (depot count)
                and the cuts and branching rows of the node.

f is the opening cost and W the capacity. Route r costs c_r with its vehicle, carries q_r and visits
j a_jr times. Routes are ng-routes, which include all elementary ones. The value of the restricted
LP is never used as a bound: `duals` has the bound.

With two echelons there are more y and more rows, which are in `trunks`.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import DEPOT_ROW_SLACK, LP_ZERO, SIGNIFICANT
from clrp.problem.tours import Array
from milp.parameters import TREE
from milp.proof import Proof
from milp.routes.columns import NO_COLUMNS, Columns, add_travel
from milp.routes.lp.basis import BASIC
from milp.routes.lp.program import Program
from milp.routes.node import Basis
from milp.routes.rows import Family, Kind, Row, Rows
from milp.simple_bounds import fewest_depots


class StalledError(Exception):
    """The LP could not be solved: time ran out, or the numerics failed."""


def base_rows(data: Arrays, fewest_routes: int, most_routes: int) -> list[Row]:
    """The first n cover the customers. Loads are in vehicle loads."""
    rows = [
        Row(Kind.VISITS, 1, 1, customers=(j,), family=Family.PARTITIONING) for j in range(data.n)
    ]
    for i in range(data.m):
        room = data.capacity[i] / data.vehicle_capacity
        load = Row(
            Kind.LOAD, upper=DEPOT_ROW_SLACK, depot=i, y=((i, -room),), family=Family.DEPOT_LOAD
        )
        rows += (replace(load, stock=stock) for stock in range(len(data.stocks)))
        full, rest = divmod(data.capacity[i], data.vehicle_capacity)
        if full and rest and data.capacity[i] < data.demand.sum():
            # After the full vehicles that fit, one more route adds only the rest: mixed-integer
            # rounding of load <= routes and load <= room.
            rest /= data.vehicle_capacity
            y = ((i, -full * (1 - rest)),)
            rows.append(replace(load, y=y, per_route=rest, family=Family.ROUNDED_DEPOT_LOAD))
        limit = float(min(data.max_routes[i], most_routes))
        rows.append(Row(Kind.ROUTES, upper=0, depot=i, y=((i, -limit),), family=Family.ROUTE_LIMIT))
        rows.append(Row(Kind.ROUTES, lower=0, depot=i, y=((i, -1.0),), family=Family.DEPOT_USED))
    depots = fewest_depots(data, np.arange(data.m), data.demand.sum())
    every_y = tuple((i, 1.0) for i in range(data.m))
    rows.append(Row(Kind.DEPOTS, lower=depots, y=every_y, family=Family.DEPOT_COVER))
    if data.max_depots < data.m:
        rows.append(Row(Kind.DEPOTS, upper=data.max_depots, y=every_y, family=Family.DEPOT_COUNT))
    rows += (
        Row(Kind.ROUTES, upper=vehicle.count, family=Family.VEHICLE_COUNT, vehicle=t)
        for t, vehicle in enumerate(data.instance.vehicles)
        if vehicle.count is not None and vehicle.count < data.n
    )
    return [*rows, Row(Kind.ROUTES, fewest_routes, most_routes, family=Family.FLEET)]


def true_costs(proof: Proof, columns: Columns) -> Array:
    costs = np.empty(len(columns))
    for vehicle in range(proof.data.types):
        own, (fixed, travel) = columns.vehicle == vehicle, proof.costs_of(vehicle)
        totals = np.full(np.count_nonzero(own), float(fixed))
        add_travel(travel, proof.handling, columns.depot[own], columns.stops[own], totals)
        costs[own] = totals
    return costs


def _limits_y(row: Row) -> bool:
    """Branches alone could make an LP break such a row."""
    return row.kind is Kind.DEPOTS and row.upper < np.inf and row.family is not Family.BRANCH


class Master:
    """Columns: y; an artificial for each customer and one for all other rows; a shortfall and a
    surplus for each customer, which hold its dual in a box; then routes."""

    def __init__(
        self, proof: Proof, rows: Sequence[Row], columns: Columns, y_lower: Array, y_upper: Array
    ) -> None:
        self.proof, data = proof, proof.data
        self.rows, self.columns = Rows(data, []), NO_COLUMNS
        self._box = len(y_lower) + data.n + 1 + np.arange(2 * data.n)
        self._first, self._lp = len(y_lower) + 3 * data.n + 1, Program()
        self._lp.add_columns(np.r_[proof.opening, np.zeros(3 * data.n + 1)], np.zeros((0, 0)))
        self.restrict_depots(y_lower, y_upper)
        self.penalty = 0.0
        self.set_box(np.zeros(data.n), 0, 0)
        self.set_penalty(1.1 * proof.reference * proof.scale)
        self.add_rows(rows)
        self.add_columns(columns)
        self.value, self.artificial, self.boxed = 0.0, 0.0, False
        self.y = self.weights = self.duals = self.reduced = self.activity = np.zeros(0)

    @property
    def basis(self) -> Basis:
        rows, first = self._lp.m, self._lp.m + self._first
        return Basis(*np.split(self._lp.side.copy(), [rows, first]))

    def start_from(self, basis: Basis, kept: Array) -> None:
        """The parent's, of whose routes these are `kept`. Rows that are new here come last."""
        new = np.full(len(self.rows) - len(basis.rows), BASIC, np.int8)
        self._lp.side = np.concatenate([basis.rows, new, basis.others, basis.routes[kept]])

    def reduced_costs(self, columns: Columns) -> Array:
        # BLAS would wake its threads for this, and they spin on other cores long afterwards.
        paid = np.einsum("cr,r", self.rows.coefficients(columns), self.duals)
        return true_costs(self.proof, columns) - paid

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        self._lp.cost[self._lp.m :][len(self.proof.opening) : self._box[0]] = penalty

    def set_box(self, centre: Array, radius: float, slack_bound: float) -> None:
        """Let each customer be served up to `slack_bound` too little or too much, at a price near
        `centre` (du Merle and others 1999). That steadies the duals while columns are few."""
        box = self._lp.m + self._box
        self._lp.cost[box] = np.concatenate([centre + radius, radius - centre])
        self._lp.upper[box] = slack_bound

    def restrict_depots(self, lower: Array, upper: Array) -> None:
        depots = self._lp.m + np.arange(len(lower))
        self._lp.lower[depots], self._lp.upper[depots] = lower, upper

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self._append(self._lp, added := Rows(self.proof.data, rows))
            self.rows += added

    def _append(self, lp: Program, rows: Rows) -> None:
        data = self.proof.data
        artificial = np.zeros((len(rows), 3 * data.n + 1))
        # At 1, the shared artificial meets every row with a lower side, whatever y is.
        artificial[:, data.n] = np.where(rows.lower > -np.inf, np.maximum(rows.lower, 1), 0)
        artificial[[_limits_y(row) for row in rows.rows], data.n] = -data.m
        if not len(self.rows):
            unit = np.eye(data.n)
            artificial[: data.n] = np.hstack([unit, np.zeros((data.n, 1)), unit, -unit])
        matrix = np.concatenate([rows.y.T, artificial.T, rows.coefficients(self.columns)])
        lp.add_rows(rows.lower, rows.upper, matrix)

    def add_columns(self, columns: Columns) -> None:
        self._lp.add_columns(true_costs(self.proof, columns), self.rows.coefficients(columns))
        self.columns = Columns.joined([self.columns, columns])

    def keep_columns(self, kept: Array) -> None:
        if not kept.all():
            self._lp.drop(self._lp.m + self._first + np.flatnonzero(~kept))
            self.columns, self.weights = self.columns[kept], self.weights[kept]
            self.reduced = self.reduced[kept]

    def prune_columns(self, most: int) -> None:
        """Drop the columns of largest reduced cost."""
        if len(self.columns) > most:
            limit = max(np.partition(self.reduced, most)[most], SIGNIFICANT)
            self.keep_columns((self.reduced < limit) | (self.weights > 0))

    def keep_rows(self, kept: Array) -> None:
        if not kept.all():
            self._lp.drop(np.flatnonzero(~kept))
            self.rows = self.rows.only(kept)
            self.duals, self.activity = self.duals[kept], self.activity[kept]

    def drop_idle_cuts(self) -> None:
        """Slack cuts go, and so do rank-1 cuts without a dual, as each slows the labelling."""
        rank_one = self.rows.kind == Kind.RANK_ONE
        cut = np.array([row.cut for row in self.rows.rows])
        slack = np.minimum(self.rows.upper - self.activity, self.activity - self.rows.lower)
        self.keep_rows(~(cut & (np.abs(self.duals) < LP_ZERO) & (rank_one | (slack > SIGNIFICANT))))

    def solve(self) -> None:
        lp, m = self._solved(self._lp), len(self.proof.opening)
        self.activity, values = lp.value[: lp.m], lp.value[lp.m :]
        self.value, self.y, self.weights = lp.objective, values[:m], values[self._first :]
        self.artificial = float(values[m : self._box[0]].sum())
        self.boxed = bool(values[self._box].sum() > LP_ZERO)
        self.duals, self.reduced = lp.reduced[: lp.m], lp.reduced[lp.m + self._first :]

    def copy(self) -> "Master":
        twin = copy.copy(self)
        twin._lp = self._lp.copy()
        return twin

    def try_splits(self, splits: Sequence[tuple[Row, Row]]) -> list[float]:
        """The LP's value on each side of each split, after a few pivots and without pricing."""
        start, first, values = self._lp.copy(), len(self.rows), []
        self._append(start, Rows(self.proof.data, [above for _, above in splits]))
        start.lower[first : start.m] = -np.inf
        self._solved(start)
        for index, split in enumerate(splits, first):
            for row in split:
                trial = start.copy()
                trial.lower[index], trial.upper[index] = row.lower, row.upper
                solved = self.proof.over or trial.solve(self.proof.clock, TREE.trial_iterations)
                values.append(trial.objective if solved else np.inf)  # a side may be infeasible
        return values

    def _solved(self, lp: Program) -> Program:
        if self.proof.over or not lp.solve(self.proof.clock):
            raise StalledError
        return lp
