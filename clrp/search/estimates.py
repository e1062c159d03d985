"""What it costs to serve each customer from each depot, without routing. It only proposes.

A customer pays for its share of a route's round trip. With only a load, that is its share of the
vehicle. Under a shift or a range, the trip itself uses up the route, so a far customer takes a
larger share, and costs vehicles too (Daganzo 1984). Real routes then correct the estimate.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.search.state import Problem

_NEIGHBOURS = 4  # whose distances stand for the leg between stops
# In a fit, what the estimate so far weighs against a plan's real cost, and how far it may be moved.
_TRUST, _MOST_CHANGE = 0.02, 3.0


def round_trips(data: Arrays, problem: Problem) -> Array:
    return problem.out_of[: data.m, data.m :].astype(float) + problem.into[: data.m, data.m :]


def by_load(data: Arrays, problem: Problem) -> Array:
    """By depot and customer."""
    demand = data.demand[data.m :]
    share = demand / min(data.vehicle_capacity, demand.sum()) if demand.any() else 1 / data.n
    return round_trips(data, problem) * share


def by_resources(data: Arrays, problem: Problem, tours: Sequence[Tour]) -> Array:
    """Scaled so that the shares make as many routes as `tours` are."""
    m, customers = data.m, np.arange(data.m, data.m + data.n)
    shares = np.tile(np.maximum(data.demand[m:] / data.vehicle_capacity, 1 / data.n), (m, 1))
    inner = np.array([leg for tour in tours for leg in pairwise(tour[1:])] or [(m, m)])
    for resource in data.resources:
        use, room = resource.stops[m:, 0], resource.room()[:, None]
        if (legs := resource.legs) is not None:
            near = legs[customers[:, None], problem.neighbours[m:, : 1 + _NEIGHBOURS]].mean(axis=1)
            between = near * legs[inner[:, 0], inner[:, 1]].mean() / (near.mean() or 1)
            use, room = use + between, room - legs[:m, m:] - legs[m:, :m].T + between
        shares = np.maximum(shares, use / np.maximum(room, np.maximum(use, 1e-100)))
    shares = np.minimum(shares * len(tours) / _total(shares, tours), 1)
    return shares * (round_trips(data, problem) + data.route_cost)


def learnt(data: Arrays, costs: Array, plans: Sequence[tuple[Sequence[Tour], float]]) -> Array:
    """The costs, scaled to fit how the real costs of these plans differ."""
    if len(plans) < 3:
        return costs
    estimated = np.array([_total(costs, tours) for tours, _ in plans])
    real = np.array(
        [cost - data.opening[sorted({t[0] for t in tours})].sum() for tours, cost in plans]
    )
    real -= [data.handling @ data.load_by_depot(tours) for tours, _ in plans]
    prior, apart = (_TRUST * real.mean()) ** 2 or 1.0, estimated - estimated.mean()
    slope = (apart @ real + prior) / (apart @ apart + prior)
    return costs * np.clip(slope, 1 / _MOST_CHANGE, _MOST_CHANGE)


def _total(table: Array, tours: Sequence[Tour]) -> float:
    return float(sum(table[tour[0], np.array(tour[1:]) - len(table)].sum() for tour in tours))
