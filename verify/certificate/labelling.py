"""The least reduced cost of the routes of one depot.

The routes searched are ng-routes: a customer may be visited again once a stop in between has not
remembered it. Whatever the neighbourhoods are, these include every route of the witness. Light
customers are visited no more often, in all, than there are of them, so that every path ends.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.clock import Clock
from clrp.runtime.jit import compiling
from verify.certificate import kernels
from verify.certificate.document import MAX_LABEL_BYTES, RANGE, UnfinishedError, keep_time
from verify.certificate.kernels import BITS, COST, LOAD, MARKED, MODULUS, NO_ARC, UNMARKED, WORD
from verify.certificate.problem import Problem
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


class Found(NamedTuple):
    """The least reduced costs, or the threshold if that is less."""

    least: int
    least_marked: int  # of a route that uses a marked arc


class Labelling:
    def __init__(self, problem: Problem, bits: kernels.Bits, clock: Clock) -> None:
        self.problem, self.bits, self.clock = problem, bits, clock
        self.demand = np.array(problem.demand, np.int64)
        self._reserve(_FIRST_PLACES)

    def _reserve(self, places: int) -> None:
        """Room for so many labels at each customer, or as many as the limit allows."""
        n, cells = self.problem.n, BITS + len(self.bits.hard)
        self._most_places = MAX_LABEL_BYTES // (8 * cells * (n + 1))
        self._rows = np.empty((n + 1, min(places, self._most_places), cells), np.int64)
        self._order = np.empty((2, n * self._rows.shape[1] + 1), np.int32)

    def cheapest(self, depot: int, costs: Any, arcs: Any, threshold: int) -> Found:
        """`arcs` says of each whether it is NO_ARC, an ARC or MARKED."""
        n, least, least_marked = self.problem.n, threshold, threshold
        for last, labels in enumerate(self._complete(depot, costs, arcs, threshold)):
            if len(labels) and arcs[last, n] != NO_ARC:
                totals = labels[:, COST] + costs[last, n]
                marked = (labels[:, BITS] & UNMARKED == 0) | (arcs[last, n] == MARKED)
                least = min(least, int(totals.min()))
                least_marked = min(least_marked, int(totals[marked].min(initial=threshold)))
        return Found(least, least_marked)

    def completion(self, depot: int, costs: Any, arcs: Any, threshold: int) -> tuple[Any, int]:
        """For routes under `threshold`: the table of `_completion`, and its buckets' width."""
        backward = self._complete(depot, costs.T, arcs.T, threshold)
        return self._completion(depot, costs, arcs, backward), self._width(depot)

    def _complete(self, depot: int, costs: Any, arcs: Any, threshold: int) -> list[Any]:
        """Labels that dominate every beginning of a route whose reduced cost is under `threshold`.

        A first pass from the far end, up to half a vehicle, bounds how the second half can end.
        """
        room, width = self.room(depot), self._width(depot)
        everything = np.full((self.problem.n, room // width + 1), RANGE)
        backward = self._grow(depot, costs.T, np.minimum(arcs.T, 1), room // 2, everything)
        table = self._completion(depot, costs, arcs, backward)
        # A label in a bucket of loads has at most this much room left.
        left = (room - width * np.arange(room // width + 1)) // width
        known = (left + 1) * width - 1 <= room // 2
        return self._grow(
            depot, costs, arcs, room, np.where(known, threshold - table[:, left], RANGE)
        )

    def _completion(self, depot: int, costs: Any, arcs: Any, backward: list[Any]) -> Any:
        """By customer and bucket: the least cost of going home, picking up no higher a load.

        A route pays at least the penalties of its two parts, wherever it is cut.
        """
        n, width = self.problem.n, self._width(depot)
        onward = np.full((n + 1, self.room(depot) // width + 1), 2 * RANGE)
        onward[n] = 0
        for first, labels in enumerate(backward):
            np.minimum.at(onward[first], labels[:, LOAD] // width, labels[:, COST])
        onward = np.minimum.accumulate(onward, axis=1)
        table = []
        for j in range(n):
            heads = np.flatnonzero(arcs[j])
            table.append((costs[j, heads, None] + onward[heads]).min(axis=0, initial=RANGE))
        return np.array(table)

    def _grow(
        self, depot: int, costs: Any, arcs: Any, most_load: int, worthwhile: Any
    ) -> list[Any]:
        """The labels at each customer. They last until the next call."""
        problem, n = self.problem, self.problem.n
        graph = kernels.Graph(
            cost=np.ascontiguousarray(costs.T),
            arc=np.ascontiguousarray(arcs.T),
            demand=self.demand,
            light=np.array(problem.light, np.int64),
            light_visits=sum(problem.light),
            most_load=most_load,
            width=self._width(depot),
            worthwhile=np.ascontiguousarray(worthwhile),
        )
        count, extended = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
        labels = kernels.Labels(
            self._rows, count, self._order[0], self._order[1], extended, np.array([1, 0], np.int64)
        )
        labels.rows[n, 0], labels.node[0], labels.place[0] = 0, n, 0
        labels.rows[n, 0, BITS] = UNMARKED * (arcs == MARKED).any()
        while (status := kernels.grow(graph, self.bits, labels)) == kernels.PAUSED:
            keep_time(self.clock)
        if status == kernels.FULL and self._rows.shape[1] < self._most_places:
            del labels
            self._reserve(_GROWTH * self._rows.shape[1])
            return self._grow(depot, costs, arcs, most_load, worthwhile)
        if status == kernels.FULL:
            raise UnfinishedError(
                f"its labels need more than the limit of {MAX_LABEL_BYTES >> 30} GB"
            )
        keep_time(self.clock)
        return [labels.rows[j, : count[j]] for j in range(n)]

    def room(self, depot: int) -> int:
        return min(self.problem.vehicle, self.problem.capacity[depot])

    def _width(self, depot: int) -> int:
        return self.room(depot) // _BUCKETS + 1


def reduced_costs(bits: kernels.Bits, costs: Any, stops: Any) -> Any:
    result, label = np.empty(len(stops), np.int64), np.empty(BITS + len(bits.hard), np.int64)
    kernels.cost_routes(
        bits, np.ascontiguousarray(costs), np.ascontiguousarray(stops), label, result
    )
    return result


def warm_up(clock: Clock) -> None:
    """Compile the kernels, or load them from the cache."""
    instance = Instance("", (Depot(1, 0, 0),), (Customer(1, 0, 0, 1),), 1)
    header = {"scale": 0, "load_scale": [2, 0], "cap": 1, "goal": 0, "light": []}
    problem, bits = Problem(instance, header, Clock()), make_bits(1, [])
    with compiling(clock, "the certificate checker"):
        Labelling(problem, bits, Clock()).cheapest(
            0, problem.legs(0), np.zeros((2, 2), np.uint8), 0
        )
        reduced_costs(bits, problem.legs(0), np.ones((1, 1), np.int16))
