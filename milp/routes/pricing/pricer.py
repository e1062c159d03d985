"""Find routes of negative reduced cost, or show how negative they can be."""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT, STRICTLY_SHORTER
from clrp.tools.arrays import Array
from milp.parameters import PRICING
from milp.proof import Proof
from milp.routes.columns import END, Columns, reduced_costs
from milp.routes.duals import MAX_WORDS, Duals, local_travel
from milp.routes.pricing import completion, enumeration
from milp.routes.pricing import labelling as lb

NEGATIVE = -SIGNIFICANT


class Priced(NamedTuple):
    columns: Columns
    # No route of the depot has a lower reduced cost. -inf unless the search was complete.
    least: float
    least_per_load: float = -math.inf  # likewise, for each unit of load
    work: int = 0  # steps of labelling


class Pricer:
    """Owns the label memory of one thread."""

    def __init__(self, proof: Proof) -> None:
        self.proof, data = proof, proof.data
        n, self.demand = data.n, data.demand[data.m :].copy()
        divisor = max(int(np.gcd.reduce(self.demand.astype(np.int64))), 1)
        self.demand /= divisor
        self._divisor = divisor
        self.capacity = float(data.vehicle_capacity // divisor)
        # A route that a small depot cannot fill would weaken the LP a great deal.
        self._rooms = np.minimum(data.capacity, data.vehicle_capacity) // divisor
        self.width = float(math.ceil((self.capacity + 1) / PRICING.buckets))
        self.light = (self.demand <= PRICING.light_share * self.capacity).astype(np.int32)
        self._light_visits = int(self.light.sum())
        heavy = self.demand[self.light == 0]
        self.longest = int(self.light.sum() + (self.capacity // heavy.min() if len(heavy) else 0))
        buckets = int(self.capacity / self.width) + 1
        size = min(PRICING.most_labels, 2000 * n * n)
        self.forward = lb.empty_labels(n, size, MAX_WORDS, buckets)
        self.backward = (
            self.forward if data.symmetric else lb.empty_labels(n, size, MAX_WORDS, buckets)
        )
        self._unknown, self._bounds = np.full((n, buckets), -np.inf), np.empty((2, n, buckets))
        self._signature = np.random.default_rng(0).integers(2**61, size=n)
        self._budget = 0

    def rules(self, duals: Duals) -> lb.Rules:
        return lb.Rules(
            demand=self.demand,
            capacity=self.capacity,
            bucket_width=self.width,
            light=self.light,
            light_visits=self._light_visits,
            ng=duals.neighbourhoods.members,
            slot=duals.neighbourhoods.slot,
            member=duals.member,
            memory=duals.memory,
            penalty=duals.penalty,
        )

    def quick(self, duals: Duals, depot: int, allowed: Array, count: int) -> Priced:
        """A heuristic: few arcs from each customer, and one label for each load."""
        self.capacity = float(self._rooms[depot])
        coarse = float(math.ceil((self.capacity + 1) / PRICING.quick_buckets))
        rules = self.rules(duals)._replace(bucket_width=max(coarse, self.width))
        labels = self.forward
        arcs = _arcs(duals.arc_costs(depot), allowed, PRICING.quick_arcs)
        lb.restart(labels)
        self._allow_work(duals)
        lb.grow(rules, arcs, labels, -1.0, self.capacity, self._unknown, 0.0, False)
        return Priced(self._best_routes(arcs, depot, count).columns, -math.inf)

    def exact(self, duals: Duals, depot: int, allowed: Array, count: int) -> Priced:
        arcs, complete = self._label(duals, depot, allowed, 0.0, both_ways=False)
        found = self._best_routes(arcs, depot, count)
        work = self._budget - int(self.forward.counters[lb.WORK])
        if not complete:
            return Priced(found.columns, -math.inf, work=work)
        return Priced(
            found.columns,
            found.least,
            completion.least_per_load(arcs, self.forward) / self._divisor,
            work,
        )

    def useful_arcs(self, duals: Duals, depot: int, allowed: Array, gap: float) -> Array:
        """Reduced-cost fixing: the arcs of some route that costs under `gap`."""
        arcs, complete = self._label(duals, depot, allowed, gap, both_ways=True)
        if not complete:
            return allowed
        useful = np.zeros_like(allowed)
        completion.mark_useful(self.rules(duals), arcs, self.forward, self.backward, gap, useful)
        return useful | useful.T if self.proof.data.symmetric else useful

    def all_routes(
        self, duals: Duals, depot: int, allowed: Array, gap: float, most: int
    ) -> Columns | None:
        """The elementary routes that cost under `gap`, unless there are more than `most`."""
        arcs, complete = self._label(duals, depot, allowed, gap, both_ways=True)
        if not complete:
            return None
        rules, n, symmetric = self.rules(duals), self.proof.data.n, self.proof.data.symmetric
        completion.completion_bounds(rules, arcs, self.backward, self.capacity, self._bounds[0])
        # No route here has a cycle, so every subset row can have a full memory.
        rules = rules._replace(memory=np.full_like(rules.memory, -1))
        travel = local_travel(self.proof, depot)
        for gap_share, room in ((PRICING.probe_gap, PRICING.probe_room), (1, 1)):
            endings = np.empty(int(room * (1 + symmetric) * most) + 100, np.int32)
            size = min(int(room * PRICING.most_paths), 8 * len(endings)) + 100 * n
            paths = enumeration.empty_paths(n, size, rules.member.shape[1])
            found = enumeration.enumerate_routes(
                rules,
                arcs,
                travel,
                self._bounds[0],
                gap_share * gap,
                self._signature,
                paths,
                endings,
            )
            if found < 0:
                return None
        endings = endings[:found]
        # Of the orders in which a set of customers can be served, only the shortest matter.
        length = paths.length[endings] + travel[paths.node[endings], n]
        sets = np.ascontiguousarray(paths.visited[endings])
        groups = np.unique(sets.view(f"V{sets.shape[1] * 8}").ravel(), return_inverse=True)[1]
        shortest = np.full(found, np.inf)
        np.minimum.at(shortest, groups, length)
        routes = self._traced(paths, endings[length <= shortest[groups] + STRICTLY_SHORTER], depot)
        last = routes.stops[np.arange(len(routes)), routes.sizes - 1]
        return routes[routes.stops[:, 0] <= last] if symmetric else routes

    def reduced(self, duals: Duals, columns: Columns) -> Array:
        rules, result = self.rules(duals), np.empty(len(columns))
        for depot in np.flatnonzero(np.bincount(columns.depot)).tolist():
            rows = np.flatnonzero(columns.depot == depot)
            reduced_costs(rules, duals.arc_costs(depot), columns.stops, rows, result)
        return result

    def _label(
        self, duals: Duals, depot: int, allowed: Array, threshold: float, both_ways: bool
    ) -> tuple[lb.Arcs, bool]:
        """Label up to half the capacity from each end. Past half, the other end's labels bound
        what is left of a route so tightly that few labels go on."""
        self.capacity = float(self._rooms[depot])
        rules, costs, half = self.rules(duals), duals.arc_costs(depot), self.capacity // 2
        arcs = _arcs(costs, allowed, None)
        sides = [(arcs, self.forward, self.backward)]
        if self.backward is not self.forward:
            sides.append((_arcs(costs.T, allowed.T, None), self.backward, self.forward))
        self._allow_work(duals)
        complete = True
        for side, labels, _ in sides:
            lb.restart(labels)
            complete &= lb.grow(rules, side, labels, -1.0, half, self._unknown, 0.0, True)
        sides = sides if both_ways else sides[:1]
        for (side, _, opposite), bounds in zip(sides, self._bounds, strict=False):
            completion.completion_bounds(rules, side, opposite, half, bounds)
        for (side, labels, _), bounds in zip(sides, self._bounds, strict=False):
            complete = complete and lb.grow(
                rules, side, labels, half, self.capacity, bounds, threshold, True
            )
        return arcs, complete

    def _allow_work(self, duals: Duals) -> None:
        """Kernels cannot read the clock, so they count steps."""
        assert duals.member.shape[1] <= MAX_WORDS, "labels have no room for this many cuts"
        self._budget = int(
            PRICING.work_per_second * min(self.proof.clock.remaining + 0.05, PRICING.most_seconds)
        )
        self.forward.counters[lb.WORK] = self.backward.counters[lb.WORK] = self._budget

    def _best_routes(self, arcs: lb.Arcs, depot: int, count: int) -> Priced:
        n = self.proof.data.n
        costs, endings = np.empty(n), np.empty(n, np.int32)
        completion.cheapest_endings(arcs, self.forward, costs, endings)
        best = np.argsort(costs, kind="stable")[:count]
        routes = self._traced(self.forward, endings[best[costs[best] < NEGATIVE]], depot)
        return Priced(routes, min(float(costs.min()), 0.0))

    def _traced(self, store: lb.Labels | enumeration.Paths, endings: Array, depot: int) -> Columns:
        longest = self.longest if store is self.forward else min(self.longest, self.proof.data.n)
        stops = np.full((len(endings), longest + 1), END, np.int16)
        completion.trace_back(store.node, store.parent, endings, stops)
        return Columns.joined([Columns(np.full(len(endings), depot, np.int32), stops)])


def _arcs(costs: Array, allowed: Array, width: int | None) -> lb.Arcs:
    n = len(costs) - 1
    arcs = lb.Arcs(
        np.zeros(n + 1, np.int32), np.empty((n + 1, n), np.int32), np.empty((n + 1, n)), np.empty(n)
    )
    lb.list_arcs(np.ascontiguousarray(costs), np.ascontiguousarray(allowed), width or n, arcs)
    return arcs
