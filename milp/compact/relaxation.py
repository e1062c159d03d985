"""The linear relaxation of the flow model, kept warm in HiGHS."""

from collections.abc import Sequence

import numpy as np

from clrp import highs
from clrp.arrays import Array
from clrp.loads import coarse
from clrp.tolerances import SUM_ROUNDING
from milp import capacity_cuts
from milp.capacity_cuts import CustomerSet
from milp.duality import least_value, usable_duals
from milp.parameters import COMPACT
from milp.proof import Proof
from milp.simple_bounds import fewest_depots

Row = tuple[Array, Array, float, float]  # columns, coefficients, lower, upper


class Links:
    """The legs that a depot's routes can use: edges if costs are symmetric, else arcs.

    Node -1 stands for the depot. An edge to the depot is used twice by a one-customer route.
    """

    def __init__(self, proof: Proof) -> None:
        data = proof.data
        nodes = np.r_[-1, data.m : data.m + data.n]
        allowed = np.add.outer(data.demand[nodes] * (nodes >= 0), data.demand[nodes] * (nodes >= 0))
        allowed = (allowed <= data.vehicle_capacity) & ~np.eye(len(nodes), dtype=bool)
        tails, heads = np.nonzero(np.triu(allowed) if data.symmetric else allowed)
        self.tail, self.head = nodes[tails], nodes[heads]
        self.at_depot = (self.tail < 0) | (self.head < 0)

    def __len__(self) -> int:
        return len(self.tail)

    def of(self, depot: int) -> tuple[Array, Array]:
        return np.where(self.tail < 0, depot, self.tail), np.where(self.head < 0, depot, self.head)


