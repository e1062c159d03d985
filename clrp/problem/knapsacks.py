"""Capacity rows that a floating-point solver cannot get wrong.

CBC and HiGHS treat a load that misses a capacity by a part in 10^7 now as fitting and now as not,
and then cut off feasible solutions. So they get a relaxation in small whole numbers, where every
miss is by a whole unit. Their answers are checked against the true loads, and an overload is cut
off with a cover inequality, whose coefficients are 0 and 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import MOST_LOAD_UNITS
from clrp.problem.tours import Array


class Knapsack(NamedTuple):
    """The sum of `weights`, which are by node, is at most `room`."""

    weights: Array
    room: float


class Cover(NamedTuple):
    """A depot serves at most `most` of these nodes."""

    nodes: tuple[int, ...]
    most: int


def coarse(demand: Array, capacity: float) -> Knapsack:
    """Whole demands and a capacity, rounded down to a common unit.

    Whatever fitted still does: sum(floor(d / u)) <= floor(sum(d) / u) <= floor(C / u).
    """
    unit = float(max(np.gcd.reduce(demand[demand <= capacity].astype(np.int64), initial=0), 1))
    while capacity // unit > MOST_LOAD_UNITS:
        unit *= 10
    room = capacity // unit
    return Knapsack(np.where(demand > capacity, room + 1, demand // unit), float(room))


def cover(data: Arrays, served: Sequence[int], depot: int | None, stock: int = 0) -> Cover:
    """The extended cover inequality (Balas 1975) that cuts off an overload of `depot`.

    Customers are dropped while the rest, C, still overload it. Any |C| customers among C and
    those at least as heavy as all of C weigh no less than C, so at most |C| - 1 of them fit.
    Without a depot, this is about one vehicle.
    """
    weight = dict(enumerate(data.instance.stocks[stock], data.m))
    members = sorted(served, key=weight.__getitem__)
    for node in list(members):
        rest = [other for other in members if other != node]
        if data.overloads(rest, depot, stock):
            members = rest
    heavier = {node for node in weight if weight[node] >= weight[members[-1]]}
    return Cover(tuple(sorted(heavier.union(members))), len(members) - 1)
