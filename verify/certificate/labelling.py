"""The least reduced cost of the routes of one depot and type.

The routes searched are ng-routes: a customer may be visited again once a stop in between has not
remembered it. Whatever the neighbourhoods are, these include every route of the witness. Light
customers are visited no more often, in all, than there are of them, so that every path ends.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.clock import Clock
from clrp.runtime.warming import compiling
from verify.certificate import kernels
from verify.certificate.document import FORMAT, MAX_LABEL_BYTES, RANGE, UnfinishedError, keep_time
from verify.certificate.kernels import BITS, COST, MARKED, MODULUS, NO_ARC, UNMARKED, WORD
from verify.certificate.problem import Problem
from verify.certificate.resources import Resources, resources
from verify.certificate.rows import Inequality

# A pass that runs out of places for its labels begins again with more.
_FIRST_PLACES, _GROWTH = 2048, 6
_BUCKETS = 200


def make_bits(
    n: int, subset_rows: Sequence[tuple[Inequality, int]], remembers: Any = None
) -> kernels.Bits:
    """`remembers[j, k]` says that customer j remembers a visit to k. Without it, none does."""
    sets: list[tuple[Any, Any, int | None]] = [([], slice(None), None)]  # the bit UNMARKED
    if remembers is not None:
        sets += [([k], [k, *np.flatnonzero(remembers[:, k])], None) for k in range(n)]
    sets += [(row.subset, row.memory, penalty) for row, penalty in subset_rows]
    words = -(-len(sets) // WORD)
    flipped, kept = np.zeros((2, n, words), np.int64)
    bits = kernels.Bits(
        flipped, kept, np.zeros(words, np.int64), np.zeros((words, MODULUS), np.int64)
    )
    for index, (customers, memory, penalty) in enumerate(sets):
        word, bit = index // WORD, 1 << index % WORD
        flipped[customers, word] |= bit
        kept[memory, word] |= bit
        if penalty is None:
            bits.hard[word] |= bit
        else:
            bits.penalty[word, bit % MODULUS] = penalty
    return bits


Base = tuple[int, int]  # a depot and a type


class _Side(NamedTuple):
    costs: Any
    arcs: Any
    limits: Resources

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

    def __init__(self, problem: Problem, bits: kernels.Bits, clock: Clock) -> None:
        self.problem, self.bits, self.clock = problem, bits, clock
        self._first, self._rows = BITS + len(bits.hard), np.empty((0, _FIRST_PLACES, 0), np.int64)

    def _reserve(self, places: int, cells: int) -> None:
        """Room for so many labels at each customer, or as many as the limit allows."""
        n = self.problem.n
        self._most_places = MAX_LABEL_BYTES // (8 * cells * (n + 1))
        self._rows = np.empty((n + 1, min(places, self._most_places), cells), np.int64)
        self._order = np.empty((2, n * self._rows.shape[1] + 1), np.int32)

    def cheapest(self, base: Base, costs: Any, arcs: Any, threshold: int) -> Found:
        """`arcs` says of each whether it is NO_ARC, an ARC or MARKED."""
        n, least, least_marked = self.problem.n, threshold, threshold
        forward, backward = self._sides(base, costs, arcs)
        for last, labels in enumerate(self._complete(forward, backward, threshold)):
            if len(labels) and forward.arcs[last, n] != NO_ARC:
                used = labels[:, self._first :]
                labels = labels[advanced(forward.limits, used, [last] * len(used), n)[1]]
                totals = labels[:, COST] + costs[last, n]
                marked = (labels[:, BITS] & UNMARKED == 0) | (arcs[last, n] == MARKED)
                least = min(least, int(totals.min(initial=threshold)))
                least_marked = min(least_marked, int(totals[marked].min(initial=threshold)))
        return Found(least, least_marked)

    def completion(self, base: Base, costs: Any, arcs: Any, threshold: int) -> tuple[Any, int]:
        """For routes under `threshold`: the table of `_completion`, and its buckets' width."""
        forward, backward = self._sides(base, costs, arcs)
        return self._completion(
            forward, self._complete(backward, forward, threshold)
        ), forward.width

    def _sides(self, base: Base, costs: Any, arcs: Any) -> tuple[_Side, _Side]:
        arcs = self.problem.arcs_of(base[1], arcs)
        return (
            _Side(costs, arcs, resources(self.problem, *base)),
            _Side(costs.T, arcs.T, resources(self.problem, *base, backward=True)),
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
        # A label in a bucket has at most this much left.
        left = (total - width * np.arange(total // width + 1)) // width
        known = (left + 1) * width - 1 <= total // 2
        return self._grow(side, total, np.where(known, threshold - table[:, left], RANGE))

    def _completion(self, side: _Side, ends: list[Any]) -> Any:
        """By customer and bucket: the least cost of going home, using no more than that.

        A route pays at least the penalties of its two parts, wherever it is cut.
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


def reduced_costs(bits: kernels.Bits, costs: Any, stops: Any) -> Any:
    result, label = np.empty(len(stops), np.int64), np.empty(BITS + len(bits.hard), np.int64)
    kernels.cost_routes(
        bits, np.ascontiguousarray(costs), np.ascontiguousarray(stops), label, result
    )
    return result


def warm_up(clock: Clock) -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance("", (Depot(1, 0, 0),), (Customer(1, 0, 0, 1),), 1)
    header = {"format": FORMAT, "scale": 0, "load_scale": [2, 0], "cap": 1, "goal": 0, "light": []}
    problem, bits = Problem(instance, header, Clock()), make_bits(1, [])
    with compiling(clock, "the certificate checker"):
        costs, arcs = problem.legs(0, 0), 1 - np.eye(2, dtype=np.uint8)
        Labelling(problem, bits, Clock()).cheapest((0, 0), costs, arcs, 1)
        reduced_costs(bits, costs, np.ones((1, 1), np.int16))
