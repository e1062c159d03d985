"""Rank-1 cuts with limited memory (Jepsen and others 2008; Pecin, Pessoa, Poggi and Uchoa 2017).

Give each customer j of a set a multiplier p_j / d, and let route r visit it a_jr times. Then

    sum_r floor(sum_j p_j a_jr / d) x_r <= floor(sum_j p_j / d).

This is a sum of partitioning rows, rounded down on both sides. With a memory, a route forgets its
remainder when it leaves the memory. That only lowers its coefficient, so the cut stays valid, and
labels that have forgotten can dominate each other again.
"""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, repeat

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT
from milp.parameters import CUTTING
from milp.routes.columns import END
from milp.routes.cuts.rank_one_search import PLANS, violated_sets
from milp.routes.rows import Family, Kind, Row
from milp.routes.support import Support

Edge = tuple[int, int]


def cuts(support: Support, limit: int, full_memory: bool) -> list[Row]:
    """Unless full, the memory is just what keeps the coefficients of the present routes."""
    fractional, n = support.weights < 1 - SIGNIFICANT, support.data.n
    visits, weights = support.visits[fractional], support.weights[fractional]
    sets, plans, violations = violated_sets(visits, weights)
    routes = [[j for j in own if j != END] for own in support.columns.stops[fractional].tolist()]
    found: dict[frozenset[int], Row] = {}
    uses = Counter[int]()
    # A larger set costs the labelling more, so it has to be violated by more.
    order = np.argsort(-violations * np.where(plans > 0, CUTTING.larger_weight, 1), kind="stable")[
        : 200 * limit
    ]
    for members, plan in zip(sets[order].tolist(), plans[order].tolist(), strict=True):
        denominator, multipliers = PLANS[plan]
        members = members[: len(multipliers)]
        is_crowded = max(map(uses.__getitem__, members)) >= CUTTING.rank_one_per_customer
        if is_crowded or frozenset(members) in found:
            continue
        uses.update(members)
        customers, multipliers = zip(*sorted(zip(members, multipliers, strict=True)), strict=True)
        row = Row(
            Kind.RANK_ONE,
            upper=sum(multipliers) // denominator,
            customers=customers,
            multipliers=multipliers if denominator > 2 else (),
            denominator=denominator,
            memory=frozenset(range(n)),
            cut=True,
            family=Family.RANK_ONE,
        )
        if not full_memory:
            paying = np.flatnonzero(visits[:, customers] @ multipliers >= denominator)
            row = _with_memory(row, [routes[index] for index in paying])
        found[frozenset(members)] = row
        if len(found) == limit:
            break
    return list(found.values())


def _with_memory(row: Row, routes: list[list[int]]) -> Row:
    """It remembers edges, which hold back fewer labels than whole customers would."""
    multiplier = dict(zip(row.customers, row.multipliers or repeat(1), strict=False))
    edges = set[Edge]()
    for route in routes:
        # From either end, a route makes its count in other places.
        both_ways = (
            _counting_legs(own, multiplier, row.denominator) for own in (route, route[::-1])
        )
        edges |= min((own - edges for own in both_ways), key=len)
    outside = frozenset(edge for edge in edges if not multiplier.keys() >= {*edge})
    return replace(row, memory=frozenset(), edges=outside)


def _counting_legs(route: list[int], multiplier: dict[int, int], denominator: int) -> set[Edge]:
    """The legs over which a remainder has to be kept, for the route's count to be whole."""
    legs, total, first = set[Edge](), 0, 0
    for place, stop in enumerate(route):
        if stop in multiplier:
            first, total = first if total else place, total + multiplier[stop]
            if total >= denominator:
                legs.update(
                    (a, b) if a < b else (b, a) for a, b in pairwise(route[first : place + 1])
                )
                first, total = place, total - denominator
    return legs
