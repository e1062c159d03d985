"""Find routes of negative reduced cost, or show how negative they can be."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT, STRICTLY_SHORTER
from clrp.problem.tours import Array
from milp.parameters import PRICING
from milp.proof import Proof
from milp.routes.columns import Columns
from milp.routes.duals import Duals, local_travel
from milp.routes.pricing import completion, enumeration
from milp.routes.pricing import labelling as lb
from milp.routes.pricing.subproblems import Ordering, Subproblem, Subproblems, bucket_width

NEGATIVE = -SIGNIFICANT
_LABEL_CELLS = 16  # of eight bytes, besides its resources and counters


class Priced(NamedTuple):
    columns: Columns
    # No route of the depot has a lower reduced cost. -inf unless the search was complete.
    least: float
    least_per_load: float = -math.inf  # likewise, for each unit of load
    work: int = 0  # steps of labelling


class _Side(NamedTuple):
    """One direction. Its first pass goes up to `half`, and the opposite one's to `other_half`."""

    arcs: lb.Arcs
    labels: lb.Labels
    opposite: lb.Labels
    half: float
    other_half: float


class Pricer:
    """Owns the label memory of one thread."""

    def __init__(self, proof: Proof, subproblems: Subproblems | None = None) -> None:
        self.proof, data, n = proof, proof.data, proof.data.n
        self.subproblems = subproblems = subproblems or Subproblems(data, Ordering())
        self._light_visits = int(subproblems.light.sum())
        buckets = subproblems.buckets
        self._unknown, self._bounds = np.full((n, buckets), -np.inf), np.empty((2, n, buckets))
        self._no_prices, self._budget, self._words = np.zeros(buckets), 0, 0
        self._lists = [lb.empty_arcs(n) for _ in range(2)]  # by direction
        self._forward_share = 0.5  # of the first resource, that is labelled from the start
        self._reserve(n * min(PRICING.first_labels, 15 * n))

    @cached_property
    def _signature(self) -> Array:
        return np.random.default_rng(0).integers(2**61, size=self.proof.data.n)

    @property
    def _most_labels(self) -> int:
        cells = _LABEL_CELLS + self.subproblems.resources + 2 * self._words
        return min(PRICING.most_label_cells // cells, 2000 * self.proof.data.n**2)

    def _reserve(self, size: int) -> None:
        """Memory grows as it is needed, since touching it all takes longer than a short proof."""
        n, buckets = self._unknown.shape
        shape = (n, min(size, self._most_labels), self._words, buckets, self.subproblems.resources)
        self.forward = self.backward = lb.empty_labels(*shape)
        if not self.proof.data.symmetric:
            self.backward = lb.empty_labels(*shape)

    def _rules(self, duals: Duals, own: Subproblem, least_width: float = 0) -> lb.Rules:
        if (words := len(duals.counters.guards)) > self._words:
            self._words = words + words % 2
            self._reserve(len(self.forward.node))
        width, prices = max(own.bucket_width, least_width), self._no_prices
        if len(duals.rows.load_steps):
            prices = duals.load_prices(
                own.depot, np.arange(len(prices)) * width * self.subproblems.divisor
            )
        return lb.Rules(
            demand=own.demand,
            capacity=own.capacity,
            bucket_width=width,
            light=self.subproblems.light,
            light_visits=self._light_visits,
            ng=duals.neighbourhoods.members,
            ng_size=duals.neighbourhoods.size,
            slot=duals.neighbourhoods.slot,
            counters=duals.counters,
            load_price=prices,
        )

    def quick(
        self, duals: Duals, depot: int, allowed: Array, count: int, thorough: bool = False
    ) -> Columns:
        """A heuristic: one label for each load, and unless `thorough`, few arcs and loads."""
        parts = []
        for own in self.subproblems[depot]:
            coarse = bucket_width(own.capacity, PRICING.quick_buckets)
            rules = self._rules(duals, own, 0 if thorough else coarse)
            width = PRICING.thorough_arcs if thorough else PRICING.quick_arcs
            arcs = self._arcs(duals, own, allowed, width=width)
            self.forward.tally[lb.WORK] = PRICING.work_per_second
            whole = lb.Pass(-1.0, own.capacity, self._unknown, exact=False)
            lb.grow(rules, arcs, self.forward, self.forward, whole)
            parts.append(self._best_routes(rules, arcs, own, count, 1)[0])
        return Columns.joined(parts)

    def exact(self, duals: Duals, depot: int, allowed: Array, count: int) -> Priced:
        parts, least, per_load, work = [], 0.0, 0.0, 0
        for own in self.subproblems[depot]:
            rules = self._rules(duals, own)
            arcs, complete = self._label(duals, own, allowed, 0.0, both_ways=False)
            columns, cheapest = self._best_routes(rules, arcs, own, count, PRICING.endings)
            parts.append(columns)
            work += self._budget - int(self.forward.tally[lb.WORK])
            least = min(least, cheapest if complete else -math.inf)
            if complete and not self.subproblems.ordering.by_time:
                per_load = min(per_load, completion.least_per_load(rules, arcs, self.forward))
            else:
                per_load = -math.inf
        return Priced(Columns.joined(parts), least, per_load / self.subproblems.divisor, work)

    def useful_arcs(self, duals: Duals, depot: int, allowed: Array, gap: float) -> Array:
        """Reduced-cost fixing: the arcs of some route that costs under `gap`."""
        useful = np.zeros_like(allowed)
        for own in self.subproblems[depot]:
            arcs, complete = self._label(duals, own, allowed, gap, both_ways=True)
            if not complete:
                return allowed
            marked, rules = np.zeros_like(allowed), self._rules(duals, own)
            completion.mark_useful(rules, arcs, self.forward, self.backward, gap, marked)
            useful |= marked
        return useful | useful.T if self.proof.data.symmetric else useful

    def all_routes(
        self, duals: Duals, depot: int, allowed: Array, gap: float, most: int
    ) -> Columns | None:
        """The elementary routes that cost under `gap`, unless there are more than `most`."""
        parts: list[Columns] = []
        for own in self.subproblems[depot]:
            routes = self._enumerated(duals, own, allowed, gap, most - sum(map(len, parts)))
            if routes is None:
                return None
            parts.append(routes)
        return Columns.joined(parts)

    def _enumerated(
        self, duals: Duals, own: Subproblem, allowed: Array, gap: float, most: int
    ) -> Columns | None:
        arcs, complete = self._label(duals, own, allowed, gap, both_ways=True)
        if not complete or most < 0:
            return None
        probe = PRICING.probe_gap * gap, int(PRICING.probe_room * most)
        if self._listed(duals, own, arcs, *probe) is None:
            return None
        return self._listed(duals, own, arcs, gap, most)

    def _listed(
        self, duals: Duals, own: Subproblem, arcs: lb.Arcs, gap: float, most: int
    ) -> Columns | None:
        rules, n, symmetric = self._rules(duals, own), self.proof.data.n, self.proof.data.symmetric
        # No route here has a cycle, so every rank-1 cut can have a full memory.
        rules = rules._replace(counters=duals.unforgetting_counters)
        travel = local_travel(self.proof, own.depot, own.vehicle)
        endings = np.empty((1 + symmetric) * most + 100, np.int32)
        size = PRICING.paths_per_route * most + 100 * n
        paths = enumeration.empty_paths(
            n, size, len(rules.counters.guards), self.subproblems.resources
        )
        found = enumeration.enumerate_routes(
            rules,
            arcs,
            own.all_limits,
            travel,
            self._bounds[0],
            self.backward,
            not self.proof.certifying,  # a checker must manage with completion bounds alone
            float(gap),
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
        routes = self._traced(paths, endings[length <= shortest[groups] + STRICTLY_SHORTER], own)
        last = routes.stops[np.arange(len(routes)), routes.sizes - 1]
        return routes[routes.stops[:, 0] <= last] if symmetric else routes

    def _label(
        self, duals: Duals, own: Subproblem, allowed: Array, threshold: float, both_ways: bool
    ) -> tuple[lb.Arcs, bool]:
        """Label from each end up to a meeting point. Past that, the other end's labels bound
        what is left of a route so tightly that few labels go on."""
        rules, arcs = self._rules(duals, own), self._arcs(duals, own, allowed)
        forward, backward = self.forward, self.backward
        half = own.capacity // 2
        sides = [_Side(arcs, forward, backward, half, half)]
        if backward is not forward:
            half = float(int(own.capacity * self._forward_share))
            rest, back = own.capacity - half, self._arcs(duals, own, allowed, backward=True)
            sides = [
                _Side(arcs, forward, backward, half, rest),
                _Side(back, backward, forward, rest, half),
            ]
        self._allow_work()
        complete = True
        for side in sides:
            first = lb.Pass(-1.0, side.half, self._unknown)
            complete &= lb.grow(rules, side.arcs, side.labels, side.labels, first)
        self._move_meeting_point()
        going_on = list(zip(sides if both_ways else sides[:1], self._bounds, strict=False))
        for side, bounds in going_on:
            completion.completion_bounds(rules, side.arcs, side.opposite, side.other_half, bounds)
        for side, bounds in going_on:
            second = lb.Pass(side.half, own.capacity, bounds, float(threshold))
            complete = complete and lb.grow(rules, side.arcs, side.labels, side.opposite, second)
        has_work_left = min(forward.tally[lb.WORK], backward.tally[lb.WORK]) >= 0
        if not complete and has_work_left and len(forward.node) < self._most_labels:
            self._reserve(3 * len(forward.node))
            return self._label(duals, own, allowed, threshold, both_ways)
        if both_ways and complete:
            completion.completion_bounds(rules, arcs, backward, own.capacity, self._bounds[0])
        return arcs, complete

    def _move_meeting_point(self) -> None:
        """Away from the end that took more work."""
        forward, backward = (
            self._budget - own.tally[lb.WORK] + 1 for own in (self.forward, self.backward)
        )
        step = PRICING.meeting_step * max(min(math.log(backward / forward), 2), -2)
        self._forward_share = max(min(self._forward_share + step, 0.9), 0.1)

    def _allow_work(self) -> None:
        """Kernels cannot read the clock, so they count steps."""
        seconds = min(self.proof.clock.remaining + 0.05, PRICING.most_seconds)
        self._budget = int(PRICING.work_per_second * seconds)
        self.forward.tally[lb.WORK] = self.backward.tally[lb.WORK] = self._budget

    def _best_routes(
        self, rules: lb.Rules, arcs: lb.Arcs, own: Subproblem, count: int, each: int
    ) -> tuple[Columns, float]:
        """No more than `each` end at one customer. Also returns the least of 0 and their costs."""
        shape = self.proof.data.n, each
        costs, endings = np.empty(shape), np.empty(shape, np.int32)
        completion.cheapest_endings(rules, arcs, self.forward, costs, endings)
        best = costs.ravel().argsort(kind="stable")[:count]
        negative = best[costs.ravel()[best] < NEGATIVE]
        return self._traced(self.forward, endings.ravel()[negative], own), costs.item(best[0])

    def _traced(
        self, store: lb.Labels | enumeration.Paths, endings: Array, own: Subproblem
    ) -> Columns:
        homes = np.empty((2, len(endings)), np.int32)
        homes[0], homes[1] = own.depot, own.vehicle
        return Columns(homes[0], completion.trace_back(store.node, store.parent, endings), homes[1])

    def _arcs(
        self, duals: Duals, own: Subproblem, allowed: Array, backward: bool = False, width: int = 0
    ) -> lb.Arcs:
        """They last until the next call for that direction."""
        costs = duals.arc_costs(own.depot, own.vehicle)
        allowed = allowed if own.admitted is None else allowed & own.admitted
        if backward:
            costs, allowed = costs.T.copy(), allowed.T.copy()
        steps, earliest = own.steps[backward]
        arcs = self._lists[backward]._replace(earliest=earliest, limits=own.limits[backward])
        lb.list_arcs(costs, steps, allowed, width or len(allowed), arcs)
        return arcs
