"""The linear relaxation of the flow model, kept warm in HiGHS.

Most links between customers are of no use, so each enters only when its reduced cost asks for it.
"""

from collections.abc import Sequence

import numpy as np

from clrp.problem.knapsacks import coarse
from clrp.problem.tolerances import SIGNIFICANT, SUM_ROUNDING
from clrp.problem.tours import Array
from clrp.runtime import highs
from milp import capacity_cuts
from milp.capacity_cuts import CustomerSet
from milp.compact.partial_lp import Constraint, PartialLp
from milp.duality import least_value
from milp.parameters import COMPACT
from milp.proof import Proof
from milp.simple_bounds import fewest_depots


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
        self._widest = self.upper[self.x]
        self._absent = ~links.at_depot
        self._lp = PartialLp(self.cost, self.lower, self.upper)
        self._lp.admit(np.r_[self.y, self.routes, f, self.x[:, links.at_depot].ravel()])
        self._lp.add_rows(self._shared_rows())
        for depot in range(m):
            if not proof.clock.expired:
                self._lp.add_rows(self._depot_rows(depot))
        between = proof.travel[m:, m:]
        near = np.sort(between)[:, min(COMPACT.first_links, n - 1)]
        tails, heads = links.tail[self._absent] - m, links.head[self._absent] - m
        short = between[tails, heads] <= np.maximum(near[tails], near[heads])
        self._admit(np.flatnonzero(self._absent)[short])

    def restrict(self, columns: Array, lower: Array, upper: Array) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self.upper[self.x] = self._widest * self.upper[self.y, None]
        self._lp.pass_on_limits()

    def solve(self) -> float:
        """Add cuts while they help, and return a bound. `reduced` goes with that bound."""
        bound, stalled, ceiling = 0.0, 0, self.proof.ceiling  # no cost is negative
        self.values, self.reduced = self.lower.copy(), np.zeros(len(self.cost))
        while (reached := self._optimise()) is not None:
            before, (bound, self.values, self.reduced) = bound, reached
            worthwhile = (
                COMPACT.worthwhile_with_depots_fixed
                if self._depots_fixed
                else COMPACT.worthwhile_before
            )
            stalled = stalled + 1 if bound - before < worthwhile * abs(bound) else 0
            if (
                bound > ceiling
                or stalled > COMPACT.stalled_rounds * self._depots_fixed
                or not self._separate()
            ):
                break
        return bound

    def _optimise(self) -> tuple[float, Array, Array] | None:
        """The bound, values and reduced costs once no link is missing. None if the LP fails."""
        ceiling, clock = self.proof.ceiling, self.proof.clock
        enough = ceiling * (1 + COMPACT.early_stop)
        while not clock.expired:
            status = self._lp.run(enough, clock)
            if status == highs.Status.kInfeasible:
                # Farkas: with costs of zero, a bound above zero leaves no solution.
                tried = [self._lagrangian(0 * self.cost, ray) for ray in self._lp.rays()]
                if any(bound > 0 for bound, _ in tried):
                    return np.inf, self.values, self.reduced
                if not self._absent.any():
                    break
                if not (tried and self._admit_wanted(tried[0][1])):
                    self._admit(np.flatnonzero(self._absent))
            elif status in (highs.Status.kOptimal, highs.Status.kObjectiveBound):
                values, duals = self._lp.solution()
                bound, reduced = self._lagrangian(self.cost, duals)
                if bound > ceiling:
                    return bound, values, reduced
                if not self._admit_wanted(reduced):
                    if status == highs.Status.kOptimal:
                        return bound, values, reduced
                    enough = np.inf
            else:
                break
        return None

    def _lagrangian(self, cost: Array, duals: Array) -> tuple[float, Array]:
        """The bound that any duals give, and their reduced costs."""
        worth, reduced = self._lp.priced(cost, duals)
        # An absent link has no row for its total yet. That row's dual would pass this on.
        legs, totals = self.x[:, self._absent], self.total[self._absent]
        error = SUM_ROUNDING * (np.abs(reduced[legs]) + np.abs(reduced[totals]))
        reduced[legs] += reduced[totals] - error
        reduced[totals] = 0
        return worth + least_value(reduced, self.lower, self.upper), reduced

    def _admit_wanted(self, reduced: Array) -> bool:
        least = (reduced[self.x] * self.upper[self.x]).min(axis=0) * self._absent
        wanted = np.argsort(least, kind="stable")[: self.proof.data.n]
        self._admit(wanted := wanted[least[wanted] < -SIGNIFICANT])
        return len(wanted) > 0

    def _admit(self, links: Array) -> None:
        if len(links):
            self._absent[links] = False
            self._lp.admit(np.r_[self.x[:, links].ravel(), self.total[links]])
            self._lp.add_rows([_row([(self.x[:, k], 1), (self.total[k], -1)], 0, 0) for k in links])

    def _separate(self) -> bool:
        data, links = self.proof.data, self.links
        inner = np.flatnonzero(~links.at_depot)
        tails, heads = links.tail[inner], links.head[inner]
        usage = np.zeros((data.m + data.n, data.m + data.n))
        usage[tails, heads] = self.values[self.total[inner]]
        rows = []
        for customers in capacity_cuts.violated_sets(data, usage, data.n, COMPACT.least_violation):
            member = np.bincount(customers, minlength=len(usage)) > 0
            inside = self.total[inner[member[tails] & member[heads]]]
            rows.append(_row([(inside, 1)], -np.inf, capacity_cuts.most_edges(data, customers)))
            self.cuts[customers] = None
        # A depot's routes use a leg only if that depot serves both of its ends.
        for end in (tails - data.m, heads - data.m) if self._depots_fixed else ():
            legs, served = self.x[:, inner], self.f[:, end]
            broken = self.values[legs] > self.values[served] + COMPACT.least_violation
            rows += [_at_most(a, b) for a, b in zip(legs[broken], served[broken], strict=True)]
        if rows:
            self._lp.drop_rows(COMPACT.dropped_slack)
        self._lp.add_rows(rows, droppable=True)
        return bool(rows)

    @property
    def travel(self) -> float:
        """What the legs of the last solution cost."""
        return float((self.cost[self.x] * self.values[self.x]).sum())

    @property
    def _depots_fixed(self) -> bool:
        return bool((self.lower[self.y] == self.upper[self.y]).all())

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

    def _shared_rows(self) -> list[Constraint]:
        data = self.proof.data
        depots = fewest_depots(data, np.arange(data.m), data.demand.sum())
        return [
            *(_row([(served, 1)], 1, 1) for served in self.f.T),
            _row([(self.y, 1)], depots, data.max_depots if data.max_depots < data.m else np.inf),
            _row([(self.routes, 1)], *self.proof.fleet_range),
        ]

    def _depot_rows(self, depot: int) -> list[Constraint]:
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


def _row(terms: Sequence[tuple[Array, Array | float]], lower: float, upper: float) -> Constraint:
    columns = [np.atleast_1d(part) for part, _ in terms]
    weights = [
        np.full(len(c), weight, float) for c, (_, weight) in zip(columns, terms, strict=True)
    ]
    return np.concatenate(columns), np.concatenate(weights), lower, upper


def _at_most(smaller: int, larger: int) -> Constraint:
    return np.array([smaller, larger]), np.array([1.0, -1.0]), -np.inf, 0