class Relaxation:
    """Columns: y and routes by depot, f and x by depot and customer or link, and x summed."""

    def __init__(self, proof: Proof) -> None:
        self.proof, self.links = proof, Links(proof)
        data, links = proof.data, self.links
        m, n = data.m, data.n
        ends = np.cumsum([m, m, m * n, m * len(links), len(links)])
        self.y, self.routes, f, x, self.total = np.split(np.arange(ends[-1]), ends[:-1])
        self.f, self.x = f.reshape(m, n), x.reshape(m, len(links))
        self.cost, self.lower, self.upper = (
            np.zeros(ends[-1]),
            np.zeros(ends[-1]),
            np.ones(ends[-1]),
        )
        self.cost[self.y], self.cost[self.routes] = proof.opening, proof.route_cost
        self.cost[self.x] = [proof.travel[links.of(depot)] for depot in range(m)]
        self.upper[self.routes] = np.minimum(data.max_routes, proof.fleet_range[1])
        self.lower[np.r_[self.y[list(proof.opened)], self.routes[list(proof.opened)]]] = 1
        self.upper[self.x[:, links.at_depot]] = 2 if data.symmetric else 1
        self.values, self.reduced = np.zeros(ends[-1]), self.cost
        self.cuts: dict[CustomerSet, None] = {}  # all that were ever found, in order
        self._rows: list[Row] = []
        self._solver = highs.new_proving_solver()
        self._solver.addVars(len(self.cost), self.lower, self.upper)
        self._solver.changeColsCost(
            len(self.cost), np.arange(len(self.cost), dtype=np.int32), self.cost
        )
        self._add(self._shared_rows())
        for depot in range(m):
            if not proof.clock.expired:
                self._add(self._depot_rows(depot))
        self._permanent = len(self._rows)

    def restrict(self, columns: Array, lower: Array, upper: Array) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve(self) -> float:
        """Add cuts while they help, and return a bound. `reduced` goes with that bound."""
        bound, stalled = 0.0, 0  # no cost is negative, even if the LP fails
        self.values, self.reduced = self.lower.copy(), np.zeros(len(self.cost))
        while not self.proof.clock.expired:
            status = self._run(self.proof.ceiling * (1 + COMPACT.early_stop))
            if status == highs.Status.kObjectiveBound:
                if (early := self._bound()) > self.proof.ceiling:
                    return early
                status = self._run(np.inf)
            if status == highs.Status.kInfeasible and self._confirm_infeasible():
                return np.inf
            if status != highs.Status.kOptimal:
                break
            before, bound = bound, self._bound()
            worthwhile = (
                COMPACT.worthwhile_with_depots_fixed
                if self._depots_fixed
                else COMPACT.worthwhile_before
            )
            stalled = stalled + 1 if bound - before < worthwhile * abs(bound) else 0
            if (
                bound > self.proof.ceiling
                or stalled > COMPACT.stalled_rounds * self._depots_fixed
                or not self._separate()
            ):
                break
        return bound

    def _run(self, enough: float) -> object:
        self._solver.setOptionValue("objective_bound", enough)
        return highs.run(self._solver, self.proof.clock)

    def _bound(self) -> float:
        solution = self._solver.getSolution()
        self.values = np.array(solution.col_value)
        bound, self.reduced = self._lagrangian(self.cost, np.array(solution.row_dual))
        return bound

    def _confirm_infeasible(self) -> bool:
        """Farkas: with costs of zero, a bound above zero leaves no solution."""
        _, has_ray, ray = self._solver.getDualRay()
        free = np.zeros(len(self.cost))
        return has_ray and any(self._lagrangian(free, sign * ray)[0] > 0 for sign in (1, -1))

    def _lagrangian(self, cost: Array, duals: Array) -> tuple[float, Array]:
        """The bound that any duals give, and their reduced costs."""
        rows = self._rows
        lower, upper = np.array([row[2:] for row in rows]).T
        duals = usable_duals(duals, lower, upper)
        active = np.flatnonzero(duals)
        columns = np.concatenate([[0], *(rows[r][0] for r in active)]).astype(np.int64)
        weights = np.concatenate([[0], *(rows[r][1] * duals[r] for r in active)])
        reduced = cost - np.bincount(columns, weights, len(cost))
        reduced = reduced - SUM_ROUNDING * np.bincount(columns, np.abs(weights), len(cost))
        bound = least_value(duals, lower, upper) + least_value(reduced, self.lower, self.upper)
        return bound, reduced

    def _separate(self) -> bool:
        data, links = self.proof.data, self.links
        inner = np.flatnonzero(~links.at_depot)
        tails, heads = links.tail[inner], links.head[inner]
        usage = np.zeros((data.m + data.n, data.m + data.n))
        usage[tails, heads] = self.values[self.total[inner]]
        rows = []
        for customers in capacity_cuts.violated_sets(data, usage, data.n, COMPACT.least_violation):
            inside = self.total[inner[np.isin(tails, customers) & np.isin(heads, customers)]]
            rows.append(_row([(inside, 1)], -np.inf, capacity_cuts.most_edges(data, customers)))
            self.cuts[customers] = None
        # A depot's routes use a leg only if that depot serves both of its ends.
        for end in (tails - data.m, heads - data.m) if self._depots_fixed else ():
            legs, served = self.x[:, inner], self.f[:, end]
            broken = self.values[legs] > self.values[served] + COMPACT.least_violation
            rows += [_at_most(a, b) for a, b in zip(legs[broken], served[broken], strict=True)]
        if rows:
            self._drop_slack_cuts()
        self._add(rows)
        return bool(rows)

    @property
    def _depots_fixed(self) -> bool:
        return bool((self.lower[self.y] == self.upper[self.y]).all())

    def _drop_slack_cuts(self) -> None:
        activity = np.array(self._solver.getSolution().row_value)
        slack = np.array([row[3] for row in self._rows]) - activity > COMPACT.dropped_slack
        slack[: self._permanent] = False
        self._solver.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        self._rows = [row for row, gone in zip(self._rows, slack, strict=True) if not gone]

    def binding_cuts(self, slack: float) -> list[CustomerSet]:
        """The capacity cuts that the last solution comes within `slack` of."""
        data, links = self.proof.data, self.links
        usage = np.zeros((data.m + data.n + 1, data.m + data.n + 1))
        usage[links.tail, links.head] = self.values[self.total]
        return [
            cut
            for cut in self.cuts
            if usage[np.ix_(cut, cut)].sum() > capacity_cuts.most_edges(data, cut) - slack
        ]

    def _shared_rows(self) -> list[Row]:
        data = self.proof.data
        depots = fewest_depots(data, np.arange(data.m), data.demand.sum())
        return [
            *(_row([(served, 1)], 1, 1) for served in self.f.T),
            *(
                _row([(self.x[:, link], 1), (self.total[link], -1)], 0, 0)
                for link in np.flatnonzero(~self.links.at_depot)
            ),
            _row([(self.y, 1)], depots, data.max_depots if data.max_depots < data.m else np.inf),
            _row([(self.routes, 1)], *self.proof.fleet_range),
        ]

    def _depot_rows(self, depot: int) -> list[Row]:
        data, links = self.proof.data, self.links
        y, routes, f, x = self.y[depot], self.routes[depot], self.f[depot], self.x[depot]
        rows = [_at_most(served, y) for served in f]
        for node, visits in zip([-1, *range(data.m, data.m + data.n)], [routes, *f], strict=True):
            leaving, entering = x[links.tail == node], x[links.head == node]
            if data.symmetric:
                rows.append(_row([(leaving, 1), (entering, 1), (visits, -2)], 0, 0))
            else:
                rows += [_row([(legs, 1), (visits, -1)], 0, 0) for legs in (leaving, entering)]
        site = coarse(data.demand[data.m :], data.capacity[depot])
        vehicle = coarse(data.demand[data.m :], data.vehicle_capacity)
        return [
            *rows,
            _row([(f, site.weights), (y, -site.room)], -np.inf, 0),
            _row([(f, vehicle.weights), (routes, -vehicle.room)], -np.inf, 0),
            _row([(routes, 1), (y, -self.upper[routes])], -np.inf, 0),
            _at_most(y, routes),  # an optimum opens no depot without a route
        ]

    def _add(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        self._rows += rows
        starts = np.cumsum([0] + [len(row[0]) for row in rows])
        self._solver.addRows(
            len(rows),
            *np.array([row[2:] for row in rows], float).T.copy(),
            starts[-1],
            starts[:-1].astype(np.int32),
            np.concatenate([row[0] for row in rows]).astype(np.int32),
            np.concatenate([row[1] for row in rows]),
        )


def _row(terms: Sequence[tuple[Array, Array | float]], lower: float, upper: float) -> Row:
    columns = [np.atleast_1d(part) for part, _ in terms]
    weights = [
        np.full(len(c), weight, float) for c, (_, weight) in zip(columns, terms, strict=True)
    ]
    return np.concatenate(columns), np.concatenate(weights), lower, upper


def _at_most(smaller: int, larger: int) -> Row:
    return np.array([smaller, larger]), np.array([1.0, -1.0]), -np.inf, 0
