"""Subset-row cuts (Jepsen and others 2008) with limited memory (Pecin and others 2017).

For a set S of 3 or 5 customers, where route r visits S v_r times:

    sum_r floor(v_r / 2) x_r <= floor(|S| / 2).

This is half the sum of the partitioning rows of S, rounded down on both sides. With a memory, a
route forgets an unpaired visit when it leaves the memory. That only lowers its coefficient, so the
cut stays valid, and labels that have forgotten can dominate each other again.
"""

from collections import Counter

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT
from clrp.problem.tours import Array
from clrp.runtime.jit import kernel, summing
from milp.parameters import CUTTING
from milp.routes.columns import END
from milp.routes.rows import Family, Kind, Row
from milp.routes.support import Support


def subset_row_cuts(support: Support, limit: int, full_memory: bool) -> list[Row]:
    """Unless full, the memory is just what keeps the coefficients of the present routes."""
    fractional = support.weights < 1 - SIGNIFICANT
    visits = np.ascontiguousarray(support.visits[fractional].T, np.int32)
    sets, violations = _odd_sets(visits, support.weights[fractional], CUTTING.least_violation)
    stops, uses = support.columns.stops[fractional], Counter[int]()
    cuts: dict[tuple[int, ...], Row] = {}
    for index in np.argsort(-violations, kind="stable")[: 200 * limit]:
        customers = tuple(sorted(int(c) for c in sets[index] if c != END))
        if customers in cuts or any(uses[c] >= CUTTING.subset_rows_per_customer for c in customers):
            continue
        uses.update(customers)
        paying = stops[visits[list(customers)].sum(axis=0) > 1]
        memory = frozenset(range(support.data.n)) if full_memory else _memory(paying, customers)
        cuts[customers] = Row(
            Kind.SUBSET_ROW,
            upper=len(customers) // 2,
            customers=customers,
            memory=memory,
            cut=True,
            family=Family.SUBSET_ROW,
        )
        if len(cuts) == limit:
            break
    return list(cuts.values())


def _memory(stops: Array, customers: tuple[int, ...]) -> frozenset[int]:
    memory = set(customers)
    for route in stops.tolist():
        places = [place for place, stop in enumerate(route) if stop in customers]
        # With an odd number of visits, either end one may stay unpaired.
        options = [places, places[1:]] if len(places) % 2 else [places]
        spans = (
            {stop for a, b in zip(o[::2], o[1::2], strict=False) for stop in route[a:b]}
            for o in options
        )
        memory |= min((span - memory for span in spans), key=len)
    return frozenset(memory)


@kernel
def _odd_sets(visits: Array, weights: Array, least: float) -> tuple[Array, Array]:
    """Every violated triple, and sets of five grown from triples that are tight or nearly so."""
    n, most = len(visits), 50_000
    together = np.zeros((n, n))
    for a in range(n):
        for route in range(len(weights)):
            for b in range(n if visits[a, route] else 0):
                together[a, b] += weights[route] * visits[a, route] * visits[b, route]
    sets, violations, found = np.full((most, 5), END), np.zeros(most), 0
    count = np.zeros(len(weights), np.int32)
    for a in range(n):
        tries = 3000 // n + 1
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                if together[a, b] + together[a, c] + together[b, c] < 0.95 or found == most:
                    continue
                for route in range(len(weights)):
                    count[route] = visits[a, route] + visits[b, route]
                value = _pairs(weights, count, visits[c])
                sets[found, 0], sets[found, 1], sets[found, 2] = a, b, c
                sets[found, 3], sets[found, 4], violations[found] = END, END, value - 1
                if 0.7 < value <= 1 + least and tries > 0:
                    tries -= 1
                    count += visits[c]
                    violations[found] = (
                        _grow_to_five(visits, weights, together, count, sets[found]) - 2
                    ) * 0.7
                found += violations[found] > least
    return sets[:found], violations[:found]


@summing
def _pairs(weights: Array, count: Array, more: Array) -> float:
    """The left-hand side, for so many visits by each route and so many more."""
    value = 0.0
    for route in range(len(weights)):
        value += weights[route] * np.int32((count[route] + more[route]) >> 1)
    return value


@kernel
def _grow_to_five(
    visits: Array, weights: Array, together: Array, count: Array, members: Array
) -> float:
    """Add the best customer twice. Returns the left-hand side."""
    best = 0.0
    for size in range(3, 5):
        best, choice = 0.0, END
        for other in range(len(visits)):
            link, new = 0.0, True
            for member in members[:size]:
                link, new = link + together[member, other], new and member != other
            value = _pairs(weights, count, visits[other]) if new and link > 0.2 else 0.0
            if value > best:
                best, choice = value, other
        if choice == END:
            return 0.0
        members[size] = choice
        for route in range(len(weights)):
            count[route] += visits[choice, route]
    return best
