"""Find routes of negative reduced cost, or show how negative they can be."""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT, STRICTLY_SHORTER
from clrp.problem.tours import Array
from milp.parameters import PRICING
from milp.proof import Proof
from milp.routes.columns import END, Columns, reduced_costs, width_of
from milp.routes.duals import MAX_WORDS, Duals, local_travel
from milp.routes.pricing import completion, enumeration
from milp.routes.pricing import labelling as lb
from milp.routes.pricing.bases import Base, Bases, Ordering

NEGATIVE = -SIGNIFICANT


class Priced(NamedTuple):
    columns: Columns
    # No route of the depot has a lower reduced cost. -inf unless the search was complete.
    least: float
    least_per_load: float = -math.inf  # likewise, for each unit of load
    work: int = 0  # steps of labelling


class Pricer:
    """Owns the label memory of one thread."""

    def __init__(self, proof: Proof, bases: Bases | None = None) -> None:
        self.proof, data, n = proof, proof.data, proof.data.n
        self.bases = bases or Bases(data, Ordering())
        self._light_visits = int(self.bases.light.sum())
        whole = data.vehicle_capacity // self.bases.divisor
        self._width = float(math.ceil((whole + 1) / PRICING.buckets))
        buckets = int(whole / self._width) + 1 if data.is_plain else PRICING.buckets + 1
        self._most_labels = min(PRICING.most_labels, 2000 * n * n) * 8 // (8 + self.bases.resources)
        self._unknown, self._bounds = np.full((n, buckets), -np.inf), np.empty((2, n, buckets))
        self._signature = np.random.default_rng(0).integers(2**61, size=n)
        self._budget = 0
        self._reserve(n * PRICING.first_labels)

    def _reserve(self, size: int) -> None:
        """Memory grows as it is needed, since touching it all takes longer than a short proof."""
        n, buckets = self._unknown.shape
        shape = (n, min(size, self._most_labels), MAX_WORDS, buckets, self.bases.resources)
        self.forward = self.backward = lb.empty_labels(*shape)
        if not self.proof.data.symmetric:
            self.backward = lb.empty_labels(*shape)

    def rules(self, duals: Duals, base: Base) -> lb.Rules:
        own_width = float(math.ceil((base.capacity + 1) / PRICING.buckets))
        return lb.Rules(
            demand=base.demand,
            capacity=base.capacity,
            bucket_width=self._width if self.proof.data.is_plain else own_width,
            light=self.bases.light,
            light_visits=self._light_visits,
            ng=duals.neighbourhoods.members,
            ng_size=duals.neighbourhoods.size,
            slot=duals.neighbourhoods.slot,
            member=duals.member,
            memory=duals.memory,
            penalty=duals.penalty,
        )

    def quick(
        self, duals: Duals, depot: int, allowed: Array, count: int, thorough: bool = False
    ) -> Priced:
        """A heuristic: one label for each load, and unless `thorough`, few arcs and loads."""
        parts, labels = [], self.forward
        for base in self.bases[depot]:
            coarse = float(math.ceil((base.capacity + 1) / PRICING.quick_buckets))
            rules = self.rules(duals, base)
            rules = rules._replace(bucket_width=max(coarse * (not thorough), rules.bucket_width))
            width = PRICING.thorough_arcs if thorough else PRICING.quick_arcs
            arcs = _arcs(duals, base, allowed, width=width)
            lb.restart(labels, arcs.limits)
            self._allow_work(duals)
            stretch = lb.Stretch(-1.0, base.capacity, self._unknown, exact=False)
            lb.grow(rules, arcs, labels, labels, stretch)
            parts.append(self._best_routes(arcs, base, count).columns)
        return Priced(Columns.joined(parts), -math.inf)

    def exact(self, duals: Duals, depot: int, allowed: Array, count: int) -> Priced:
        parts, least, per_load, work = [], 0.0, 0.0, 0
        for base in self.bases[depot]:
            arcs, complete = self._label(duals, base, allowed, 0.0, both_ways=False)
            found = self._best_routes(arcs, base, count)
            parts.append(found.columns)
            work += self._budget - int(self.forward.counters[lb.WORK])
            least = min(least, found.least if complete else -math.inf)
            by_load = complete and not self.bases.ordering.by_time
            per_load = min(
                per_load, completion.least_per_load(arcs, self.forward) if by_load else -math.inf
            )
        return Priced(Columns.joined(parts), least, per_load / self.bases.divisor, work)

    def useful_arcs(self, duals: Duals, depot: int, allowed: Array, gap: float) -> Array:
        """Reduced-cost fixing: the arcs of some route that costs under `gap`."""
        useful = np.zeros_like(allowed)
        for base in self.bases[depot]:
            arcs, complete = self._label(duals, base, allowed, gap, both_ways=True)
            if not complete:
                return allowed
            own, rules = np.zeros_like(allowed), self.rules(duals, base)
            completion.mark_useful(rules, arcs, self.forward, self.backward, gap, own)
            useful |= own
        return useful | useful.T if self.proof.data.symmetric else useful

    def all_routes(
        self, duals: Duals, depot: int, allowed: Array, gap: float, most: int
    ) -> Columns | None:
        """The elementary routes that cost under `gap`, unless there are more than `most`."""
        parts: list[Columns] = []
        for base in self.bases[depot]:
            routes = self._enumerated(duals, base, allowed, gap, most - sum(map(len, parts)))
            if routes is None:
                return None
            parts.append(routes)
        return Columns.joined(parts)

    def _enumerated(
        self, duals: Duals, base: Base, allowed: Array, gap: float, most: int
    ) -> Columns | None:
        arcs, complete = self._label(duals, base, allowed, gap, both_ways=True)
        if not complete or most < 0:
            return None
        probe = PRICING.probe_gap * gap, int(PRICING.probe_room * most)
        if self._listed(duals, base, arcs, *probe) is None:
            return None
        return self._listed(duals, base, arcs, gap, most)

    def _listed(
        self, duals: Duals, base: Base, arcs: lb.Arcs, gap: float, most: int
    ) -> Columns | None:
        rules, n, symmetric = self.rules(duals, base), self.proof.data.n, self.proof.data.symmetric
        # No route here has a cycle, so every subset row can have a full memory.
        rules = rules._replace(memory=np.full_like(rules.memory, -1))
        travel = local_travel(self.proof, base.depot, base.vehicle)
        endings = np.empty((1 + symmetric) * most + 100, np.int32)
        size = PRICING.paths_per_route * most + 100 * n
        paths = enumeration.empty_paths(n, size, rules.member.shape[1], self.bases.resources)
        found = enumeration.enumerate_routes(
            rules,
            arcs,
            base.all_limits,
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
        routes = self._traced(paths, endings[length <= shortest[groups] + STRICTLY_SHORTER], base)
        last = routes.stops[np.arange(len(routes)), routes.sizes - 1]
        return routes[routes.stops[:, 0] <= last] if symmetric else routes

    def reduced(self, duals: Duals, columns: Columns) -> Array:
        result, types = np.empty(len(columns)), self.proof.data.types
        rules = self.rules(duals, Base(0, 0, 0.0, np.zeros(self.proof.data.n)))
        places = columns.depot * types + columns.vehicle
        for place in np.flatnonzero(np.bincount(places)).tolist():
            costs = duals.arc_costs(*divmod(place, types))
            reduced_costs(rules, costs, columns.stops, np.flatnonzero(places == place), result)
        return result

    def _label(
        self, duals: Duals, base: Base, allowed: Array, threshold: float, both_ways: bool
    ) -> tuple[lb.Arcs, bool]:
        """Label up to half the capacity from each end. Past half, the other end's labels bound
        what is left of a route so tightly that few labels go on."""
        rules, half, arcs = self.rules(duals, base), base.capacity // 2, _arcs(duals, base, allowed)
        sides = [(arcs, self.forward, self.backward)]
        if self.backward is not self.forward:
            sides.append((_arcs(duals, base, allowed, backward=True), self.backward, self.forward))
        self._allow_work(duals)
        complete = True
        for side, labels, _ in sides:
            lb.restart(labels, side.limits)
            complete &= lb.grow(rules, side, labels, labels, lb.Stretch(-1.0, half, self._unknown))
        sides = sides if both_ways else sides[:1]
        for (side, _, opposite), bounds in zip(sides, self._bounds, strict=False):
            completion.completion_bounds(rules, side, opposite, half, bounds)
        for (side, labels, opposite), bounds in zip(sides, self._bounds, strict=False):
            second = lb.Stretch(half, base.capacity, bounds, float(threshold))
            complete = complete and lb.grow(rules, side, labels, opposite, second)
        size, counters = len(self.forward.node), (self.forward.counters, self.backward.counters)
        if not complete and size < self._most_labels and min(c[lb.WORK] for c in counters) >= 0:
            self._reserve(3 * size)
            return self._label(duals, base, allowed, threshold, both_ways)
        if both_ways and complete:
            completion.completion_bounds(rules, arcs, self.backward, base.capacity, self._bounds[0])
        return arcs, complete

    def _allow_work(self, duals: Duals) -> None:
        """Kernels cannot read the clock, so they count steps."""
        assert duals.member.shape[1] <= MAX_WORDS, "labels have no room for this many cuts"
        self._budget = int(
            PRICING.work_per_second * min(self.proof.clock.remaining + 0.05, PRICING.most_seconds)
        )
        self.forward.counters[lb.WORK] = self.backward.counters[lb.WORK] = self._budget

    def _best_routes(self, arcs: lb.Arcs, base: Base, count: int) -> Priced:
        n = self.proof.data.n
        costs, endings = np.empty(n), np.empty(n, np.int32)
        completion.cheapest_endings(arcs, self.forward, costs, endings)
        best = np.argsort(costs, kind="stable")[:count]
        routes = self._traced(self.forward, endings[best[costs[best] < NEGATIVE]], base)
        return Priced(routes, min(float(costs.min()), 0.0))

    def _traced(self, store: lb.Labels | enumeration.Paths, endings: Array, base: Base) -> Columns:
        longest = min(self.bases.longest, math.inf if store is self.forward else self.proof.data.n)
        stops = np.full((len(endings), int(longest) + 1), END, np.int16)
        completion.trace_back(store.node, store.parent, endings, stops)
        depots, types = (np.full(len(endings), own, np.int32) for own in (base.depot, base.vehicle))
        return Columns(depots, stops[:, : width_of(stops)].copy(), types)


def _arcs(
    duals: Duals, base: Base, allowed: Array, backward: bool = False, width: int | None = None
) -> lb.Arcs:
    costs, n = duals.arc_costs(base.depot, base.vehicle), len(allowed) - 1
    allowed = allowed if base.admitted is None else allowed & base.admitted
    costs, allowed = (np.ascontiguousarray(own.T if backward else own) for own in (costs, allowed))
    arcs = lb.Arcs(
        np.zeros(n + 1, np.int32),
        np.empty((n + 1, n), np.int32),
        np.empty((n + 1, n)),
        np.empty(n),
        base.limits[backward],
    )
    lb.list_arcs(costs, allowed, width or n, arcs)
    return arcs
