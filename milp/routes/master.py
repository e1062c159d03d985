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
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from clrp.problem.tolerances import DEPOT_ROW_SLACK, LP_ZERO, SIGNIFICANT
from clrp.tools import highs
from clrp.tools.arrays import Array, Arrays
from milp.parameters import TREE
from milp.proof import Proof
from milp.routes.columns import Columns
from milp.routes.rows import Family, Kind, Row, Rows
from milp.simple_bounds import fewest_depots

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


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
        rows.append(load)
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
    m, n = proof.data.m, proof.data.n
    column, tail, head = columns.legs(n)
    tail, head = (np.where(end == n, columns.depot[column], end + m) for end in (tail, head))
    legs, fixed = np.zeros(len(column)), np.zeros(len(columns))
    for vehicle in np.unique(columns.vehicle).tolist():
        own = columns.vehicle == vehicle
        fixed[own], travel = proof.costs_of(vehicle)
        legs[own[column]] = travel[tail[own[column]], head[own[column]]]
    legs[head >= m] += proof.handling[columns.depot[column[head >= m]], head[head >= m] - m]
    return np.bincount(column, legs, len(columns)) + fixed


class Master:
    """Columns: y; an artificial for each customer and one for all other rows; a shortfall and a
    surplus for each customer, which hold its dual in a box; then routes."""

    def __init__(
        self, proof: Proof, rows: Sequence[Row], columns: Columns, y_lower: Array, y_upper: Array
    ) -> None:
        self.proof, data = proof, proof.data
        self.rows, self.columns = Rows(data, []), Columns.joined([])
        self._box = data.m + data.n + 1 + np.arange(2 * data.n, dtype=np.int32)
        self._first = data.m + 3 * data.n + 1
        self._solver = highs.new_solver()
        self._solver.setOptionValue("presolve", "off")
        self._solver.addVars(self._first, np.zeros(self._first), np.full(self._first, np.inf))
        self._solver.changeColsCost(data.m, np.arange(data.m, dtype=np.int32), proof.opening)
        self.restrict_depots(y_lower, y_upper)
        self.penalty = 0.0
        self.set_box(np.zeros(data.n), 0, 0)
        self.set_penalty(1.1 * proof.reference * proof.scale)
        self.add_rows(rows)
        self.add_columns(columns)
        self._strategy = _DUAL_SIMPLEX
        self.value, self.artificial, self.boxed = 0.0, 0.0, False
        self.y = self.weights = self.duals = self.reduced = self.activity = np.zeros(0)

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        artificials = np.arange(self.proof.data.m, self._box[0], dtype=np.int32)
        self._solver.changeColsCost(
            len(artificials), artificials, np.full(len(artificials), penalty)
        )

    def set_box(self, centre: Array, radius: float, slack_bound: float) -> None:
        """Let each customer be served up to `slack_bound` too little or too much, at a price near
        `centre` (du Merle and others 1999). That steadies the duals while columns are few."""
        box = self._box
        self._solver.changeColsCost(len(box), box, np.r_[centre + radius, radius - centre])
        self._solver.changeColsBounds(
            len(box), box, np.zeros(len(box)), np.full(len(box), slack_bound)
        )

    def restrict_depots(self, lower: Array, upper: Array) -> None:
        self._solver.changeColsBounds(
            len(lower), np.arange(len(lower), dtype=np.int32), lower, upper
        )
        self._strategy = _DUAL_SIMPLEX

    def add_rows(self, rows: Sequence[Row]) -> None:
        self._append(Rows(self.proof.data, rows))
        self.rows = Rows(self.proof.data, [*self.rows.rows, *rows])

    def _append(self, rows: Rows) -> None:
        data = self.proof.data
        artificial = np.zeros((len(rows), 3 * data.n + 1))
        # At 1, the shared artificial meets every row with a lower side, whatever y is.
        artificial[:, data.n] = np.where(rows.lower > -np.inf, np.maximum(rows.lower, 1), 0)
        artificial[[row.family is Family.DEPOT_COUNT for row in rows.rows], data.n] = -data.m
        if not len(self.rows):
            unit = np.eye(data.n)
            artificial[: data.n] = np.hstack([unit, np.zeros((data.n, 1)), unit, -unit])
        matrix = np.hstack([rows.y, artificial, rows.coefficients(self.columns).T])
        highs.add_rows(self._solver, rows.lower, rows.upper, matrix)
        self._strategy = _DUAL_SIMPLEX

    def add_columns(self, columns: Columns) -> None:
        costs = true_costs(self.proof, columns)
        highs.add_columns(self._solver, costs, self.rows.coefficients(columns))
        self.columns = Columns.joined([self.columns, columns])
        self._strategy = _PRIMAL_SIMPLEX

    def keep_columns(self, kept: Array) -> None:
        dropped = self._first + np.flatnonzero(~kept).astype(np.int32)
        if len(dropped):
            self._solver.deleteCols(len(dropped), dropped)
            self._strategy = _DUAL_SIMPLEX
            self.columns, self.weights = self.columns[kept], self.weights[kept]
            self.reduced = self.reduced[kept]

    def prune_columns(self, most: int) -> None:
        """Drop the columns of largest reduced cost."""
        if len(self.columns) > most:
            limit = max(np.partition(self.reduced, most)[most], SIGNIFICANT)
            self.keep_columns((self.reduced < limit) | (self.weights > 0))

    def keep_rows(self, kept: Array) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        if len(dropped):
            self._solver.deleteRows(len(dropped), dropped)
            self.rows = Rows(self.proof.data, [self.rows.rows[r] for r in np.flatnonzero(kept)])
            self.duals, self.activity = self.duals[kept], self.activity[kept]

    def drop_idle_cuts(self) -> None:
        """Slack cuts go, and so do subset-row cuts without a dual, as labels have few bits."""
        pairs = np.array([row.kind is Kind.SUBSET_ROW for row in self.rows.rows])
        cut = np.array([row.cut for row in self.rows.rows])
        slack = np.minimum(self.rows.upper - self.activity, self.activity - self.rows.lower)
        self.keep_rows(~(cut & (np.abs(self.duals) < LP_ZERO) & (pairs | (slack > SIGNIFICANT))))

    def solve(self) -> None:
        if self._run() != highs.Status.kOptimal:
            self._solver.clearSolver()  # once more, without the old basis
            self._strategy = _DUAL_SIMPLEX
            if self._run() != highs.Status.kOptimal:
                raise StalledError
        solution, m = self._solver.getSolution(), self.proof.data.m
        values = np.array(solution.col_value)
        self.value = self._solver.getObjectiveValue()
        self.y, self.weights = values[:m], values[self._first :]
        self.artificial = float(values[m : self._box[0]].sum())
        self.boxed = bool(values[self._box].sum() > LP_ZERO)
        self.reduced = np.array(solution.col_dual)[self._first :]
        self.duals, self.activity = np.array(solution.row_dual), np.array(solution.row_value)

    @contextmanager
    def trying(self, row: Row) -> Iterator[None]:
        """Solve with this row. Afterwards the LP is as before, also without the block's columns."""
        rows, columns, basis = self.rows, self.columns, self._solver.getBasis()
        self.add_rows([row])
        try:
            self.solve()
            yield
        finally:
            added = np.arange(len(columns), len(self.columns), dtype=np.int32)
            self._solver.deleteCols(len(added), self._first + added)
            self._solver.deleteRows(1, np.array([len(rows)], np.int32))
            self._solver.setBasis(basis)
            self.rows, self.columns = rows, columns

    def try_rows(self, rows: Sequence[Row]) -> list[float]:
        """The LP's value with each of these rows in turn, without pricing."""
        first, basis = len(self.rows), self._solver.getBasis()
        trial = Rows(self.proof.data, rows)
        sides = list(zip(trial.lower.tolist(), trial.upper.tolist(), strict=True))
        self._append(trial)
        for index in range(first, first + len(rows)):
            self._solver.changeRowBounds(index, -np.inf, np.inf)
        self._run()
        start, values = self._solver.getBasis(), []
        self._solver.setOptionValue("simplex_iteration_limit", TREE.trial_iterations)
        for index, (lower, upper) in enumerate(sides, first):
            self._solver.changeRowBounds(index, lower, upper)
            self._run()
            values.append(self._solver.getInfo().objective_function_value)
            self._solver.changeRowBounds(index, -np.inf, np.inf)
            self._solver.setBasis(start)
        self._solver.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        self._solver.deleteRows(len(rows), np.arange(first, first + len(rows), dtype=np.int32))
        self._solver.setBasis(basis)
        return values

    def _run(self) -> object:
        if self.proof.over:
            raise StalledError
        self._solver.setOptionValue("simplex_strategy", self._strategy)
        return highs.run(self._solver, self.proof.clock)
