"""The least reduced cost of the routes of one depot and type.

The routes searched are ng-routes: a customer may be visited again once a stop in between has not
remembered it. Whatever the neighbourhoods are, these include every route of the witness. Light
customers are visited no more often, in all, than there are of them, so that every path ends.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.clock import Clock
from clrp.runtime.warming import compiling
from verify.certificate import kernels
from verify.certificate.bits import make_bits
from verify.certificate.document import FORMAT, MAX_LABEL_BYTES, RANGE, UnfinishedError, keep_time
from verify.certificate.duals import Duals
from verify.certificate.kernels import BITS, COST, MARKED, NO_ARC, UNMARKED
from verify.certificate.problem import Problem
from verify.certificate.resources import Resources, resources

# A pass that runs out of places for its labels begins again with more.
_FIRST_PLACES, _GROWTH = 2048, 6
_BUCKETS = 200


Base = tuple[int, int]  # a depot and a type


class _Side(NamedTuple):
    costs: Any
    arcs: Any
    limits: Resources
    load_prices: Callable[[Any], Any]  # of routes, by their use of the first resource

    @property
    def width(self) -> int:
        return self.limits.total // _BUCKETS + 1


class Found(NamedTuple):
    """The least reduced costs, or the threshold if that is less."""

    least: int
    least_marked: int  # of a route that uses a marked arc


def advanced(limits: Resources, used: Any, tails: Any, head: int) -> tuple[Any, Any]:
    """The rows of `used` after the leg to `head`, and which of them keep every limit."""
    used, allowed = np.array(used, np.int64, order="C"), np.empty(len(used), bool)
    kernels.advance_all(limits, used, np.array(tails, np.int64), head, allowed)
    return used, allowed


class Labelling:
    """Backward, a path runs from the end of a route, over the transposed costs and arcs."""

    def __init__(self, duals: Duals, remembers: Any, clock: Clock) -> None:
        self.problem, self.duals, self.clock = duals.problem, duals, clock
        self.bits = make_bits(self.problem.n, duals.counters, remembers)
        self._first = BITS + len(self.bits.hard)
        self._rows = np.empty((0, _FIRST_PLACES, 0), np.int64)

    def _reserve(self, places: int, cells: int) -> None:
        """Room for so many labels at each customer, or as many as the limit allows."""
        n = self.problem.n
        self._most_places = MAX_LABEL_BYTES // (8 * cells * (n + 1))
        self._rows = np.empty((n + 1, min(places, self._most_places), cells), np.int64)
        self._order = np.empty((2, n * self._rows.shape[1] + 1), np.int32)

    def cheapest(self, base: Base, arcs: Any, threshold: int) -> Found:
        """`arcs` says of each whether it is NO_ARC, an ARC or MARKED."""
        n, least, least_marked = self.problem.n, threshold, threshold
        forward, backward = self._sides(base, arcs)
        for last, labels in enumerate(self._complete(forward, backward, threshold)):
            if len(labels) and forward.arcs[last, n] != NO_ARC:
                used = labels[:, self._first :]
                labels = labels[advanced(forward.limits, used, [last] * len(used), n)[1]]
                totals = labels[:, COST] + forward.costs[last, n]
                totals += forward.load_prices(labels[:, self._first])
                marked = (labels[:, BITS] & UNMARKED == 0) | (arcs[last, n] == MARKED)
                least = min(least, int(totals.min(initial=threshold)))
                least_marked = min(least_marked, int(totals[marked].min(initial=threshold)))
        return Found(least, least_marked)

    def completion(self, base: Base, arcs: Any, threshold: int) -> tuple[Any, int]:
        """For routes under `threshold`: the table of `_completion`, and its buckets' width."""
        forward, backward = self._sides(base, arcs)
        return self._completion(
            forward, self._complete(backward, forward, threshold)
        ), forward.width

    def _sides(self, base: Base, arcs: Any) -> tuple[_Side, _Side]:
        costs, arcs = self.duals.arc_costs(*base), self.problem.arcs_of(base[1], arcs)
        prices = partial(self.duals.load_prices, base[0])
        return (
            _Side(costs, arcs, resources(self.problem, *base), prices),
            _Side(costs.T, arcs.T, resources(self.problem, *base, backward=True), prices),
        )

    def _complete(self, side: _Side, other: _Side, threshold: int) -> list[Any]:
        """Labels that dominate every beginning of a route whose reduced cost is under `threshold`.

        A first pass from the far end, up to half of the first resource, bounds how the second half
        can end.
        """
        total, width = side.limits.total, side.width
        everything = np.full((self.problem.n, total // width + 1), RANGE)
        ends = self._grow(other._replace(arcs=np.minimum(other.arcs, 1)), total // 2, everything)
        table = self._completion(side, ends)
        # A label in a bucket has used at least this much, and its route pays for no less.
        used = width * np.arange(total // width + 1)
        left, limit = (total - used) // width, threshold - side.load_prices(used)
        known = (left + 1) * width - 1 <= total // 2
        return self._grow(side, total, np.where(known, limit - table[:, left], RANGE))

    def _completion(self, side: _Side, ends: list[Any]) -> Any:
        """By customer and bucket: the least cost of going home, using no more than that.

        A route pays for at least the counts of its two parts, wherever it is cut.
        """
        n, width, buckets = (
            self.problem.n,
            side.width,
            np.arange(side.limits.total // side.width + 1),
        )
        onward = np.full((n + 1, len(buckets) + 1), 2 * RANGE)  # the first column is for too little
        onward[n, 1:] = 0
        for first, labels in enumerate(ends):
            np.minimum.at(onward[first], 1 + labels[:, self._first] // width, labels[:, COST])
        onward, passed, table = (
            np.minimum.accumulate(onward, axis=1),
            side.limits.first_legs // width,
            [],
        )
        for j in range(n):
            heads = np.flatnonzero(side.arcs[j])
            rest = onward[heads, 1:]
            if passed[j].any():
                rest = onward[heads[:, None], np.maximum(1 + buckets - passed[j, heads, None], 0)]
            table.append((side.costs[j, heads, None] + rest).min(axis=0, initial=RANGE))
        return np.array(table)

    def _grow(self, side: _Side, most: int, worthwhile: Any) -> list[Any]:
        """The labels at each customer. They last until the next call."""
        n, cells = self.problem.n, self._first + len(side.limits.start)
        if self._rows.shape[2] != cells:
            self._reserve(self._rows.shape[1], cells)
        graph = kernels.Graph(
            cost=np.ascontiguousarray(side.costs.T),
            arc=np.ascontiguousarray(side.arcs.T),
            resources=side.limits,
            most=most,
            width=side.width,
            worthwhile=np.ascontiguousarray(worthwhile),
        )
        count, extended = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
        labels = kernels.Labels(
            self._rows, count, self._order[0], self._order[1], extended, np.array([1, 0], np.int64)
        )
        labels.rows[n, 0], labels.node[0], labels.place[0] = 0, n, 0
        labels.rows[n, 0, BITS] = UNMARKED
        labels.rows[n, 0, self._first :] = side.limits.start
        while (status := kernels.grow(graph, self.bits, labels)) == kernels.PAUSED:
            keep_time(self.clock)
        if status == kernels.FULL and self._rows.shape[1] < self._most_places:
            del labels
            self._reserve(_GROWTH * self._rows.shape[1], cells)
            return self._grow(side, most, worthwhile)
        if status == kernels.FULL:
            raise UnfinishedError(
                f"its labels need more than the limit of {MAX_LABEL_BYTES >> 30} GB"
            )
        keep_time(self.clock)
        return [labels.rows[j, : count[j]] for j in range(n)]


def reduced_costs(duals: Duals, bits: kernels.Bits, base: Base, stops: Any) -> Any:
    result, label = np.empty(len(stops), np.int64), np.empty(BITS + len(bits.hard), np.int64)
    costs = np.ascontiguousarray(duals.arc_costs(*base))
    kernels.cost_routes(bits, costs, np.ascontiguousarray(stops), label, result)
    if duals.load_steps[base[0]]:
        result += duals.load_prices(
            base[0], np.array([*duals.problem.demand, 0])[stops].sum(axis=1)
        )
    return result


def warm_up(clock: Clock) -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance("", (Depot(1, 0, 0),), (Customer(1, 0, 0, 1),), 1)
    header = {"format": FORMAT, "scale": 0, "load_scale": [2, 0], "cap": 1, "goal": 0, "light": []}
    duals = Duals(Problem(instance, header, Clock()), [], 1)
    with compiling(clock, "the certificate checker"):
        labelling = Labelling(duals, None, Clock())
        labelling.cheapest((0, 0), 1 - np.eye(2, dtype=np.uint8), 1)
        reduced_costs(duals, labelling.bits, (0, 0), np.ones((1, 1), np.int16))
